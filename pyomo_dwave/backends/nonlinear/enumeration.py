"""Tries every point of a small program, which settles it whatever its numbers are."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.stride.program import Program

MOST_WORK = 3e7  # points times terms: a few tenths of a second
_MOST_CELLS = 1_000_000


def is_small(program: Program) -> bool:
    lower, upper = program.bounds
    return bool(np.log(upper - lower + 1).sum() + math.log(program.size) < math.log(MOST_WORK))


def find_optimum(program: Program) -> NDArray[Any] | None:
    """A best point, or None if none is feasible."""
    lower, upper = program.bounds
    counts = (upper - lower + 1).astype(np.int64)
    strides, size = np.cumprod(counts) // counts, int(counts.prod())
    batch = max(1, _MOST_CELLS // len(program.graph.operations))
    best, least = None, math.inf
    for first in range(0, size, batch):
        points = lower + np.arange(first, min(first + batch, size))[:, None] // strides % counts
        energies, is_feasible = program.evaluate(points)
        energies = np.where(is_feasible, energies, math.inf)
        if energies.min() < least:
            best, least = points[energies.argmin()], energies.min()
    return best
