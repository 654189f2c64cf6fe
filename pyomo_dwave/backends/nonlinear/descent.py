"""A quick local search for SCIP to start from, since it is slow to find good points of nonconvex models."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.structure import Structure
from pyomo_dwave.translation.stride.program import Program

_MOST_CELLS = 2_000_000
_MOST_MOVES = 400
_PATIENCE = 15  # batches in a row with no gain


def descend(program: Program, point: NDArray[Any], deadline: float, seed: int) -> Iterator[NDArray[Any]]:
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


def _keep_to(
    structure: Structure, point: NDArray[Any], moves: NDArray[Any], rng: np.random.Generator
) -> None:
    """Replace what the moves do to the structure's variables by a move within one of its parts."""
    columns, parts = structure.columns, len(structure.assignments) + len(structure.groups)
    is_chosen = moves[:, columns].any(axis=1) | (rng.random(len(moves)) < len(columns) / len(point))
    moves[:, columns] = moves[:, list(structure.fixed)] = 0.0
    for row in np.flatnonzero(is_chosen):
        if (part := rng.integers(parts)) < len(structure.groups):
            group = structure.groups[part]
            members = np.array(group.columns)
            sides = [members[point[members] == value] for value in (0, 1)]
            can_rise, can_fall = len(sides[1]) < group.most, len(sides[1]) > group.least
            alone = rng.integers(3)  # a binary comes, or one goes, or both
            for side, step, is_idle in zip(
                sides, (1, -1), (can_fall and alone == 0, can_rise and alone == 1)
            ):  # noqa: B905
                if len(side) and not is_idle:
                    moves[row, rng.choice(side)] = step
            if not group.least <= len(sides[1]) + moves[row, members].sum() <= group.most:
                moves[row, members] = 0.0
            continue
        cells = structure.assignments[part - len(structure.groups)].cells
        lines = cells if rng.random() < 0.5 else cells.T
        start, last = np.sort(rng.choice(len(lines), 2, replace=False))
        stretch = np.arange(start, last + 1)
        swapped = np.concatenate([stretch[-1:], stretch[1:-1], stretch[:1]])
        order = (swapped, swapped, stretch[::-1], np.roll(stretch, 1), np.roll(stretch, -1))[rng.integers(5)]
        moves[row, lines[stretch]] = point[lines[order]] - point[lines[stretch]]


def _best_first(program: Program, points: NDArray[Any]) -> NDArray[Any]:
    return np.lexsort(program.measure(points))
