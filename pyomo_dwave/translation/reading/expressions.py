"""Turns Pyomo expressions into coefficients by column.

Sums of plain terms and products, which make up nearly all of a large model, are read here directly: that is
several times faster than Pyomo's general visitor, which gets everything else.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import value
from pyomo.core.base.connector import ConnectorData
from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import identify_variables, is_potentially_variable
from pyomo.core.expr.numeric_expr import (
    ExternalFunctionExpression,
    LinearExpression,
    MaxExpression,
    MinExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.relational_expr import (
    EqualityExpression,
    InequalityExpression,
    NotEqualExpression,
    RangedExpression,
)
from pyomo.repn.linear import LinearBeforeChildDispatcher, to_expression
from pyomo.repn.quadratic import QuadraticRepnVisitor, define_exit_node_handlers
from pyomo.repn.util import ExitNodeDispatcher, ExprType, InvalidNumber, initialize_exit_node_dispatcher

from pyomo_dwave.translation.matrix import Linear, Nonlinear, Quadratic

_VARIABLES = (VarData, ScalarVar)
_SUMS_AND_PRODUCTS = (MonomialTermExpression, LinearExpression, ProductExpression)
_NAMED = (ExpressionData, ScalarExpression)
_RELATIONS = (EqualityExpression, InequalityExpression, NotEqualExpression, RangedExpression)


def _evaluate_or_keep(visitor: Any, node: Any, *arguments: tuple[Any, Any]) -> tuple[Any, Any]:
    if all(kind is ExprType.CONSTANT for kind, _ in arguments):
        numbers = [number for _, number in arguments]
        invalid = [number for number in numbers if isinstance(number, InvalidNumber)]
        return ExprType.CONSTANT, invalid[0] if invalid else node._apply_operation(numbers)
    result = visitor.Result()
    result.nonlinear = node.create_node_with_local_data(
        tuple(to_expression(visitor, argument) for argument in arguments)
    )
    return ExprType.GENERAL, result


def _descend(visitor: Any, node: Any) -> tuple[bool, None]:
    return True, None


def _call_if_fixed(visitor: Any, node: Any) -> tuple[bool, tuple[Any, Any]]:
    if node.is_fixed():
        return False, (ExprType.CONSTANT, read_number(node))
    for variable in identify_variables(node, include_fixed=False):
        visitor.var_recorder.add(variable)
    result = visitor.Result()
    result.nonlinear = node
    return False, (ExprType.GENERAL, result)


class _Visitor(QuadraticRepnVisitor):
    """Pyomo's own knows no minimum or maximum, and fails on constant comparisons and external calls."""

    before_child_dispatcher = LinearBeforeChildDispatcher()
    before_child_dispatcher.update(dict.fromkeys(_RELATIONS, _descend))
    before_child_dispatcher[ExternalFunctionExpression] = _call_if_fixed
    exit_node_dispatcher = ExitNodeDispatcher(
        initialize_exit_node_dispatcher(
            define_exit_node_handlers()
            | {kind: {None: _evaluate_or_keep} for kind in (MaxExpression, MinExpression, *_RELATIONS)}
        )
    )


