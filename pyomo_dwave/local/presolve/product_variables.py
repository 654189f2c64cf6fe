"""Finds the reals that linear rows hold at the product of a binary and another real.

A CQM for Leap cannot multiply by a real, so that is how such a product arrives.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_dwave.local.program import Array, Program

ZERO = -1  # in place of a variable
ALWAYS = (-1, 0)  # in place of a binary and its value


def find_product_variables(program: Program) -> Array:
    """A row ``(t, y, x)`` for each ``t = y * x`` that only rows use, and only as a linear term."""
    orders = _orders(program)

    def is_at_most(low: int, high: int, binary: int, value: int) -> bool:
        by_bound = (high == ZERO and program.upper[low] <= 0) or (low == ZERO and program.lower[high] >= 0)
        return by_bound or (low, high, binary, value) in orders or (low, high, *ALWAYS) in orders

    is_free = program.cost[: program.num_variables] == 0
    is_free[program.left] = is_free[program.right] = False
    found: dict[int, tuple[int, int]] = {}
    for low, high, y, value in sorted(orders):
        if value == 1 and ZERO not in (low, high) and is_at_most(high, low, y, 1):
            for t, x in ((low, high), (high, low)):
                if is_free[t] and is_at_most(t, ZERO, y, 0) and is_at_most(ZERO, t, y, 0):
                    found[t] = y, x
    return np.array([(t, y, x) for t, (y, x) in found.items() if x not in found], int).reshape(-1, 3)


def as_products(program: Program, found: Array) -> Program:
    """Put ``y * x`` wherever ``t`` stood, in its bounds too."""
    variables, binaries, others = found.T
    bounds = [({t: 1.0}, program.lower[t], program.upper[t]) for t in variables.tolist()]
    columns = np.arange(len(program.cost))
    columns[variables] = len(columns) + np.arange(len(found))
    program = program.with_more_rows(bounds).with_more_products(binaries, others)
    matrix = program.matrix
    moved = sparse.csr_array((matrix.data, columns[matrix.indices], matrix.indptr), shape=matrix.shape)
    return replace(program, matrix=moved)


def _orders(program: Program) -> set[tuple[int, int, int, int]]:
    """Each ``(i, j, y, value)`` for which one row says that real i is at most real j if y has that value."""
    padding = np.zeros(len(program.left), bool)
    rows, columns, values = program.entry_rows, program.matrix.indices, program.matrix.data
    is_real, is_binary = (np.append(kind, padding)[columns] for kind in (~program.integer, program.binary))
    rising, falling = is_real & (values > 0), is_real & (values < 0)
    fits = program.sum_by_row(~is_real & ~is_binary) == 0
    for chosen in (rising, falling, is_binary):
        fits &= program.sum_by_row(chosen) <= 1
    reals = program.sum_by_row(is_real)
    fits &= (reals == 1) | ((reals == 2) & (program.sum_by_row(values * is_real) == 0))
    plus, minus, binary = np.full((3, program.num_rows), -1)
    for variable, chosen in ((plus, rising), (minus, falling), (binary, is_binary)):
        variable[rows[chosen]] = columns[chosen]
    if not (fits & (reals == 2) & (binary >= 0)).any():
        return set()

    orders: set[tuple[int, int, int, int]] = set()
    step = program.sum_by_row(values * is_binary)
    for value in (0, 1):
        applies = fits & ((binary >= 0) | (value == 0))
        for low, high, holds in (
            (plus, minus, program.row_upper <= value * step),
            (minus, plus, program.row_lower >= value * step),
        ):
            facts = np.column_stack([low, high, binary])[applies & holds].tolist()
            orders.update((i, j, y, value) for i, j, y in facts)
    return orders
