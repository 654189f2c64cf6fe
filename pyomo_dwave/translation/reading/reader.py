"""Flattens a model's components into columns and rows, exactly or not at all."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.core import value
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    identify_variables,
    is_potentially_variable,
)
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.domains import (
    BINARY,
    INTEGER,
    REAL,
    Domain,
    DomainReader,
    describe_empty_domain,
    name_domain,
    read_bounds,
)
from pyomo_dwave.translation.matrix import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    TOLERANCE,
    Goal,
    Linear,
    MatrixBuilder,
    Nonlinear,
    Quadratic,
)
from pyomo_dwave.translation.reading.components import (
    Components,
    describe,
    find_components,
    kind_of,
    sos_members,
)
from pyomo_dwave.translation.reading.expressions import ExpressionReader
from pyomo_dwave.translation.reading.labels import choose_labels
from pyomo_dwave.translation.reading.suffixes import check_suffixes, read_labels, read_softness

# What evaluating a user's expression can raise.
EVALUATION_ERRORS = (ValueError, TypeError, ArithmeticError, NotImplementedError, OSError, PyomoException)


@dataclass
class Reading:
    """A model as columns and rows. Every free variable that it uses has a column.

    Two things still bind the columns without being rows: `gapped_domains` and `components.sos_constraints`.
    """

    components: Components
    builder: MatrixBuilder
    goal: Goal
    expressions: ExpressionReader  # for the columns of variables, and to read the inside of nonlinear terms
    gapped_domains: dict[int, Domain]  # by column
    contradictions: list[str]  # why a variable can take no value, or a range cannot hold
    given_labels: list[tuple[Any, Hashable]]

    def choose_labels(self, symbolic: bool) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
        """The labels of the columns, and of the rows."""
        symbolic = symbolic or bool(self.given_labels)
        of_variables, of_constraints = (
            {id(component): label for component, label in self.given_labels if kind_of(component) == kind}
            for kind in ("Var", "Constraint")
        )
        return (
            choose_labels(self.builder.column_owners, of_variables, symbolic),
            choose_labels(self.builder.row_owners, of_constraints, symbolic, in_path=True),
        )

    def close(self) -> None:
        """Break the reference cycle, so that the lists are freed before the solver's model is built."""
        self.expressions.close()


def read_model(model: Any, expand: bool = True) -> Reading:
    """Read the active part of a model, at its parameters' current values, and leave it as it is.

    Without `expand`, products are not multiplied out, and so count as nonlinear terms.
    """
    return _ModelReader(model, expand).read()


