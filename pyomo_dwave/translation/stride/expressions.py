"""Pyomo expressions -> forms over a graph.

Two things need care. An expression may have no value, as log(0) has none: such points are collected as
faults, except where a conditional does not take that branch. And a comparison or the edge of a domain
turns on the last digit, so the arithmetic below them is rounded in the same order as Pyomo's.
"""

import math
from collections.abc import Generator, Mapping
from enum import IntEnum
from typing import Any

from pyomo.core.expr import logical_expr as logic
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational
from pyomo.core.expr.numvalue import is_fixed, native_types, value

from pyomo_dwave.translation.reading.expressions import read_number
from pyomo_dwave.translation.stride.functions import FUNCTIONS, Functions
from pyomo_dwave.translation.stride.graph import (
    ONE,
    Form,
    Graph,
    as_number,
    constant,
    difference,
    negation,
    scaled,
    total,
)

_LONGEST_ORDERED_SUM = 32  # each term costs a level of the graph
# The types for whose rounding Python's `sum`, and so Pyomo's, makes up: floats since 3.12.
COMPENSATED = tuple(kind for kind in (float, int) if sum([1e100, kind(1), -1e100]) == 1)
_ADVICE = {
    "tan": "Write it as sin / cos.",
    "sinh": "Write it with exp.",
    "cosh": "Write it with exp.",
    "floor": "Use an integer variable n with n <= x and x <= n + 1 - gap instead.",
    "ceil": "Use an integer variable n with x <= n and n - 1 + gap <= x instead.",
}


class Care(IntEnum):
    NONE = 0  # terms may be merged and reordered
    ORDER = 1  # rounded in Pyomo's order
    COMPARED = 2  # and nothing may go through exp and log that Pyomo computes directly


# A node asks for each of its parts in turn, so that deep expressions need no recursion.
Steps = Generator[tuple[Any, Care], Form, Form]


