"""One run, as a worker does it. A worker needs no access to the results folder."""

import os
import platform
import re
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pydantic import ValidationError

from pyomo_dwave import LeapError
from pyomo_mirp import planner
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan, PlanWarning, Run, check_plan
from pyomo_mirp.planner.output import quiet_pyomo
from pyomo_mirp.planner.solvers import HYBRID
from pyomo_mirp.study.results import Result, RunIdentity, Setup, Status, fingerprint

_SECRET = re.compile(r"token|secret|passw|key|licen[cs]e|access|auth|credential", re.IGNORECASE)
_NOT_PART_OF_A_SETUP = ("backend", "block_starts", "label", "leap", "logfile")
_ENGINES = {
    "local": ("dimod", "highspy", "pyscipopt"),
    "leap": ("dimod", "dwave-system", "dwave-cloud-client"),
}


@dataclass(frozen=True)
class Trial:
    instance: Instance
    setup: Setup
    time_limit: float
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """As the solver gets them, so they may hold a token."""
    size: tuple[int, int] | tuple[None, None] = (None, None)
    leap_tag: str | None = None
    """What marks the label of a Leap job that may have been bought for this run already."""

    @cached_property
    def identity(self) -> RunIdentity:
        return RunIdentity(
            instance=self.instance.name,
            fingerprint=fingerprint(self.instance),
            setup=self.setup,
            time_limit=self.time_limit,
        )

    def with_earlier_job(self) -> "Trial":
        """The trial, set to load the job with its tag if Leap has one.

        Raises LeapError if Leap cannot be asked, since going on might pay twice.
        """
        if self.leap_tag is None:
            return self
        problem_id = pyo.SolverFactory(HYBRID).find_job(self.leap_tag, self.options)
        found = {"problem_id": problem_id} if problem_id else {}
        return replace(self, options={**self.options, **found}, leap_tag=None)

    def result(self, status: Status, message: str | None = None, **facts: Any) -> Result:
        for secret in _secrets_in(self.options):
            message = message and message.replace(secret, "***")
        return Result(
            **dict(self.identity),
            periods=self.instance.periods,
            variables=self.size[0],
            constraints=self.size[1],
            status=status,
            message=message,
            versions=_versions(self.setup.solver, self.setup.backend),
            machine=_machine(),
            finished=datetime.now(UTC).isoformat(timespec="milliseconds"),
            **facts,
        )


def choose_setup(
    solver: str, formulation: str, search: bool, threads: int | None, seed: int, options: Mapping[str, Any]
) -> tuple[Setup, dict[str, Any]]:
    """The setup, and the options for the solver. Settings without effect make no second (paid) run.

    A setup without `search` is the solver alone on its formulation, as Leap and a sampler always are.
    """
    if "problem_id" in options:
        raise ValueError("the option problem_id names one job, so it cannot apply to many runs")
    if options.get("block_starts"):
        raise ValueError(
            "the option block_starts would credit the solver with the route search's plans; "
            "to measure the search, use the flow formulation with search on"
        )
    backend, given = None, dict(options)
    if solver == HYBRID:
        backend = pyo.SolverFactory(HYBRID).which_backend(given)
        if backend != "sampler":
            given["backend"] = backend  # or a worker with a token of its own would spend it unasked
    setup = Setup(
        solver=solver,
        backend=backend,
        formulation=formulation,
        search=search and formulation == "flow" and backend not in ("leap", "sampler"),
        threads=None if backend == "leap" else threads,
        seed=seed,
        options={
            name: _public_text(value)
            for name, value in options.items()
            if name not in _NOT_PART_OF_A_SETUP and not _SECRET.search(name)
        },
    )
    return setup, given


def is_available(solver: str, options: Mapping[str, Any] | None = None) -> bool:
    with quiet_pyomo(), suppress(Exception):
        keywords = {"options": dict(options)} if options else {}
        return bool(pyo.SolverFactory(solver, **keywords).available(exception_flag=False))
    return False


def run_trial(trial: Trial) -> tuple[Result, Plan | None] | None:
    """None if it was interrupted: a run that was cut short says nothing about its time limit."""
    setup = trial.setup
    _versions(setup.solver, setup.backend)  # imports the solver, which the first run should not be timed for
    try:
        trial = trial.with_earlier_job()
        began = time.monotonic()
        with quiet_pyomo(), warnings.catch_warnings(action="ignore", category=PlanWarning):
            plan = planner.solve(
                trial.instance,
                trial.time_limit,
                solver=setup.solver,
                formulation=setup.formulation,
                search=setup.search,
                threads=setup.threads,
                seed=setup.seed,
                options=dict(trial.options),
                progress=False,
            )
    except KeyboardInterrupt:
        return None
    except planner.NoPlanError as error:
        if error.run and error.run.interrupted:
            return None
        status: Status = "infeasible" if error.proven else "no plan"
        return trial.result(status, str(error), **_facts(trial, error.run, began)), None
    except Exception as error:
        return _without_answer(trial, error), None
    if plan.run and plan.run.interrupted:
        return None
    facts = _facts(trial, plan.run, began)
    if violations := check_plan(trial.instance, plan):
        return trial.result("invalid", str(violations[0]), **facts), plan
    bound = plan.profit if plan.bound is None and plan.status == "optimal" else plan.bound
    facts.update(profit=plan.profit, bound=bound, gap=plan.replace(bound=bound).gap)
    return trial.result(plan.status or "feasible", **facts), plan


def _without_answer(trial: Trial, error: Exception) -> Result:
    if problem_id := getattr(error, "problem_id", None):
        return trial.result("failed", str(error), problem_id=problem_id, backend="leap")
    refused = isinstance(error, planner.SolverUnavailableError | LeapError | ValueError)
    if refused and not isinstance(error, ValidationError):
        return trial.result("not run", str(error))
    return trial.result("failed", f"{type(error).__name__}: {error}")


def _facts(trial: Trial, run: Run | None, began: float) -> dict[str, Any]:
    facts = run.model_dump(include={"backend", "searched", "problem_id", "charge_time"}) if run else {}
    if "problem_id" in trial.options:  # the job of a killed sweep or worker: the time to load it says nothing
        return {**facts, "problem_id": trial.options["problem_id"]}
    # The planner's own clock leaves out compilation, which only a worker's first run would pay for.
    return {**facts, "wall_time": run.wall_time if run else round(time.monotonic() - began, 3)}


def _public_text(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{name}: {_public_text(item)}" for name, item in value.items() if not _SECRET.search(str(name))
        )
        return "{" + ", ".join(sorted(pairs)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_public_text, value)) + "]"
    return str(value) if isinstance(value, str | int | float | os.PathLike | None) else type(value).__name__


def _secrets_in(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        if isinstance(value, Mapping):
            yield from _secrets_in(value)
        elif _SECRET.search(str(name)) and len(str(value)) > 5:
            yield str(value)


@cache
def _versions(solver: str, backend: str | None) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("pyomo-dwave", "pyomo", *_ENGINES.get(backend or "", ())):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    if solver != HYBRID and is_available(solver):
        with suppress(Exception):  # not every solver can tell
            versions[solver] = ".".join(map(str, pyo.SolverFactory(solver).version()))
    return versions


@cache
def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = model[1]
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