class ExpressionReader:
    """Gives each free variable a column when it is first met, even with a zero coefficient."""

    def __init__(self, add_column: Callable[[Any], int], expand: bool = True) -> None:
        """Without `expand`, products are not multiplied out: only plain terms count as linear."""
        self._expand = expand
        self._variables_in: dict[int, Any] = {}  # Pyomo's cache, by named expression
        self._add_column = add_column
        # These two and `add` are what Pyomo's visitor expects of its variable recorder.
        self.var_order: dict[int, int] = {}
        self.var_map: dict[int, Any] = {}
        self._opened: set[int] = set()
        self._visitor = _Visitor({}, var_recorder=self)

    def close(self) -> None:
        del self._add_column, self._visitor

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable
        self.column(variable)

    def column(self, variable: Any) -> int:
        if id(variable) not in self.var_order:
            self.var_order[id(variable)] = self._add_column(variable)
        return self.var_order[id(variable)]

    def read(self, expression: Any, minus: Any = 0) -> tuple[float, Linear, Quadratic, Nonlinear]:
        """The constant, linear and quadratic parts of `expression - minus`, and the remaining terms.

        Those are the user's own expressions, with their parameters, fixed variables and linear parts.
        """
        columns = self.var_order
        constant = 0.0
        linear: Linear = {}
        quadratic: Quadratic = {}
        nonlinear: list[tuple[float, Any]] = []
        # Most rows are one flat sum against a number, and never need the stack.
        is_plain = minus.__class__ is int or minus.__class__ is float
        pending = [] if is_plain else [((minus,), -1.0)]
        terms = expression.args if expression.__class__ is LinearExpression else (expression,)
        scale = 1.0
        while True:
            for term in terms:
                kind = term.__class__
                if kind is VarData or kind is ScalarVar:
                    coefficient = scale
                elif kind is MonomialTermExpression:
                    coefficient, term = term.args
                    if coefficient.__class__ is not float and coefficient.__class__ is not int:
                        coefficient = read_number(coefficient)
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
                    elif product := as_product(term):
                        first, second = self.column(product[1]), self.column(product[2])
                        if not self._expand:
                            nonlinear.append((scale, term))
                        elif product[0]:
                            pair = (first, second) if first < second else (second, first)
                            quadratic[pair] = quadratic.get(pair, 0.0) + scale * product[0]
                    elif kind in _NAMED and id(term) not in self._opened and term.expr is not None:
                        self._opened.add(id(term))  # once only: the visitor caches one that is shared
                        pending.append((term.args, scale))
                    else:
                        constant += self._visit(term, scale, linear, quadratic, nonlinear)
                    continue

                column = columns.get(id(term))
                if column is None:
                    if term.fixed:
                        constant += coefficient * read_number(term)
                        continue
                    column = columns[id(term)] = self._add_column(term)
                if column in linear:
                    linear[column] += coefficient
                else:
                    linear[column] = coefficient
            if not pending:
                break
            terms, scale = pending.pop()

        if is_plain:
            constant -= minus
        if 0 in linear.values():
            linear = {column: coefficient for column, coefficient in linear.items() if coefficient}
        if quadratic:
            quadratic = {pair: coefficient for pair, coefficient in quadratic.items() if coefficient}
        return constant, linear, quadratic, nonlinear

    def _add_columns_in(self, term: Any) -> None:
        """In the order of Pyomo's walker, which is slow on the sums and products that make up most models."""
        pending = [term]
        while pending:
            if (node := pending.pop()).__class__ in _SUMS_AND_PRODUCTS:
                pending += node.args[::-1]
            elif node.__class__ in _VARIABLES and not node.fixed:
                self.column(node)
            elif node.__class__ not in native_numeric_types:
                for variable in identify_variables(node, False, self._variables_in):
                    self.column(variable)

    def _visit(
        self,
        term: Any,
        scale: float,
        linear: Linear,
        quadratic: Quadratic,
        nonlinear: list[tuple[float, Any]],
    ) -> float:
        try:
            parts = None
            if self._expand or not is_potentially_variable(term):
                # Pyomo cannot negate NumPy's unsigned integers. The remaining terms are read in floats.
                with suppress(OverflowError):
                    parts = self._visitor.walk_expression(term)
            if parts is None:
                self._add_columns_in(term)
        except AttributeError as error:  # how Pyomo's walkers fail on these two
            if isinstance(error.obj, InvalidNumber):
                raise ValueError("a number inside a nonlinear term is missing or not finite") from error
            if isinstance(error.obj, ConnectorData):
                raise ValueError(
                    f"it holds the Connector '{error.obj.name}'. "
                    "Apply TransformationFactory('core.expand_connectors') to the model first."
                ) from error
            raise
        if parts is None or parts.nonlinear is not None:
            if scale or not self._expand:  # even times zero, it may have no value
                nonlinear.append((scale, term))
            return 0.0
        columns = self.var_order
        for key, coefficient in parts.linear.items():
            linear[columns[key]] = linear.get(columns[key], 0.0) + scale * float(coefficient)
        for (first, second), coefficient in (parts.quadratic or {}).items():
            pair = min(columns[first], columns[second]), max(columns[first], columns[second])
            quadratic[pair] = quadratic.get(pair, 0.0) + scale * float(coefficient)
        return scale * float(parts.constant)


def as_product(term: Any) -> tuple[float, Any, Any] | None:
    """The coefficient and the variables of a plain product of two free variables, such as `3 * x * y`."""
    if term.__class__ is not ProductExpression:
        return None
    first, second = term.args
    coefficient = 1.0
    if first.__class__ is MonomialTermExpression:
        coefficient, first = first.args
    elif second.__class__ is MonomialTermExpression:
        coefficient, second = second.args
    elif first.__class__ is ProductExpression and second.__class__ in native_numeric_types:
        inner = as_product(first)
        return inner and (inner[0] * float(second), inner[1], inner[2])
    if first.__class__ not in _VARIABLES or second.__class__ not in _VARIABLES or first.fixed or second.fixed:
        return None
    is_plain = coefficient.__class__ in native_numeric_types
    return float(coefficient) if is_plain else read_number(coefficient), first, second


def read_number(constant: Any) -> float:
    number = value(constant, exception=False)
    if number is None or isinstance(number, str):
        raise ValueError(f"'{constant}' has no numeric value")
    return float(number)
