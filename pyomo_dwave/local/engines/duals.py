"""Duals and reduced costs of a continuous program at its optimum."""

from dataclasses import replace

import numpy as np

from pyomo_dwave.local.engines.task import Task
from pyomo_dwave.local.program import Array, Program

BINDING = 1e-5
SECONDS = 10.0


def multipliers(program: Program, x: Array, duals: Array | None) -> tuple[Array, Array] | None:
    """The duals, which an LP engine may have given already, and the reduced costs that follow from them."""
    slopes = program.slopes(x)
    gradient, tangents = program.cost @ slopes, program.matrix @ slopes
    at_lower, at_upper = _meets(x, program.lower), _meets(x, program.upper)
    if duals is None:
        # No small step along the binding rows' tangents gains anything, and that LP's duals say why.
        activity = program.matrix @ program.lift(x)
        steps = replace(
            program,
            cost=gradient,
            offset=0.0,
            matrix=tangents,
            row_lower=np.where(_meets(activity, program.row_lower), 0.0, -np.inf),
            row_upper=np.where(_meets(activity, program.row_upper), 0.0, np.inf),
            lower=np.where(at_lower, 0.0, -1.0),
            upper=np.where(at_upper, 0.0, 1.0),
            left=program.left[:0],
            right=program.right[:0],
        )
        duals = Task(steps, SECONDS).solve_here().duals if len(x) else np.zeros(program.num_rows)
    if duals is None:
        return None
    return duals + 0.0, np.where(at_lower | at_upper, gradient - duals @ tangents, 0.0) + 0.0


def _meets(values: Array, limits: Array) -> Array:
    return np.abs(values - limits) <= BINDING * np.maximum(np.abs(values), 1.0)
