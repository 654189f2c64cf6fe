"""Any Pyomo solver as the engine of the search."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from pyomo_mirp.planner.engine import Outcome, Task
from pyomo_mirp.planner.errors import SolverUnavailableError
from pyomo_mirp.planner.program import Program, Vector
from pyomo_mirp.planner.solvers import ChosenSolver


class PyomoEngine:
    """Hands the solver only the columns and rows of each program, as a small Pyomo model.

    Use it from the main thread: Pyomo redirects the whole process's output while it solves.
    """

    def __init__(self, solver: ChosenSolver, threads: int | None) -> None:
        self._solver, self._threads = solver, threads

    def solve(self, task: Task) -> Outcome:
        program = task.program
        if (held := program.lower == program.upper).any():
            program = program.restricted(
                ~held, program.lower, rows=np.ones(len(program.row_lower), dtype=bool)
            )
        model = _as_model(program, None if task.start is None else task.start[~held])
        if model is None:
            return Outcome(None, -np.inf, finished=True)
        for seconds in (task.seconds, task.overtime) if task.overtime else (task.seconds,):
            try:
                verdict = self._solver.solve(
                    model, max(seconds, 0.05), self._threads, task.start is not None, task.gap
                )
            except SolverUnavailableError:
                # A step may just exceed a licence's size limit that the model itself keeps to.
                if task.style == "step":
                    return Outcome(None)
                raise
            if verdict.interrupted and not verdict.has_solution:
                raise KeyboardInterrupt
            if verdict.has_solution or verdict.finished:
                break
        if not verdict.has_solution:
            return Outcome(None, verdict.bound, verdict.finished)
        values = task.program.lower.copy()
        # A column that is in no row and earns nothing comes back without a value.
        values[~held] = [column.lb if column.value is None else column.value for column in model.x.values()]
        if task.on_solution is not None:
            task.on_solution(values)
        if verdict.interrupted:
            raise KeyboardInterrupt
        return Outcome(values, verdict.bound, verdict.finished)


def _as_model(program: Program, start: Vector | None) -> pyo.ConcreteModel | None:
    """None if a row without columns already makes the program infeasible."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(program.gain)))
    columns = list(model.x.values())
    for index, column in enumerate(columns):
        column.domain = pyo.Integers if program.integer[index] else pyo.Reals
        column.bounds = (float(program.lower[index]), float(program.upper[index]))
        if start is not None:
            column.set_value(float(start[index]), skip_validation=True)

    def linear(coefficients: Vector, indices: np.ndarray) -> LinearExpression:
        return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=[columns[i] for i in indices])

    model.rows = pyo.ConstraintList()
    matrix = program.matrix
    for row, (lower, upper) in enumerate(
        zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    ):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        if entries.start < entries.stop:
            body = linear(matrix.data[entries], matrix.indices[entries])
            model.rows.add(body == lower if lower == upper else (lower, body, upper))
        elif lower > 1e-6 or upper < -1e-6:
            return None
    earning = np.flatnonzero(program.gain)
    model.objective = pyo.Objective(
        expr=program.offset + linear(program.gain[earning], earning), sense=pyo.maximize
    )
    return model
