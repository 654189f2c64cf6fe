"""The bounds that a user has put on variables: by fixing, by bounding, and through rows of their own."""

import math
from typing import Any

from pyomo.core.expr import NegationExpression, ProductExpression

from pyomo_mirp.model.start.surroundings import Surroundings, Term

_PASSES = 3
_ROUNDING = 1e-7


class Bounds:
    def __init__(self, surroundings: Surroundings) -> None:
        self._tightened: dict[int, tuple[float, float]] = {}
        for variable in (v for row in surroundings.rows for _, variables in row.terms for v in variables):
            if surroundings.is_given(variable):
                self._tightened[id(variable)] = (variable.value, variable.value)
        for _ in range(_PASSES):
            for terms, limit in surroundings.rows:
                self._tighten(terms, limit)
            if surroundings.rows:
                self._rule_out_what_cannot_be_reached(surroundings.block)

    def is_due(self, choice: Any) -> bool:
        """A choice is a binary variable or, in some formulations, a sum or a product of them."""
        return self._range_of(choice)[0] > 0.5

    def is_ruled_out(self, choice: Any) -> bool:
        return self._range_of(choice)[1] < 0.5

    def of(self, variable: Any) -> tuple[float, float]:
        if variable.fixed and variable.value is not None:
            return variable.value, variable.value
        if (tightened := self._tightened.get(id(variable))) is not None:
            return tightened
        lower, upper = variable.bounds
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    def range_of_product(self, variables: tuple[Any, ...]) -> tuple[float, float]:
        if len(variables) == 1:
            return self.of(variables[0])
        ends = [
            one and other and one * other for one in self.of(variables[0]) for other in self.of(variables[1])
        ]
        return min(ends), max(ends)

    def _range_of(self, choice: Any) -> tuple[float, float]:
        if hasattr(choice, "bounds"):
            return self.of(choice)
        if not hasattr(choice, "args"):
            return choice, choice
        ranges = [self._range_of(part) for part in choice.args]
        if isinstance(choice, ProductExpression):
            ends = [one * other for one in ranges[0] for other in ranges[1]]
            return min(ends), max(ends)
        least, most = sum(lower for lower, _ in ranges), sum(upper for _, upper in ranges)
        return (-most, -least) if isinstance(choice, NegationExpression) else (least, most)

    def _tighten(self, terms: list[Term], limit: float) -> None:
        """From: the sum of the terms is at most the limit."""
        least = [weight * self.range_of_product(variables)[weight < 0] for weight, variables in terms]
        slack = limit - sum(term for term in least if term > -math.inf)
        unbounded = least.count(-math.inf)
        for (weight, variables), own in zip(terms, least, strict=True):
            if unbounded <= (own == -math.inf):
                self._limit(variables, (slack + (0.0 if unbounded else own)) / weight, is_upper=weight > 0)

    def _limit(self, variables: tuple[Any, ...], bound: float, is_upper: bool) -> None:
        """Of two binaries, both are due if their product is, and one is ruled out if the other is due."""
        if len(variables) > 1 and not all(variable.is_binary() for variable in variables):
            return
        for variable in variables:
            if is_upper and any(self.of(other)[0] < 1 for other in variables if other is not variable):
                continue
            if variable.is_integer():
                bound = math.floor(bound + 1e-6) if is_upper else math.ceil(bound - 1e-6)
            lower, upper = self.of(variable)
            if lower - _ROUNDING <= bound <= upper + _ROUNDING:
                bound = min(max(bound, lower), upper)
                self._tightened[id(variable)] = (lower, bound) if is_upper else (bound, upper)

    def _rule_out_what_cannot_be_reached(self, block: Any) -> None:
        """No voyage leaves a node at which the vessel cannot be. Arcs are in order of time."""
        if block.formulation != "quadratic":
            closed: dict[tuple[str, str, int], bool] = {}
            for arc, sails in block.sails.items():
                if arc[:3] not in closed:
                    closed[arc[:3]] = self.is_ruled_out(block.at_port[arc[:3]])
                if closed[arc[:3]]:
                    self._limit((sails,), 0, is_upper=True)
