"""What the rows and the variables' bounds imply about each other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.entry_limits import entry_limits
from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, TOLERANCE, Matrix


def implied_bounds(matrix: Matrix, use_row: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The bounds after each chosen hard linear row has tightened them once."""
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    for side in (AT_MOST, AT_LEAST):
        usable = (use_row & matrix.is_hard_and_linear & (matrix.senses != -side))[matrix.rows]
        columns, coefficients = matrix.columns[usable], side * matrix.coefficients[usable]
        limits, _ = entry_limits(
            matrix.rows[usable], columns, coefficients, side * matrix.rhs, matrix.lower, matrix.upper
        )
        np.fmin.at(upper, columns[coefficients > 0], limits[coefficients > 0])
        np.fmax.at(lower, columns[coefficients < 0], limits[coefficients < 0])
    return lower, upper


def find_impossible_rows(matrix: Matrix) -> list[str]:
    """Explain the hard rows that cannot hold within the bounds, or the one-variable rows that clash."""
    causes = _rows_out_of_reach(matrix, matrix.lower, matrix.upper, "the variables' bounds")
    if causes:
        return causes

    is_single = (np.diff(matrix.starts) == 1) & matrix.is_hard_and_linear
    lower, upper = implied_bounds(matrix, is_single)
    # A row's tolerance, seen from its variable: rounding must not turn it into a false proof.
    slack = np.full(len(lower), TOLERANCE)
    entries = matrix.starts[:-1][is_single]
    reach = matrix.tolerances[is_single] / np.abs(matrix.coefficients[entries])
    np.maximum.at(slack, matrix.columns[entries], reach)
    lower, upper = lower - slack, upper + slack
    lower = np.maximum(matrix.lower, np.where(matrix.kinds == REAL, lower, np.ceil(lower)))
    upper = np.minimum(matrix.upper, np.where(matrix.kinds == REAL, upper, np.floor(upper)))
    for column in np.flatnonzero(lower > upper)[:5]:
        rows = matrix.rows[entries[matrix.columns[entries] == column]]
        names = ", ".join(dict.fromkeys(f"'{matrix.row_owners[row].name}'" for row in rows[:10]))
        owner = matrix.column_owners[column].name
        subject = f"a term of '{owner}'" if column in matrix.auxiliary else f"variable '{owner}'"
        causes.append(f"no value of {subject} satisfies {names}")
    return causes or _rows_out_of_reach(matrix, lower, upper, "the bounds and one-variable constraints")


def _rows_out_of_reach(matrix: Matrix, lower: NDArray[Any], upper: NDArray[Any], within: str) -> list[str]:
    causes = []
    for side in (AT_MOST, AT_LEAST):
        coefficients = side * matrix.coefficients
        terms = coefficients * np.where(coefficients > 0, lower[matrix.columns], upper[matrix.columns])
        shortfall = matrix.sum_by_row(terms) - side * matrix.rhs
        margin = matrix.tolerances + 1e-12 * matrix.sum_by_row(np.abs(terms))
        is_impossible = matrix.is_hard_and_linear & (matrix.senses != -side) & (shortfall > margin)
        for row in np.flatnonzero(is_impossible)[:5]:
            is_constant = matrix.starts[row] == matrix.starts[row + 1]
            reason = (
                "has no free variables and" if is_constant else f"cannot hold within {within}: at best it"
            )
            causes.append(f"'{matrix.row_owners[row].name}' {reason} is violated by {shortfall[row]:.6g}")
    return causes
