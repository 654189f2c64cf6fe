"""Solves a linear Pyomo model with HiGHS.

Pyomo's own interface hands a model over row by row, for longer than many a time limit and outside it. It also
captures the process's output, which two threads cannot do at once, and loses the solution on Ctrl-C.
"""

import math
import time
from collections.abc import Mapping
from typing import Any

import highspy
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from pyomo_mirp.linear_program import LinearProgram, new_highs, run_highs, solution_of
from pyomo_mirp.planner.answer import OutOfTimeError
from pyomo_mirp.planner.verdict import Verdict


def solve_with_highs(model: Any, due: float, options: Mapping[str, Any], warmstart: bool) -> Verdict:
    """Maximise `model.objective` until `due`, by `time.monotonic`, and load the solution if there is one."""
    try:
        program, variables = _program_of(model, due)
    except OutOfTimeError:
        return Verdict(has_solution=False, finished=False, bound=math.inf, interrupted=False)
    highs = new_highs(options)
    program.pass_to(highs)
    integers = [column for column, variable in enumerate(variables) if variable.is_integer()]
    if warmstart and integers:
        known = [column for column, variable in enumerate(variables) if variable.value is not None]
        highs.setSolution(len(known), known, [variables[column].value for column in known])
    profits, bounds = [], []

    def note_solution(event: Any) -> None:
        now = time.monotonic()
        profits.append((now, event.data_out.objective_function_value))
        bounds.append((now, event.data_out.mip_dual_bound))

    highs.cbMipImprovingSolution.subscribe(note_solution)
    highs.setOptionValue("time_limit", max(due - time.monotonic(), 0.01))
    interrupted = run_highs(highs)

    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):  # no plan's profit is unbounded
        return Verdict(has_solution=False, finished=True, bound=-math.inf, interrupted=interrupted)
    values, bound, _ = solution_of(highs, is_mixed_integer=bool(integers))
    if values is not None:
        for variable, value in zip(variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    finished = status == statuses.kOptimal
    return Verdict(values is not None, finished, bound, interrupted, profits=profits, bounds=bounds)


def _program_of(model: Any, due: float) -> tuple[LinearProgram, list[Any]]:
    """With the variable of each column."""
    variables = list(model.component_data_objects(pyo.Var))
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    rows, columns, coefficients, row_upper = [], [], [], []
    row_lower: list[float] = []
    with PauseGC():
        for row in model.component_data_objects(pyo.Constraint, active=True):
            if time.monotonic() > due:
                raise OutOfTimeError
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
            if terms.nonlinear_expr is not None:
                raise ValueError(f"HiGHS cannot take {row.name}, which is not linear")
            columns += [column_of[id(variable)] for variable in terms.linear_vars]
            coefficients += terms.linear_coefs
            rows += [len(row_lower)] * len(terms.linear_vars)
            row_lower.append(-math.inf if lower is None else lower - terms.constant)
            row_upper.append(math.inf if upper is None else upper - terms.constant)
        objective = generate_standard_repn(model.objective.expr, quadratic=False)
        bounds = [(variable.value,) * 2 if variable.fixed else variable.bounds for variable in variables]
    costs = [0.0] * len(variables)
    for variable, cost in zip(objective.linear_vars, objective.linear_coefs, strict=True):
        costs[column_of[id(variable)]] = cost

    program = LinearProgram()
    program.constant = objective.constant
    least = [-math.inf if lower is None else lower for lower, _ in bounds]
    most = [math.inf if upper is None else upper for _, upper in bounds]
    program.add_columns(len(variables), least, most, costs, [variable.is_integer() for variable in variables])
    program.add_rows(len(row_lower), row_lower, row_upper)
    program.add_entries(rows, columns, coefficients)
    return program, variables
