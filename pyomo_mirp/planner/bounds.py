"""Bounds and proofs, from the solver that the user named."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from pyomo_mirp.instance import Instance
from pyomo_mirp.model import build_model, extract_plan
from pyomo_mirp.model.builder import Builder, checkpoints
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.direct import load_start
from pyomo_mirp.planner.dominance import add_dominance
from pyomo_mirp.planner.solvers import ChosenSolver


def columns_of(instance: Instance) -> int:
    """About how many variables the flow model has, without building it."""
    shared = sum(voyage.vessel is None for voyage in instance.voyages)
    ports, vessels = len(instance.ports), len(instance.vessels)
    legs = min(vessels * shared + len(instance.voyages) - shared, vessels * ports * (ports - 1))
    return instance.periods * (2 * legs + 6 * vessels * ports + 2 * ports) * 3 // 4


def prove(answer: Answer, solver: ChosenSolver, threads: int) -> None:
    """Solve the whole model from the best plan, for the time that is left."""
    model = _flow_model(answer)
    warmstart = load_start(model, answer.plan)
    verdict = solver.solve(model, answer.remaining, threads, warmstart)
    if verdict.has_solution:
        answer.offer(extract_plan(model.mirp), "solver")
    answer.limit_profit(verdict.bound)
    answer.interrupted |= verdict.interrupted


def bound(answer: Answer, solver: ChosenSolver, seconds: float) -> None:
    """Solve the linear relaxation, if that can be done in so many seconds."""
    due = answer.elapsed + seconds
    model = _flow_model(answer)
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_binary():
            variable.domain = pyo.UnitInterval
    if due > answer.elapsed:
        verdict = solver.solve(model, due - answer.elapsed, threads=1)
        if verdict.finished:
            answer.limit_profit(verdict.bound)
        answer.interrupted |= verdict.interrupted


def _flow_model(answer: Answer) -> Any:
    with PauseGC(), checkpoints(answer.checkpoint):
        model = build_model(answer.instance)
        add_dominance(Builder(model.mirp, answer.instance))
    return model
