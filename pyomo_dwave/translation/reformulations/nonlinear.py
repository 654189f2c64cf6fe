"""Rewrites the objective and the rows until they hold only what a CQM can."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

from pyomo.core.expr import is_fixed, is_potentially_variable
from pyomo.core.expr.numeric_expr import (
    AbsExpression,
    DivisionExpression,
    Expr_ifExpression,
    MaxExpression,
    MinExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
)

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.matrix import Linear, Nonlinear, Quadratic
from pyomo_dwave.translation.reading import Reading, describe
from pyomo_dwave.translation.reading.expressions import read_number
from pyomo_dwave.translation.reading.reader import EVALUATION_ERRORS
from pyomo_dwave.translation.reformulations.helper_builder import HelperBuilder
from pyomo_dwave.translation.reformulations.polynomials import Algebra, Polynomial, add, constant, is_constant
from pyomo_dwave.translation.terms import Affine

# Yields a subexpression, and is sent its polynomial. Recursion would overflow on a deep expression.
_Steps = Generator[Any, Polynomial, Polynomial]

_PIECEWISE = "Replace it by a Piecewise function, or fix its variables."


def rewrite_nonlinear_terms(reading: Reading, whole_forms: dict[int, Affine]) -> None:
    builder, goal, objective = reading.builder, reading.goal, reading.components.objective
    helpers = HelperBuilder(builder)
    rewriter = _Rewriter(reading, helpers, Algebra(helpers, whole_forms))

    if goal.nonlinear or _has_real(goal.quadratic, builder.kinds):
        offset, linear, quadratic = rewriter.rewrite(objective, goal.linear, goal.quadratic, goal.nonlinear)
        reading.goal = replace(
            goal, constant=goal.constant + offset, linear=linear, quadratic=quadratic, nonlinear=()
        )

    with_reals = (row for row, products in builder.quadratic.items() if _has_real(products, builder.kinds))
    rewritten = {}
    for row in sorted({*builder.nonlinear, *with_reals}):
        offset, rewritten[row], quadratic = rewriter.rewrite(
            builder.row_owners[row],
            builder.linear(row),
            builder.quadratic.pop(row, {}),
            builder.nonlinear.pop(row, ()),
        )
        builder.rhs[row] -= offset
        if quadratic:
            builder.quadratic[row] = quadratic
    builder.replace_linear(rewritten)
    helpers.finish(reading.goal, objective)


def _has_real(products: Quadratic, kinds: list[int]) -> bool:
    return any(kinds[first] == REAL or kinds[second] == REAL for first, second in products)


class _Rewriter:
    def __init__(self, reading: Reading, helpers: HelperBuilder, algebra: Algebra) -> None:
        self._columns = reading.expressions
        self._helpers = helpers
        self._algebra = algebra
        self._known: dict[int, tuple[Any, Polynomial]] = {}  # holding the node keeps its id unique

    def rewrite(
        self, owner: Any, linear: Linear, quadratic: Quadratic, nonlinear: Nonlinear
    ) -> tuple[float, Linear, Quadratic]:
        algebra = self._algebra
        self._helpers.owner = owner
        parts: list[tuple[float, Polynomial]] = [
            (1.0, {(column,): number for column, number in linear.items()})
        ]
        try:
            for pair, coefficient in quadratic.items():
                parts.append((coefficient, algebra.multiply([algebra.column(column) for column in pair])))
            parts += [(coefficient, self._evaluate(term)) for coefficient, term in nonlinear]
            total = algebra.lower(add(parts))
        except EVALUATION_ERRORS as error:
            raise UnsupportedModelError(f"{describe(owner)} cannot be translated: {error}") from error
        return (
            total.get((), 0.0),
            {columns[0]: number for columns, number in total.items() if len(columns) == 1},
            {(columns[0], columns[1]): number for columns, number in total.items() if len(columns) == 2},
        )

    def _evaluate(self, root: Any) -> Polynomial:
        stack: list[tuple[Any, _Steps]] = []
        node = root
        while True:
            result: Any = self._look_up(node)
            if result is None:
                stack.append((node, self._steps(node)))
            while stack:
                try:
                    node = stack[-1][1].send(result)
                    break
                except StopIteration as stop:
                    finished, result = stack.pop()[0], stop.value
                    self._known[id(finished)] = finished, result
            else:
                return dict(result)

    def _look_up(self, node: Any) -> Polynomial | None:
        """The polynomial of a leaf, or of a node that was met before."""
        if not is_potentially_variable(node) or (node.is_variable_type() and node.fixed):
            return add([(read_number(node), {(): 1.0})])
        if node.is_variable_type():
            return self._algebra.column(self._columns.column(node))
        return self._known[id(node)][1] if id(node) in self._known else None

    def _steps(self, node: Any) -> _Steps:
        if node.is_named_expression_type():
            return (yield node.expr)
        if isinstance(node, NegationExpression):
            return add([(-1.0, (yield node.args[0]))])
        if isinstance(node, ProductExpression):
            return (yield from self._product(node))
        if isinstance(node, PowExpression):
            return (yield from self._power(node))
        if isinstance(node, DivisionExpression):
            divisor = yield node.args[1]
            if not is_constant(divisor):
                raise _refusal(
                    node, "Multiply the constraint by the divisor, or fix the divisor's variables."
                )
            return add([(1 / divisor.get((), 0.0), (yield node.args[0]))])
        if isinstance(node, Expr_ifExpression):
            if not is_fixed(node.args[0]):
                raise _refusal(node, "State the choice with a binary b, as b * then + (1 - b) * else.")
            return (yield node.args[1 if read_number(node.args[0]) else 2])
        if not isinstance(node, SumExpression | AbsExpression | MaxExpression | MinExpression):
            if not is_fixed(node):
                raise _refusal(node, _PIECEWISE)
            return add([(read_number(node), {(): 1.0})])

        parts = []
        for argument in node.args:
            parts.append((yield argument))
        if isinstance(node, SumExpression):
            return add((1.0, part) for part in parts)
        if isinstance(node, MaxExpression):
            return self._algebra.maximum(parts)
        negated = [add([(-1.0, part)]) for part in parts]
        if isinstance(node, AbsExpression):
            return self._algebra.maximum(parts + negated)
        return add([(-1.0, self._algebra.maximum(negated))])

    def _product(self, node: Any) -> _Steps:
        pending, nodes = [node], []
        while pending:
            if isinstance(factor := pending.pop(), ProductExpression):
                pending += factor.args
            else:
                nodes.append(factor)
        # Leaves first: a factor that is zero switches off the others, whatever they are.
        factors = []
        for factor in sorted(nodes, key=lambda other: self._look_up(other) is None):
            factors.append((yield factor))
            if not factors[-1]:
                return {}
        return self._algebra.multiply(factors)

    def _power(self, node: Any) -> _Steps:
        power = yield node.args[1]
        if not is_constant(power):
            raise _refusal(node, _PIECEWISE)
        exponent = power.get((), 0.0)
        if exponent == 0:
            return constant(1.0)
        base = yield node.args[0]
        if is_constant(base):
            return add([(float(base.get((), 0.0) ** exponent), {(): 1.0})])
        if exponent < 0 or not exponent.is_integer():
            raise _refusal(node, _PIECEWISE)
        return self._algebra.power(base, int(exponent))


def _refusal(node: Any, advice: str) -> ValueError:
    text = str(node)
    return ValueError(f"{text[:80]}{'...' * (len(text) > 80)} is neither linear nor quadratic. {advice}")
