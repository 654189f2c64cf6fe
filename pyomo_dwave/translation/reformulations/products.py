"""Products that a CQM cannot hold as they are: those with a real factor, or with more than two."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.propagation import DerivedBounds, MissingBoundError
from pyomo_dwave.translation.reformulations.helper_builder import Gadget, HelperBuilder
from pyomo_dwave.translation.terms import Affine, Definition, Interval, Span, multiply_intervals

# The highest binary digit multiplies the solver's tolerance of 1e-6.
_WIDEST_RANGE = 10**6


class Conjunction(Gadget):
    """t = l[1] * ... * l[n], where each factor is a binary or one minus a binary:

    t <= l[i]
    t >= sum(l) - (n - 1)
    """

    title = "a product of binaries"

    def enclose(self, span: Span) -> Interval:
        return 0.0, 1.0

    def settle(self, points: NDArray[Any]) -> None:
        values = np.array([literal.at(points) for literal in self.inputs])
        points[:, self.column] = np.where((values == 0).any(axis=0), 0.0, values.prod(axis=0))

    def add_plain_rows(self, helpers: HelperBuilder) -> None:
        for literal in self.inputs:
            helpers.at_most(self.value, literal)
        helpers.at_least(self.value, sum(self.inputs, Affine(1.0 - len(self.inputs))))


class Switch(Gadget):
    """t = on if b else off, for a binary b. With off = 0 that is b * on. For L <= on - off <= U:

    L * b <= t - off <= U * b
    L * (1 - b) <= on - t <= U * (1 - b)
    """

    title = "a product with a binary"

    def enclose(self, span: Span) -> Interval:
        off, on = map(span, self.inputs[1:])
        return min(off[0], on[0]), max(off[1], on[1])

    def settle(self, points: NDArray[Any]) -> None:
        flag, off, on = (part.at(points) for part in self.inputs)
        points[:, self.column] = np.where(flag == 0, off, np.where(flag == 1, on, off + flag * (on - off)))

    def add_other_rows(self, helpers: HelperBuilder, bounds: DerivedBounds, is_pushed_up: bool) -> None:
        flag, off, on = self.inputs
        most, least = bounds.most(on - off), bounds.least(on - off)
        for gap, share in ((self.value - off, flag), (on - self.value, Affine(1.0) - flag)):
            helpers.at_most(gap, share * most)
            helpers.at_least(gap, share * least)


class Product(Gadget):
    """t = i * x, for an integer column i and any column x.

    If x is an integer too, that is a quadratic row. Otherwise i is written in binary digits:

        i = L + sum(2**k * digit[k])
        t = L * x + sum(2**k * Switch(digit[k], 0, x))
    """

    title = "a product of an integer and a continuous variable"

    def enclose(self, span: Span) -> Interval:
        first, second = self.inputs
        least, most = multiply_intervals(span(first), span(second))
        return max(least, 0.0) if first == second else least, most

    def settle(self, points: NDArray[Any]) -> None:
        points[:, self.column] = self.inputs[0].at(points) * self.inputs[1].at(points)

    def add_plain_rows(self, helpers: HelperBuilder) -> None:
        if helpers.builder.kinds[self.column] != REAL:
            first, second = sorted(part.terms[0][0] for part in self.inputs)
            helpers.builder.quadratic[helpers.equal(self.value, Affine())] = {(first, second): -1.0}

    def add_other_rows(self, helpers: HelperBuilder, bounds: DerivedBounds, is_pushed_up: bool) -> None:
        builder = helpers.builder
        if builder.kinds[self.column] != REAL:
            return
        integer, real = self.inputs
        most, least = bounds.most(integer), bounds.least(integer)
        if most - least > _WIDEST_RANGE:
            name = builder.column_owners[integer.terms[0][0]].name
            raise MissingBoundError(f"Give '{name}' bounds that are at most {_WIDEST_RANGE:,} apart.")
        digits = helpers.add_binaries(int(max(most - least, 0)).bit_length())
        helpers.define(_Digits(integer - Affine(least), digits))
        shares = []
        for digit in digits:
            share = Switch(Affine.of_column(digit), Affine(), real)
            share.column = builder.add_auxiliary(helpers.owner, REAL, *share.enclose(bounds.span))
            helpers.define(share)
            share.add_other_rows(helpers, bounds, is_pushed_up)
            shares.append(share.column)
        helpers.equal(integer, _by_place(digits) + Affine(least))
        helpers.equal(self.value, _by_place(shares) + real * least)


@dataclass
class _Digits(Definition):
    number: Affine
    columns: list[int]

    def settle(self, points: NDArray[Any]) -> None:
        places = 2.0 ** np.arange(len(self.columns))
        points[:, self.columns] = self.number.at(points)[:, None] // places % 2


def _by_place(columns: list[int]) -> Affine:
    return Affine.of({column: 2.0**place for place, column in enumerate(columns)})
