"""The rows that the structure does not hold by itself, in the form in which the search prices them."""

import numpy as np
from scipy import sparse

from pyomo_dwave.local.program import Array, Program, Row
from pyomo_dwave.structure import Structure

# A longer row of at most one binary has too many pairs.
LONGEST_CONFLICT_ROW = 64


class SideRows:
    """Pairs of binaries that conflict, and rows ``matrix @ z <= limits``.

    A *follower* is a variable that only gives rows room, such as a slack, a makespan or a fixed charge. It
    is not searched, but takes the least value that its rows allow. These rows come last, by follower. Rows
    with any other real are left out, so that a point needs completing.
    """

    def __init__(self, program: Program, structure: Structure) -> None:
        n = program.num_variables
        is_loose = structure.outside(n)
        rest = program.with_rows(np.setdiff1d(np.arange(program.num_rows), structure.rows))
        is_conflict, (first, second) = find_conflicts(rest)
        is_new = ~structure.share_a_line(first, second, n)
        self.conflicts = first[is_new], second[is_new]
        is_loose[np.concatenate(self.conflicts)] = False
        rest = rest.with_rows(np.flatnonzero(~is_conflict))

        above, below = (np.flatnonzero(np.isfinite(side)) for side in (rest.row_upper, rest.row_lower))
        matrix = sparse.vstack([rest.matrix[above], -rest.matrix[below]], format="csr")
        limits = np.concatenate([rest.row_upper[above], -rest.row_lower[below]])
        is_follower = _followers(rest, matrix, is_loose)
        of_followers = np.append(is_follower, np.zeros(len(program.left), bool))
        least = np.where(is_follower, program.lower, 0.0)
        limits -= matrix[:, :n] @ least
        entries = matrix.tocoo()
        gives_room = of_followers[entries.col] & (entries.data < 0)
        follower, room = np.full(len(limits), -1), np.ones(len(limits))
        follower[entries.row[gives_room]] = entries.col[gives_room]
        room[entries.row[gives_room]] = -entries.data[gives_room]

        is_open = ~program.integer & ~is_follower
        self.needs_completing = bool(is_open.any())
        kept = np.flatnonzero(abs(matrix) @ (program.lift(1.0 * ~is_open) == 0) == 0)
        kept = kept[np.argsort(follower[kept], kind="stable")]
        # A follower's row measures how far the follower must rise.
        scale = sparse.diags_array(1 / room[kept], shape=(len(kept), len(kept)))
        self.matrix = sparse.csr_array(scale @ matrix[kept] @ sparse.diags_array(1.0 * ~of_followers))
        self.limits = limits[kept] / room[kept]
        self.num_plain = int((follower[kept] < 0).sum())
        self.followers, self.starts = np.unique(follower[kept[self.num_plain :]], return_index=True)
        self.is_follower = is_follower


def with_linear_counts(program: Program) -> Program:
    """A row that limits a count of binaries through products, as ``(sum - 1)**2 == 0`` does, as that sum."""
    n, columns = program.num_variables, program.matrix.indices
    if not (columns >= n).any():
        return program
    uses, is_pair = program.incidence, np.append(np.zeros(n, bool), program.left != program.right)
    sizes, places, counts = np.diff(uses.indptr), np.arange(program.num_rows), list[Row]()
    fits = (sizes > 2) & (program.sum_by_row(is_pair[columns]) == sizes * (sizes - 1.0) / 2)
    for row in np.flatnonzero(fits & (uses @ ~program.binary == 0)).tolist():
        singles, pairs = dict.fromkeys(uses.indices[slice(*uses.indptr[row : row + 2])].tolist(), 0.0), set()
        for column, value in program.terms(row).items():
            if is_pair[column]:
                pairs.add(value)
            else:
                singles[column if column < n else int(program.left[column - n])] += value
        if len(pairs) == len(slopes := set(singles.values())) == 1:
            count = np.arange(sizes[row] + 1)
            sums = pairs.pop() * count * (count - 1) / 2 + slopes.pop() * count
            excess = np.maximum(program.row_lower[row] - sums, sums - program.row_upper[row])
            allowed = count[excess <= 1e-9 * program.row_units[row]]
            if len(allowed) and len(allowed) == allowed[-1] - allowed[0] + 1:
                places[row] = program.num_rows + len(counts)
                counts.append((dict.fromkeys(singles, 1.0), allowed[0], allowed[-1]))
    return program.with_more_rows(counts).with_rows(places) if counts else program


def find_conflicts(program: Program) -> tuple[Array, tuple[Array, Array]]:
    """The rows that only keep binaries from being 1 together, and those pairs."""
    n, matrix, rows = program.num_variables, program.matrix, program.entry_rows
    columns, sizes = matrix.indices, np.diff(matrix.indptr)
    is_binary = program.lift(1.0 * program.binary)[columns] == 1
    least, most = program.coefficient_ranges
    is_conflict = np.zeros(program.num_rows, bool)
    for sign, low, high in (
        (1, program.row_lower, program.row_upper),
        (-1, -program.row_upper, -program.row_lower),
    ):
        fits = is_binary & (sign * matrix.data > 0)
        are_plain = program.sum_by_row(fits & (columns < n)) == sizes
        are_products = program.sum_by_row(fits & (columns >= n)) == sizes
        allows_one = (most <= high) & (high < 2 * least * (1 - 1e-9)) & (sizes <= LONGEST_CONFLICT_ROW)
        allows_none = (high >= 0) & (high < least * (1 - 1e-9))
        is_conflict |= (low <= 0) & ((are_plain & allows_one) | (are_products & allows_none))
    chosen = is_conflict[rows] & (columns < n)
    members = sparse.csr_array((np.ones(chosen.sum()), (rows[chosen], columns[chosen])), (len(sizes), n))
    pairs = sparse.triu(members.T @ members, 1).tocoo()
    products = columns[is_conflict[rows] & (columns >= n)] - n
    return is_conflict, (
        np.concatenate([pairs.row, program.left[products]]),
        np.concatenate([pairs.col, program.right[products]]),
    )


def _followers(program: Program, one_sided: sparse.csr_array, is_loose: Array) -> Array:
    n = program.num_variables
    entries = one_sided[:, :n].tocoo()
    takes_room = np.bincount(entries.col[entries.data > 0], minlength=n) > 0
    uses = np.bincount(program.matrix.indices, minlength=n)[:n]
    # The slack of an equation takes room on its other side, but never more than it has been given.
    is_slack = uses == 1
    is_slack[entries.col[program.integer[entries.col] & (np.abs(entries.data) != 1)]] = False
    fits = is_loose & np.isfinite(program.lower) & (program.cost[:n] >= 0) & (~takes_room | is_slack)
    fits[program.left] = fits[program.right] = False
    gives_room = fits[entries.col] & (entries.data < 0)
    is_shared = np.bincount(entries.row[gives_room], minlength=one_sided.shape[0]) > 1
    fits[entries.col[gives_room & is_shared[entries.row]]] = False
    return fits
