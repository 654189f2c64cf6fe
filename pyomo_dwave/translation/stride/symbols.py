"""Program -> `dwave.optimization.Model`, in arrays, so that the nodes do not grow with the rows."""

from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np
from dwave.optimization import Model
from dwave.optimization import mathematical as dw
from numpy.typing import NDArray

from pyomo_dwave.translation.stride.decisions import Decision, Permutation, rows_left_to_check
from pyomo_dwave.translation.stride.graph import ONE, Operation
from pyomo_dwave.translation.stride.indexing import index_costs
from pyomo_dwave.translation.stride.operations import LARGEST_EXPONENT, SMALLEST, lost_in_sum
from pyomo_dwave.translation.stride.program import Program, Table


def _log(array: Any) -> Any:
    # The library checks domains from its own loose bounds, which only a maximum satisfies.
    return dw.log(dw.maximum(array, SMALLEST))


def _power(base: Any, exponent: float) -> Any:
    if not exponent.is_integer():
        zeros = base.model.constant(np.zeros(base.shape()))
        return dw.where(base <= 0, zeros, _SYMBOLS["exp"](_log(base) * exponent))
    # By products, since the library gives a square the wrong lower bound where its base can be zero.
    result = base
    for bit in f"{int(exponent):b}"[1:]:
        result = result * result * base if bit == "1" else result * result
    return result


_SYMBOLS: dict[str, Callable[..., Any]] = {
    "same": lambda array: array,
    "lost": lost_in_sum,
    "times": dw.multiply,
    "over": dw.safe_divide,
    "power": _power,
    "exp": lambda array: dw.exp(dw.minimum(array, LARGEST_EXPONENT)),
    "log": _log,
    "sqrt": lambda array: dw.sqrt(dw.maximum(array, 0.0)),
    "sin": dw.sin,
    "cos": dw.cos,
    "tanh": dw.tanh,
    "rint": dw.rint,
    "abs": abs,
    "max": dw.maximum,
    "mod": dw.mod,
    "at_most_zero": lambda array: array <= 0,
    "where": dw.where,
}


def build_model(program: Program, decisions: list[Decision]) -> Any:
    builder = _Builder(program)
    model = builder.model
    symbols = [decision.add_to(model) for decision in decisions]
    objective, costs = program.objective, []
    for decision, symbol in zip(decisions, symbols, strict=True):
        if isinstance(decision, Permutation):
            indexed, objective = index_costs(program, objective, decision, symbol)
            costs += indexed
    is_checked = rows_left_to_check(program)
    needed = program.graph.reached_from(
        [objective, *(row.form for row in compress(program.rows, is_checked))]
    )
    builder.add_variables(decisions, symbols, needed)
    builder.add_operations(needed)
    builder.add_constraints(is_checked)
    if any(objective.values()) or not costs:
        costs.append(builder.vector(Table([objective]))[0])
    model.minimize(reduce(dw.add, costs))
    return model


