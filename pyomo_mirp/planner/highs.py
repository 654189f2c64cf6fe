"""Solves a linear Pyomo model with HiGHS.

Pyomo's own interface hands a model over row by row, for longer than many a time limit and outside it. It also
captures the process's output, which two threads cannot do at once, and loses the solution on Ctrl-C.
"""

import math
import threading
import time
from collections.abc import Mapping
from numbers import Real
from typing import Any

from pyomo_mirp.loading import loading
from pyomo_mirp.planner.answer import OutOfTimeError
from pyomo_mirp.planner.verdict import Verdict


def check_highs_options(options: Mapping[str, Any]) -> None:
    """HiGHS would ignore a wrong one."""
    with loading():
        import highspy

    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue("output_flag", False)
        is_plain = isinstance(name, str) and isinstance(value, str | Real)
        if not is_plain or highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            # Without the value, which may be a token meant for another solver.
            raise ValueError(f"HiGHS has no option {name!r}, or does not accept its value")


def solve_with_highs(model: Any, due: float, options: Mapping[str, Any], warmstart: bool) -> Verdict:
    """Maximise `model.objective` until `due`, by `time.monotonic`, and load the solution if there is one."""
    import highspy

    try:
        program, variables = _program_of(model, due)
    except OutOfTimeError:
        return Verdict(has_solution=False, finished=False, bound=math.inf, interrupted=False)
    highs = highspy.Highs()
    for name, value in {"log_to_console": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(program)
    integers = [column for column, variable in enumerate(variables) if variable.is_integer()]
    if warmstart and integers:
        known = [column for column, variable in enumerate(variables) if variable.value is not None]
        highs.setSolution(len(known), known, [variables[column].value for column in known])
    highs.setOptionValue("time_limit", max(due - time.monotonic(), 0.01))
    interrupted = _run(highs)

    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return Verdict(has_solution=False, finished=True, bound=-math.inf, interrupted=interrupted)
    finished = status == statuses.kOptimal
    has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if has_solution:
        for variable, value in zip(variables, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
    bound = math.inf
    if finished:
        bound = info.mip_dual_bound if integers else info.objective_function_value
    elif integers and info.valid and info.mip_node_count >= 0 and abs(info.mip_dual_bound) < 1e20:
        bound = info.mip_dual_bound
    return Verdict(has_solution, finished, bound, interrupted)


def _program_of(model: Any, due: float) -> tuple[Any, list[Any]]:
    """The model as a HighsLp, and the variable of each column."""
    import highspy
    import pyomo.environ as pyo
    from pyomo.common.gc_manager import PauseGC
    from pyomo.repn import generate_standard_repn

    variables = list(model.component_data_objects(pyo.Var))
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    starts, columns, coefficients, row_lower, row_upper = [0], [], [], [], []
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
            starts.append(len(columns))
            row_lower.append(-math.inf if lower is None else lower - terms.constant)
            row_upper.append(math.inf if upper is None else upper - terms.constant)
        objective = generate_standard_repn(model.objective.expr, quadratic=False)
        bounds = [(variable.value,) * 2 if variable.fixed else variable.bounds for variable in variables]
    costs = [0.0] * len(variables)
    for variable, cost in zip(objective.linear_vars, objective.linear_coefs, strict=True):
        costs[column_of[id(variable)]] = cost

    program, kinds = highspy.HighsLp(), highspy.HighsVarType
    program.num_col_, program.num_row_ = len(variables), len(row_lower)
    program.sense_, program.offset_, program.col_cost_ = highspy.ObjSense.kMaximize, objective.constant, costs
    program.col_lower_ = [-math.inf if lower is None else lower for lower, _ in bounds]
    program.col_upper_ = [math.inf if upper is None else upper for _, upper in bounds]
    program.integrality_ = [kinds.kInteger if v.is_integer() else kinds.kContinuous for v in variables]
    program.row_lower_, program.row_upper_ = row_lower, row_upper
    matrix = program.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = starts, columns, coefficients
    return program, variables


def _run(highs: Any) -> bool:
    """Whether Ctrl-C stopped it. HiGHS then keeps its solution; a second Ctrl-C does not wait for that.

    It runs on a thread of its own, which leaves this one free to hear Ctrl-C. HiGHS also ties its pool of
    threads to the thread that starts it, so the size of ours cannot clash with that of the user's own solves.
    """
    done = threading.Event()

    def work() -> None:
        try:
            highs.run()
            highs.resetGlobalScheduler(True)
        finally:
            done.set()

    def wait() -> None:
        while not done.wait(0.1):  # on Windows, Ctrl-C does not end a wait
            pass

    highs.HandleUserInterrupt = True
    try:
        threading.Thread(target=work, name="pyomo-mirp-highs").start()
        wait()
    except KeyboardInterrupt:
        highs.cancelSolve()
        wait()
        return True
    return False
