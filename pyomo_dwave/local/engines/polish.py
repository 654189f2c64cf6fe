"""Brings an engine's point within dimod's tolerance, which is tighter than the engines' own."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.task import Task
from pyomo_dwave.local.program import Array, Program

NEWTON_STEPS = 3


def polish(encoding: Encoding, point: Array, seconds: float) -> Array | None:
    """A feasible point with the same integers, rounded, or None if none is found nearby."""
    point = encoding.tidy(point)
    if encoding.is_feasible(point):
        return point
    program = encoding.program
    real = ~program.integer
    if not real.any() or not np.isfinite(point).all():
        return None
    rest = program.fix(program.integer, point)
    rest = rest.with_rows(np.flatnonzero(np.diff(rest.matrix.indptr)))
    for step in range(NEWTON_STEPS + 1):
        if step == 0 and rest.is_linear:
            values = Task(rest, seconds, strict=True).solve_here().point
        else:
            values = _newton_step(rest, point[real], seconds)
        if values is None:
            return None
        point[real] = values
        point = encoding.tidy(point)
        if encoding.is_feasible(point):
            return point
    return None


def _newton_step(program: Program, x: Array, seconds: float) -> Array | None:
    """The point nearest to ``x`` that satisfies the rows' tangents at ``x``."""
    n, left, right = program.num_variables, program.left, program.right
    error = np.abs(program.excess(x)).max(initial=0.0)
    if error == 0:
        return None
    tangents = program.matrix @ program.slopes(x)
    activity = program.matrix @ program.lift(x)
    # Steps up and down, measured in units of the error so that the engine's tolerance is negligible.
    unit = max(error, 1e-6)
    steps = replace(
        program,
        cost=np.ones(2 * n),
        offset=0.0,
        matrix=sparse.hstack([tangents, -tangents], format="csr"),
        row_lower=(program.row_lower - activity) / unit,
        row_upper=(program.row_upper - activity) / unit,
        lower=np.zeros(2 * n),
        upper=np.concatenate([program.upper - x, x - program.lower]) / unit,
        integer=np.zeros(2 * n, bool),
        left=left[:0],
        right=right[:0],
    )
    step = Task(steps, seconds).solve_here().point
    return None if step is None else x + unit * (step[:n] - step[n:])
