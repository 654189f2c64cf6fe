"""Flattens a model's components into a matrix, exactly or not at all."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.core import value
from pyomo.core.expr import EqualityExpression, InequalityExpression, identify_variables

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.components import Components
from pyomo_dwave.translation.domains import (
    BINARY,
    INTEGER,
    REAL,
    Domain,
    DomainReader,
    grid_steps,
    read_bounds,
)
from pyomo_dwave.translation.expressions import ExpressionReader, Linear, Quadratic
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, EQUAL, TOLERANCE, Goal, Matrix, MatrixBuilder
from pyomo_dwave.translation.sos import add_sos_rows
from pyomo_dwave.translation.suffixes import PENALTY, check_suffixes, read_softness

# What evaluating a user's expression can raise.
_EVALUATION_ERRORS = (ValueError, TypeError, ArithmeticError, PyomoException)


class ModelReader:
    """Reads one model once. `contradictions` then explains any variable that can take no value."""

    def __init__(self, components: Components) -> None:
        self.contradictions: list[str] = []
        self._components = components
        self._builder = MatrixBuilder()
        self._expressions = ExpressionReader(self._add_column)
        self._softness = read_softness(components.suffixes)
        self._domains = DomainReader()
        self._odd_columns: list[tuple[int, Domain]] = []

    def read(self, first_variables: list[Any]) -> Matrix:
        """`first_variables` get the first columns, even if nothing uses them."""
        components = self._components
        check_suffixes(components.suffixes)
        self._check_fixed_variables()
        for variable in first_variables:
            if not variable.fixed:
                self._expressions.column(variable)

        component = components.objective
        try:
            goal = Goal() if component is None else self._read_objective(component)
            for component in components.constraints:
                self._read_constraint(component)
        except UnsupportedModelError:
            raise
        except _EVALUATION_ERRORS as error:
            raise UnsupportedModelError(f"{_describe(component)} cannot be translated: {error}") from error

        for sos in components.sos_constraints:
            for variable in sos.get_variables():
                if not variable.fixed:
                    self._expressions.column(variable)
        for column, domain in self._odd_columns:
            self._restrict_to_domain(column, domain)
        if components.sos_constraints:
            add_sos_rows(self._builder, self._expressions, components.sos_constraints)

        matrix = Matrix(self._builder, goal)
        for entry in np.flatnonzero(~np.isfinite(matrix.coefficients))[:1]:
            owner, variable = (
                matrix.row_owners[matrix.rows[entry]],
                matrix.column_owners[matrix.columns[entry]],
            )
            raise _not_finite(owner, f"the coefficient of '{variable.name}'", matrix.coefficients[entry])
        return matrix

    def close(self) -> None:
        """Break the reference cycle, so that the lists are freed before the CQM is built."""
        del self._expressions, self._builder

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
            self._odd_columns.append((column, domain))
        return column

    def _add_empty_column(self, variable: Any, kind: int, lower: float, upper: float) -> int:
        """dimod refuses crossed bounds, so the upper one becomes a row."""
        column = self._builder.add_column(variable, kind, lower, lower)
        if lower - upper > TOLERANCE:
            self._builder.add_row(variable, {column: 1.0}, AT_MOST, upper)
            self._note_empty_domain(variable)
        return column

    def _note_empty_domain(self, variable: Any) -> None:
        self.contradictions.append(
            f"variable '{variable.name}' has no value in {variable.domain} between its bounds "
            f"{variable.lb} and {variable.ub}"
        )

    def _restrict_to_domain(self, column: int, domain: Domain) -> None:
        builder = self._builder
        variable, lower, upper = builder.column_owners[column], builder.lower[column], builder.upper[column]
        if domain.grid is not None:
            first, last = grid_steps(domain.grid, lower, upper)
            if first <= last:
                steps = builder.add_auxiliary(variable, INTEGER, first, last)
                builder.add_row(variable, {column: 1.0, steps: -domain.grid[1]}, EQUAL, domain.grid[0])
                return
        elif values := [member for member in domain.values or () if lower <= member <= upper]:
            choices = {builder.add_auxiliary(variable, BINARY): -member for member in values}
            builder.add_row(variable, dict.fromkeys(choices, 1.0), EQUAL, 1.0)
            nonzero = {choice: coefficient for choice, coefficient in choices.items() if coefficient}
            builder.add_row(variable, {column: 1.0, **nonzero}, EQUAL, 0.0)
            return
        builder.add_row(variable, {}, AT_LEAST, 1.0)
        self._note_empty_domain(variable)

    def _read_objective(self, objective: Any) -> Goal:
        if objective.expr is None:
            raise ValueError("it has no expression")
        is_minimized = objective.is_minimizing()
        sides = (objective.expr, 0) if is_minimized else (0, objective.expr)
        constant, linear, quadratic = self._expressions.read(*sides)
        if not math.isfinite(constant):
            raise _not_finite(objective, "its constant", constant)
        for column, coefficient in linear.items():
            if not math.isfinite(coefficient):
                name = self._builder.column_owners[column].name
                raise _not_finite(objective, f"the coefficient of '{name}'", coefficient)
        self._check_products(objective, quadratic)
        return Goal(1 if is_minimized else -1, constant, linear, quadratic)

    def _read_constraint(self, constraint: Any) -> None:
        relation: Any = getattr(constraint, "expr", None)  # the rows of a MatrixConstraint have none
        if relation.__class__ is InequalityExpression or relation.__class__ is EqualityExpression:
            # Reading both sides saves Pyomo from building their difference.
            left, right = relation.args
            sense = EQUAL if relation.__class__ is EqualityExpression else AT_MOST
            if left.__class__ is int or left.__class__ is float:
                left, right, sense = right, left, -sense
            constant, linear, quadratic = self._expressions.read(left, right)
            self._add_row(constraint, linear, quadratic, sense, 0.0 - constant)
            return

        if relation is None:
            body = constraint.body
            lower: Any = None if constraint.lower is None else value(constraint.lower)
            upper: Any = None if constraint.upper is None else value(constraint.upper)
        else:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        if body is None:
            raise ValueError("it has no expression")
        constant, linear, quadratic = self._expressions.read(body)
        if lower is not None and lower == upper:
            self._add_row(constraint, linear, quadratic, EQUAL, lower - constant)
            return
        for sense, bound in ((AT_LEAST, lower), (AT_MOST, upper)):
            if bound is not None:
                self._add_row(constraint, linear, quadratic, sense, bound - constant)
        is_hard_range = lower is not None and upper is not None and id(constraint) not in self._softness
        if is_hard_range and lower - upper > 2 * TOLERANCE * max(1, abs(lower - constant)):
            self.contradictions.append(f"'{constraint.name}' must be at least {lower} and at most {upper}")

    def _add_row(self, constraint: Any, linear: Linear, quadratic: Quadratic, sense: int, rhs: float) -> None:
        if not math.isfinite(rhs):
            if sense * rhs == math.inf:
                return  # no limit at all
            raise _not_finite(constraint, "its constant or bound", rhs)
        if not linear and not quadratic and (abs(rhs) if sense == EQUAL else -sense * rhs) <= TOLERANCE:
            return  # always true
        row = self._builder.add_row(constraint, linear, sense, rhs)
        if quadratic:
            self._check_products(constraint, quadratic)
            self._builder.quadratic[row] = quadratic
        if self._softness and id(constraint) in self._softness:
            softness = self._builder.soft[row] = self._softness[id(constraint)]
            if softness.penalty == "quadratic":
                self._check_all_binary(
                    constraint, [*linear, *(column for pair in quadratic for column in pair)]
                )

    def _check_products(self, component: Any, quadratic: Quadratic) -> None:
        kinds, owners = self._builder.kinds, self._builder.column_owners
        for (first, second), coefficient in quadratic.items():
            if kinds[first] != REAL and kinds[second] != REAL and math.isfinite(coefficient):
                continue
            product = f"'{owners[first].name}' * '{owners[second].name}'"
            if not math.isfinite(coefficient):
                raise _not_finite(component, f"the coefficient of {product}", coefficient)
            real = owners[first if kinds[first] == REAL else second]
            raise UnsupportedModelError(
                f"{_describe(component)} holds the product {product}, but Leap's CQM solver allows no "
                f"continuous variable in a product. Make '{real.name}' an integer, fix it, or linearise."
            )

    def _check_all_binary(self, constraint: Any, columns: list[int]) -> None:
        for column in columns:
            if self._builder.kinds[column] != BINARY:
                raise UnsupportedModelError(
                    f"{_describe(constraint)} has a quadratic {PENALTY}, which needs binary variables, "
                    f"and '{self._builder.column_owners[column].name}' does not range over 0 and 1."
                )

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
                    f"{_describe(component)} uses '{variable.name}', which is fixed at {variable.value}."
                )
            self._builder.add_row(variable, {}, AT_LEAST, 1.0)
            self.contradictions.append(
                f"variable '{variable.name}' is fixed at {variable.value}, outside its domain "
                f"{variable.domain} or its bounds {variable.bounds}"
            )

    def _iter_uses(self) -> Iterator[tuple[Any, Any]]:
        for component in (self._components.objective, *self._components.constraints):
            if component is not None:
                expression = component.expr if hasattr(component, "expr") else component.body
                yield from ((component, variable) for variable in identify_variables(expression))
        for sos in self._components.sos_constraints:
            yield from ((sos, variable) for variable in sos.get_variables())


def _is_allowed(fixed_variable: Any) -> bool:
    number = value(fixed_variable, exception=False)
    if number is None or not math.isfinite(number):
        return False
    lower, upper = read_bounds(fixed_variable, REAL)
    slack = TOLERANCE * max(1, abs(number))
    if not lower - slack <= number <= upper + slack:
        return False
    if fixed_variable.is_continuous():
        return True
    if fixed_variable.is_integer():
        return bool(abs(number - round(number)) <= 10 * TOLERANCE)  # as loose as MIP solvers leave them
    return number in fixed_variable.domain or round(number, 6) in fixed_variable.domain


def _describe(component: Any) -> str:
    return f"{component.ctype.__name__} '{component.name}'"


def _not_finite(component: Any, what: str, number: float) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"{_describe(component)} cannot be translated: {what} is not finite ({number})."
    )
