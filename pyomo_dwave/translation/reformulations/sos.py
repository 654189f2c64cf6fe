"""Special ordered sets as binary variables and linear rows.

A set of level k lets only k neighbouring members be nonzero. One binary per window of k members chooses
the window, and a member outside it is held at zero:

    sum(window) == 1
    lower[i] * sum(windows over i) <= x[i] <= upper[i] * sum(windows over i)
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from pyomo.core import value

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.bounds import implied_bounds
from pyomo_dwave.translation.domains import BINARY
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, EQUAL, TOLERANCE, Matrix
from pyomo_dwave.translation.propagation import DerivedBounds, MissingBoundError
from pyomo_dwave.translation.reading import Reading
from pyomo_dwave.translation.reading.components import sos_members
from pyomo_dwave.translation.terms import Affine, Definition


@dataclass
class _Window(Definition):
    members: list[Affine]
    windows: list[int]

    def settle(self, points: NDArray[Any]) -> None:
        """Chooses the window that holds most. One whose members are all known to be nonzero will do."""
        sizes = np.abs(np.array([member.at(points) for member in self.members]).T)
        level = len(self.members) - len(self.windows) + 1
        windows = sliding_window_view(np.nan_to_num(sizes), level, axis=1)
        is_known = ~np.isnan(sizes).any(axis=1) | (windows.min(axis=2).max(axis=1) > TOLERANCE)
        is_chosen = windows.sum(axis=2).argmax(axis=1)[:, None] == np.arange(len(self.windows))
        points[:, self.windows] = np.where(is_known[:, None], is_chosen, np.nan)


class _MemberBounds:
    """The plainest bound that there is: declared, which is exact, then implied by one row, then derived."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        lower, upper = implied_bounds(matrix, matrix.is_hard)
        self._plain = {
            AT_LEAST: np.where(np.isfinite(matrix.lower), matrix.lower, lower),
            AT_MOST: np.where(np.isfinite(matrix.upper), matrix.upper, upper),
        }

    @cached_property
    def _derived(self) -> DerivedBounds:
        return DerivedBounds(self._matrix)

    def find(self, sos: Any, column: int, sense: int) -> float:
        if math.isfinite(bound := self._plain[sense][column]):
            return float(bound)
        try:
            return sense * self._derived.most(Affine.of({column: sense}))
        except MissingBoundError as error:
            raise UnsupportedModelError(
                f"SOS '{sos.name}' can only be translated if its members are bounded. {error}"
            ) from None


def add_sos_rows(reading: Reading) -> None:
    """Call this after the model's own rows, which may bound the members, as Piecewise's do."""
    builder, sos_constraints = reading.builder, reading.components.sos_constraints
    if not sos_constraints:
        return
    bounds = _MemberBounds(Matrix(builder, reading.goal))
    for sos in sos_constraints:
        variables = [variable for variable, _ in sorted(sos_members(sos), key=lambda item: value(item[1]))]
        if len(variables) <= sos.level:
            continue
        windows = [builder.add_auxiliary(sos, BINARY) for _ in range(len(variables) - sos.level + 1)]
        builder.add_row(sos, dict.fromkeys(windows, 1.0), EQUAL, 1.0)
        members = []
        for position, variable in enumerate(variables):
            covering = windows[max(0, position - sos.level + 1) : position + 1]
            if variable.fixed:
                if variable.value is None:
                    raise UnsupportedModelError(
                        f"SOS '{sos.name}' holds '{variable.name}', fixed with no value."
                    )
                if not abs(variable.value) <= TOLERANCE:
                    builder.add_row(sos, dict.fromkeys(covering, 1.0), AT_LEAST, 1.0)
                members.append(Affine(variable.value))
                continue
            column = reading.expressions.column(variable)
            members.append(Affine.of_column(column))
            for sense in (AT_MOST, AT_LEAST):
                bound = bounds.find(sos, column, sense)
                if sense * bound > 0:
                    builder.add_row(sos, {column: 1.0, **dict.fromkeys(covering, -bound)}, sense, 0.0)
        builder.definitions.append(_Window(members, windows))
