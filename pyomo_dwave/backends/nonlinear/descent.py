"""A quick local search for SCIP to start from, since it is slow to find good points of nonconvex models."""

import time
from collections.abc import Iterator

import numpy as np

from pyomo_dwave.structure import Array, Assignment, Group, Structure
from pyomo_dwave.translation.stride.program import Program

_MOST_CELLS = 2_000_000
_MOST_MOVES = 400
_PATIENCE = 15  # batches in a row with no gain


def descend(program: Program, point: Array, deadline: float, seed: int) -> Iterator[Array]:
    """Ever better points: first by how far they break the rows, then by their objective."""
    rng, (lower, upper) = np.random.default_rng(seed), program.bounds
    count = int(np.clip(_MOST_CELLS // len(program.graph.operations), 8, _MOST_MOVES))
    structure, stale = program.structure, 0
    if structure:
        point = structure.nearest(point)
        yield point
    while stale < _PATIENCE and time.monotonic() < deadline:
        moves = np.zeros((count, len(point)))  # the first stays where it is
        for share in (1, 2, 8):  # each move changes one variable, half of them a second, a few a third
            rows = np.arange(1, 1 + (count - 1) // share)
            columns = rng.integers(len(point), size=len(rows))
            sizes = np.floor((upper - lower + 1)[columns] ** (rng.random(len(rows)) ** 3))
            moves[rows, columns] = sizes * rng.choice([-1, 1], size=len(rows))
        moves = np.clip(point + moves, lower, upper) - point
        if structure:
            _keep_to(structure, point, moves[1:], rng)
        order = _best_first(program, point + moves)
        gains = moves[order[: order.tolist().index(0)]]
        if not len(gains):
            stale += 1
            continue
        # Gains in different parts of a large model add up, but their sum may leave the structure.
        joined = np.clip(point + np.cumsum(gains[:1] if structure else gains, axis=0), lower, upper)
        point, stale = joined[_best_first(program, joined)[0]], 0
        yield point


def _keep_to(structure: Structure, point: Array, moves: Array, rng: np.random.Generator) -> None:
    """Replace what the moves do to the structure's variables by a move within one of its parts."""
    columns = structure.columns
    parts: list[Assignment | Group] = [*structure.assignments, *structure.groups]
    is_chosen = moves[:, columns].any(axis=1) | (rng.random(len(moves)) < len(columns) / len(point))
    moves[:, columns] = moves[:, list(structure.fixed)] = 0.0
    for row in np.flatnonzero(is_chosen):
        part = parts[rng.integers(len(parts))]
        if isinstance(part, Group):
            _exchange(part, point, moves[row], rng)
        else:
            _reorder(part.cells if rng.random() < 0.5 else part.cells.T, point, moves[row], rng)


def _exchange(group: Group, point: Array, move: Array, rng: np.random.Generator) -> None:
    """A binary comes and another goes, or only one of the two where the count allows."""
    members = rng.permutation(group.columns)
    off, on = members[point[members] == 0], members[point[members] == 1]
    options = [(1, 1)] * bool(len(off) and len(on))
    options += [(1, 0)] * (len(on) < group.most) + [(0, 1)] * (len(on) > group.least)
    if options:
        coming, going = options[rng.integers(len(options))]
        move[off[:coming]], move[on[:going]] = 1.0, -1.0


def _reorder(lines: Array, point: Array, move: Array, rng: np.random.Generator) -> None:
    """A swap, a reversal or an insertion."""
    start, last = np.sort(rng.choice(len(lines), 2, replace=False))
    stretch = np.arange(start, last + 1)
    swapped = np.concatenate([stretch[-1:], stretch[1:-1], stretch[:1]])
    order = (swapped, swapped, stretch[::-1], np.roll(stretch, 1), np.roll(stretch, -1))[rng.integers(5)]
    move[lines[stretch]] = point[lines[order]] - point[lines[stretch]]


def _best_first(program: Program, points: Array) -> Array:
    return np.lexsort(program.measure(points))
