"""The planner's entry point."""

import math
import warnings
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from pyomo_mirp.instance import Instance
from pyomo_mirp.model.block import check_arguments
from pyomo_mirp.plan import Plan, Run, evaluate_plan
from pyomo_mirp.planner.answer import Answer, OutOfTimeError
from pyomo_mirp.planner.direct import solve_directly
from pyomo_mirp.planner.errors import NoPlanError
from pyomo_mirp.planner.progress import show_progress
from pyomo_mirp.planner.shortage import certain_shortage
from pyomo_mirp.planner.solvers import MAX_SEED, MAX_THREADS, ChosenSolver


def solve(
    instance: Instance,
    time_limit: float = 30,
    *,
    solver: str = "dwave_hybrid",
    formulation: str = "flow",
    search: bool = True,
    start: Plan | None = None,
    threads: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Plan:
    """The best plan that can be found in `time_limit` seconds, passed by `check_plan`.

    `solver` is any Pyomo solver's name, and `options` are its own. The planner builds a plan over a
    rolling horizon and re-solves parts of it. It gives the whole model to the solver once instead if
    `search` is false, if the formulation is not "flow", or if the solver is Leap or a sampler, which then
    gets one job of `time_limit` seconds.

    The result is never worse than a valid `start`; an invalid one serves as a hint. Ctrl-C returns the
    best plan so far, except on Leap or a sampler, where it is raised. Raises NoPlanError if there is no
    plan, and SolverUnavailableError if the solver cannot run.
    """
    check_arguments(instance, formulation)
    _check_settings(time_limit, threads, seed, start)
    time_limit, threads, seed = float(time_limit), threads and int(threads), int(seed)
    answer = Answer(instance, time_limit)
    chosen = ChosenSolver(solver, options or {}, seed)
    chosen.check_formulation(formulation)
    searched = search and formulation == "flow" and not chosen.is_remote
    chosen.warn_of_unused(threads)
    if searched and chosen.options.get("refine_time"):
        chosen.options["refine_time"] = 0  # the search refines for the whole time limit
    if start is not None:
        start = _as_it_stands(instance, start)
        if violations := answer.offer(start):
            warnings.warn(
                f"the start plan is only a hint, since it is not valid: {violations[0]}", stacklevel=2
            )
    if shortage := certain_shortage(instance):
        answer.shortage = shortage
        answer.limit_profit(-math.inf)
    elif searched:
        answer.offer(_as_it_stands(instance, Plan(routes={})))

    try:
        with show_progress(answer, progress):
            if answer.proven:
                pass
            elif searched:
                from pyomo_mirp.planner.search import Search

                Search(answer, chosen, threads, start).run()
            else:
                solve_directly(answer, chosen, formulation, threads, start)
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        if chosen.is_remote:
            raise  # it carries the job's id, and stops a loop that would buy the next job
        answer.interrupted = True

    run = Run(
        solver=solver,
        backend=chosen.backend,
        formulation=formulation,
        searched=searched,
        seed=seed,
        wall_time=round(answer.elapsed, 3),
        interrupted=answer.interrupted,
        kept_start=start is not None and answer.plan is start,
        problem_id=answer.problem_id,
        charge_time=answer.charge_time,
    )
    if answer.plan is None:
        raise NoPlanError(
            _why_no_plan(answer, run, shortage is not None), answer.proven, answer.shortage, run
        )
    if answer.proven:
        return answer.plan.replace(status="optimal", bound=answer.profit, run=run)
    return answer.plan.replace(
        status="feasible", bound=answer.bound if answer.bound < math.inf else None, run=run
    )


def _check_settings(time_limit: float, threads: int | None, seed: int, start: Plan | None) -> None:
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) < math.inf:
        raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise ValueError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    if not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
        raise ValueError(f"seed must be a whole number from 0 to {MAX_SEED:,}, not {seed!r}")
    if start is not None and not isinstance(start, Plan):
        raise TypeError(f"start must be a Plan, not {type(start).__name__}; see read_plan and Plan.from_dict")


def _as_it_stands(instance: Instance, plan: Plan) -> Plan:
    """The plan's decisions with what they earn on this instance; they may have been made for another."""
    routes = dict.fromkeys((vessel.name for vessel in instance.vessels), ()) | plan.routes
    plan = Plan(instance=instance.name, routes=routes, spot=plan.spot)
    evaluation = evaluate_plan(instance, plan)
    return plan.replace(profit=evaluation.profit, parts=evaluation.parts, rates=evaluation.rates)


def _why_no_plan(answer: Answer, run: Run, shortage_is_certain: bool) -> str:
    name = answer.instance.name
    if answer.proven:
        text = f"{name} has no valid plan; that is proven."
    else:
        when = "before it was interrupted" if answer.interrupted else f"in {answer.time_limit:g} s"
        text = f"{run.describe()} found no plan for {name} {when}. That does not prove that there is none."
    if answer.shortage is not None:
        attempt = "" if shortage_is_certain else " in the closest attempt"
        text += f" The first trouble{attempt} is at {answer.shortage}."
    if run.problem_id is not None:
        text += f" (Leap problem id: {run.problem_id})"
    return text
