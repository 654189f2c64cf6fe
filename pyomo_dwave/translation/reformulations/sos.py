"""Special ordered sets as binary variables and linear rows.

A set of level k lets only k neighbouring members be nonzero. One binary per window of k members chooses
the window, and a member outside it is held at zero:

    sum(window) == 1
    lower[i] * sum(windows over i) <= x[i] <= upper[i] * sum(windows over i)
"""

import math

import numpy as np
from pyomo.core import value

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.bounds import implied_bounds
from pyomo_dwave.translation.domains import BINARY
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, EQUAL, TOLERANCE, Goal, Matrix
from pyomo_dwave.translation.reading import Reading
from pyomo_dwave.translation.reading.components import sos_members


def add_sos_rows(reading: Reading) -> None:
    """Call this after the model's own rows, which may bound the members, as Piecewise's do."""
    builder, sos_constraints = reading.builder, reading.components.sos_constraints
    if not sos_constraints:
        return
    matrix = Matrix(builder, Goal())
    lower, upper = implied_bounds(matrix, matrix.is_hard)
    # A declared bound is exact, whereas an implied one carries rounding.
    lower = np.where(np.isfinite(matrix.lower), matrix.lower, lower)
    upper = np.where(np.isfinite(matrix.upper), matrix.upper, upper)

    for sos in sos_constraints:
        members = [variable for variable, _ in sorted(sos_members(sos), key=lambda item: value(item[1]))]
        if len(members) <= sos.level:
            continue
        windows = [builder.add_auxiliary(sos, BINARY) for _ in range(len(members) - sos.level + 1)]
        builder.add_row(sos, dict.fromkeys(windows, 1.0), EQUAL, 1.0)
        for position, variable in enumerate(members):
            covering = windows[max(0, position - sos.level + 1) : position + 1]
            if variable.fixed:
                if variable.value is None:
                    raise UnsupportedModelError(
                        f"SOS '{sos.name}' holds '{variable.name}', fixed with no value."
                    )
                if not abs(variable.value) <= TOLERANCE:
                    builder.add_row(sos, dict.fromkeys(covering, 1.0), AT_LEAST, 1.0)
                continue
            column = reading.expressions.column(variable)
            for sense, bound in ((AT_MOST, upper[column]), (AT_LEAST, lower[column])):
                if not math.isfinite(bound):
                    raise UnsupportedModelError(
                        f"SOS '{sos.name}' can only be translated if its members are bounded. "
                        f"Give '{variable.name}' a finite {'upper' if sense == AT_MOST else 'lower'} bound."
                    )
                if sense * bound > 0:
                    builder.add_row(sos, {column: 1.0, **dict.fromkeys(covering, -float(bound))}, sense, 0.0)
