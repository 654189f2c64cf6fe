"""Products of two variables, as few operations of a graph and as arrays."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import is_potentially_variable
from pyomo.core.expr.numeric_expr import ProductExpression, SumExpression

from pyomo_dwave.structure import Structure
from pyomo_dwave.translation.matrix import Nonlinear
from pyomo_dwave.translation.reading.expressions import as_product, read_number
from pyomo_dwave.translation.stride.graph import ONE, Form, Graph

_MOST_PAIRS = 2_000_000


class Products(NamedTuple):
    """The sum of `weights * x[left] * x[right]`, in which the column `ONE` is 1."""

    left: NDArray[Any]
    right: NDArray[Any]
    weights: NDArray[Any]


def gather(
    terms: Nonlinear, columns: Mapping[int, int], structure: Structure
) -> tuple[list[tuple[int, Form]], Nonlinear]:
    """The products within the structure, as one form to multiply each variable by, and the other terms.

    There can be a product for every pair of variables, and an operation for each would be slow.
    """
    parts = dict.fromkeys([*structure.columns.tolist(), *structure.fixed], -1)
    for number, (cells, _) in enumerate(structure.assignments):
        parts.update(dict.fromkeys(cells.ravel().tolist(), number))
    forms: dict[tuple[int, int], Form] = defaultdict(dict)
    rest, pending = [], list(terms)[::-1]
    while pending:
        scale, term = pending.pop()
        if product := as_product(term):
            left, right = columns.get(id(product[1]), ONE), columns.get(id(product[2]), ONE)
            if left in parts and right in parts:
                if weight := scale * product[0]:
                    form = forms[left, parts[right]]
                    form[right] = form.get(right, 0.0) + weight
                continue
        elif term.__class__ is SumExpression:
            pending += [(scale, part) for part in reversed(term.args)]
            continue
        elif term.__class__ is ProductExpression:
            factor, other = sorted(term.args, key=is_potentially_variable)
            if not is_potentially_variable(factor):
                pending.append((scale * read_number(factor), other))
                continue
        rest.append((scale, term))
    return [(left, form) for (left, _), form in forms.items()], rest


def multiply_out(graph: Graph, form: Form) -> tuple[dict[int, Products], Form]:
    """By column, the form's terms that are of the second degree in the variables, and then all others."""
    found, rest, room = {}, {}, _MOST_PAIRS
    for column, coefficient in form.items():
        factors = _factors(graph, column)
        if factors is None or len(factors[0]) * len(factors[1]) > room:
            rest[column] = coefficient
            continue
        room -= len(factors[0]) * len(factors[1])
        left, right = (np.fromiter(factor, np.int64) for factor in factors)
        weights = coefficient * np.outer(*(np.fromiter(factor.values(), float) for factor in factors))
        found[column] = Products(left.repeat(len(right)), np.tile(right, len(left)), weights.ravel())
    return found, rest


def _factors(graph: Graph, column: int) -> tuple[Form, ...] | None:
    if column == ONE or (operation := graph.operations[column]) is None:
        return None
    if operation.name != "times" and (operation.name, operation.parameters) != ("power", (2.0,)):
        return None
    last = max(max(argument) for argument in operation.arguments)  # the variables come first
    return (operation.arguments * 2)[:2] if graph.operations[last] is None else None


def join(parts: list[Products]) -> Products:
    none = Products(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    return Products(*map(np.concatenate, zip(none, *parts, strict=True)))
