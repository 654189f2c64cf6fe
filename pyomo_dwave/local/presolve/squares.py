"""States convex quadratic forms as sums of squares, each with a variable of its own.

An engine approximates a form by its tangents. It needs very many for a form in twenty variables, and few for
each square. As much as possible goes into squares of single variables, because SCIP strengthens those
greatly where a binary switches the variable off (the perspective cuts of Frangioni and Gentile).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_dwave.local.presolve.big_m import implied_bounds
from pyomo_dwave.local.presolve.linearise import LARGEST_FACTOR
from pyomo_dwave.local.program import ROUNDING, Array, Program, Row

# A form is left as it is if it is smaller, or so sparse that its squares would hold far more terms.
FEWEST_VARIABLES, LEAST_DENSITY = 3, 0.2
MOST_VARIABLES_FOR_DIAGONAL = 300
# What is squared reaches about this size, so that the engine's absolute tolerance suits it.
BASE_SIZE = 100.0


@dataclass(frozen=True)
class Squares:
    """``program`` has the original variables ``x``, then ``bases @ x``, then the squares of ``squared``."""

    program: Program
    bases: sparse.csr_array
    squared: Array

    def extend(self, x: Array) -> Array:
        values = self.bases @ x
        return np.concatenate([x, values, values[self.squared] ** 2])


class _Form(NamedTuple):
    """``weight * (diagonal @ u**2 + sum((factor @ u)**2))``, where ``u = scales * x[variables]``."""

    row: int  # the objective comes after the last row
    products: Array  # the columns that it replaces
    variables: Array
    scales: Array
    weight: float
    diagonal: Array
    factor: Array


def state_as_squares(program: Program) -> Squares | None:
    """The program with a variable above each square in place of its convex forms. None if it has none."""
    if not (forms := list(_convex_forms(program))):
        return None
    n, count = program.num_variables, sum(len(form.variables) + len(form.factor) for form in forms)
    table = _with_objective(program).tolil()
    bases = sparse.lil_array((count, n))
    weights = sparse.lil_array((table.shape[0], count))
    switches = _switches(program)
    rows: list[Row] = []
    first = 0
    for form in forms:
        singles = first + np.arange(len(form.variables))
        sums = singles[-1] + 1 + np.arange(len(form.factor))
        first += len(singles) + len(sums)
        table[form.row, form.products] = 0.0
        bases[singles, form.variables] = form.scales
        bases[np.ix_(sums, form.variables)] = form.factor * form.scales
        weights[form.row, singles], weights[form.row, sums] = form.weight * form.diagonal, form.weight
        for x, u, scale in zip(form.variables.tolist(), (n + singles).tolist(), form.scales, strict=True):
            rows.append(({x: max(scale, 1.0), u: -max(1 / scale, 1.0)}, 0.0, 0.0))
            # The engine must see that the binary switches the scaled variable off too.
            for row, binary in switches.get(x, ()):
                terms = program.terms(row)
                size = scale / abs(terms[x])
                ends = size * program.row_lower[row], size * program.row_upper[row]
                rows.append(({u: np.sign(terms[x]), binary: size * terms[binary]}, *ends))
        for base, coefficients in zip((n + sums).tolist(), form.factor.tolist(), strict=True):
            rows.append((dict(zip((n + singles).tolist(), coefficients, strict=True)) | {base: -1}, 0.0, 0.0))

    squared = np.unique(weights.tocsr().indices)
    table, new = table.tocsr(), count + len(squared)
    empty = sparse.csr_array((table.shape[0], count))
    parts = [table[:, :n], empty, weights.tocsr()[:, squared], table[:, n:], empty[:, squared]]
    table = sparse.hstack(parts, format="csr")
    for i in range(len(squared)):
        rows.append(({len(program.cost) + new + i: 1.0, n + count + i: -1.0}, -np.inf, 0.0))
    stated = replace(
        program,
        cost=table[[-1]].toarray().ravel(),
        matrix=table[:-1],
        lower=np.concatenate([program.lower, np.full(count, -np.inf), np.zeros(len(squared))]),
        upper=np.append(program.upper, np.full(new, np.inf)),
        integer=np.append(program.integer, np.zeros(new, bool)),
        left=np.append(program.left, n + squared),
        right=np.append(program.right, n + squared),
    )
    return Squares(stated.with_more_rows(rows).without_unused_products(), bases.tocsr(), squared)


def _with_objective(program: Program) -> sparse.csr_array:
    return sparse.vstack([program.matrix, sparse.csr_array(program.cost[None])], format="csr")


def _convex_forms(program: Program) -> Iterator[_Form]:
    """The connected groups of products without a binary that are convex in the objective or a row."""
    n = program.num_variables
    general = np.flatnonzero(~program.binary[program.left] & ~program.binary[program.right])
    table = _with_objective(program)[:, n + general]
    signs = np.append(1.0 * np.isfinite(program.row_upper) - np.isfinite(program.row_lower), 1.0)
    rows = np.flatnonzero((signs != 0) & (np.diff(table.indptr) > FEWEST_VARIABLES))
    if not len(rows) or (bounds := implied_bounds(program)) is None:
        return
    reach = np.abs(bounds).max(0)
    for row in rows.tolist():
        span = slice(*table.indptr[row : row + 2])
        products, values = general[table.indices[span]], signs[row] * table.data[span]
        variables, ends = np.unique([program.left[products], program.right[products]], return_inverse=True)
        left, right = ends.reshape(2, -1)
        half = sparse.csr_array((values / 2, (left, right)), shape=(len(variables),) * 2)
        whole = half + half.T
        groups = csgraph.connected_components(whole, directed=False)[1]
        for group in np.flatnonzero(np.bincount(groups) >= FEWEST_VARIABLES):
            members = np.flatnonzero(groups == group)
            block, reaches = whole[members][:, members], reach[variables[members]]
            if block.nnz < LEAST_DENSITY * len(members) ** 2 or not 0 < reaches.max() <= LARGEST_FACTOR:
                continue
            if block.diagonal().min() <= 0:
                continue
            roots = np.sqrt(block.diagonal())
            if (parts := _decompose(block.toarray() / np.outer(roots, roots))) is not None:
                unit = (roots * reaches).max() / BASE_SIZE
                columns = n + products[groups[left] == group]
                yield _Form(row, columns, variables[members], roots / unit, signs[row] * unit**2, *parts)


def _decompose(matrix: Array) -> tuple[Array, Array] | None:
    """``d >= 0`` and ``F`` with ``matrix = diag(d) + F.T @ F``, if any. Its diagonal holds ones."""
    values = np.linalg.eigvalsh(matrix)
    rounding = ROUNDING * (len(matrix) + values[-1])
    if values[0] < -rounding:
        return None
    has_room = values[0] > 1e-6 and len(matrix) <= MOST_VARIABLES_FOR_DIAGONAL
    diagonal = _largest_diagonal(matrix, values[0]) if has_room else np.zeros(len(matrix))
    values, vectors = np.linalg.eigh(matrix - np.diag(diagonal))
    if values[0] < -rounding:
        return None
    kept = values > rounding
    return diagonal, (vectors[:, kept] * np.sqrt(values[kept])).T


def _largest_diagonal(matrix: Array, least_eigenvalue: float) -> Array:
    """Nearly the diagonal of largest sum whose removal leaves the matrix positive definite.

    This is Newton's method with a logarithmic barrier. Damped so, a step never leaves the barrier's domain.
    """
    diagonal = np.full(len(matrix), least_eigenvalue / 2)
    for pull in np.geomspace(10, 3000, 40):
        inverse = np.linalg.inv(matrix - np.diag(diagonal))
        slope = pull - inverse.diagonal() + 1 / diagonal
        step = np.linalg.solve(inverse**2 + np.diag(diagonal**-2), slope)
        diagonal = diagonal + step / (1 + np.sqrt(abs(slope @ step)))
    return diagonal


def _switches(program: Program) -> dict[int, list[tuple[int, int]]]:
    """For each variable, the rows that hold only it and a binary, each with that binary."""
    matrix, found = program.matrix, dict[int, list[tuple[int, int]]]()
    for row in np.flatnonzero(np.diff(matrix.indptr) == 2).tolist():
        pair = matrix.indices[matrix.indptr[row] :][:2].tolist()
        for variable, binary in (pair, pair[::-1]):
            if max(pair) < program.num_variables and program.binary[binary]:
                found.setdefault(variable, []).append((row, binary))
    return found
