"""Variables that an equation defines by others, such as the position of a city or the end of a task."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_dwave.local.program import Array, Program


class Definitions:
    """In ``program``, each candidate that an equation defines by non-candidates is replaced and held at 0."""

    def __init__(self, program: Program, is_candidate: Array) -> None:
        n, matrix, rows = program.num_variables, program.matrix, program.entry_rows
        is_inside = program.lift(1.0 * ~is_candidate)[matrix.indices] == 1
        is_equation = program.row_lower == program.row_upper
        entries = np.flatnonzero(~is_inside & (is_equation & (program.sum_by_row(~is_inside) == 1))[rows])
        entries = entries[matrix.indices[entries] < n]
        entries = entries[~np.isin(matrix.indices[entries], [program.left, program.right])]
        divisors = np.ones(program.num_rows)
        divisors[rows[entries]] = matrix.data[entries]
        is_real = program.lift(1.0 * program.integer)[matrix.indices] == 0
        is_whole = program.sum_by_row(matrix.data / divisors[rows] % 1 + is_real) == 0
        is_whole[is_equation] &= program.row_upper[is_equation] / divisors[is_equation] % 1 == 0
        entries = entries[is_whole[rows[entries]] | ~program.integer[matrix.indices[entries]]]
        self._variables, first = np.unique(matrix.indices[entries], return_index=True)
        self.program = program
        if not len(first):
            return

        # Each is its constant less its terms, in which it stands itself with a coefficient of 1.
        variables, rows = self._variables, rows[entries[first]]
        self._terms = sparse.diags_array(1 / divisors[rows]) @ matrix[rows]
        self._constants = program.row_upper[rows] / divisors[rows]
        uses = matrix[:, variables]
        shifts = uses @ self._constants
        # A defining row now holds the variable's bounds.
        is_defining = sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=uses.shape)
        is_kept = sparse.diags_array(1.0 * ~np.isin(np.arange(len(program.cost)), variables))
        row_lower, row_upper = program.row_lower - shifts, program.row_upper - shifts
        row_lower[rows] = program.lower[variables] - self._constants
        row_upper[rows] = program.upper[variables] - self._constants
        lower, upper, integer = program.lower.copy(), program.upper.copy(), program.integer.copy()
        lower[variables], upper[variables], integer[variables] = 0.0, 0.0, True
        self.program = replace(
            program,
            cost=(program.cost - program.cost[variables] @ self._terms) @ is_kept,
            offset=program.offset + float(program.cost[variables] @ self._constants),
            matrix=sparse.csr_array((matrix - (uses + is_defining) @ self._terms) @ is_kept),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            integer=integer,
        )

    def fill_in(self, point: Array) -> Array:
        """A point of ``program`` as one of the original."""
        if len(self._variables):
            point[self._variables] = self._constants - self._terms @ self.program.lift(point)
        return point
