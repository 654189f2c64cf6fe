"""Bounds and proofs, from the solver that the user named."""

from typing import Any

from pyomo_mirp.instance import Instance
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.direct import load_start
from pyomo_mirp.planner.solvers import ChosenSolver


def columns_of(instance: Instance) -> int:
    """About how many variables the flow model has, without building it."""
    shared = sum(voyage.vessel is None for voyage in instance.voyages)
    ports, vessels = len(instance.ports), len(instance.vessels)
    legs = min(vessels * shared + len(instance.voyages) - shared, vessels * ports * (ports - 1))
    products, tanks = len(instance.products), len(instance.tanks)
    compartments = sum(len(vessel.compartments) for vessel in instance.vessels)
    in_a_period = (1 + products) * legs + (3 + 3 * products) * vessels * ports + 2 * tanks
    return instance.extended.periods * (in_a_period + 2 * compartments * products) * 3 // 4


def relaxation_seconds(columns: int) -> float:
    """About what it takes to build and solve the linear relaxation, by an interior point method."""
    return 0.7 + 1.5 * (columns / 10_000) ** 2


def bound(answer: Answer, solver: ChosenSolver, seconds: float, whole_totals: bool = False) -> None:
    """Solve the linear relaxation for at most so many seconds, or the one in which only totals are whole."""
    solver.load(within=answer.remaining)
    import pyomo.environ as pyo

    due = answer.elapsed + min(seconds, answer.remaining)
    model = _flow_model(answer)
    warmstart = whole_totals and load_start(model, answer.plan)
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_binary():
            variable.domain = pyo.UnitInterval
    if whole_totals:
        _add_whole_totals(model, answer.instance)
    if due > answer.elapsed:
        verdict = solver.solve(model, due - answer.elapsed, 1, warmstart, is_linear=not whole_totals)
        if verdict.finished or whole_totals:
            answer.limit_profit(verdict.bound)
        answer.interrupted |= verdict.interrupted


def prove(answer: Answer, solver: ChosenSolver, threads: int) -> None:
    """Solve the whole model from the best plan, for the time that is left."""
    solver.load(within=answer.remaining)
    from pyomo_mirp.model import extract_plan

    model = _flow_model(answer)
    warmstart = load_start(model, answer.plan)
    verdict = solver.solve(model, answer.remaining, threads, warmstart)
    if verdict.has_solution:
        answer.offer(extract_plan(model.mirp), "solver", trace=verdict.profits)
    answer.limit_profit(verdict.bound, trace=verdict.bounds)
    answer.interrupted |= verdict.interrupted


def _add_whole_totals(model: Any, instance: Instance) -> None:
    """Of voyages in each direction, and of periods at each port's berths; each reward, and each fixed cost.

    The LP's error lies mostly in fractions of round trips, which solvers are slow to branch away arc by arc.
    """
    import pyomo.environ as pyo

    block, signs = model.mirp, {port.name: port.sign for port in instance.ports}
    totals = [list(block.at_berth[:, port, :]) for port in block.ports]
    totals += [
        [sails for (_, origin, _, to), sails in block.sails.items() if signs[origin] == sign != signs[to]]
        for sign in (1, -1)
    ]
    totals += [[block.used[vessel.name]] for vessel in instance.vessels if vessel.fixed_cost]
    model.total = pyo.VarList(domain=pyo.NonNegativeIntegers)
    model.adds_up = pyo.ConstraintList()
    for terms in filter(None, totals):
        total = model.total.add()
        total.value = round(sum(term.value or 0 for term in terms))
        model.adds_up.add(total == pyo.quicksum(terms))
    block.claims_reward.domain = pyo.Binary


def _flow_model(answer: Answer) -> Any:
    from pyomo.common.gc_manager import PauseGC

    from pyomo_mirp.model import build_model
    from pyomo_mirp.model.builder import Builder, checkpoints
    from pyomo_mirp.planner.dominance import add_dominance

    with PauseGC(), checkpoints(answer.checkpoint):
        model = build_model(answer.instance)
        add_dominance(Builder(model.mirp, answer.instance))
    return model
