"""Pyomo's nonlinear functions as operations of a graph, with the points at which they have no value."""

import math
from typing import Any

from pyomo_dwave.translation.stride.graph import Form, Graph, as_number, constant, negation, scaled, total
from pyomo_dwave.translation.stride.operations import LARGEST_EXPONENT

FUNCTIONS = frozenset({"abs", "cos", "exp", "log", "log10", "sin", "sqrt", "tanh"})
_LARGEST_ROUNDED_POWER = 1e13  # exp and log are off by less than a half up to here


class Functions:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.faults: list[Form] = []  # truths that are 1 where the expression has no value

    def rule_out(self, truth: Form) -> None:
        if truth:
            self.faults.append(truth)

    def fold(self, node: Any, numbers: list[Any]) -> Form:
        """Pyomo's own result for constant arguments."""
        try:
            return constant(float(node._apply_operation(numbers)))
        except (ValueError, TypeError, ArithmeticError):  # TypeError: the result is complex
            self.rule_out(constant(1))
            return {}

    def call(self, name: str, argument: Form, is_compared: bool) -> Form:
        graph = self._graph
        if name == "log10":
            _refuse_if(is_compared, "log10")
            return scaled(self.call("log", argument, False), 1 / math.log(10))
        if name in ("log", "sqrt"):
            argument = self._not_negative(argument, allow_zero=name == "sqrt")
        elif name == "exp":
            excess = total([argument, constant(-LARGEST_EXPONENT)])
            self.rule_out(negation(graph.apply("at_most_zero", excess)))
        return graph.apply(name, argument)

    def product(self, left: Form, right: Form) -> Form:
        if left == right:  # as a square, its range shows that it is never negative
            return self._graph.apply("power", left, parameter=2)
        return self._graph.apply("times", left, right)

    def quotient(self, top: Form, bottom: Form) -> Form:
        graph = self._graph
        lower, upper = graph.range(bottom)
        if lower == 0:
            bottom = self._not_negative(bottom, allow_zero=False)
        elif lower < 0 <= upper:
            self.rule_out(is_zero := graph.is_zero(bottom))
            bottom = graph.choose(is_zero, constant(1), bottom)
        return graph.apply("over", top, bottom)

    def power(self, base: Form, exponent: Form, is_compared: bool) -> Form:
        number = as_number(exponent)
        if number is None:
            return self._variable_power(base, exponent, is_compared)
        if number == 0.5:
            return self.call("sqrt", base, is_compared)
        if not number.is_integer():
            _refuse_if(is_compared, f"the power {number:g}")
            return self._graph.apply("power", self._not_negative(base, number > 0), parameter=number)
        if number < 0:
            return self.quotient(constant(1), self.power(base, constant(-number), is_compared))
        if number <= 1:
            return base if number else constant(1)
        return self._graph.apply("power", base, parameter=number)

    def _variable_power(self, base: Form, exponent: Form, is_compared: bool) -> Form:
        graph = self._graph
        if not graph.range(base)[0] > 0:
            raise ValueError("a power with a variable exponent needs a base that its bounds keep above zero")
        logarithm = graph.apply("log", base)
        factor = as_number(logarithm)
        product = self.product(exponent, logarithm) if factor is None else scaled(exponent, factor)
        result = self.call("exp", product, False)
        is_whole = graph.is_whole(base) and graph.is_whole(exponent) and graph.range(exponent)[0] >= 0
        _refuse_if(
            is_compared and not (is_whole and graph.range(result)[1] <= _LARGEST_ROUNDED_POWER),
            "a power with a variable exponent",
        )
        return graph.apply("rint", result) if is_whole else result

    def _not_negative(self, form: Form, allow_zero: bool) -> Form:
        """The form where it lies in the domain, and elsewhere a harmless 1."""
        graph = self._graph
        if allow_zero:
            is_outside = negation(graph.apply("at_most_zero", scaled(form, -1.0)))
        else:
            is_outside = graph.apply("at_most_zero", form)
        self.rule_out(is_outside)
        least = 0.0 if allow_zero else min(1.0, graph.gap(form))
        safe = graph.choose(is_outside, constant(1), form)
        if as_number(is_outside) is None and as_number(safe) is None:
            (column,) = safe
            graph.lower[column] = least
        return safe


def _refuse_if(is_compared: bool, what: str) -> None:
    if is_compared:
        raise ValueError(
            f"a condition holds {what}, which Stride can only approach through exp and log, so a tie could "
            "go the wrong way. Write the comparison without it"
        )
