"""A linear Pyomo model as arrays, from which subproblems are quick to cut."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn
from scipy import sparse

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Program:
    """Maximise offset + gain @ x, with row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    gain: Vector
    offset: float
    matrix: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: Mask

    def objective(self, values: Vector) -> float:
        return self.offset + float(self.gain @ values)

    def rounded(self, values: Vector) -> Vector:
        return np.where(self.integer, np.round(values), values)

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def rows_of(self, columns: Mask) -> Mask:
        """The rows in which any of these columns appears."""
        return abs(self.matrix) @ columns > 0

    def restricted(self, free: Mask, values: Vector, rows: Mask | None = None) -> "Program":
        """The program over the free columns, with the others held at their values."""
        rows = self.rows_of(free) if rows is None else rows
        held = np.where(free, 0.0, values)
        matrix = self.matrix[rows]
        shift = matrix @ held
        return Program(
            gain=self.gain[free],
            offset=self.objective(held),
            matrix=matrix[:, free],
            row_lower=self.row_lower[rows] - shift,
            row_upper=self.row_upper[rows] - shift,
            lower=self.lower[free],
            upper=self.upper[free],
            integer=self.integer[free],
        )


def compile_model(model: Any, checkpoint: Callable[[], None]) -> tuple[Program, list[Any], list[Any]]:
    """The program of a linear model that maximises `model.objective`, with its variables and constraints."""
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    variables = list(model.component_data_objects(pyo.Var))
    column = {id(variable): index for index, variable in enumerate(variables)}
    starts, columns, coefficients, limits = [0], [], [], []
    with PauseGC():
        for row in rows:
            if len(starts) % 4096 == 0:
                checkpoint()
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
            columns += [column[id(variable)] for variable in terms.linear_vars]
            coefficients += terms.linear_coefs
            starts.append(len(columns))
            limits.append(
                (
                    -np.inf if lower is None else lower - terms.constant,
                    np.inf if upper is None else upper - terms.constant,
                )
            )
    objective = generate_standard_repn(model.objective.expr, quadratic=False)
    gain = np.zeros(len(variables))
    gain[[column[id(variable)] for variable in objective.linear_vars]] = objective.linear_coefs
    bounds = np.array([variable.bounds for variable in variables], dtype=float)
    row_lower, row_upper = np.array(limits, dtype=float).T
    program = Program(
        gain=gain,
        offset=float(objective.constant),
        matrix=sparse.csr_array(
            (coefficients, columns, starts), shape=(len(limits), len(variables)), dtype=float
        ),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.nan_to_num(bounds[:, 0], nan=-np.inf),
        upper=np.nan_to_num(bounds[:, 1], nan=np.inf),
        integer=np.array([not variable.is_continuous() for variable in variables]),
    )
    return program, variables, rows
