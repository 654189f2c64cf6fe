"""The bounds that a user has put on variables: by fixing, by bounding, and through rows of their own."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

_PASSES = 3


class Row(NamedTuple):
    """The sum of the terms is at most the limit. A term is a weight times one variable or two."""

    terms: list[tuple[float, tuple[Any, ...]]]
    limit: float


class Bounds:
    """Another block of the same class that holds values is taken to keep them, so that two can share."""

    def __init__(self, block: Any) -> None:
        self._tightened: dict[int, tuple[float, float]] = {}
        self.rows = [row for own in _rows_of_the_user(block.model(), type(block)) for row in _as_limits(own)]
        blocks = [b for b in block.model().block_data_objects(active=True) if isinstance(b, type(block))]
        others = {id(other) for other in blocks if other is not block}
        for variable in (v for row in self.rows for _, variables in row.terms for v in variables):
            if id(variable.parent_block()) in others and variable.value is not None:
                self._tightened[id(variable)] = (variable.value, variable.value)
        linear = [row for row in self.rows if all(len(variables) == 1 for _, variables in row.terms)]
        for terms, limit in linear * _PASSES:
            self._tighten([(weight, variable) for weight, (variable,) in terms], limit)

    def of(self, variable: Any) -> tuple[float, float]:
        if variable.fixed and variable.value is not None:
            return variable.value, variable.value
        if (tightened := self._tightened.get(id(variable))) is not None:
            return tightened
        lower, upper = variable.bounds
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    def _tighten(self, terms: list[tuple[float, Any]], limit: float) -> None:
        """From: the sum of the terms is at most the limit."""
        least = [weight * self.of(variable)[weight < 0] for weight, variable in terms]
        slack = limit - sum(term for term in least if term > -math.inf)
        unbounded = least.count(-math.inf)
        for (weight, variable), own in zip(terms, least, strict=True):
            if unbounded > (own == -math.inf):
                continue
            bound = (slack + (0.0 if unbounded else own)) / weight
            if variable.is_integer():
                bound = math.floor(bound + 1e-6) if weight > 0 else math.ceil(bound - 1e-6)
            lower, upper = self.of(variable)
            if lower <= bound <= upper:
                self._tightened[id(variable)] = (lower, bound) if weight > 0 else (bound, upper)


def _as_limits(constraint: Any) -> Iterator[Row]:
    repn = generate_standard_repn(constraint.body)
    if repn.nonlinear_expr is not None:
        return
    terms = [(weight, (v,)) for weight, v in zip(repn.linear_coefs, repn.linear_vars, strict=True)]
    terms += zip(repn.quadratic_coefs, repn.quadratic_vars, strict=True)
    for sign, limit in ((1, constraint.ub), (-1, constraint.lb)):
        if limit is not None:
            yield Row([(sign * w, variables) for w, variables in terms if w], sign * (limit - repn.constant))


def _rows_of_the_user(model: Any, block_class: Any) -> Iterator[Any]:
    for block in model.block_data_objects(active=True):
        components = list(block.component_objects(descend_into=False))
        if isinstance(block, block_class):  # whose own components end with its profit
            components = components[list(map(id, components)).index(id(block.profit)) :]
        for component in components:
            if component.ctype is pyo.Constraint:
                yield from (row for row in component.values() if row.active)
