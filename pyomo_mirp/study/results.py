"""What identifies a run, and what is kept of it."""

import hashlib
import json
from collections.abc import Collection
from typing import Any, Literal

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import Record
from pyomo_mirp.report.words import count

Status = Literal["optimal", "feasible", "infeasible", "no plan", "invalid", "failed", "not run"]

_BACKENDS = {"leap": "on Leap", "local": "local (classical)", "sampler": "on a given sampler"}


class Setup(Record):
    """Everything but the instance and the time limit that tells one run from another."""

    solver: str
    backend: str | None = None
    formulation: str
    search: bool = False
    threads: int | None = None
    seed: int = 0
    options: dict[str, str] = {}
    """The solver's options as text, without account settings and secrets."""

    def describe(self, seeds: Collection[int] = ()) -> str:
        """With several `seeds`, it names the runs that differ from this one only in having those."""
        facts = [f"{self.solver} {_BACKENDS.get(self.backend or '', '')}".strip(), self.formulation]
        facts += ["search"] if self.search else []
        facts += [count(self.threads, "thread")] if self.threads else []
        if len(seeds) > 1:
            facts.append(count(len(seeds), "seed"))
        elif self.seed:
            facts.append(f"seed {self.seed}")
        facts += [f"{name}={value}" for name, value in sorted(self.options.items())]
        if self.backend == "leap" and self.options.get("refine_time", "0") not in ("0", "0.0", "None"):
            facts.append("then refined locally (not Leap alone)")
        return ", ".join(facts)


class RunIdentity(Record):
    instance: str
    """The instance's name."""
    fingerprint: str
    """Of the instance's content."""
    setup: Setup
    time_limit: float

    @property
    def key(self) -> str:
        return _digest(self.model_dump(include=set(RunIdentity.model_fields), exclude_defaults=True))


class Result(RunIdentity):
    """One run. Only "optimal" and "feasible" have a profit, and their plans have passed `check_plan`."""

    periods: int
    variables: int | None = None
    """With `constraints`: the size of the `paper` formulation, whichever was solved."""
    constraints: int | None = None
    status: Status
    profit: float | None = None
    bound: float | None = None
    gap: float | None = None
    backend: str | None = None
    """With `searched`: what the planner says it really did."""
    searched: bool | None = None
    wall_time: float | None = None
    """Without the time to compile the route search."""
    charge_time: float | None = None
    problem_id: str | None = None
    message: str | None = None
    plan_file: str | None = None
    """Relative to the results folder."""
    versions: dict[str, str] = {}
    machine: str | None = None
    finished: str | None = None

    @property
    def is_final(self) -> bool:
        """Otherwise a resumed sweep tries it again."""
        return self.status not in ("not run", "failed")


def fingerprint(instance: Instance) -> str:
    """Defaults are left out, so that a field added by a later release changes no fingerprint."""
    # Version 1 files can state hours_per_period, and their stored runs were keyed without it.
    unused = {"hours_per_period"} if instance.start_date is None else None
    return _digest(instance.model_dump(mode="json", exclude_defaults=True, exclude=unused))


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
