"""Writes a row that one binary switches between two linear rows as those two, each with a big-M.

``y * (end - start) <= 0`` is such a row. It then needs no variable for a product, so the program is far
smaller than with McCormick's rows, and the search sees which variables the binary ties together.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_dwave.local.presolve.big_m import implied_bounds
from pyomo_dwave.local.presolve.definitions import Definitions
from pyomo_dwave.local.presolve.linearise import LARGEST_FACTOR
from pyomo_dwave.local.presolve.product_variables import as_products, find_product_variables
from pyomo_dwave.local.program import ROUNDING, Array, Program, Row

MOST_ATTEMPTS = 3
# A model is searched as a schedule if at least this share of its binaries put times in order.
SCHEDULE_SHARE = 1 / 3


@dataclass(frozen=True)
class Split:
    """``program`` has the same variables, but no longer uses those that stood for a product."""

    program: Program
    replaced: Array  # a row for each of those: the variable, its binary factor and its other factor


def split_disjunctions(program: Program) -> Split | None:
    """None if no row is of that kind."""
    replaced = find_product_variables(program)
    for _ in range(MOST_ATTEMPTS):
        if not len(replaced) or (split := _split_rows(as_products(program, replaced))) is None:
            break
        # A product that some row still needs had better keep its variable.
        left_over = set(zip(split.left.tolist(), split.right.tolist(), strict=True))
        is_gone = np.array([(binary, other) not in left_over for _, binary, other in replaced.tolist()])
        if is_gone.all():
            return Split(split, replaced)
        replaced = replaced[is_gone]
    split = _split_rows(program)
    return None if split is None else Split(split, replaced[:0])


def with_ordering_binaries(program: Program) -> tuple[Program, Array]:
    """Give a binary to each row such as ``(a - b + 3) * (a - b - 5) >= 0``, which keeps two times apart.

    The binaries come last. Also returns a row ``(a, b, middle)`` for each: it is 1 if ``a - b > middle``.
    """
    n, found = program.num_variables, {}
    is_square = np.append(np.zeros(n, bool), program.left == program.right)[program.matrix.indices]
    fits = (program.sum_by_row(is_square) == 2) & (np.diff(program.incidence.indptr) == 2)
    for row in np.flatnonzero(fits & (np.isinf(program.row_lower) != np.isinf(program.row_upper))).tolist():
        a, b = program.incidence.indices[program.incidence.indptr[row] :][:2].tolist()
        sign = 1 if np.isinf(program.row_upper[row]) else -1
        limit = program.row_lower[row] if sign == 1 else -program.row_upper[row]
        terms = program.terms(row)
        slope, other_slope = (sign * terms.pop(column, 0.0) for column in (a, b))
        products = sorted(terms, key=lambda column: program.left[column - n] == program.right[column - n])
        cross, bend, other_bend = [0.0, *(sign * terms[column] for column in products)][-3:]
        is_of_difference = (other_slope, other_bend, cross) == (-slope, bend, -2 * bend) and bend > 0
        if is_of_difference and (discriminant := slope**2 + 4 * bend * limit) > 0:
            found[row] = a, b, -slope / (2 * bend), discriminant**0.5 / (2 * bend)
    if not found:
        return program, np.empty((0, 3))
    count, rest = len(found), program.with_rows(np.setdiff1d(np.arange(program.num_rows), list(found)))
    wider, pairs = rest.with_variables(np.ones(count)), np.array(list(found.values()))
    first = len(wider.cost)  # of the products of each binary with its two times
    wider = replace(wider, integer=np.append(program.integer, np.ones(count, bool)))
    wider = wider.with_more_products(np.repeat(n + np.arange(count), 2), pairs[:, :2].astype(int).ravel())
    # (2 * y - 1) * (a - b - middle) >= half
    rows: list[Row] = [
        ({first + 2 * i: 2, first + 2 * i + 1: -2, n + i: -2 * middle, a: -1, b: 1}, half - middle, np.inf)
        for i, (a, b, middle, half) in enumerate(found.values())
    ]
    return wider.with_more_rows(rows).without_unused_products(), pairs[:, :3]


def find_orderings(program: Program) -> Array:
    """The rows ``a - b + M * binary <= c`` whose ``a`` and ``b`` are the other way round in another such."""
    matrix, is_one_sided = program.matrix, np.isinf(program.row_lower) != np.isinf(program.row_upper)
    rows = np.flatnonzero(is_one_sided & (np.diff(matrix.indptr) == 3))
    entries = matrix.indptr[rows, None] + np.arange(3)
    columns = matrix.indices[entries]
    values = matrix.data[entries] * np.where(np.isinf(program.row_lower[rows]), 1, -1)[:, None]
    is_binary = np.append(program.binary, np.zeros(len(program.left), bool))[columns]
    fits = (is_binary.sum(1) == 1) & ((values * ~is_binary).sum(1) == 0)
    fits &= columns.max(1, initial=0) < program.num_variables
    found = np.take_along_axis(columns, np.where(is_binary, -np.inf, -values).argsort(1), 1)[fits].astype(int)
    width = program.num_variables
    found = found[np.isin(found[:, 1] * width + found[:, 2], found[:, 2] * width + found[:, 1])]
    return found if len(np.unique(found[:, 0])) >= SCHEDULE_SHARE * program.binary.sum() else found[:0]


def with_one_time_per_task(program: Program) -> Definitions | None:
    """Substitute equations such as ``end == start + length``, if the result is a schedule."""
    matrix, is_time = program.matrix, np.append(~program.binary, np.zeros(len(program.left), bool))
    rows = np.flatnonzero((program.row_lower == program.row_upper) & (np.diff(matrix.indptr) == 2))
    pairs = np.sort(matrix.indices[matrix.indptr[rows, None] + np.arange(2)])
    first, second = pairs[is_time[pairs].all(axis=1)].T
    if not len(first):
        return None
    ends = np.where(program.integer[first], second, first)  # a real cannot define an integer
    definitions = Definitions(program, np.isin(np.arange(program.num_variables), ends))
    return definitions if len(find_orderings(definitions.program)) else None


def switching_binaries(program: Program) -> Array:
    """For each row that is worth splitting, the binary that is a factor of all its products; else -1."""
    n, binary = program.num_variables, program.binary
    entries = program.matrix.indices >= n
    rows, products = program.entry_rows[entries], program.matrix.indices[entries] - n
    left, right = program.left[products], program.right[products]
    switches = np.full(program.num_rows, -1)
    mixed = binary[left] != binary[right]
    switches[rows[mixed]] = np.where(binary[left], left, right)[mixed]
    switches[rows[((left != switches[rows]) & (right != switches[rows])) | (left == right)]] = -1
    # Where the product is one term among many, as in a balance, its own variable gives the tighter form.
    switches[np.diff(program.incidence.indptr) > np.bincount(rows, minlength=program.num_rows) + 2] = -1
    # The same holds where it needs that variable anyway.
    is_needed = program.cost[n:] != 0
    is_needed[products[switches[rows] < 0]] = True
    switches[rows[is_needed[products]]] = -1
    return switches


def _split_rows(program: Program) -> Program | None:
    switches = switching_binaries(program)
    rows = np.flatnonzero(switches >= 0)
    if not len(rows) or (bounds := implied_bounds(program, least_gain=0.0)) is None:
        return None
    # A bound was widened for rounding, which would show in every solution that rests on it.
    ends = np.array(bounds)
    with np.errstate(invalid="ignore"):
        is_near = np.abs(ends.round(3) - ends) <= 1e-10 * np.minimum(np.abs(ends), 10)
    ends = np.clip(np.where(is_near, ends.round(3), ends), program.lower, program.upper)
    switches, shape = switches[rows], (len(rows), len(program.cost))
    off, change, step = _branches(program.with_rows(rows), switches)
    on = off + change
    on = on.multiply(abs(on) > ROUNDING * abs(off)).tocsr()
    lower, upper = program.column_bounds(*ends)

    def most(matrix: sparse.csr_array) -> Array:
        matrix.eliminate_zeros()
        ends = np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices])
        return sparse.csr_array((matrix.data * ends, matrix.indices, matrix.indptr), shape=shape).sum(axis=1)

    sides = []
    is_in_range = np.ones(len(rows), bool)
    for sign, limits in ((1, program.row_upper[rows]), (-1, -program.row_lower[rows])):
        allowance = 1e-9 * program.row_units[rows] + ROUNDING * np.abs(step)
        for value, body, limit in ((0, sign * off, limits), (1, sign * on, limits - sign * step)):
            with np.errstate(invalid="ignore"):
                excess = most(body) - limit
            binds = np.isfinite(limit) & (excess > allowance)
            # At the binary's other value, the other branch holds, and this one is not far from it.
            towards = sign * (1 if value else -1)
            big_m = np.where(binds, np.minimum(excess, most(towards * change) + towards * step), 0.0)
            is_in_range &= np.abs(big_m) <= 2 * LARGEST_FACTOR * program.coefficient_ranges[0][rows]
            big_m[~is_in_range] = 0.0
            relief = sparse.csr_array((big_m if value else -big_m, (range(len(rows)), switches)), shape=shape)
            sides.append((binds, body + relief, limit + value * big_m))
    if not is_in_range.any():
        return None

    rest = program.with_rows(np.setdiff1d(np.arange(program.num_rows), rows[is_in_range]))
    blocks = [body[np.flatnonzero(binds & is_in_range)] for binds, body, _ in sides]
    row_upper = np.concatenate([rest.row_upper, *(limit[binds & is_in_range] for binds, _, limit in sides)])
    return replace(
        program,
        matrix=sparse.vstack([rest.matrix, *blocks], format="csr"),
        row_lower=np.append(rest.row_lower, np.full(len(row_upper) - rest.num_rows, -np.inf)),
        row_upper=row_upper,
        lower=ends[0],
        upper=ends[1],
    ).without_unused_products()


def _branches(program: Program, switches: Array) -> tuple[sparse.csr_array, sparse.csr_array, Array]:
    """Each row as ``off @ x + y * (change @ x + step)``, where ``y`` is its switch."""
    n, matrix = program.num_variables, program.matrix
    rows, columns, values = program.entry_rows, matrix.indices, matrix.data
    is_product, is_switch = columns >= n, columns == switches[rows]
    partners = np.append(np.arange(n), program.left + program.right)[columns] - is_product * switches[rows]
    off, change = (
        sparse.csr_array((values[chosen], (rows[chosen], partners[chosen])), shape=matrix.shape)
        for chosen in (~is_product & ~is_switch, is_product)
    )
    return off, change, program.sum_by_row(values * is_switch)
