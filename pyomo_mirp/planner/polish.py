"""Exact amounts, berths and spot trade for the routes of a plan. The search chooses them greedily."""

from pyomo_mirp.instance import Instance
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.direct import load_start
from pyomo_mirp.planner.solvers import ChosenSolver


def polish_seconds(instance: Instance) -> float:
    """About what it takes."""
    return 0.3 + 4e-4 * instance.periods * (len(instance.vessels) + len(instance.ports))


def polish(answer: Answer, solver: ChosenSolver) -> None:
    """Of the best plan, or else of the closest attempt, which this may make valid."""
    if (plan := answer.plan or answer.closest) is None:
        return
    solver.load(within=answer.remaining)
    from pyomo_mirp.model import build_model_within, extract_plan

    stops = {(name, stop.port, stop.period) for name, route in plan.routes.items() for stop in route}
    model = build_model_within(answer.instance, stops)
    warmstart = load_start(model, answer.plan)
    answer.checkpoint()
    verdict = solver.solve(model, answer.remaining - 0.1, threads=1, warmstart=warmstart)
    answer.interrupted |= verdict.interrupted
    if verdict.has_solution:
        answer.offer(extract_plan(model.mirp), answer.found_by or "search")
