"""End-of-horizon effects: plan T periods, continue that plan, and compare with planning all at once."""

import math
import tempfile
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyomo_mirp.atomic import PathLike
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import check_plan
from pyomo_mirp.planner import SolverUnavailableError
from pyomo_mirp.planner.replanning import Remainder
from pyomo_mirp.planner.solvers import HYBRID
from pyomo_mirp.rolling.past import MisfitError
from pyomo_mirp.study.horizon.continuation import continuation
from pyomo_mirp.study.horizon.losses import Loss, Outcome
from pyomo_mirp.study.horizon.report import CSV_NAME, PAGE_NAME, write_reports
from pyomo_mirp.study.horizon.treatments import TREATMENTS, Treatment, check_treated, named_treatment
from pyomo_mirp.study.inputs import Source, as_list, as_stored, check_settings, expand, load, options_for
from pyomo_mirp.study.labels import instance_labels
from pyomo_mirp.study.pages import check_replaceable
from pyomo_mirp.study.results import Result, fingerprint
from pyomo_mirp.study.sweep.driver import sweep
from pyomo_mirp.study.sweep.executors import local_executor
from pyomo_mirp.study.sweep.folder import ResultsFolder, make_folder
from pyomo_mirp.study.sweep.trial import Trial, choose_setup


@dataclass
class _Problem:
    """An instance, and by treatment, its short versions and what remains after their plans."""

    base: Instance
    long: Instance
    short: dict[str, Instance]
    rest: dict[str, Remainder] = field(default_factory=dict)
    stranded: set[str] = field(default_factory=set)


