"""Bounds that only several rows imply together, found by a linear program."""

import math

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.matrix import HUGE, TOLERANCE, Matrix, limits_of
from pyomo_dwave.translation.terms import Affine

_TINY = 1e-9  # HiGHS takes a smaller coefficient for zero
_SOLVED, _INFEASIBLE = 0, 2


class Relaxation:
    """The hard linear rows, over continuous columns."""

    def __init__(self, matrix: Matrix) -> None:
        from scipy.optimize import LinearConstraint

        self.seems_infeasible = False
        sizes = np.abs(matrix.coefficients)
        is_sound = (matrix.sum_by_row((sizes <= _TINY) | (sizes >= HUGE)) == 0) & (np.abs(matrix.rhs) < HUGE)
        rows = np.flatnonzero(matrix.is_hard_and_linear & is_sound)
        table = matrix.table()[rows]
        self._is_used = np.bincount(table.indices, minlength=len(matrix.kinds)) > 0
        self._rows = LinearConstraint(table, *limits_of(matrix.senses[rows], matrix.rhs[rows]))

    def most(self, affine: Affine, lower: NDArray[np.float64], upper: NDArray[np.float64]) -> float:
        """A number that the affine never exceeds, or infinity."""
        from scipy.optimize import milp

        scale = max(abs(coefficient) for _, coefficient in affine.terms)
        costs, most = np.zeros(len(lower)), affine.constant
        for column, coefficient in affine.terms:
            # The engine would overlook a cost that is far smaller than the others.
            if self._is_used[column] and abs(coefficient) > 1e-4 * scale:
                costs[column] = -coefficient / scale
            else:
                most += coefficient * (upper[column] if coefficient > 0 else lower[column])
        if math.isinf(most) or not costs.any():
            return float(most)
        result = milp(costs, constraints=self._rows, bounds=(lower, upper))
        self.seems_infeasible |= result.status == _INFEASIBLE
        return _round_up(float(most - scale * result.fun)) if result.status == _SOLVED else math.inf


def _round_up(number: float) -> float:
    """Past the engine's tolerance, to four digits: the same model must give the same CQM everywhere."""
    number += TOLERANCE * max(1, abs(number))
    step = 10.0 ** (math.floor(math.log10(max(1, abs(number)))) - 3)
    return math.ceil(number / step) * step
