"""Instances by solvers by formulations by seeds by time limits."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from itertools import product
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.atomic import PathLike
from pyomo_mirp.instance import Instance
from pyomo_mirp.model import FORMULATIONS, build_model
from pyomo_mirp.planner.solvers import HYBRID
from pyomo_mirp.study.benchmark.comparison import check_reference
from pyomo_mirp.study.benchmark.report import CSV_NAME, PAGE_NAME, write_reports
from pyomo_mirp.study.inputs import Source, as_list, as_stored, check_settings, expand, load, options_for
from pyomo_mirp.study.labels import published_row
from pyomo_mirp.study.pages import check_replaceable
from pyomo_mirp.study.published import TIME_LIMITS
from pyomo_mirp.study.results import Result, fingerprint
from pyomo_mirp.study.sweep.driver import sweep
from pyomo_mirp.study.sweep.folder import ResultsFolder
from pyomo_mirp.study.sweep.leap import Consent
from pyomo_mirp.study.sweep.trial import Trial, choose_setup, is_available

USUAL_SOLVERS = (HYBRID, "cplex", "gurobi", "highs")


def run_benchmark(
    out: PathLike,
    instances: Source | Iterable[Source] = "paper",
    *,
    solvers: str | Iterable[str] | None = None,
    formulations: str | Iterable[str] = "paper",
    time_limits: float | Iterable[float] = TIME_LIMITS,
    periods: int | None = None,
    search: bool = True,
    threads: int | None = None,
    seed: int = 0,
    seeds: int | Iterable[int] | None = None,
    backend: str | None = None,
    options: Mapping[str, Any] | None = None,
    allow_leap: Consent = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    reference: str | None = None,
    progress: bool = False,
) -> list[Result]:
    """Run every combination that the folder `out` lacks, and return the results of those asked for.

    `results.csv` and `benchmark.html` are then written for all runs in the folder, even after Ctrl-C.
    Without `solvers`, those of dwave_hybrid, cplex, gurobi and highs that are available run. Leap time is
    bought only if `allow_leap` is True, or is a function that agrees to the number of jobs and seconds.
    `seeds`, in place of `seed`, repeats each run, and the reports give the mean, the spread and the best.
    """
    limits = [float(limit) for limit in as_list(time_limits)]
    if seeds is not None and seed:
        raise ValueError("give either one seed or a list of seeds, not both")
    if not (seeds := as_list(seed if seeds is None else seeds)):
        raise ValueError("seeds must hold at least one seed")
    check_settings(limits, jobs, threads, *seeds)
    if unknown := set(formulations := as_list(formulations)) - set(FORMULATIONS):
        raise ValueError(f"formulations must be among {', '.join(FORMULATIONS)}, not {unknown.pop()!r}")
    if options and solvers is None:
        raise ValueError("each solver has options of its own, so name the solver that these are for")
    problems = [(load(source, periods), source) for source in expand(instances)]
    if solvers is None:
        solvers = filter(is_available, USUAL_SOLVERS) if problems else ()
    setups = [
        choose_setup(solver, formulation, search, threads, seed, options_for(solver, options, backend))
        for solver, formulation, seed in product(as_list(solvers), formulations, seeds)
    ]

    folder = ResultsFolder(out)
    check_replaceable(folder.path / CSV_NAME, folder.path / PAGE_NAME)
    with folder.locked():
        earlier = folder.results()
        check_reference(reference, [*(result.setup for result in earlier), *(setup for setup, _ in setups)])
        stored = {result.fingerprint for result in earlier}
        known = (as_stored(instance, source, stored) for instance, source in problems)
        sized = [(instance, _size(instance, earlier)) for instance in known]
        trials = [
            Trial(instance, setup, limit, given, size)
            for limit, (instance, size), (setup, given) in product(limits, sized, setups)
        ]
        try:
            results = sweep(
                trials, folder, jobs=jobs, executor=executor, progress=progress, allow_leap=allow_leap
            )
        except (KeyboardInterrupt, ChildProcessError):
            with suppress(ValueError):  # the reference may not have run yet
                write_reports(folder, reference)
            raise
        write_reports(folder, reference)
    return [results[key] for key in dict.fromkeys(trial.identity.key for trial in trials)]


def count_size(instance: Instance) -> tuple[int, int]:
    """Variables and constraints, as the paper counts them."""
    model = build_model(instance, "paper")
    variables, rows = (sum(map(len, model.component_objects(kind))) for kind in (pyo.Var, pyo.Constraint))
    return variables, rows


def _size(instance: Instance, earlier: list[Result]) -> tuple[int, int]:
    content = fingerprint(instance)
    if row := published_row(instance.name, content):
        return row.variables, row.constraints
    for result in earlier:
        if result.fingerprint == content and result.variables and result.constraints:
            return result.variables, result.constraints
    return count_size(instance)
