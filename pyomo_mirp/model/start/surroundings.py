"""The user's objective and rows around a block, as sums of terms."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from pyomo_mirp.model.block_checks import is_mirp_block

Term = tuple[float, tuple[Any, ...]]
"""A weight times one variable or two."""
Key = tuple[int, ...]
"""Stands for a term's variables."""


class Row(NamedTuple):
    """The sum of the terms is at most the limit."""

    terms: list[Term]
    limit: float


def key_of(variables: Iterable[Any]) -> Key:
    return tuple(sorted(map(id, variables)))


class Surroundings:
    """Terms of higher degree are left out of the objective, and so are the rows that have any."""

    def __init__(self, block: Any) -> None:
        self.block, model = block, block.model()
        blocks = list(filter(is_mirp_block, model.block_data_objects(active=True)))
        components = [
            (other, component) for other in [*blocks, block] for component in other.own_components()
        ]
        self._owners = {id(component): other for other, component in components}
        self._has_products = any(other.formulation == "quadratic" for other in [*blocks, block])
        self.rows = [
            row
            for component in model.component_objects(pyo.Constraint, active=True)
            if id(component) not in self._owners
            for constraint in component.values()
            if constraint.active
            for row in self._rows_of(constraint)
        ]
        # A block that an earlier release pickled has no score.
        self.score = self._terms_with_fixed(getattr(block, "score", block.profit))
        self.objective = self.score
        """It is maximised. A model without exactly one objective is taken to want the block's score."""
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) == 1:
            sign = 1 if objectives[0].sense == pyo.maximize else -1
            self.objective = [(sign * w, vs) for w, vs in self._terms_with_fixed(objectives[0].expr)]

    def owner(self, variable: Any) -> Any:
        """The MIRPBlock that has this variable, or None if it is the user's."""
        return self._owners.get(id(variable.parent_component()))

    def is_own(self, variables: tuple[Any, ...]) -> bool:
        return all(self.owner(variable) is self.block for variable in variables)

    def is_given(self, variable: Any) -> bool:
        """Another MIRPBlock that holds values is taken to keep them, so that blocks can share and agree."""
        owner = self.owner(variable)
        return owner is not None and owner is not self.block and variable.value is not None

    def _rows_of(self, constraint: Any) -> Iterator[Row]:
        repn = generate_standard_repn(constraint.body, quadratic=self._has_products)
        if repn.nonlinear_expr is None:
            for sign, limit in ((1, constraint.ub), (-1, constraint.lb)):
                if limit is not None:
                    yield Row([(sign * w, vs) for w, vs in _terms(repn)], sign * (limit - repn.constant))

    def _terms_with_fixed(self, expression: Any) -> list[Term]:
        """The block's fixed variables keep their terms, since prices are read off all of them."""
        fixed = [v for v in self.block.component_data_objects(pyo.Var) if v.fixed and self.is_own((v,))]
        try:
            for variable in fixed:
                variable.fixed = False
            return _terms(generate_standard_repn(expression, quadratic=self._has_products))
        finally:
            for variable in fixed:
                variable.fixed = True


def _terms(repn: Any) -> list[Term]:
    linear = zip(repn.linear_coefs, ((variable,) for variable in repn.linear_vars), strict=True)
    products = zip(repn.quadratic_coefs, repn.quadratic_vars, strict=True)
    return [(weight, variables) for weight, variables in (*linear, *products) if weight]
