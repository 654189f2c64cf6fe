"""Helper columns: those that a reformulation adds, and whose values follow from the model's variables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Interval = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Affine:
    """A constant plus multiples of columns."""

    constant: float = 0.0
    terms: tuple[tuple[int, float], ...] = ()  # by rising column, and none is zero

    @classmethod
    def of(cls, linear: Mapping[int, float], constant: float = 0.0) -> "Affine":
        return cls(constant, tuple(sorted(term for term in linear.items() if term[1])))

    @classmethod
    def of_column(cls, column: int) -> "Affine":
        return cls(0.0, ((column, 1.0),))

    def __add__(self, other: "Affine") -> "Affine":
        linear = dict(self.terms)
        for column, coefficient in other.terms:
            linear[column] = linear.get(column, 0.0) + coefficient
        return Affine.of(linear, self.constant + other.constant)

    def __mul__(self, factor: float) -> "Affine":
        linear = {column: factor * coefficient for column, coefficient in self.terms}
        return Affine.of(linear, factor * self.constant)

    def __neg__(self) -> "Affine":
        return self * -1.0

    def __sub__(self, other: "Affine") -> "Affine":
        return self + -other

    def at(self, points: NDArray[Any]) -> NDArray[Any]:
        """Its value at each point."""
        values = np.full(len(points), float(self.constant))
        for column, coefficient in self.terms:
            values += coefficient * points[:, column]
        return values

    def span(self, lower: Any, upper: Any) -> Interval:
        """Its least and greatest value within the columns' bounds."""
        least = most = self.constant
        for column, coefficient in self.terms:
            ends = coefficient * float(lower[column]), coefficient * float(upper[column])
            least += min(ends)
            most += max(ends)
        return least, most


Span = Callable[[Affine], Interval]


class Definition(ABC):
    """Says what values some helper columns must take."""

    @abstractmethod
    def settle(self, points: NDArray[Any]) -> None:
        """Write those values into each point (a row). NaN stands for a value that is not known."""


class Term(Definition):
    """One column that stands for a nonlinear function of `inputs`, which use only earlier columns."""

    column: int
    inputs: tuple[Affine, ...]

    @abstractmethod
    def enclose(self, span: Span) -> Interval:
        """An interval that holds its value, given a way to find one for an input."""


def multiply_intervals(first: Interval, second: Interval) -> Interval:
    """Unlike Pyomo's, this takes zero times an endless range for zero."""
    corners = [left * right if left and right else 0.0 for left in first for right in second]
    return min(corners), max(corners)
