"""The bounds that a user has put on variables: by fixing, by bounding, and through rows of their own."""

import math
from typing import Any, NamedTuple

from pyomo.core.expr import NegationExpression, ProductExpression

from pyomo_mirp.model.start.surroundings import Surroundings, Term

_PASSES = 3
_ROUNDING = 1e-7


class Verdicts(NamedTuple):
    """The indices of a family of choices that must be 1, and those that must be 0."""

    due: set[Any]
    ruled_out: set[Any]


class Bounds:
    def __init__(self, surroundings: Surroundings) -> None:
        self._tightened: dict[int, tuple[float, float]] = {}
        self._block, self._verdicts = surroundings.block, dict[str, Verdicts]()
        for variable in (v for row in surroundings.rows for _, variables in row.terms for v in variables):
            if surroundings.is_given(variable):
                self._tightened[id(variable)] = (variable.value, variable.value)
        for _ in range(_PASSES):
            for terms, limit in surroundings.rows:
                self._tighten(terms, limit)
            if surroundings.rows:
                self._rule_out_what_cannot_be_reached(surroundings.block)

    def verdicts(self, name: str) -> Verdicts:
        """A choice is a binary variable or, in some formulations, a sum or a product of them."""
        if name not in self._verdicts:
            ranges = {key: self._range_of(choice) for key, choice in self._block.component(name).items()}
            self._verdicts[name] = Verdicts(
                due={key for key, (least, _) in ranges.items() if least > 0.5},
                ruled_out={key for key, (_, most) in ranges.items() if most < 0.5},
            )
        return self._verdicts[name]

    def of(self, variable: Any) -> tuple[float, float]:
        if variable.fixed and variable.value is not None:
            return variable.value, variable.value
        if (tightened := self._tightened.get(id(variable))) is not None:
            return tightened
        lower, upper = variable.bounds
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    def range_of_product(self, variables: tuple[Any, ...]) -> tuple[float, float]:
        return self.of(variables[0]) if len(variables) == 1 else _product(*map(self.of, variables))

    def _range_of(self, choice: Any) -> tuple[float, float]:
        if hasattr(choice, "bounds"):
            return self.of(choice)
        if not hasattr(choice, "args"):
            return choice, choice
        ranges = [self._range_of(part) for part in choice.args]
        if isinstance(choice, ProductExpression):
            return _product(*ranges)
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
                    closed[arc[:3]] = self._range_of(block.at_port[arc[:3]])[1] < 0.5
                if closed[arc[:3]]:
                    self._limit((sails,), 0, is_upper=True)


def _product(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """Of two ranges. Zero times infinity is zero."""
    ends = [one and other and one * other for one in first for other in second]
    return min(ends), max(ends)