def compare_treatments(
    instances: Source | Iterable[Source],
    extension: int,
    *,
    periods: int | None = None,
    treatments: str | Iterable[str] | Mapping[str, Treatment] = TREATMENTS,
    penalty: float | None = None,
    time_limit: float = 10,
    long_time_limit: float | None = None,
    solver: str = HYBRID,
    search: bool = True,
    threads: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> list[Loss]:
    """For each instance and treatment, the profit lost by planning T periods and then `extension` more.

    T is `periods`, or else the instance's own horizon. A treatment is a name from `TREATMENTS`; for others,
    pass a mapping from names to functions that change an instance. `long_time_limit`, for the whole horizon
    at once, is three times `time_limit` by default. With `out`, solves are kept and resumed, and reports
    are written.
    """
    long_limit = 3 * time_limit if long_time_limit is None else long_time_limit
    check_settings((time_limit, long_limit), jobs, threads, seed)
    if not isinstance(extension, int) or extension < 1:
        raise ValueError(f"the extension must be a whole number of periods from 1, not {extension!r}")
    if penalty is not None and not 0 <= penalty < math.inf:
        raise ValueError(f"the penalty must be a finite number from 0, not {penalty}")
    if not isinstance(treatments, Mapping):
        treatments = {name: named_treatment(name, penalty) for name in as_list(treatments)}
    backend = "local" if (options or {}).get("backend", "auto") == "auto" else None
    setup, given = choose_setup(solver, "flow", search, threads, seed, options_for(solver, options, backend))
    if setup.backend == "leap":
        raise ValueError("Leap gives no bounds, and without them a loss cannot be told from noise")
    stored = set() if out is None else _stored_instances(Path(out, "solves"))
    prepared = (_prepare(source, periods, extension, treatments, stored) for source in expand(instances))
    problems = {fingerprint(problem.base): problem for problem in prepared}
    labels = instance_labels({key: (p.base.name, p.base.periods) for key, p in problems.items()})

    with ExitStack() as stack:
        home = (
            make_folder(out) if out is not None else Path(stack.enter_context(tempfile.TemporaryDirectory()))
        )
        check_replaceable(home / CSV_NAME, home / PAGE_NAME)
        folder = ResultsFolder(home / "solves")
        stack.enter_context(folder.locked())
        if executor is None:
            executor, jobs = stack.enter_context(local_executor(jobs or 1)), jobs or 1
        results: dict[str, Result] = {}

        def solve_all(tasks: list[tuple[Instance, float]]) -> None:
            trials = [Trial(instance, setup, limit, given) for instance, limit in tasks]
            for result in sweep(trials, folder, jobs=jobs, executor=executor, progress=progress).values():
                if result.status in ("not run", "failed", "invalid"):
                    raise SolverUnavailableError(
                        f"{solver} gave no answer on {result.instance}: {result.message}"
                    )
                results[result.fingerprint] = result

        solve_all(
            [(problem.long, long_limit) for problem in problems.values()]
            + [(short, time_limit) for problem in problems.values() for short in problem.short.values()]
        )
        for problem in problems.values():
            for name, short in problem.short.items():
                if plan := folder.plan_of(results[fingerprint(short)]):
                    named = short.replace(name=problem.base.name)  # so equal plans share one continuation
                    try:
                        problem.rest[name] = continuation(named, plan, problem.long)
                    except MisfitError:
                        problem.stranded.add(name)
        solve_all([(rest.instance, time_limit) for p in problems.values() for rest in p.rest.values()])
        losses = [loss for key, p in problems.items() for loss in _losses(labels[key], p, results, folder)]
        if out is not None:
            write_reports(losses, list(results.values()), home)
    return losses


def _stored_instances(path: Path) -> set[str]:
    return {result.fingerprint for result in ResultsFolder(path).results()} if path.is_dir() else set()


def _prepare(
    source: Source, periods: int | None, extension: int, treatments: Mapping[str, Treatment], stored: set[str]
) -> _Problem:
    base = load(source, periods)
    try:
        whole = load(source, base.periods + extension)
    except ValueError as error:
        raise ValueError(f"{error}. The data must cover the planned periods and the extension") from error
    name, short = base.name[:150], {}
    long = as_stored(named_treatment("none")(whole).replace(name=f"{name} at once"), source, stored)
    base = base.replace(quantity_unit=long.quantity_unit, currency=long.currency)
    for treatment, treat in treatments.items():
        treated = treat(base)
        check_treated(treatment, base, treated)
        short[treatment] = treated.replace(name=f"{name} with {treatment[:40]}".strip())
    return _Problem(base, long, short)


def _losses(label: str, problem: _Problem, results: dict[str, Result], folder: ResultsFolder) -> list[Loss]:
    facts: dict[str, dict[str, Any]] = {}
    for name, short in problem.short.items():
        first = results[fingerprint(short)]
        outcome: Outcome = "no short plan exists" if first.status == "infeasible" else "no short plan found"
        facts[name] = {"short_profit": first.profit, "short_gap": first.gap}
        if name in problem.stranded:
            outcome = "impossible to continue"
        elif rest := problem.rest.get(name):
            second = results[fingerprint(rest.instance)]
            outcome = "impossible to continue" if second.status == "infeasible" else "no continuation found"
            if plan := folder.plan_of(second):
                outcome, whole = "continued", rest.joined(plan.replace(status=None, bound=None, run=None))
                whole = whole.replace(instance=problem.long.name)
                if violations := check_plan(problem.long, whole):
                    raise RuntimeError(f"the continued plan for {label} is not valid: {violations[0]}")
                facts[name].update(plan=whole, profit=whole.profit)
                if second.bound is not None and second.profit is not None and whole.profit is not None:
                    facts[name]["bound"] = whole.profit + max(0.0, second.bound - second.profit)
        facts[name]["outcome"] = outcome

    # A continued plan is a plan for the long horizon too, and may beat the one solved at once.
    at_once = results[fingerprint(problem.long)]
    profits = [at_once.profit, *(found.get("profit") for found in facts.values())]
    best = max((profit for profit in profits if profit is not None), default=None)
    bound = at_once.bound if at_once.bound is None or best is None else max(at_once.bound, best)
    sizes: dict[str, Any] = {
        "periods": problem.base.periods,
        "extension": problem.long.periods - problem.base.periods,
    }
    return [
        Loss(instance=label, treatment=name, long_profit=best, long_bound=bound, **sizes, **found)
        for name, found in facts.items()
    ]
