"""The step of bound propagation that translation and the local back end share."""

import numpy as np

from pyomo_dwave.structure import Array


def entry_limits(
    rows: Array, columns: Array, coefficients: Array, rhs: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """For rows that are at most `rhs`: the limit that each entry's row sets on its column, or NaN, and how
    far rounding may have moved it. It is a cap where the coefficient is positive, and otherwise a floor."""

    def row_total(per_entry: Array) -> Array:
        return np.bincount(rows, per_entry, minlength=len(rhs))[rows]

    least = coefficients * np.where(coefficients > 0, lower[columns], upper[columns])
    is_endless = np.isinf(least)
    least[is_endless] = 0
    limits = (rhs[rows] - (row_total(least) - least)) / coefficients
    errors = 1e-15 * row_total(np.abs(least)) / np.abs(coefficients)
    return np.where(row_total(is_endless) == is_endless, limits, np.nan), errors
