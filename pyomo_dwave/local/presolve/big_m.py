"""Shrinks big-M coefficients to what the variables' bounds need."""

import math
from dataclasses import replace

import numpy as np

from pyomo_dwave.entry_limits import entry_limits
from pyomo_dwave.local.program import ROUNDING, Array, Program

MOST_ROUNDS = 20
LARGEST_DERIVED_BOUND = 1e15
# A term that varies by less than this share of its row's unit is below any tolerance.
NEGLIGIBLE = 1e-11
WIDE_ROW = 1e3


def tighten_big_m(program: Program) -> Program | None:
    """The same points, rows and columns, with a narrower range of numbers. None if there is no point."""
    bounds = implied_bounds(program)
    if bounds is None:
        return None
    program = without_constant_terms(replace(program, lower=bounds[0], upper=bounds[1]))
    terms = np.array(program.column_bounds(*bounds))[:, program.matrix.indices] * program.matrix.data
    low, high = terms.min(0), terms.max(0)
    with np.errstate(invalid="ignore"):
        row_lower = np.where(program.sum_by_row(low) >= program.row_lower, -np.inf, program.row_lower)
        row_upper = np.where(program.sum_by_row(high) <= program.row_upper, np.inf, program.row_upper)
    matrix = program.matrix.copy()
    matrix.data[(np.isinf(row_lower) & np.isinf(row_upper))[program.entry_rows]] = 0.0

    least, most = program.coefficient_ranges
    whole = np.append(program.integer, np.zeros(len(program.left), bool))[matrix.indices]
    one_sided = np.isinf(row_lower) != np.isinf(row_upper)
    for row in np.flatnonzero(one_sided & (most > WIDE_ROW * least) & (program.sum_by_row(whole) > 0)):
        span = slice(*matrix.indptr[row : row + 2])
        sign, limits, worst = (1, row_upper, high) if np.isfinite(row_upper[row]) else (-1, row_lower, low)
        terms, values = worst[span], matrix.data[span]
        # The row can be exceeded by this much at most, so one step of an integer need take off no more.
        excess = max(sign * math.fsum([*terms, -limits[row]]), least[row])
        big = whole[span] & (np.abs(values) > excess)
        if big.any():
            shrunk = np.copysign(excess, values[big])
            limits[row] = math.fsum([limits[row], *-terms[big], *(shrunk * (terms[big] / values[big]))])
            values[big] = shrunk
    matrix.eliminate_zeros()
    return replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper)


def without_constant_terms(program: Program) -> Program:
    """Move the terms that cannot vary, or only by a negligible amount, to the rows' limits."""
    lower, upper = program.column_bounds(program.lower, program.upper)
    matrix = program.matrix.copy()
    unit = np.minimum(program.coefficient_ranges[1], 1.0)[program.entry_rows]
    constant = np.abs(matrix.data) * (upper - lower)[matrix.indices] <= NEGLIGIBLE * unit
    terms = np.where(constant, matrix.data * lower[matrix.indices], 0.0)
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    for row in np.unique(program.entry_rows[terms != 0]):
        moved = -terms[slice(*matrix.indptr[row : row + 2])]
        row_lower[row], row_upper[row] = (math.fsum([ends[row], *moved]) for ends in (row_lower, row_upper))
    matrix.data[constant] = 0.0
    matrix.eliminate_zeros()
    return replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper)


def implied_bounds(program: Program, least_gain: float = 0.5) -> tuple[Array, Array] | None:
    """Bounds on reals and integers that the rows imply, erring on the wide side by more than rounding can.

    A real's bounds move only if that takes off more than the share ``least_gain`` of its range.
    """
    rows, columns, values = program.entry_rows, program.matrix.indices, program.matrix.data
    lower, upper, integer = program.lower.copy(), program.upper.copy(), program.integer
    plain = columns < program.num_variables
    whole = np.append(integer, np.zeros(len(program.left), bool))[columns]
    for _ in range(MOST_ROUNDS):
        low, high = program.column_bounds(lower, upper)
        floors, caps = lower.copy(), upper.copy()
        for slopes, rhs in ((values, program.row_upper), (-values, -program.row_lower)):
            ends, errors = entry_limits(rows, columns, slopes, rhs, low, high)
            ends += 4 * errors * np.sign(slopes) + ROUNDING * np.abs(rhs)[rows] / slopes
            widest = ends + np.minimum(1e-8 + 1e-6 * np.abs(rhs), 1e-6 * program.row_units)[rows] / slopes
            if np.where(slopes > 0, widest < low[columns], widest > high[columns]).any():
                return None
            ends = np.where(whole, widest, ends)
            usable = plain & (np.abs(ends) < LARGEST_DERIVED_BOUND)
            capped, floored = usable & (slopes > 0), usable & (slopes < 0)
            np.minimum.at(caps, columns[capped], ends[capped])
            np.maximum.at(floors, columns[floored], ends[floored])
        floors, caps = np.where(integer, np.ceil(floors), floors), np.where(integer, np.floor(caps), caps)
        if (integer & (floors > caps)).any():
            return None
        # A real's bounds never come so close that they would seem equal.
        roomy = caps - floors > 1e-6 * np.minimum(np.abs(floors), np.abs(caps)) + 1e-9
        is_gain = caps - floors < (1 - least_gain) * (upper - lower)
        moved = np.where(integer, (floors > lower) | (caps < upper), roomy & is_gain)
        moved |= roomy & ((np.isinf(lower) & np.isfinite(floors)) | (np.isinf(upper) & np.isfinite(caps)))
        moved |= roomy & np.isinf(caps - floors) & ((floors > lower) | (caps < upper))
        if not moved.any():
            break
        lower[moved], upper[moved] = floors[moved], caps[moved]
    return lower, upper
