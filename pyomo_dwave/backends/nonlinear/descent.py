"""A quick local search for SCIP to start from, since it is slow to find good points of nonconvex models."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.stride.program import Program

_MOST_CELLS = 2_000_000
_MOST_MOVES = 400
_PATIENCE = 15  # batches in a row with no gain


def descend(program: Program, point: NDArray[Any], deadline: float, seed: int) -> Iterator[NDArray[Any]]:
    """Ever better points: first by how far they break the rows, then by their objective."""
    rng, (lower, upper) = np.random.default_rng(seed), program.bounds
    count = int(np.clip(_MOST_CELLS // len(program.graph.operations), 8, _MOST_MOVES))
    stale = 0
    while stale < _PATIENCE and time.monotonic() < deadline:
        moves = np.zeros((count, len(point)))  # the first stays where it is
        for share in (1, 2, 8):  # each move changes one variable, half of them a second, a few a third
            rows = np.arange(1, 1 + (count - 1) // share)
            columns = rng.integers(len(point), size=len(rows))
            sizes = np.floor((upper - lower + 1)[columns] ** (rng.random(len(rows)) ** 3))
            moves[rows, columns] = sizes * rng.choice([-1, 1], size=len(rows))
        moves = np.clip(point + moves, lower, upper) - point
        order = _best_first(program, point + moves)
        gains = moves[order[: order.tolist().index(0)]]
        if not len(gains):
            stale += 1
            continue
        # Gains in different parts of a large model add up.
        joined = np.clip(point + np.cumsum(gains, axis=0), lower, upper)
        point, stale = joined[_best_first(program, joined)[0]], 0
        yield point


def _best_first(program: Program, points: NDArray[Any]) -> NDArray[Any]:
    return np.lexsort(program.measure(points))
