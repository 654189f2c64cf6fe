"""The maximum of several terms, and with it `min(a, b) = -max(-a, -b)` and `abs(a) = max(a, -a)`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.propagation import DerivedBounds
from pyomo_dwave.translation.reformulations.helper_builder import Gadget, HelperBuilder
from pyomo_dwave.translation.terms import Affine, Interval, Span


class Maximum(Gadget):
    """t = max(a[1], ..., a[n]):

        t >= a[i]
        t <= a[i] + M[i] * (1 - chosen[i]),  sum(chosen) == 1,  where M[i] is the most that t - a[i] can be

    If nothing gains from a larger t, the first line is enough, and needs neither binaries nor bounds.
    """

    title = "an abs, minimum or maximum in a way that is not convex"

    def __init__(self, *inputs: Affine) -> None:
        super().__init__(*inputs)
        self._candidates: list[Affine] = []
        self._chosen: list[int] = []  # of two candidates, only the first has one

    def enclose(self, span: Span) -> Interval:
        least, most = map(max, zip(*map(span, self.inputs), strict=True))
        is_abs = len(self.inputs) == 2 and self.inputs[0] == -self.inputs[1]
        return max(least, 0.0) if is_abs else least, most

    def settle(self, points: NDArray[Any]) -> None:
        points[:, self.column] = np.max([part.at(points) for part in self.inputs], axis=0)
        if self._chosen:
            values = np.array([part.at(points) for part in self._candidates])
            is_chosen = values.argmax(axis=0)[:, None] == np.arange(len(self._chosen))
            points[:, self._chosen] = np.where(np.isnan(values).any(axis=0)[:, None], np.nan, is_chosen)

    def inputs_pushed_up(self, is_pushed_up: bool) -> Iterable[int]:
        terms = (term for part in self.inputs for term in part.terms)
        return (column for column, coefficient in terms if is_pushed_up or coefficient < 0)

    def add_plain_rows(self, helpers: HelperBuilder) -> None:
        for part in self.inputs:
            helpers.at_least(self.value, part)

    def add_other_rows(self, helpers: HelperBuilder, bounds: DerivedBounds, is_pushed_up: bool) -> None:
        if not is_pushed_up:
            return
        leader = max(self.inputs, key=bounds.span)
        rivals = [part for part in self.inputs if part is not leader and bounds.span(part - leader)[1] > 0]
        self._candidates = [leader, *rivals]
        if not rivals:
            helpers.at_most(self.value, leader)
        elif len(rivals) == 1:
            self._chosen = helpers.add_binaries(1)
            chosen, lead = Affine.of_column(self._chosen[0]), leader - rivals[0]
            helpers.at_most(self.value, leader + (Affine(1.0) - chosen) * bounds.most(-lead))
            helpers.at_most(self.value, rivals[0] + chosen * bounds.most(lead))
        else:
            self._chosen = helpers.add_binaries(len(self._candidates))
            helpers.equal(Affine.of(dict.fromkeys(self._chosen, 1.0)), Affine(1.0))
            most = max(map(bounds.most, self._candidates))
            for part, column in zip(self._candidates, self._chosen, strict=True):
                helpers.at_most(
                    self.value, part + Affine.of({column: -1.0}, 1.0) * (most - bounds.least(part))
                )
