"""Exact linear forms of products that have a binary factor."""

import numpy as np
from scipy import sparse

from pyomo_dwave.local.program import Array, Program

# Beyond this, the bound of a factor makes a row that engines cannot solve reliably.
LARGEST_FACTOR = 1e6


def can_linearise(program: Program) -> bool:
    bounded = np.maximum(-program.lower, program.upper) <= LARGEST_FACTOR
    binary, left, right = program.binary, program.left, program.right
    return bool(((binary[left] & bounded[right]) | (binary[right] & bounded[left])).all())


def linearise(program: Program) -> Program:
    """The linear program whose variables are ``program.lift(x)``, tied to ``x`` by McCormick's rows."""
    n, lower, upper = program.num_variables, program.lower, program.upper
    pushed_down, pushed_up = pushes(program)
    below_left, below_right = _already_below(program, program.left), _already_below(program, program.right)
    blocks, limits = [program.matrix], [program.row_upper]
    for sign, pushed, left_bound, right_bound in (
        (1.0, pushed_down[n:], lower, lower),
        (1.0, pushed_down[n:], upper, upper),
        (-1.0, pushed_up[n:] & ~below_left, lower, upper),
        (-1.0, pushed_up[n:] & ~below_right, upper, lower),
    ):
        # sign * (x - a) * (y - b) >= 0; where a = b = 0 the product's own bound says as much.
        a, b = left_bound[program.left], right_bound[program.right]
        pairs = np.flatnonzero(pushed & ((a != 0) | (b != 0)))
        columns = np.column_stack([program.left[pairs], program.right[pairs], n + pairs])
        values = sign * np.column_stack([b[pairs], a[pairs], -np.ones(len(pairs))])
        blocks.append(_rows(columns, values, len(program.cost)))
        limits.append(sign * (a * b)[pairs])
    row_upper = np.concatenate(limits)
    column_lower, column_upper = program.column_bounds(lower, upper)
    return Program(
        cost=program.cost,
        offset=program.offset,
        matrix=sparse.vstack(blocks, format="csr"),
        row_lower=np.concatenate([program.row_lower, np.full(len(row_upper) - program.num_rows, -np.inf)]),
        row_upper=row_upper,
        lower=column_lower,
        upper=column_upper,
        integer=np.concatenate([program.integer, np.zeros(len(program.left), bool)]),
        left=program.left[:0],
        right=program.right[:0],
    )


def pushes(program: Program) -> tuple[Array, Array]:
    """The columns that a row or the objective pushes down, and up. A product needs holding only there."""
    matrix, rows = program.matrix, program.entry_rows
    capped, floored = np.isfinite(program.row_upper)[rows], np.isfinite(program.row_lower)[rows]
    down, up = program.cost > 0, program.cost < 0
    down[matrix.indices[np.where(matrix.data > 0, capped, floored)]] = True
    up[matrix.indices[np.where(matrix.data > 0, floored, capped)]] = True
    return down, up


def _already_below(program: Program, factors: Array) -> Array:
    """The products of binaries that a row ``sum of products <= factor`` already holds below that factor."""
    n, rows = program.num_variables, program.entry_rows
    columns, values = program.matrix.indices, program.matrix.data
    of_binaries = np.append(np.zeros(n, bool), program.binary[program.left] & program.binary[program.right])
    summed = of_binaries[columns] & (values == 1)
    single = (np.bincount(rows[~summed], minlength=program.num_rows) == 1) & (program.row_upper == 0)
    caps = ~summed & single[rows] & (values == -1)
    cap_of_row = np.full(program.num_rows, -1)
    cap_of_row[rows[caps]] = columns[caps]
    products = columns[summed] - n
    below = np.zeros(len(factors), bool)
    below[products[cap_of_row[rows[summed]] == factors[products]]] = True
    return below


def _rows(columns: Array, values: Array, width: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    block = sparse.csr_array((values.ravel(), (rows, columns.ravel())), shape=(len(columns), width))
    block.eliminate_zeros()
    return block
