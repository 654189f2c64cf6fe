"""A mixed-integer quadratic program as sparse arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

Array = np.ndarray
Terms = dict[int, float]  # column -> coefficient
Row = tuple[Terms, float, float]  # with its lower and upper limit

# What floating point can add to a sum, as a share of the sizes of its terms.
ROUNDING = 4e-15


@dataclass(frozen=True)
class Program:
    """Minimise ``cost @ z + offset`` subject to ``row_lower <= matrix @ z <= row_upper``.

    ``z`` is the variables ``x`` followed by the products ``x[left] * x[right]``, so that quadratic terms
    are columns like any other. ``lower``, ``upper`` and ``integer`` describe ``x`` alone.
    """

    cost: Array
    offset: float
    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Array
    left: Array
    right: Array

    @property
    def num_variables(self) -> int:
        return len(self.lower)

    @property
    def num_rows(self) -> int:
        return len(self.row_lower)

    @property
    def is_linear(self) -> bool:
        return len(self.left) == 0

    @cached_property
    def binary(self) -> Array:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @cached_property
    def entry_rows(self) -> Array:
        """The row of each stored entry of the matrix."""
        return np.repeat(np.arange(self.num_rows), np.diff(self.matrix.indptr))

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Ones where a row uses a variable, alone or in a product."""
        n, columns = self.num_variables, self.matrix.indices
        first = np.concatenate([np.arange(n), self.left])[columns]
        second = np.concatenate([np.arange(n), self.right])[columns]
        where = (np.tile(self.entry_rows, 2), np.concatenate([first, second]))
        uses = sparse.csr_array((np.ones(2 * len(columns)), where), shape=(self.num_rows, n))
        uses.data[:] = 1.0
        return uses

    @cached_property
    def coefficient_ranges(self) -> tuple[Array, Array]:
        """The smallest and the largest size of a coefficient in each row; infinity and 0 in an empty one."""
        least, most = np.full(self.num_rows, np.inf), np.zeros(self.num_rows)
        np.minimum.at(least, self.entry_rows, np.abs(self.matrix.data))
        np.maximum.at(most, self.entry_rows, np.abs(self.matrix.data))
        return least, most

    @cached_property
    def row_sizes(self) -> Array:
        """The largest coefficient of each row, or 1 if it has none."""
        most = self.coefficient_ranges[1]
        return np.where(most > 0, most, 1.0)

    @cached_property
    def row_units(self) -> Array:
        """What counts as one in each row's absolute tolerance: less where every coefficient is less."""
        return np.minimum(self.row_sizes, 1.0)

    def sum_by_row(self, entries: Array) -> Array:
        return np.bincount(self.entry_rows, entries, self.num_rows)

    def terms(self, row: int) -> Terms:
        span = slice(*self.matrix.indptr[row : row + 2])
        return dict(zip(self.matrix.indices[span].tolist(), self.matrix.data[span].tolist(), strict=True))

    def lift(self, x: Array) -> Array:
        return np.concatenate([x, x[self.left] * x[self.right]])

    def slopes(self, x: Array) -> sparse.csr_array:
        """The derivative of `lift` at ``x``."""
        n = self.num_variables
        plain, products = np.arange(n), np.arange(n, len(self.cost))
        where = (np.concatenate([plain, products, products]), np.concatenate([plain, self.left, self.right]))
        values = np.concatenate([np.ones(n), x[self.right], x[self.left]])
        return sparse.csr_array((values, where), shape=(len(self.cost), n))

    def energy(self, x: Array) -> float:
        return float((self.cost * self.lift(x)).sum() + self.offset)

    def excess(self, x: Array) -> Array:
        """How far each row lies above (positive) or below (negative) its range."""
        activity = self.matrix @ self.lift(x)
        return activity - np.clip(activity, self.row_lower, self.row_upper)

    def snap(self, x: Array) -> Array:
        """The nearest point that respects bounds and integrality."""
        return np.clip(np.where(self.integer, np.round(x), x), self.lower, self.upper) + 0.0

    def column_bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Bounds on every column, products included, given bounds on the variables."""
        if self.is_linear:
            return lower, upper
        with np.errstate(invalid="ignore"):
            corners = np.array([a[self.left] * b[self.right] for a in (lower, upper) for b in (lower, upper)])
        corners[np.isnan(corners)] = 0.0  # zero times an infinite bound
        return np.concatenate([lower, corners.min(0)]), np.concatenate([upper, corners.max(0)])

    def with_rows(self, rows: Array) -> Program:
        """Only the rows with these indices."""
        return replace(
            self, matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows]
        )

    def with_products(self, kept: Array) -> Program:
        """Only the products that are marked."""
        columns = np.flatnonzero(np.append(np.ones(self.num_variables, bool), kept))
        matrix, left, right = self.matrix[:, columns], self.left[kept], self.right[kept]
        return replace(self, cost=self.cost[columns], matrix=matrix, left=left, right=right)

    def with_more_products(self, left: Array, right: Array) -> Program:
        """Append products, as yet in no row."""
        matrix = sparse.hstack([self.matrix, sparse.csr_array((self.num_rows, len(left)))], format="csr")
        cost = np.append(self.cost, np.zeros(len(left)))
        left, right = np.append(self.left, left), np.append(self.right, right)
        return replace(self, cost=cost, matrix=matrix, left=left, right=right)

    def without_unused_products(self) -> Program:
        is_used = self.cost != 0
        is_used[self.matrix.indices[self.matrix.data != 0]] = True
        return self.with_products(is_used[self.num_variables :])

    def without_objective(self) -> Program:
        return replace(self, cost=np.zeros_like(self.cost), offset=0.0)

    def substitute(self, scale: Array, shift: Array) -> Program:
        """The program in ``y``, where ``x = scale * y + shift``. Variables with a scale of 0 disappear."""
        n, left, right = self.num_variables, self.left, self.right
        kept = np.flatnonzero(scale)
        position = np.cumsum(scale != 0) - 1
        pairs = np.flatnonzero(scale[left] * scale[right])
        products = n + np.arange(len(left))
        old = np.concatenate([kept, n + pairs, products, products])
        new = np.concatenate([np.arange(len(kept) + len(pairs)), position[left], position[right]])
        factor = np.concatenate(
            [
                scale[kept],
                (scale[left] * scale[right])[pairs],
                scale[left] * shift[right],
                scale[right] * shift[left],
            ]
        )
        used = factor != 0
        shape = (len(self.cost), len(kept) + len(pairs))
        mapping = sparse.csr_array((factor[used], (old[used], new[used])), shape=shape)
        constant = self.matrix @ self.lift(shift)
        return Program(
            cost=self.cost @ mapping,
            offset=self.energy(shift),
            matrix=self.matrix @ mapping,
            row_lower=self.row_lower - constant,
            row_upper=self.row_upper - constant,
            lower=(self.lower - shift)[kept] / scale[kept],
            upper=(self.upper - shift)[kept] / scale[kept],
            integer=self.integer[kept],
            left=position[left[pairs]],
            right=position[right[pairs]],
        )

    def fix(self, fixed: Array, x: Array) -> Program:
        """The program in the remaining variables, once those marked ``fixed`` take their values in ``x``."""
        return self.substitute((~fixed).astype(float), np.where(fixed, x, 0.0))

    def with_more_rows(self, rows: list[Row]) -> Program:
        if not rows:
            return self
        terms, lower, upper = zip(*rows, strict=True)
        values = np.array([value for row in terms for value in row.values()], float)
        columns = np.array([column for row in terms for column in row], int)
        starts = np.cumsum([0, *map(len, terms)])
        block = sparse.csr_array((values, columns, starts), shape=(len(rows), len(self.cost)))
        block.eliminate_zeros()
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, block], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def no_worse_than(self, x: Array) -> Program:
        """With a last row that keeps the energy at most that of ``x``."""
        columns = np.flatnonzero(self.cost)
        terms = dict(zip(columns.tolist(), self.cost[columns].tolist(), strict=True))
        return self.with_more_rows([(terms, -np.inf, float(self.cost @ self.lift(x)))])

    def with_variables(self, upper: Array) -> Program:
        """Append reals from 0 to ``upper``, as yet in no row."""
        n, zeros, matrix = self.num_variables, np.zeros(len(upper)), self.matrix
        columns = matrix.indices + len(upper) * (matrix.indices >= n)
        shape = (self.num_rows, len(self.cost) + len(upper))
        return replace(
            self,
            cost=np.insert(self.cost, n, zeros),
            matrix=sparse.csr_array((matrix.data, columns, matrix.indptr), shape=shape),
            lower=np.concatenate([self.lower, zeros]),
            upper=np.concatenate([self.upper, upper]),
            integer=np.concatenate([self.integer, zeros != 0]),
        )

    def with_slacks(self, slacks: Slacks, weights: Array, squared: Array | None = None) -> Program:
        """Let rows be violated at a price per unit, or per squared unit. The new variables come last."""
        new = self.num_variables + np.arange(len(weights))
        squared = np.zeros(len(new), bool) if squared is None else squared
        wider = self.with_variables(np.full(len(new), np.inf))
        cost = np.concatenate([wider.cost, weights[squared]])
        cost[new] = weights * ~squared
        shape, matrix = (self.num_rows, len(cost)), wider.matrix
        return replace(
            wider,
            cost=cost,
            matrix=sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape)
            + sparse.csr_array((-slacks.signs, (slacks.rows, new)), shape=shape),
            left=np.concatenate([self.left, new[squared]]),
            right=np.concatenate([self.right, new[squared]]),
        )


@dataclass(frozen=True)
class Slacks:
    """One non-negative variable for each finite side of some rows: +1 above the row, -1 below it."""

    rows: Array
    signs: Array

    @classmethod
    def on(cls, program: Program, chosen: Array) -> Slacks:
        above = np.flatnonzero(chosen & np.isfinite(program.row_upper))
        below = np.flatnonzero(chosen & np.isfinite(program.row_lower))
        return cls(np.concatenate([above, below]), np.repeat([1.0, -1.0], [len(above), len(below)]))

    def extend(self, program: Program, x: Array) -> Array:
        """``x`` followed by the least slacks that it needs."""
        if len(self.rows) == 0:
            return x
        return np.concatenate([x, np.maximum(program.excess(x)[self.rows] * self.signs, 0.0)])
