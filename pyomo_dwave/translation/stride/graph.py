"""A nonlinear model as linear forms over columns, where a column is a variable or the result of an operation.

An operation's arguments are linear forms over earlier columns. So everything linear can be built as
arrays, and so can all operations of one kind and depth.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.stride.operations import KINDS, Range

Form = dict[int, float]  # coefficients by column. A form that has been handed on is never changed.
ONE = -1  # the column of a form's constant
_BINARY_FRACTION = 2.0**-10  # multiples of it, such as halves and quarters, add up exactly
_LONG_FORM, _FEW_POINTS = 8, 100  # where one array of all terms is quicker than a loop
_EXACT = 2.0**53  # floats hold every whole number up to here


class Operation(NamedTuple):
    name: str
    arguments: tuple[Form, ...]
    parameters: tuple[float, ...] = ()


def constant(number: float) -> Form:
    return {ONE: float(number)} if number else {}


def as_number(form: Form) -> float | None:
    return form.get(ONE, 0.0) if len(form) == (ONE in form) else None


def scaled(form: Form, factor: float) -> Form:
    return {column: factor * coefficient for column, coefficient in form.items()} if factor else {}


def total(forms: Iterable[Form]) -> Form:
    result: Form = {}
    for form in forms:
        for column, coefficient in form.items():
            result[column] = result.get(column, 0.0) + coefficient
    return {column: coefficient for column, coefficient in result.items() if coefficient}


def difference(left: Form, right: Form) -> Form:
    return total([left, scaled(right, -1.0)])


def negation(truth: Form) -> Form:
    return difference(constant(1), truth)


class Graph:
    """The columns. Each has a range, and knows whether its value is always a whole number."""

    def __init__(self) -> None:
        self.operations: list[Operation | None] = []  # None for a variable
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.whole: list[bool] = []
        self._gaps: list[float] = []
        self._known: dict[Any, int] = {}

    def add_variable(self, lower: float, upper: float) -> int:
        return self._add(None, lower, upper, True, 1.0)

    def apply(self, name: str, *arguments: Form, parameter: float | None = None) -> Form:
        """The operation's result: a constant where the ranges allow only one value, or else a column."""
        parameters = () if parameter is None else (float(parameter),)
        key = (name, parameters, *(tuple(form.items()) for form in arguments))
        if key not in self._known:
            kind = KINDS[name]
            ranges = [self.range(form) for form in arguments]
            with np.errstate(all="ignore"):
                if all(low == high for low, high in ranges):
                    return constant(kind.value(*(np.float64(low) for low, _ in ranges), *parameters))
                lower, upper = kind.range(*ranges, *parameters)
            if lower == upper and math.isfinite(lower):
                return constant(lower)
            whole = name in ("at_most_zero", "rint") or (
                kind.keeps_whole
                and all(map(float.is_integer, parameters))
                and all(map(self.is_whole, arguments))
            )
            if name == "over" and (least := self.gap(arguments[1])):
                size = max(map(abs, ranges[0])) / least
                lower, upper = max(lower, -size), min(upper, size)
            with np.errstate(all="ignore"):
                gap = 1.0 if whole else float(kind.gap(*map(self.gap, arguments), *parameters))
            operation = Operation(name, arguments, parameters)
            self._known[key] = self._add(operation, lower, upper, whole and max(-lower, upper) <= _EXACT, gap)
        return {self._known[key]: 1.0}

    def choose(self, truth: Form, then: Form, otherwise: Form) -> Form:
        if (number := as_number(truth)) is not None or then == otherwise:
            return otherwise if number == 0 else then
        return self.apply("where", truth, then, otherwise)

    def largest(self, forms: Sequence[Form]) -> Form:
        """The maximum, or zero if there are no forms. Taken in pairs, to keep the graph shallow."""
        while len(forms) > 1:
            pairs = [self.apply("max", *forms[at : at + 2]) for at in range(0, len(forms) - 1, 2)]
            forms = [*pairs, *forms[2 * len(pairs) :]]
        return forms[0] if forms else {}

    def is_zero(self, form: Form) -> Form:
        lower, upper = self.range(form)
        if (lower, upper) == (0, 1) and self.is_whole(form):
            return negation(form)
        return self.apply("at_most_zero", form if lower >= 0 else self.apply("abs", form))

    def range(self, form: Form) -> Range:
        lower = upper = 0.0
        for column, coefficient in form.items():
            low, high = (1.0, 1.0) if column == ONE else (self.lower[column], self.upper[column])
            lower += coefficient * (low if coefficient > 0 else high)
            upper += coefficient * (high if coefficient > 0 else low)
        return -math.inf if math.isnan(lower) else lower, math.inf if math.isnan(upper) else upper

    def gap(self, form: Form) -> float:
        """The form is either zero or at least this large in size. Zero if nothing is known."""
        lower, upper = self.range(form)
        if lower > 0 or upper < 0:
            return min(abs(lower), abs(upper))
        if self.is_whole(form):
            return 1.0
        terms = {column: number for column, number in form.items() if column != ONE}
        reaches = [self.range({column: number}) for column, number in terms.items()]
        cannot_cancel = (
            len(terms) == 1 or all(low >= 0 for low, _ in reaches) or all(high <= 0 for _, high in reaches)
        )
        if ONE not in form and cannot_cancel:
            return min(abs(number) * self._gaps[column] for column, number in terms.items())
        if len(terms) == 1 and all(self.whole[column] for column in terms):
            (number,) = terms.values()
            near_root = np.rint(-form[ONE] / number) + np.array([-1.0, 0.0, 1.0])
            sizes = np.abs(number * near_root + form[ONE])
            return float(min(sizes[sizes > 0], default=0.0))
        return _BINARY_FRACTION if self.is_whole(scaled(form, 1 / _BINARY_FRACTION)) else 0.0

    def is_whole(self, form: Form) -> bool:
        whole = self.whole
        return all(
            number.is_integer() and (column == ONE or whole[column]) for column, number in form.items()
        )

    def reached_from(self, forms: Iterable[Form]) -> list[int]:
        """The columns on which these forms depend, in order."""
        reached: set[int] = set().union(*forms)
        pending = [column for column in reached if column != ONE and self.operations[column]]
        while pending:
            if operation := self.operations[pending.pop()]:
                new = set().union(*operation.arguments) - reached - {ONE}
                reached |= new
                pending += new
        return sorted(reached - {ONE})

    def evaluate(self, points: NDArray[Any]) -> dict[int, NDArray[Any]]:
        """Every column's values at the points, which have one row each."""
        values = {ONE: np.ones(len(points)), **dict(enumerate(points.T.astype(float, order="C")))}
        with np.errstate(all="ignore"):
            for column, operation in enumerate(self.operations):
                if operation is not None:
                    arguments = [value_of(form, values) for form in operation.arguments]
                    values[column] = KINDS[operation.name].value(*arguments, *operation.parameters)
        return values

    def _add(self, operation: Operation | None, lower: float, upper: float, whole: bool, gap: float) -> int:
        self.operations.append(operation)
        self.lower.append(lower)
        self.upper.append(upper)
        self.whole.append(whole)
        self._gaps.append(max(gap, lower, -upper))
        return len(self.whole) - 1


def value_of(form: Form, values: dict[int, NDArray[Any]]) -> NDArray[Any]:
    if len(form) > _LONG_FORM and len(values[ONE]) <= _FEW_POINTS:
        return (np.array([values[column] for column in form]).T * list(form.values())).sum(axis=1)
    return sum((number * values[column] for column, number in form.items()), 0 * values[ONE])
