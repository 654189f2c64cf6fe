"""One solve of the whole model: one job, where the solver is Leap."""

from collections.abc import Container
from itertools import pairwise
from typing import Any

from pyomo_mirp.model import build_model, extract_plan
from pyomo_mirp.model.builder import checkpoints
from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.solvers import ChosenSolver


def solve_directly(
    answer: Answer, solver: ChosenSolver, formulation: str, threads: int | None, start: Plan | None
) -> None:
    with checkpoints(None if solver.is_remote else answer.checkpoint):
        model = build_model(answer.instance, formulation)
    if start is not None:
        _suggest(model.mirp, start)
    solved = solve_model(answer, solver, model, threads, warmstart=start is not None)
    if solved and (violations := answer.offer(extract_plan(model.mirp))):
        answer.shortage = violations[0]


def solve_model(
    answer: Answer, solver: ChosenSolver, model: Any, threads: int | None, warmstart: bool
) -> bool:
    """Solve with the time that is left, and note the bound. Returns whether the model holds a solution."""
    # Leap gets the time that the user chose to pay for, which must not fall below its minimum.
    seconds = answer.time_limit if solver.is_remote else max(answer.remaining, 0.01)
    verdict = solver.solve(model, seconds, threads, warmstart)
    answer.limit_profit(verdict.bound)
    answer.interrupted |= verdict.interrupted
    answer.problem_id, answer.charge_time = verdict.problem_id, verdict.charge_time
    return verdict.has_solution


def _suggest(block: Any, plan: Plan) -> None:
    """Give the variables of routes and berths a plan's values; solvers work out the rest."""
    stops = {(name, stop.port, stop.period): stop for name, route in plan.routes.items() for stop in route}
    taken: dict[str, Container[Any]] = {
        "at_port": set(stops),
        "at_berth": {node for node, stop in stops.items() if stop.amount},
        "used": {name for name, route in plan.routes.items() if route},
        "unused": {name for name in block.vessels if not plan.routes.get(name)},
        "finishes": {
            (name, route[-1].port, route[-1].period) for name, route in plan.routes.items() if route
        },
        "sails": {
            (name, stop.port, stop.period, following.port)
            for name, route in plan.routes.items()
            for stop, following in pairwise(route)
        },
    }
    for name, chosen in taken.items():
        for index, component in (block.component(name) or {}).items():
            if component.is_variable_type():
                component.set_value(int(index in chosen))
