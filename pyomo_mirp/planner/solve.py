"""The planner's entry point."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from numbers import Real
from typing import Any

from pyomo_mirp.arguments import check_arguments, check_search_settings
from pyomo_mirp.instance import Instance
from pyomo_mirp.loading import loading
from pyomo_mirp.plan import Plan, Run
from pyomo_mirp.plan.outlook import warn_of_trouble
from pyomo_mirp.planner.answer import Answer, OutOfTimeError
from pyomo_mirp.planner.commitments import Commitments
from pyomo_mirp.planner.direct import solve_directly
from pyomo_mirp.planner.outcome import best_plan, no_plan_error
from pyomo_mirp.planner.progress import show_progress
from pyomo_mirp.planner.replanning import remainder
from pyomo_mirp.planner.shortage import certain_shortage
from pyomo_mirp.planner.solvers import ChosenSolver

_DEFAULT_SECONDS = 30


def solve(
    instance: Instance,
    time_limit: float | None = None,
    *,
    solver: str = "dwave_hybrid",
    formulation: str = "flow",
    search: bool = True,
    start: Plan | None = None,
    keep_until: int | date | str | None = None,
    threads: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    work_limit: int | None = None,
    change_cost: float = 0.0,
) -> Plan:
    """The best plan that can be found in `time_limit` seconds, 30 by default, passed by `check_plan`.

    The limit runs from call to return. Only compiling the search is outside it, and whatever part of a
    process's first loading of libraries would take more than half of it.

    A search over routes finds plans. `solver` is any Pyomo solver's name, and `options` are its own: it
    bounds and proves. On Leap or a sampler, the search runs beside one job of `time_limit` seconds.
    The solver alone gets the whole model if `search` is false, or if it runs on this machine and the
    formulation is not "flow".

    `work_limit` is the number of changed plans that the search tries. With it, a seed and a number of threads
    give the same plan on every run. A solver on this machine then has no part, and there is no time limit
    unless one is given.

    The result is never worse than a valid `start`; an invalid one serves as a hint. With `keep_until`, a
    period or a date, what `start` does up to then is kept, and only the rest is planned. Its pinned calls
    stay. `change_cost` counts against a plan for each other call of `start` that loses its vessel, port or
    day; it steers the search, and is no part of profit.

    Ctrl-C returns the best plan so far, except on Leap or a sampler, where it is raised. Raises NoPlanError
    if there is no plan, and SolverUnavailableError if the solver cannot run.

    >>> from pyomo_mirp import paper_instance, solve
    >>> plan = solve(paper_instance("T6_V1_P2_tt2_prmin20"), time_limit=5, options={"backend": "local"})
    >>> round(plan.profit)
    1497
    """
    check_arguments(instance, formulation)
    check_search_settings(time_limit, threads, seed, work_limit)
    if start is not None and not isinstance(start, Plan):
        raise TypeError(f"start must be a Plan, not {type(start).__name__}; see read_plan and Plan.from_dict")
    if isinstance(change_cost, bool) or not isinstance(change_cost, Real) or not 0 <= change_cost < math.inf:
        raise ValueError(f"change_cost must be an amount of money from 0, not {change_cost!r}")
    if change_cost and start is None:
        raise ValueError("change_cost needs a plan to compare with, as start")
    threads, seed, work_limit = threads and int(threads), int(seed), work_limit and int(work_limit)
    answer = Answer(instance, float(time_limit or _DEFAULT_SECONDS))
    chosen = ChosenSolver(solver, options or {}, seed)
    chosen.check_formulation(formulation)
    chosen.warn_of_unused(threads)
    searched = bool(search) and (formulation == "flow" or chosen.is_remote)
    if work_limit and not searched:
        raise ValueError(
            "work_limit limits the route search, which needs search=True and the flow formulation"
        )
    if work_limit and not (time_limit or chosen.is_remote):
        answer.time_limit = math.inf
    compiling = 0.0
    if searched:
        with loading():
            from pyomo_mirp.planner.stages import Stages
            from pyomo_mirp.routing import prepare
            from pyomo_mirp.routing.compiled import compilation_seconds

        compiled_before = compilation_seconds()
        prepare(instance)
        compiling = compilation_seconds() - compiled_before
        if not chosen.is_remote and chosen.options.get("refine_time"):
            chosen.options["refine_time"] = 0  # the search refines for the whole time limit
    if not searched or chosen.is_remote:
        chosen.load()
    answer.finish_loading(compiling)

    whole = instance
    if keep_until is not None:
        answer.rest = remainder(instance, start, keep_until)
        answer.instance, start = answer.rest.instance.extended, answer.rest.start
    instance = answer.instance
    answer.commitments = Commitments(instance, start, float(change_cost))
    if answer.commitments and not searched:
        raise ValueError(
            "change_cost and pinned calls need the route search: search=True and the flow formulation"
        )
    if searched:
        answer.offer(_decisions(instance, Plan(routes={})), "search")
    if start is not None:
        start = _decisions(instance, start)
        # When planning again, an old plan that no longer works is the usual case.
        is_replanning = keep_until is not None or answer.commitments or instance.recovery_periods
        if (violations := answer.offer(start, None, wins_ties=True)) and not is_replanning:
            warnings.warn(
                f"the start plan is only a hint, since it is not valid: {violations[0]}", stacklevel=2
            )
    if shortage := certain_shortage(instance):
        answer.limit_profit(-math.inf)
    try:
        with show_progress(answer, progress), suppress(OutOfTimeError):
            if searched:
                Stages(answer, chosen, threads, start, work_limit).run(formulation)
            elif not answer.proven:
                solve_directly(answer, chosen, formulation, threads, start)
    except KeyboardInterrupt as interrupt:
        if chosen.is_remote:
            # It carries the job's id, and stops a loop that would buy the next job.
            interrupt.problem_id = getattr(interrupt, "problem_id", answer.problem_id)
            raise
        answer.interrupted = True

    run = Run(
        solver=solver,
        backend=chosen.backend,
        formulation=formulation,
        searched=searched,
        seed=seed,
        wall_time=round(answer.wall_time, 3),
        interrupted=answer.interrupted,
        kept_start=answer.plan is not None and answer.found_by is None,
        problem_id=answer.problem_id,
        charge_time=answer.charge_time,
        found_by=answer.found_by,
        solver_profit=answer.solver_profit,
        change_cost=answer.commitments.cost_of(answer.plan) if answer.plan else 0.0,
    )
    if (plan := best_plan(answer, run)) is None:
        raise no_plan_error(answer, run, shortage)
    warn_of_trouble(whole, plan)
    return plan


def _decisions(instance: Instance, plan: Plan) -> Plan:
    """Without what the plan earned, and without its rates: it may have been made for other data."""
    routes = dict.fromkeys((vessel.name for vessel in instance.vessels), ()) | plan.routes
    return Plan(instance=instance.name, routes=routes, spot=plan.spot)
