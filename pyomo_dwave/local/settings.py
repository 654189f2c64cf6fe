"""The arguments of a solve, checked."""

import numbers
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from pyomo_dwave.cores import usable_cores

Log = Callable[[str], object]
State = Mapping[Hashable, float | None]

DEFAULT_TIME_LIMIT = 5.0
MOST_THREADS_BY_DEFAULT = 8


class LogLine(str):
    """A line of the log that keeps its facts, so that a caller can restate them on its own clock."""

    at: float  # by time.monotonic
    text: str  # without the time
    energy: float | None
    bound: float | None


class Settings:
    """Making one starts the clock."""

    def __init__(
        self,
        time_limit: Any,
        initial_state: Any,
        seed: Any,
        threads: Any,
        mipgap: Any,
        absgap: Any,
        log: Log | None,
    ) -> None:
        self.started = time.monotonic()
        time_limit, seed, threads, mipgap, absgap = (
            given.item() if hasattr(given, "dtype") and given.shape == () else given  # NumPy's scalars
            for given in (time_limit, seed, threads, mipgap, absgap)
        )
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and float(time_limit) > 0):
            raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
        self.time_limit = float(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
        self.states = _states(initial_state)
        self.seed = None if seed is None else _whole_number("seed", seed, least=0)
        threads = min(usable_cores(), MOST_THREADS_BY_DEFAULT) if threads is None else threads
        self.threads = _whole_number("threads", threads, least=1)
        self.mipgap, self.absgap = _gap("mipgap", mipgap), _gap("absgap", absgap)
        self.log = log or (lambda line: None)


def _states(given: Any) -> list[State]:
    if given is None:
        return []
    if not hasattr(given, "keys") and isinstance(given, Iterable):
        given = list(given)
        if all(hasattr(state, "keys") for state in given):
            return [dict(state) for state in given if len(state)]
    try:
        state = dict(given)
    except (TypeError, ValueError):
        raise ValueError("initial_state must map labels to values, or be a list of such mappings") from None
    return [state] if state else []


def _gap(name: str, value: Any) -> float | None:
    if value is not None and not (isinstance(value, numbers.Real) and 0 <= float(value) < float("inf")):
        raise ValueError(f"{name} must be a finite number of at least 0, not {value!r}")
    return None if value is None else float(value)


def _whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)
