"""What the matrix alone reveals about which variables belong together."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_dwave.local.presolve.disjunctions import find_orderings
from pyomo_dwave.local.program import Array, Program

SPREADING_STEPS = 30


class VariableGraph:
    """The graph that joins variables through their rows.

    *Choices* are the integers that equations among integers tie together, such as the arcs of a path or
    the cells of an assignment. A *block* is a connected set of choices, with the other variables that
    depend on that set alone. *Times* are the variables that binaries put in order, two by two, such as the
    starts of tasks on one machine. Each row of ``orderings`` holds such a binary and its two times.
    """

    def __init__(self, program: Program) -> None:
        uses = program.incidence
        self.lengths = np.diff(uses.indptr)
        self.integer_rows = uses @ (~program.integer).astype(float) == 0
        self.real_rows = uses @ program.integer.astype(float) == 0
        self.equations = program.row_lower == program.row_upper
        self._uses, self._used_by = uses, uses.T.tocsr()
        self._ties = self.integer_rows & self.equations
        self.choices = self._used_by @ self._ties.astype(float) > 0
        self.blocks = self._find_blocks()
        self.orderings = find_orderings(program)
        self.times = np.zeros(program.num_variables, bool)
        if len(self.orderings):  # the end of the schedule, for one, is only tied to the others
            self.times[self.orderings[:, 1:]] = True
            self.times |= ~program.binary & (self.closeness(np.flatnonzero(self.times), 1.0, steps=1) > 0)
        self.num_blocks = int(self.blocks.max(initial=-1)) + 1

    def _find_blocks(self) -> Array:
        """The block of each variable, or -1."""
        ties = self._uses[np.flatnonzero(self._ties)]
        graph = sparse.bmat([[None, ties.T], [ties, None]], format="csr")
        components = csgraph.connected_components(graph, directed=False)[1][: len(self.choices)]
        blocks = np.full(len(self.choices), -1)
        blocks[self.choices] = np.unique(components[self.choices], return_inverse=True)[1]
        for _ in range(2):
            of_rows = _unanimous(self._uses, blocks)
            blocks = np.where(blocks < 0, _unanimous(self._used_by, of_rows), blocks)
        return blocks

    def variables_of(self, row: int) -> Array:
        return self._uses.indices[self._uses.indptr[row] : self._uses.indptr[row + 1]]

    def closeness(self, seeds: Array, tie_strength: float, steps: int = SPREADING_STEPS) -> Array:
        """The heat at each variable after it has spread from the seeds. Long rows conduct it poorly."""
        conductance = np.where(self._ties, tie_strength, 1.0) / np.maximum(self.lengths, 1)
        capacity = self._used_by @ conductance + 1e-12
        share = conductance / np.maximum(self.lengths, 1)
        heat = np.zeros(len(capacity))
        heat[seeds] = 1.0
        for _ in range(steps):
            heat = self._used_by @ (share * (self._uses @ heat)) / capacity
        return heat


def _unanimous(graph: sparse.csr_array, labels: Array) -> Array:
    """For each row of the graph, the one label that its labelled neighbours share, or -1."""
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    seen = labels[graph.indices]
    least, most = np.full(graph.shape[0], len(labels) + graph.shape[0]), np.full(graph.shape[0], -1)
    np.minimum.at(least, rows[seen >= 0], seen[seen >= 0])
    np.maximum.at(most, rows, seen)
    return np.where(least == most, most, -1)
