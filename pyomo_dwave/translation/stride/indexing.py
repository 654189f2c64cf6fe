"""The costs of a permutation as look-ups in its data, so that no symbol grows with the pairs of cells."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from dwave.optimization import mathematical as dw
from numpy.typing import NDArray

from pyomo_dwave.translation.stride.decisions import Permutation
from pyomo_dwave.translation.stride.graph import ONE, Form
from pyomo_dwave.translation.stride.products import Products, join
from pyomo_dwave.translation.stride.program import Program

# The pairs of rows that use a table, the factor of each, and the table by their two places.
Term = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]

_MOST_TABLES = 4
_ROUNDING = 2e-15
_SMALL, _MOST_CELLS_PER_PRODUCT = 1_000_000, 30


def index_costs(
    program: Program, objective: Form, decision: Permutation, symbol: Any
) -> tuple[list[Any], Form]:
    """Symbols for the objective's terms in this permutation alone, and the terms that are left."""
    cells, fixed = decision.columns, program.structure.fixed
    (length, width), constant = cells.shape, symbol.model.constant
    # Each variable is a cell, or a number, or something else. The last entry is for the column ONE.
    cell_of, number_of = np.full(len(program.variables) + 1, -1), np.full(len(program.variables) + 1, np.nan)
    cell_of[cells], number_of[cells] = np.arange(cells.size).reshape(cells.shape), 1.0
    number_of[[*fixed, ONE]] = [*fixed.values(), 1.0]
    taken = {
        column: part
        for column, part in program.multiplied_out.items()
        if column in objective and not np.isnan(number_of[part.left] + number_of[part.right]).any()
    }
    for column in objective.keys() & cells.ravel().tolist():
        taken[column] = Products(np.array([column]), np.array([ONE]), np.array([objective[column]]))
    left, right, weights = join([taken[column] for column in sorted(taken)])
    weights = weights * number_of[left] * number_of[right]
    low, high = np.sort([cell_of[left], cell_of[right]], axis=0)
    is_linear = (high >= 0) & ((low < 0) | (low == high))
    (first, origin), (second, target) = np.divmod(low, width), np.divmod(high, width)
    is_pair = (low >= 0) & (first != second) & (origin != target) & (weights != 0)  # the others are always 0
    pairs, which = np.unique((first * length + second)[is_pair], return_inverse=True)
    if len(pairs) * width**2 > max(_SMALL, _MOST_CELLS_PER_PRODUCT * len(which)):
        return [], objective

    places, sums = decision.places(symbol), []
    linear = np.bincount(high[is_linear], weights[is_linear], cells.size).reshape(cells.shape)
    if linear.any():
        sums.append(constant(linear)[constant(np.arange(length)), places].sum())

    def places_of(chosen: NDArray[Any]) -> tuple[Any, ...]:
        return tuple(places[constant(rows)] for rows in np.divmod(chosen, length))

    entries = (which * width + origin[is_pair]) * width + target[is_pair]
    blocks = np.bincount(entries, weights[is_pair], len(pairs) * width**2).reshape(-1, width, width)
    if (terms := _as_multiples(blocks)) is None:
        sums.append(constant(blocks)[(constant(np.arange(len(pairs))), *places_of(pairs))].sum())
    for users, factors, table in terms or ():
        costs = constant(table)[places_of(pairs[users])]
        sums.append((costs if (factors == 1).all() else dw.multiply(costs, constant(factors))).sum())
    rest = {column: cost for column, cost in objective.items() if column not in taken}
    rest[ONE] = rest.get(ONE, 0.0) + float(weights[high < 0].sum())
    return [reduce(dw.add, sums)] if sums else [], rest


def _as_multiples(blocks: NDArray[Any]) -> list[Term] | None:
    """The blocks as multiples of a few tables, if they are.

    With flows and distances that both depend on direction, a block is a mix of the distances and their
    transpose. Then its symmetric part is a multiple of one table, and its other part of another.
    """
    turned = blocks.transpose(0, 2, 1)
    sizes = np.abs(blocks) + np.abs(turned)
    for parts, scale in (([blocks], np.abs(blocks)), ([(blocks + turned) / 2, (blocks - turned) / 2], sizes)):
        terms = [term for part in parts for term in _peel(part, _ROUNDING * scale)]
        if None not in terms:
            return [term for term in terms if term]
    return None


def _peel(blocks: NDArray[Any], errors: NDArray[Any]) -> Iterator[Term | None]:
    """Each table with the blocks that are its multiples up to their errors. None if there are too many."""
    shape = blocks.shape[1:]
    blocks, errors = (part.reshape(len(part), shape[0] * shape[1]) for part in (blocks, errors))
    left = np.flatnonzero((np.abs(blocks) > errors).any(axis=1))
    for _ in range(_MOST_TABLES):
        if not len(left):
            return
        rest = blocks[left]
        best = left[(np.abs(rest).sum(axis=1) / errors[left].sum(axis=1)).round().argmax()]
        table, pivot = blocks[best], np.abs(blocks[best]).argmax()
        if (2 * table % 1 == 0).all() and abs(table[pivot]) < 2**50:  # whole data keep whole costs
            table = table / (np.gcd.reduce((2 * table).astype(np.int64)) / 2)
        factors = rest[:, pivot] / table[pivot]
        allowed = errors[left] + np.outer(np.abs(rest[:, pivot] / blocks[best, pivot]), errors[best])
        fits = (np.abs(rest - np.outer(factors, table)) <= allowed).all(axis=1)
        common = factors[fits][0] if (factors[fits] == factors[fits][0]).all() else 1.0
        yield left[fits], factors[fits] / common, common * table.reshape(shape)
        left = left[~fits]
    if len(left):
        yield None
