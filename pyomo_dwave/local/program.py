"""A mixed-integer quadratic program as sparse arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

Array = np.ndarray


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

    def lift(self, x: Array) -> Array:
        return np.concatenate([x, x[self.left] * x[self.right]])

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

    def with_slacks(self, slacks: Slacks, weights: Array, squared: Array | None = None) -> Program:
        """Let rows be violated at a price per unit, or per squared unit. The new variables come last."""
        n, count = self.num_variables, len(slacks.rows)
        squared = np.zeros(count, bool) if squared is None else squared
        squares = n + np.flatnonzero(squared)
        block = sparse.csr_array((-slacks.signs, (slacks.rows, np.arange(count))), (self.num_rows, count))
        padding = sparse.csr_array((self.num_rows, len(squares)))
        return replace(
            self,
            cost=np.concatenate([self.cost[:n], weights * ~squared, self.cost[n:], weights[squared]]),
            matrix=sparse.hstack([self.matrix[:, :n], block, self.matrix[:, n:], padding], format="csr"),
            lower=np.concatenate([self.lower, np.zeros(count)]),
            upper=np.concatenate([self.upper, np.full(count, np.inf)]),
            integer=np.concatenate([self.integer, np.zeros(count, bool)]),
            left=np.concatenate([self.left, squares]),
            right=np.concatenate([self.right, squares]),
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