class _ModelReader:
    def __init__(self, model: Any, expand: bool) -> None:
        self._components = find_components(model)
        self._is_kernel = isinstance(model, IBlock)
        self._contradictions: list[str] = []
        self._builder = MatrixBuilder()
        self._expressions = ExpressionReader(self._add_column, expand)
        self._softness = read_softness(self._components.suffixes)
        self._domains = DomainReader()
        self._gapped_domains: dict[int, Domain] = {}

    def read(self) -> Reading:
        components = self._components
        check_suffixes(components.suffixes)
        self._check_fixed_variables()
        labelled = read_labels(components.suffixes)
        for component, _ in labelled:  # these get the first columns, even if nothing uses them
            if kind_of(component) == "Var" and not component.fixed:
                self._expressions.column(component)

        component = components.objective
        try:
            goal = Goal() if component is None else self._read_objective(component)
            for component in components.constraints:
                self._read_constraint(component)
        except UnsupportedModelError:
            raise
        except EVALUATION_ERRORS as error:
            reason = str(error) or "Pyomo cannot state it as an expression."
            raise UnsupportedModelError(f"{describe(component)} cannot be translated: {reason}") from error

        for sos in components.sos_constraints:
            for variable, _ in sos_members(sos):
                if not variable.fixed:
                    self._expressions.column(variable)
        self._check_coefficients()
        return Reading(
            components,
            self._builder,
            goal,
            self._expressions,
            self._gapped_domains,
            self._contradictions,
            labelled,
        )

    def _check_coefficients(self) -> None:
        builder = self._builder
        if math.isfinite(sum(builder.coefficients)):
            return
        for entry in np.flatnonzero(~np.isfinite(builder.coefficients))[:1]:
            owner = builder.row_owners[np.searchsorted(builder.starts, entry, side="right") - 1]
            variable = builder.column_owners[builder.columns[entry]]
            raise _not_finite(owner, f"the coefficient of '{variable.name}'", builder.coefficients[entry])

    def _add_column(self, variable: Any) -> int:
        domain, lower, upper = self._domains.read(variable)
        kind = domain.kind
        if lower > upper:
            return self._add_empty_column(variable, kind, lower, upper)
        # dimod ignores bounds on binaries, so one that its bounds pin stays an integer.
        if kind == INTEGER and lower == 0 and upper == 1:
            kind = BINARY
        column = self._builder.add_column(variable, kind, lower, upper)
        if domain.grid is not None or domain.values is not None:
            self._gapped_domains[column] = domain
        return column

    def _add_empty_column(self, variable: Any, kind: int, lower: float, upper: float) -> int:
        """dimod refuses crossed bounds, so the upper one becomes a row."""
        column = self._builder.add_column(variable, kind, lower, lower)
        if lower - upper > TOLERANCE:
            self._builder.add_row(variable, {column: 1.0}, AT_MOST, upper)
            self._contradictions.append(describe_empty_domain(variable))
        return column

    def _read_objective(self, objective: Any) -> Goal:
        if objective.expr is None:
            raise ValueError("it has no expression")
        is_minimized = objective.is_minimizing()
        sides = (objective.expr, 0) if is_minimized else (0, objective.expr)
        constant, linear, quadratic, nonlinear = self._expressions.read(*sides)
        if not math.isfinite(constant):
            raise _not_finite(objective, "its constant", constant)
        for column, coefficient in linear.items():
            if not math.isfinite(coefficient):
                name = self._builder.column_owners[column].name
                raise _not_finite(objective, f"the coefficient of '{name}'", coefficient)
        self._check_terms(objective, quadratic, nonlinear)
        return Goal(1 if is_minimized else -1, constant, linear, quadratic, nonlinear)

    def _read_constraint(self, constraint: Any) -> None:
        relation: Any = None if self._is_kernel else getattr(constraint, "expr", None)
        if relation.__class__ is InequalityExpression or relation.__class__ is EqualityExpression:
            # Reading both sides saves Pyomo from building their difference.
            left, right = relation.args
            sense = EQUAL if relation.__class__ is EqualityExpression else AT_MOST
            if left.__class__ is int or left.__class__ is float:
                left, right, sense = right, left, -sense
            constant, linear, quadratic, nonlinear = self._expressions.read(left, right)
            self._add_row(constraint, linear, quadratic, nonlinear, sense, 0.0 - constant)
            return

        if relation is None:  # pyomo.kernel, or a row of a MatrixConstraint
            body = constraint.body
            lower: Any = None if constraint.lower is None else value(constraint.lower)
            upper: Any = None if constraint.upper is None else value(constraint.upper)
        else:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        lower, upper = (end.item() if isinstance(end, np.generic) else end for end in (lower, upper))
        if body is None:
            raise ValueError("it has no expression")
        constant, linear, quadratic, nonlinear = self._expressions.read(body)
        if lower is not None and lower == upper:
            self._add_row(constraint, linear, quadratic, nonlinear, EQUAL, lower - constant)
            return
        for sense, bound in ((AT_LEAST, lower), (AT_MOST, upper)):
            if bound is not None:
                self._add_row(constraint, linear, quadratic, nonlinear, sense, bound - constant)
        is_hard_range = lower is not None and upper is not None and id(constraint) not in self._softness
        if is_hard_range and lower - upper > 2 * TOLERANCE * max(1, abs(lower - constant)):
            self._contradictions.append(f"'{constraint.name}' must be at least {lower} and at most {upper}")

    def _add_row(
        self,
        constraint: Any,
        linear: Linear,
        quadratic: Quadratic,
        nonlinear: Nonlinear,
        sense: int,
        rhs: float,
    ) -> None:
        if not math.isfinite(rhs):
            if sense * rhs == math.inf:
                return  # no limit at all
            raise _not_finite(constraint, "its constant or bound", rhs)
        is_constant = not (linear or quadratic or nonlinear)
        if is_constant and (abs(rhs) if sense == EQUAL else -sense * rhs) <= TOLERANCE:
            return  # always true
        row = self._builder.add_row(constraint, linear, sense, rhs)
        if quadratic or nonlinear:
            self._check_terms(constraint, quadratic, nonlinear)
            if quadratic:
                self._builder.quadratic[row] = quadratic
            if nonlinear:
                self._builder.nonlinear[row] = nonlinear
        if self._softness and id(constraint) in self._softness:
            self._builder.soft[row] = self._softness[id(constraint)]

    def _check_terms(self, component: Any, quadratic: Quadratic, nonlinear: Nonlinear) -> None:
        owners = self._builder.column_owners
        for (first, second), coefficient in quadratic.items():
            if not math.isfinite(coefficient):
                product = f"'{owners[first].name}' * '{owners[second].name}'"
                raise _not_finite(component, f"the coefficient of {product}", coefficient)
        for coefficient, _ in nonlinear:
            if not math.isfinite(coefficient):
                raise _not_finite(component, "the coefficient of a nonlinear term", coefficient)

    def _check_fixed_variables(self) -> None:
        """A fixed variable becomes a constant, which must not hide that it breaks its own bounds."""
        suspects = {
            id(variable) for variable in self._components.fixed_variables if not _is_allowed(variable)
        }
        if not suspects:
            return
        for component, variable in self._iter_uses():
            if id(variable) not in suspects:
                continue
            suspects.remove(id(variable))
            if variable.value is None or not math.isfinite(variable.value):
                raise UnsupportedModelError(
                    f"{describe(component)} uses '{variable.name}', which is fixed at {variable.value}."
                )
            self._builder.add_row(variable, {}, AT_LEAST, 1.0)
            self._contradictions.append(
                f"variable '{variable.name}' is fixed at {variable.value}, outside its domain "
                f"{name_domain(variable)} or its bounds {variable.bounds}"
            )

    def _iter_uses(self) -> Iterator[tuple[Any, Any]]:
        if (objective := self._components.objective) is not None:
            yield from ((objective, variable) for variable in identify_variables(objective.expr))
        for constraint in self._components.constraints:
            has_relation = not self._is_kernel and hasattr(constraint, "expr")
            expression = constraint.expr if has_relation else constraint.body
            yield from ((constraint, variable) for variable in identify_variables(expression))
        for sos in self._components.sos_constraints:
            yield from ((sos, variable) for variable, _ in sos_members(sos))


