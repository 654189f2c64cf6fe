"""Checks what a study is asked to do, before anything runs."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path
from typing import Any

from pyomo_mirp.files import read_instance
from pyomo_mirp.instance import Instance
from pyomo_mirp.planner.solvers import HYBRID
from pyomo_mirp.study.published import TABLE_2
from pyomo_mirp.study.results import fingerprint

Source = Instance | str | PathLike[str]


def as_list(values: Any) -> list[Any]:
    """One value, or several."""
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str | Instance) else [values]
    )


def expand(sources: Source | Iterable[Source]) -> Iterator[Source]:
    """Replaces "paper" by the paper's 30 names, and a pattern such as "T45_*" by those that match."""
    for source in as_list(sources):
        is_pattern = isinstance(source, str) and (source == "paper" or any(sign in source for sign in "*?["))
        if not is_pattern or (source != "paper" and Path(source).exists()):
            yield source
        elif names := [name for name in TABLE_2 if source == "paper" or fnmatchcase(name, source)]:
            yield from names
        else:
            raise ValueError(f"{source} matches none of the paper's 30 instances")


def load(source: Source, periods: int | None) -> Instance:
    if not isinstance(source, Instance):
        return read_instance(source, periods)
    return source if periods is None else source.with_periods(periods)


def as_stored(instance: Instance, source: Source, stored: Container[str]) -> Instance:
    """A file's instance, without the names of its units if only that is among the stored fingerprints.

    Version 1 sheets may have units in their headings, and their stored runs were keyed without them.
    """
    if isinstance(source, Instance) or fingerprint(instance) in stored:
        return instance
    unlabelled = instance.replace(quantity_unit=None, currency=None)
    return unlabelled if fingerprint(unlabelled) in stored else instance


def check_settings(time_limits: Iterable[float], jobs: int | None, threads: int | None, *seeds: int) -> None:
    for limit in time_limits:
        if not 0 < limit < math.inf:
            raise ValueError(f"a time limit must be a positive number of seconds, not {limit}")
    given = [
        (name, number, 1) for name, number in (("jobs", jobs), ("threads", threads)) if number is not None
    ]
    for name, number, least in (*given, *(("seed", seed, 0) for seed in seeds)):
        if not isinstance(number, int) or number < least:
            raise ValueError(f"{name} must be a whole number from {least}, not {number!r}")


def options_for(solver: str, options: Mapping[str, Any] | None, backend: str | None) -> dict[str, Any]:
    return {**(options or {}), **({"backend": backend} if backend and solver == HYBRID else {})}
