"""What both translations share: the way between labelled values and the model's variables."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core.staleflag import StaleFlagManager

from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.matrix import TOLERANCE, Matrix


class BaseTranslation:
    _matrix: Matrix  # against which samples are checked
    _column_labels: Sequence[Hashable]

    @cached_property
    def variables(self) -> dict[Hashable, Any]:
        """The Pyomo variable behind each label. Variables that a reformulation added are not listed."""
        return {self._column_labels[column]: variable for column, variable in self._matrix.iter_variables()}

    def start_values(self) -> dict[Hashable, float]:
        """By label: the model's current values, where it has any, and every helper that they determine."""
        point = np.full(len(self._matrix.kinds), np.nan)
        for column, variable in self._matrix.iter_variables():
            if variable.value is not None:
                point[column] = variable.value
        point[np.isinf(point)] = np.nan
        # Another solver's 0.9999999 must count as 1, or the helpers that follow from it would be off.
        whole = np.round(point)
        point = np.where(
            (self._matrix.kinds != REAL) & (np.abs(point - whole) <= 10 * TOLERANCE), whole, point
        )
        point = self._matrix.settle_helpers(point[None])[0]
        return {
            self._column_labels[column]: float(point[column])
            for column in np.flatnonzero(~np.isnan(point)).tolist()
        }

    def load(self, sample: Mapping[Hashable, float]) -> None:
        """Set the model's variables from a sample, feasible or not: all of them, or none."""
        values = []
        for label, variable in self.variables.items():
            try:
                values.append((variable, float(sample[label])))
            except (KeyError, ValueError):
                raise ValueError(
                    f"The sample has no value for '{variable.name}' (label {label!r})."
                ) from None
        StaleFlagManager.mark_all_as_stale()
        for variable, number in values:
            variable.set_value(number, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)
