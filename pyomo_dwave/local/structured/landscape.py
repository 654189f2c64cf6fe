"""The objective and the side rows at one point, with what a change of a few variables would do to them."""

import numpy as np
from scipy import sparse

from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.structured.side_rows import SideRows

# With more variables, the product of a pair is found by bisection and not in a table.
MOST_TABULATED = 3000
MOST_CELLS = 10_000_000
TOLERANCE = 1e-9


class TooLarge(Exception):
    """The tables would take too much memory."""


class Landscape:
    """Quadratic functions of ``x``, with their ``values`` and ``slopes`` kept up to date.

    The first is the objective. Each of the others must be at most zero: the number of conflicts and of
    forbidden cells in use, if there can be any, and then the side rows. ``x`` ends with two extra entries:
    ``nothing``, which has no effect, and ``forbidden``, which stands for every forbidden cell.
    """

    def __init__(self, program: Program, side: SideRows, has_gaps: bool) -> None:
        n = self.nothing = program.num_variables
        self.forbidden, self._size = n + 1, n + 2
        self._program, self._side = program, side
        cost = program.cost * np.append(~side.is_follower, np.ones(len(program.left)))
        counts = int(len(side.conflicts[0]) > 0) + has_gaps
        self.gap_function = counts if has_gaps else None
        blocks = [sparse.csr_array(cost[None]), sparse.csr_array((counts, len(cost))), side.matrix]
        entries = sparse.vstack(blocks).tocoo()
        self._constants = np.concatenate([np.zeros(1 + counts), -side.limits])
        self._num_plain = 1 + counts + side.num_plain
        conflicts = len(side.conflicts[0])
        self._tabulate(
            np.concatenate([entries.row, np.ones(conflicts, int)]),
            np.concatenate([np.append(np.arange(n), program.left)[entries.col], side.conflicts[0]]),
            np.concatenate([np.append(np.full(n, n), program.right)[entries.col], side.conflicts[1]]),
            np.concatenate([entries.data, np.ones(conflicts)]),
        )
        if has_gaps:
            self._linear[self.forbidden, counts] = 1.0
        self._prices = program.cost[side.followers]
        self._headroom = (program.upper - program.lower)[side.followers]
        self._is_whole = program.integer[side.followers]
        self.move_to(np.zeros(self._size))

    def _tabulate(self, functions: Array, first: Array, second: Array, coefficients: Array) -> None:
        size, count = self._size, len(self._constants)
        is_square = first == second
        is_linear = (second == self.nothing) | (is_square & self._program.binary[first])
        is_pair = ~is_linear & ~is_square
        keys = np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second)
        self._keys, pairs = np.unique(keys[is_pair], return_inverse=True)
        curved = np.unique(np.append(0, functions[is_pair]))
        if max(size * count, len(self._keys) * len(curved)) > MOST_CELLS:
            raise TooLarge
        self._linear, self.squares = np.zeros((size, count)), np.zeros((size, count))
        for table, chosen in ((self._linear, is_linear), (self.squares, is_square & ~is_linear)):
            np.add.at(table, (first[chosen], functions[chosen]), coefficients[chosen])
        self._has_squares = np.count_nonzero(self.squares, axis=1)
        # The functions that have products. A slice is much quicker to index by.
        self._curved = slice(len(curved)) if curved[-1] < len(curved) else curved
        self._products = np.zeros((len(self._keys) + 1, len(curved)))  # the first row is for no product
        np.add.at(self._products, (pairs + 1, curved.searchsorted(functions[is_pair])), coefficients[is_pair])

        left, right = np.divmod(self._keys, size)
        numbers = np.tile(np.arange(1, len(left) + 1, dtype=np.int32), 2)
        graph = sparse.csr_array((numbers, (np.append(left, right), np.append(right, left))), (size, size))
        self._table = graph.toarray().ravel() if size <= MOST_TABULATED else None
        self._graph, self._by_entry = graph, self._products[graph.data]
        self._partners = np.split(graph.indices.astype(np.intp), graph.indptr[1:-1])
        self._effects = np.split(self._by_entry, graph.indptr[1:-1])

    def move_to(self, x: Array) -> None:
        graph, self.x = self._graph, x.copy()
        bend = self.squares * x[:, None]
        spread = sparse.csr_array((x[graph.indices], np.arange(graph.nnz), graph.indptr), (len(x), graph.nnz))
        bend[:, self._curved] += spread @ self._by_entry / 2
        self.slopes = self._linear + 2 * bend
        self.values = self._constants + ((self._linear + bend) * x[:, None]).sum(axis=0)

    def change(self, variable: int, step: int) -> None:
        """Add 1 or -1 to a variable."""
        if variable == self.nothing:
            return
        self.x[variable] += step
        self.values = self.values + step * self.slopes[variable]
        if self._has_squares[variable]:
            self.values += self.squares[variable]
            self.slopes[variable] += 2 * step * self.squares[variable]
        partners, effects = self._partners[variable], step * self._effects[variable]
        if len(self.values) == 1:
            self.slopes.ravel()[partners] += effects.ravel()
        else:
            self.slopes[partners if isinstance(self._curved, slice) else partners[:, None], self._curved] += (
                effects
            )

    def exchange(self, leaving: Array, entering: Array) -> Array:
        """The change in each function, for each pair of a variable that falls and one that rises."""
        changes = self.slopes.take(entering, axis=0) - self.slopes.take(leaving, axis=0)
        changes[:, self._curved] -= self._product(leaving, entering)
        return changes

    def double_exchange(self, leaving: tuple[Array, Array], entering: tuple[Array, Array]) -> Array:
        """The same for two of each. No product may join one that falls to one that rises."""
        slopes = self.slopes
        changes = slopes.take(entering[0], axis=0) + slopes.take(entering[1], axis=0)
        changes -= slopes.take(leaving[0], axis=0) + slopes.take(leaving[1], axis=0)
        changes[:, self._curved] += self._product(*leaving) + self._product(*entering)
        return changes

    def _product(self, first: Array, second: Array) -> Array:
        if self._table is not None:
            return self._products.take(self._table.take(first * self._size + second), axis=0)
        if not len(self._keys):
            return self._products
        keys = np.minimum(first, second) * self._size + np.maximum(first, second)
        places = self._keys.searchsorted(keys).clip(max=len(self._keys) - 1)
        return self._products.take((places + 1) * (self._keys[places] == keys), axis=0)

    def assess(self, values: Array) -> tuple[Array, Array]:
        """For each row of values: the objective less a constant, and how far each limit is exceeded."""
        excess = np.maximum(values[:, 1 : self._num_plain] - TOLERANCE, 0.0)
        if not len(self._prices):
            return values[:, 0], excess
        rises = self._rises(values)
        objective = values[:, 0] + np.einsum("ij,j->i", rises, self._prices)
        return objective, np.hstack([excess, np.maximum(rises - self._headroom - TOLERANCE, 0.0)])

    def remedies(self, is_broken: Array) -> Array:
        """Marks the binaries whose change would lessen one of these excesses of `assess`."""
        slopes = self.slopes[:, 1 + np.flatnonzero(is_broken[: self._num_plain - 1])]
        return (np.where(self.x > 0, 1, -1)[:, None] * slopes > 0).any(axis=1)

    def row_sizes(self) -> Array:
        """By how much one variable typically changes each excess of `assess`."""
        sizes = np.abs(self.slopes).sum(axis=0) / np.maximum(np.count_nonzero(self.slopes, axis=0), 1)
        sizes[sizes == 0] = 1.0
        return np.append(sizes[1 : self._num_plain], sizes[self._num_plain + self._side.starts])

    def point(self) -> Array:
        """The program's variables, with the followers at their values."""
        side, program = self._side, self._program
        point = np.where(side.is_follower, program.lower, self.x[: self.nothing])
        if len(side.followers):
            point[side.followers] += self._rises(self.values[None])[0]
        return point

    def _rises(self, values: Array) -> Array:
        rises = np.maximum(np.maximum.reduceat(values[:, self._num_plain :], self._side.starts, axis=1), 0.0)
        return np.where(self._is_whole, np.ceil(rises - TOLERANCE), rises)
