"""Stride's decisions for a program, and the way between their states and its variables."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from dwave.optimization import mathematical as dw
from numpy.typing import NDArray

from pyomo_dwave.structure import Group
from pyomo_dwave.translation.stride.products import join
from pyomo_dwave.translation.stride.program import Program


@dataclass
class Decision:
    """An array that holds the values of `columns`, which are binaries."""

    columns: NDArray[Any]

    def add_to(self, model: Any) -> Any:
        return model.binary(len(self.columns))

    def values(self, symbol: Any) -> Any:
        """A symbol of one dimension with the values of the columns."""
        return symbol

    def state_at(self, point: NDArray[Any]) -> NDArray[Any]:
        return point[self.columns]

    def enter(self, state: NDArray[Any], point: NDArray[Any]) -> None:
        point[self.columns] = state


@dataclass
class Integers(Decision):
    lower: NDArray[Any]
    upper: NDArray[Any]

    def add_to(self, model: Any) -> Any:
        return model.integer(len(self.columns), self.lower, self.upper)


@dataclass
class CountedBinaries(Decision):
    """Each row of the columns is a group, whose sum holds by construction."""

    limits: list[tuple[str, int]]

    def add_to(self, model: Any) -> Any:
        operators, counts = map(list, zip(*self.limits, strict=True))
        return model.binary(self.columns.shape, axes_sums_subject_to=[(0, operators, counts)])

    def values(self, symbol: Any) -> Any:
        return symbol.reshape(self.columns.size)


class Permutation(Decision):
    """A list that says where each row of the columns has its 1. The places that are not in use come last."""

    def add_to(self, model: Any) -> Any:
        return model.list(self.columns.shape[1])

    def places(self, symbol: Any) -> Any:
        length, width = self.columns.shape
        return symbol if length == width else symbol[:length]

    def values(self, symbol: Any) -> Any:
        (length, width), constant = self.columns.shape, symbol.model.constant
        ones = self.places(symbol) + constant(width * np.arange(length))
        return dw.put(constant(np.zeros(length * width)), ones, constant(np.ones(length)))

    def state_at(self, point: NDArray[Any]) -> NDArray[Any]:
        places = point[self.columns].argmax(axis=1)
        return np.append(places, np.setdiff1d(np.arange(self.columns.shape[1]), places))

    def enter(self, state: NDArray[Any], point: NDArray[Any]) -> None:
        length, width = self.columns.shape
        point[self.columns] = state[:length, None] == np.arange(width)


def choose_decisions(program: Program) -> list[Decision]:
    """In the model's order. Variables that the structure fixes are in none."""
    structure, (lower, upper) = program.structure, program.bounds
    is_loose = structure.outside(len(lower))
    is_binary = (lower == 0) & (upper == 1)
    integers = np.flatnonzero(is_loose & ~is_binary)
    decisions = [
        Decision(np.flatnonzero(is_loose & is_binary)),
        Integers(integers, lower[integers], upper[integers]),
        *(Permutation(_by_fewest_links(program, cells)) for cells, _ in structure.assignments),
    ]
    by_size = defaultdict(list)
    for group in structure.groups:
        by_size[len(group.columns)].append(group)
    for groups in by_size.values():
        columns = np.array([group.columns for group in groups])
        decisions.append(CountedBinaries(columns, [_limit(group) for group in groups]))
    return [decision for decision in decisions if decision.columns.size]


def rows_left_to_check(program: Program) -> NDArray[Any]:
    """Marks those that do not hold by construction. A sum can be given only one limit."""
    is_left = np.ones(len(program.rows), bool)
    is_left[program.structure.rows] = False
    for group in program.structure.groups:
        if 0 < group.least < group.most < len(group.columns):
            is_left[group.rows] = True
    return is_left


def _limit(group: Group) -> tuple[str, int]:
    if group.least == group.most:
        return "==", group.most
    return ("<=", group.most) if group.most < len(group.columns) else (">=", group.least)


def _by_fewest_links(program: Program, cells: NDArray[Any]) -> NDArray[Any]:
    """A square with the side down which the objective joins fewer lines, as it does a tour's positions."""
    size = len(cells)
    if size != cells.shape[1]:
        return cells
    places = np.full(len(program.variables) + 1, -1)
    places[cells] = np.arange(cells.size).reshape(cells.shape)
    left, right, _ = join(list(program.multiplied_out.values()))
    ends = np.array([places[left], places[right]])
    rows, columns = (
        np.count_nonzero(np.bincount(lines.min(axis=0) * size + lines.max(axis=0)))
        for lines in np.divmod(ends[:, (ends >= 0).all(axis=0)], size)
    )
    return cells.T if columns < rows else cells
