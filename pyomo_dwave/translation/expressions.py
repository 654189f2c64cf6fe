"""Turns Pyomo expressions into coefficients by column.

Sums of plain terms, which make up nearly all of a large model, are read here directly: that is several
times faster than Pyomo's general visitor, which gets everything else.
"""

from collections.abc import Callable
from typing import Any

from pyomo.core import value
from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn.quadratic import QuadraticRepnVisitor

_NAMED = (ExpressionData, ScalarExpression)

Linear = dict[int, float]
Quadratic = dict[tuple[int, int], float]


class ExpressionReader:
    """Gives each free variable a column when it is first met, even with a zero coefficient."""

    def __init__(self, add_column: Callable[[Any], int]) -> None:
        self._add_column = add_column
        # These two and `add` are what Pyomo's visitor expects of its variable recorder.
        self.var_order: dict[int, int] = {}
        self.var_map: dict[int, Any] = {}
        self._opened: set[int] = set()
        self._visitor = QuadraticRepnVisitor({}, var_recorder=self)

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable
        self.column(variable)

    def column(self, variable: Any) -> int:
        if id(variable) not in self.var_order:
            self.var_order[id(variable)] = self._add_column(variable)
        return self.var_order[id(variable)]

    def read(self, expression: Any, minus: Any = 0) -> tuple[float, Linear, Quadratic]:
        """The constant, linear and quadratic parts of `expression - minus`."""
        columns = self.var_order
        constant = 0.0
        linear: Linear = {}
        quadratic: Quadratic = {}
        pending = [((minus,), -1.0), ((expression,), 1.0)]
        while pending:
            terms, scale = pending.pop()
            for term in terms:
                kind = term.__class__
                if kind is VarData or kind is ScalarVar:
                    coefficient = scale
                elif kind is MonomialTermExpression:
                    coefficient, term = term.args
                    if coefficient.__class__ is not float and coefficient.__class__ is not int:
                        coefficient = _number(coefficient)
                    coefficient *= scale
                else:
                    if kind is int or kind is float:
                        constant += scale * term
                    elif kind is LinearExpression or kind is SumExpression:
                        pending.append((term.args, scale))
                    elif kind is NegationExpression:
                        pending.append((term.args, -scale))
                    elif kind is ProductExpression and term.args[0].__class__ in (int, float):
                        pending.append((term.args[1:], scale * term.args[0]))
                    elif kind in _NAMED and id(term) not in self._opened and term.expr is not None:
                        self._opened.add(id(term))  # once only: the visitor caches one that is shared
                        pending.append((term.args, scale))
                    else:
                        constant += self._visit(term, scale, linear, quadratic)
                    continue

                column = columns.get(id(term))
                if column is None:
                    if term.fixed:
                        constant += coefficient * _number(term)
                        continue
                    column = columns[id(term)] = self._add_column(term)
                if column in linear:
                    linear[column] += coefficient
                else:
                    linear[column] = coefficient

        if 0 in linear.values():
            linear = {column: coefficient for column, coefficient in linear.items() if coefficient}
        if quadratic:
            quadratic = {pair: coefficient for pair, coefficient in quadratic.items() if coefficient}
        return constant, linear, quadratic

    def _visit(self, term: Any, scale: float, linear: Linear, quadratic: Quadratic) -> float:
        parts = self._visitor.walk_expression(term)
        if parts.nonlinear is not None:
            text = str(parts.nonlinear)
            raise ValueError(f"{text[:80]}{'...' * (len(text) > 80)} is neither linear nor quadratic")
        columns = self.var_order
        for key, coefficient in parts.linear.items():
            linear[columns[key]] = linear.get(columns[key], 0.0) + scale * float(coefficient)
        for (first, second), coefficient in (parts.quadratic or {}).items():
            pair = min(columns[first], columns[second]), max(columns[first], columns[second])
            quadratic[pair] = quadratic.get(pair, 0.0) + scale * float(coefficient)
        return scale * float(parts.constant)


def _number(constant: Any) -> float:
    number = value(constant, exception=False)
    if number is None or isinstance(number, str):
        raise ValueError(f"'{constant}' has no numeric value")
    return float(number)