def is_mirrored(constraint: Any) -> bool:
    """Whether its row is the negative of Pyomo's `body`: `p <= x` is read as `p - x <= 0`, not `x >= p`."""
    relation: Any = None if isinstance(constraint, IConstraint) else getattr(constraint, "expr", None)
    if relation.__class__ is not InequalityExpression and relation.__class__ is not EqualityExpression:
        return False
    left, right = relation.args
    is_swapped = left.__class__ is int or left.__class__ is float
    return not is_swapped and not is_potentially_variable(left) and is_potentially_variable(right)


def _is_allowed(fixed_variable: Any) -> bool:
    number = value(fixed_variable, exception=False)
    if number is None or not math.isfinite(number):
        return False
    number = float(number)  # NumPy's scalars do their own arithmetic, and its bool cannot be rounded
    lower, upper = read_bounds(fixed_variable, REAL)
    slack = TOLERANCE * max(1, abs(number))
    if not lower - slack <= number <= upper + slack:
        return False
    if fixed_variable.is_continuous():
        return True
    if fixed_variable.is_integer():
        return bool(abs(number - round(number)) <= 10 * TOLERANCE)  # as loose as MIP solvers leave them
    return number in fixed_variable.domain or round(number, 6) in fixed_variable.domain


def _not_finite(component: Any, what: str, number: float) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"{describe(component)} cannot be translated: {what} is not finite ({number})."
    )