class _Builder:
    """Each column of the graph gets a place in one of a few one-dimensional arrays."""

    def __init__(self, program: Program) -> None:
        self.model = Model()
        self._program = program
        self._arrays: list[Any] = []
        self._array_of = np.zeros(len(program.graph.operations), dtype=np.int64)
        self._place_of = self._array_of.copy()
        self._joined: dict[tuple[int, ...], Any] = {}

    def add_variables(self, decisions: list[Decision], symbols: list[Any], needed: list[int]) -> None:
        is_needed = np.zeros(len(self._array_of), dtype=bool)
        is_needed[needed] = True
        for decision, symbol in zip(decisions, symbols, strict=True):
            if is_needed[decision.columns].any():
                self._place(decision.columns.ravel(), decision.values(symbol))
        fixed = self._program.structure.fixed
        if is_needed[list(fixed)].any():
            self._place(list(fixed), self.model.constant(list(fixed.values())))

    def add_operations(self, needed: list[int]) -> None:
        program = self._program
        depths: dict[int, int] = {ONE: 0}
        groups: dict[tuple[Any, ...], dict[int, Operation]] = defaultdict(dict)
        for column in needed:
            depths[column] = 0
            if operation := program.graph.operations[column]:
                below = (depths[part] for form in operation.arguments for part in form)
                depths[column] = 1 + max(below, default=0)
                groups[depths[column], operation.name, operation.parameters][column] = operation
        for (_, name, parameters), members in sorted(groups.items()):
            by_position = zip(*(operation.arguments for operation in members.values()), strict=True)
            arguments = [self.vector(Table(forms)) for forms in by_position]
            self._place(list(members), _SYMBOLS[name](*arguments, *parameters))

    def add_constraints(self, is_checked: NDArray[Any]) -> None:
        table, (lower, upper) = self._program.table, self._program.limits
        is_equal = lower == upper
        senses = (
            (is_equal, lambda sums, rows: dw.equal(sums, lower[rows])),
            (~is_equal & np.isfinite(lower), lambda sums, rows: dw.less_equal(lower[rows], sums)),
            (~is_equal & np.isfinite(upper), lambda sums, rows: dw.less_equal(sums, upper[rows])),
        )
        for is_chosen, compare in senses:
            for rows in _by_length(table, np.flatnonzero(is_chosen & is_checked)):
                self.model.add_constraint(compare(self._sums(table, rows), rows).all())

    def vector(self, table: Table) -> Any:
        """The values of all of a table's forms, in order."""
        groups = _by_length(table, np.arange(len(table.sizes)))
        parts = [self._sums(table, rows) for rows in groups]
        if len(parts) == 1:
            result = parts[0]
        else:
            result = dw.concatenate(parts)[self.model.constant(np.argsort(np.concatenate(groups)))]
        return dw.add(result, table.constants) if table.constants.any() else result

    def _sums(self, table: Table, rows: NDArray[Any]) -> Any:
        """The forms' values without their constants. Shorter forms repeat their last term, times zero."""
        sizes = table.sizes[rows, None]
        width = int(sizes.max())
        if width == 0:
            return self.model.constant(np.zeros(len(rows)))
        entries = table.starts[rows, None] + np.minimum(np.arange(width), sizes - 1)
        columns = table.columns[entries]
        coefficients = np.where(np.arange(width) < sizes, table.coefficients[entries], 0.0)
        if width <= 2:  # a plain addition is rounded as Pyomo's is, whereas `sum` keeps a running total
            return reduce(dw.add, map(self._terms, columns.T, coefficients.T))
        return self._terms(columns.ravel(), coefficients.ravel()).reshape(len(rows), width).sum(axis=1)

    def _terms(self, columns: NDArray[Any], coefficients: NDArray[Any]) -> Any:
        used, which = np.unique(self._array_of[columns], return_inverse=True)
        arrays = [self._arrays[number] for number in used]
        key = tuple(used.tolist())
        if key not in self._joined:
            self._joined[key] = arrays[0] if len(arrays) == 1 else dw.concatenate(arrays)
        offsets = np.cumsum([0, *(array.size() for array in arrays)])
        places = offsets[which] + self._place_of[columns]
        values = self._joined[key]
        if not np.array_equal(places, np.arange(min(offsets[-1], len(places) + 1))):
            values = values[self.model.constant(places)]
        return values if (coefficients == 1).all() else values * np.ascontiguousarray(coefficients)

    def _place(self, columns: Any, array: Any) -> None:
        self._array_of[columns] = len(self._arrays)
        self._place_of[columns] = np.arange(len(columns))
        self._arrays.append(array)


def _by_length(table: Table, rows: NDArray[Any]) -> list[NDArray[Any]]:
    """The rows in groups within which no row is twice as long as another."""
    sizes = table.sizes[rows]
    classes = np.where(sizes == 0, -1, np.ceil(np.log2(np.maximum(sizes, 1))))
    return [rows[classes == number] for number in np.unique(classes)]