class FormReader:
    def __init__(self, graph: Graph, columns: Mapping[int, int], may_compensate: bool) -> None:
        """`columns` holds the column of each free variable, by its `id`."""
        self._graph = graph
        self._columns = columns
        self._compensated = COMPENSATED if may_compensate else ()
        self._functions = Functions(graph)
        self._shared: dict[tuple[int, Care], tuple[Any, Form, list[Form]]] = {}

    def read(self, expression: Any) -> tuple[Form, list[Form]]:
        """The expression's form, and the truths that are 1 where it has no value."""
        faults = self._functions.faults = []
        return self._walk(expression), faults

    def _walk(self, root: Any) -> Form:
        pending, result = [self._node(root, Care.NONE)], None
        while pending:
            try:
                part, care = pending[-1].send(result)  # type: ignore[arg-type]
            except StopIteration as finished:
                pending.pop()
                result = finished.value
            else:
                pending.append(self._node(part, care))
                result = None
        assert result is not None
        return result

    def _node(self, node: Any, care: Care) -> Steps:
        if (column := self._columns.get(id(node))) is not None:
            return {column: 1.0}
        if node.__class__ in native_types or not getattr(node, "is_expression_type", bool)():
            return constant(_number(node))

        faults = self._functions.faults
        if (known := self._shared.get((id(node), care))) is None:
            before = len(faults)
            form = yield from self._operator(node, care)
            if len(faults) > before + 1:
                faults[before:] = [self._graph.largest(faults[before:])]
            self._shared[id(node), care] = node, form, faults[before:]  # holding the node keeps its id
            return form
        faults += known[2]
        return known[1]

    def _operator(self, node: Any, care: Care) -> Steps:
        if node.is_named_expression_type():
            if node.expr is None:
                raise ValueError(f"'{node.name}' has no expression")
            return (yield node.expr, care)
        if isinstance(node, numeric.SumExpression):
            return (yield from self._sum(node.args, care))
        if isinstance(node, numeric.Expr_ifExpression):
            return (yield from self._conditional(node, care))
        if isinstance(node, numeric.ExternalFunctionExpression) and node.is_fixed():
            return constant(_number(node))

        arguments = []
        for part, needed in zip(node.args, _care_for_arguments(node), strict=True):
            arguments.append((yield part, max(care, needed)))
        numbers = [as_number(form) for form in arguments]
        if None not in numbers:
            return self._functions.fold(node, numbers)
        return self._apply(node, arguments, care)

    def _apply(self, node: Any, arguments: list[Form], care: Care) -> Form:
        graph, functions = self._graph, self._functions
        if isinstance(node, numeric.NegationExpression):
            return scaled(arguments[0], -1.0)
        if isinstance(node, numeric.ProductExpression):
            left, right = arguments
            for factor, other in ((as_number(left), right), (as_number(right), left)):
                if factor is not None:
                    is_exact = factor.is_integer() and graph.is_whole(other)
                    return scaled(other if is_exact or not care else self._one_column(other), factor)
            return functions.product(left, right)
        if isinstance(node, numeric.DivisionExpression):
            if (divisor := as_number(arguments[1])) and not care:
                return {column: number / divisor for column, number in arguments[0].items()}
            return functions.quotient(*arguments)
        if isinstance(node, numeric.PowExpression):
            return functions.power(arguments[0], arguments[1], care is Care.COMPARED)
        if isinstance(node, numeric.MaxExpression):
            return graph.largest(arguments)
        if isinstance(node, numeric.MinExpression):
            return scaled(graph.largest([scaled(form, -1.0) for form in arguments]), -1.0)
        if isinstance(node, relational.RelationalExpression):
            return self._comparison(node, arguments)
        if isinstance(node, logic.NotExpression):
            return graph.is_zero(arguments[0])
        if isinstance(node, logic.AndExpression):
            return negation(graph.largest([graph.is_zero(form) for form in arguments]))
        if isinstance(node, logic.OrExpression):
            return graph.largest([negation(graph.is_zero(form)) for form in arguments])
        name = node.getname()
        if isinstance(node, numeric.UnaryFunctionExpression) and name in FUNCTIONS:
            return functions.call(name, arguments[0], care is Care.COMPARED)
        raise ValueError(f"Stride has no function {name}. {_ADVICE.get(name, '')}".rstrip(". "))

    def _sum(self, terms: Any, care: Care) -> Steps:
        if not care or len(terms) > _LONGEST_ORDERED_SUM:
            parts = []
            for term in terms:
                # Most nodes are a number times a variable, so those are worth a short cut.
                factor, variable = term.args if term.__class__ is numeric.MonomialTermExpression else (0, 0)
                column = self._columns.get(id(variable))
                if column is not None and isinstance(factor, int | float) and 0 < abs(factor) < math.inf:
                    parts.append({column: float(factor)})
                else:
                    parts.append((yield term, care))
            return total(parts)
        form: Form = {}
        lost: Form = {}
        # Two terms are rounded once anyway. Python compensates from the first float to any foreign type.
        compensated, has_float = self._compensated if len(terms) > 2 else (), False
        for term in terms:
            part, kind = (yield term, care), _python_type(term) if compensated else None
            if kind not in (int, float):
                form, lost, compensated = self._ordered_sum(form, lost), {}, ()
            elif has_float and kind in compensated:
                lost = self._ordered_sum(lost, self._lost_in_sum(form, part))
            form, has_float = self._ordered_sum(form, part), has_float or kind is float
        return self._ordered_sum(form, lost)

    def _lost_in_sum(self, left: Form, right: Form) -> Form:
        if not left or not right or (self._graph.is_whole(left) and self._graph.is_whole(right)):
            return {}
        return self._graph.apply("lost", left, right)

    def _ordered_sum(self, left: Form, right: Form) -> Form:
        """A form of whole numbers, or of two terms, has the same value in any order."""
        if not left or not right or (self._graph.is_whole(left) and self._graph.is_whole(right)):
            return total([left, right])
        left, right = (form if len(form) == 1 else self._one_column(form) for form in (left, right))
        if left.keys() == right.keys() != {ONE}:
            left = self._graph.apply("same", left)
        return total([left, right])

    def _one_column(self, form: Form) -> Form:
        is_bare = as_number(form) is not None or [abs(number) for number in form.values()] == [1]
        return form if is_bare else self._graph.apply("same", form)

    def _comparison(self, node: Any, sides: list[Form]) -> Form:
        graph = self._graph

        def excess(left: Form, right: Form) -> Form:
            return self._ordered_sum(left, scaled(right, -1.0))

        def fails(left: Form, right: Form, is_strict: bool) -> Form:
            if is_strict:
                return graph.apply("at_most_zero", excess(right, left))
            return negation(graph.apply("at_most_zero", excess(left, right)))

        if isinstance(node, relational.EqualityExpression):
            return graph.is_zero(excess(*sides))
        if isinstance(node, relational.NotEqualExpression):
            return negation(graph.is_zero(excess(*sides)))
        strict = node.strict if isinstance(node, relational.RangedExpression) else [node.strict]
        return negation(graph.largest(list(map(fails, sides, sides[1:], strict))))

    def _conditional(self, node: Any, care: Care) -> Steps:
        condition, then, otherwise = node.args
        graph, faults = self._graph, self._functions.faults
        truth = negation(graph.is_zero((yield condition, Care.COMPARED)))
        if (number := as_number(truth)) is not None:
            return (yield then if number else otherwise, care)
        before, results, has_no_value = len(faults), [], []
        for branch in (then, otherwise):
            results.append((yield branch, care))
            has_no_value.append(graph.largest(faults[before:]))
            del faults[before:]
        self._functions.rule_out(graph.choose(truth, *has_no_value))
        if all(as_number(form) is not None and graph.is_whole(form) for form in results):
            return total([results[1], scaled(truth, difference(*results).get(ONE, 0.0))])
        return graph.choose(truth, *results)


def _care_for_arguments(node: Any) -> list[Care]:
    if isinstance(node, relational.RelationalExpression):
        return [Care.COMPARED] * node.nargs()
    if isinstance(node, numeric.DivisionExpression):
        return [Care.NONE, Care.ORDER]
    if isinstance(node, numeric.PowExpression):
        exponent = node.args[1]
        is_polynomial = exponent.__class__ in (int, float) and exponent >= 0 and float(exponent).is_integer()
        return [Care.NONE if is_polynomial else Care.ORDER, Care.NONE]
    has_edge = isinstance(node, numeric.UnaryFunctionExpression) and node.getname() in (
        "log",
        "log10",
        "sqrt",
    )
    return [Care.ORDER if has_edge else Care.NONE] * node.nargs()


def _python_type(term: Any) -> type:
    """Of the term's value, where the free variables hold floats."""
    if isinstance(term, numeric.MonomialTermExpression) and not term.is_fixed():
        return type(value(term.args[0]) * 1.0)
    try:
        return type(value(term, exception=False)) if is_fixed(term) else float
    except OverflowError:  # as when one of NumPy's unsigned integers is negated
        return object


def _number(leaf: Any) -> float:
    if not math.isfinite(number := read_number(leaf)):
        raise ValueError(f"it holds a number that is not finite ({number})")
    return number
