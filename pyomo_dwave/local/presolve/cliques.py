"""Tightens products of binaries, using the pairs that cannot both be 1.

A product of such a pair is zero, and one row for a whole clique of them is both smaller and tighter than a
row for each pair. Multiplying a clique's row by another binary then bounds several products at once.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pyomo_dwave.local.presolve.linearise import pushes
from pyomo_dwave.local.presolve.reduction import Activity
from pyomo_dwave.local.program import Array, Program, Row

# The graph of conflicts is held as one bit for each pair of variables.
MOST_VARIABLES = 20_000


def tighten_products(program: Program) -> tuple[Program, list[int]]:
    """An equivalent program in the same variables, and their conflicts as bits, if any were sought."""
    n, left, right = program.num_variables, program.left, program.right
    of_binaries = program.binary[left] & program.binary[right]
    if not of_binaries.any() or n > MOST_VARIABLES:
        return program, []
    impossible = of_binaries & _held_below_one(program)[n:]
    packings = _packing_rows(program)
    conflicts = [0] * n  # bit j of conflicts[i]: i and j are never both 1
    for members, _ in packings:
        for i in _bits(members):
            conflicts[i] |= members & ~(1 << i)
    rows = clique_rows(left[impossible], right[impossible], conflicts)

    kept = np.array([not conflicts[i] >> j & 1 for i, j in zip(left.tolist(), right.tolist(), strict=True)])
    program = program.with_products(kept)
    rows += _multiplied_rows(program, conflicts, [members for members, exact in packings if exact])
    return program.with_more_rows(rows), conflicts


def _held_below_one(program: Program) -> Array:
    """The columns whose rise from 0 to 1 would break a row, whatever the others do."""
    rows, values = program.entry_rows, program.matrix.data
    room = Activity(program).room(program.lower, program.upper)[rows + program.num_rows * (values < 0)]
    held = np.zeros(len(program.cost), bool)
    held[program.matrix.indices[np.abs(values) > room]] = True
    return held


def _packing_rows(program: Program) -> list[tuple[int, bool]]:
    """Each sum of binaries that is at most 1, and whether it is exactly 1."""
    matrix = program.matrix
    binary = np.append(program.binary, np.zeros(len(program.left), bool))
    packing = program.row_upper == 1
    packing[program.entry_rows[(matrix.data != 1) | ~binary[matrix.indices]]] = False
    return [
        (
            sum(1 << i for i in matrix.indices[slice(*matrix.indptr[row : row + 2])].tolist()),
            program.row_lower[row] == 1,
        )
        for row in np.flatnonzero(packing)
    ]


def clique_rows(left: Array, right: Array, conflicts: list[int]) -> list[Row]:
    """Add these pairs to ``conflicts``, and return rows for maximal cliques that between them hold each."""
    uncovered, rows = [0] * len(conflicts), list[Row]()
    for i, j in zip(left[left != right].tolist(), right[left != right].tolist(), strict=True):
        uncovered[i] |= 1 << j
        uncovered[j] |= 1 << i
    conflicts[:] = map(int.__or__, conflicts, uncovered)
    for first in range(len(uncovered)):
        while uncovered[first]:
            clique = _grow(first, conflicts[first], conflicts, preferred=uncovered[first])
            members = sum(1 << i for i in clique)
            for i in clique:
                uncovered[i] &= ~members
            rows.append((dict.fromkeys(clique, 1.0), -np.inf, 1.0))
    return rows


def _multiplied_rows(program: Program, conflicts: list[int], partitions: list[int]) -> Iterator[Row]:
    """Rows ``y * sum(clique) <= y``, with equality where one of the clique must be 1."""
    n = program.num_variables
    pushed_up = pushes(program)[1]
    columns_of: dict[int, dict[int, int]] = defaultdict(dict)
    for column, (i, j) in enumerate(zip(program.left.tolist(), program.right.tolist(), strict=True), n):
        if program.binary[i] and program.binary[j]:
            columns_of[i][j] = columns_of[j][i] = column
    partitions_with = defaultdict(list)
    for members in partitions:
        for i in _bits(members):
            partitions_with[i].append(members)

    for y, columns in columns_of.items():
        possible = ~conflicts[y]
        partners = sum(1 << i for i in columns)
        loose = sum(1 << i for i, column in columns.items() if pushed_up[column])
        for members in {members for i in columns for members in partitions_with[i]}:
            if not members & possible & ~partners:
                loose &= ~members
                yield {y: -1.0} | {columns[i]: 1.0 for i in _bits(members & possible)}, 0.0, 0.0
        while loose:
            first = next(_bits(loose))
            clique = _grow(first, conflicts[first] & partners, conflicts, preferred=loose)
            loose &= ~sum(1 << i for i in clique)
            if len(clique) > 1:
                yield {y: -1.0} | {columns[i]: 1.0 for i in clique}, -np.inf, 0.0


def _grow(first: int, candidates: int, conflicts: list[int], preferred: int) -> list[int]:
    clique = [first]
    while candidates:
        clique.append(next(_bits(candidates & preferred or candidates)))
        candidates &= conflicts[clique[-1]]
    return clique


def _bits(members: int) -> Iterator[int]:
    while members:
        lowest = members & -members
        yield lowest.bit_length() - 1
        members ^= lowest
