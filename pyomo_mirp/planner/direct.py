"""One solve of the whole model: one job, where the solver is Leap."""

from contextlib import suppress
from typing import Any

from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.solvers import ChosenSolver


def solve_directly(
    answer: Answer, solver: ChosenSolver, formulation: str, threads: int | None, start: Plan | None
) -> None:
    from pyomo_mirp.model import build_model, extract_plan
    from pyomo_mirp.model.builder import checkpoints

    with checkpoints(None if solver.is_remote else answer.checkpoint):
        model = build_model(answer.instance, formulation)
    warmstart = load_start(model, start)
    # Leap gets the time that the user chose to pay for, which must not fall below its minimum.
    seconds = answer.time_limit if solver.is_remote else answer.remaining
    verdict = solver.solve(model, seconds, threads, warmstart)
    answer.limit_profit(verdict.bound, trace=verdict.bounds)
    answer.interrupted |= verdict.interrupted
    answer.problem_id, answer.charge_time = verdict.problem_id, verdict.charge_time
    if verdict.has_solution:
        plan = extract_plan(model.mirp)
        if not answer.offer(plan, "solver", wins_ties=True, trace=verdict.profits) and solver.is_remote:
            answer.solver_profit = plan.profit


def load_start(model: Any, start: Plan | None) -> bool:
    """Whether there is a start that the model can hold."""
    from pyomo_mirp.model import load_plan

    if start is not None:
        with suppress(ValueError):
            load_plan(model.mirp, start)
            return True
    return False
