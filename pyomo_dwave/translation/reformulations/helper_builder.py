"""Keeps the terms that stand in for nonlinear expressions, and turns them into rows."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.domains import BINARY, INTEGER, REAL
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, EQUAL, HUGE, Goal, Matrix, MatrixBuilder
from pyomo_dwave.translation.propagation import DerivedBounds, MissingBoundError, is_whole
from pyomo_dwave.translation.reading import describe
from pyomo_dwave.translation.terms import Affine, Definition, Interval, Term


class Gadget(Term):
    """A term, with the rows that make its column take the term's value."""

    title: str  # what the user wrote, for error messages

    def __init__(self, *inputs: Affine) -> None:
        self.inputs = inputs

    @property
    def value(self) -> Affine:
        return Affine.of_column(self.column)

    def inputs_pushed_up(self, is_pushed_up: bool) -> Iterable[int]:
        """The columns whose rise could help the solver, if that is so for this one or not."""
        return (column for part in self.inputs for column, _ in part.terms)

    def add_plain_rows(self, helpers: "HelperBuilder") -> None:
        """The rows that need no bounds. Bounds are derived from these too."""

    def add_other_rows(self, helpers: "HelperBuilder", bounds: DerivedBounds, is_pushed_up: bool) -> None:
        """The rest. `is_pushed_up` says whether the solver could gain from too large a value."""


class HelperBuilder:
    """First terms are added, each once however often it is used. Then `finish` adds their rows."""

    def __init__(self, builder: MatrixBuilder) -> None:
        self.builder = builder
        self.owner: Any = None  # the component at work, which owns the columns and rows that are added
        self._gadgets: dict[tuple[type, tuple[Affine, ...]], Gadget] = {}

    def add(self, gadget: Gadget) -> int:
        """The column that stands for this term."""
        known = self._gadgets.setdefault((type(gadget), gadget.inputs), gadget)
        if known is gadget:
            builder = self.builder
            least, most = gadget.enclose(lambda part: part.span(builder.lower, builder.upper))
            if not all(is_whole(part, builder.kinds) for part in gadget.inputs):
                kind = REAL
            else:
                kind = BINARY if (least, most) == (0, 1) else INTEGER
            gadget.column = builder.add_auxiliary(self.owner, kind, *_usable(least, most))
            builder.definitions.append(gadget)
        return known.column

    def add_binaries(self, count: int) -> list[int]:
        return [self.builder.add_auxiliary(self.owner, BINARY) for _ in range(count)]

    def define(self, definition: Definition) -> None:
        self.builder.definitions.append(definition)

    def at_most(self, left: Affine, right: Affine) -> int:
        return self._add_row(left - right, AT_MOST)

    def at_least(self, left: Affine, right: Affine) -> int:
        return self._add_row(left - right, AT_LEAST)

    def equal(self, left: Affine, right: Affine) -> int:
        return self._add_row(left - right, EQUAL)

    def _add_row(self, difference: Affine, sense: int) -> int:
        return self.builder.add_row(self.owner, dict(difference.terms), sense, 0.0 - difference.constant)

    def finish(self, goal: Goal, objective: Any) -> None:
        gadgets = list(self._gadgets.values())
        if not gadgets:
            return
        builder = self.builder
        pushed_up = _find_pushed_up(Matrix(builder, goal), objective)
        for gadget in reversed(gadgets):
            user = pushed_up.get(gadget.column, builder.column_owners[gadget.column])
            for column in gadget.inputs_pushed_up(gadget.column in pushed_up):
                pushed_up.setdefault(column, user)

        for gadget in gadgets:
            self.owner = builder.column_owners[gadget.column]
            gadget.add_plain_rows(self)
        bounds = DerivedBounds(Matrix(builder, goal))
        for gadget in gadgets:
            self.owner = pushed_up.get(gadget.column, builder.column_owners[gadget.column])
            try:
                gadget.add_other_rows(self, bounds, gadget.column in pushed_up)
            except MissingBoundError as error:
                fault = f"{describe(self.owner)} holds {gadget.title}, which needs bounds to be translated."
                raise UnsupportedModelError(f"{fault} {error}") from None

        # In a linear program, a helper's bound could take the dual that belongs to a row of the model.
        is_linear_program = all(kind == REAL for kind in builder.kinds)
        for gadget in gadgets:
            if builder.kinds[gadget.column] != BINARY:
                ends = (-math.inf, math.inf) if is_linear_program else _usable(*gadget.enclose(bounds.span))
                builder.lower[gadget.column], builder.upper[gadget.column] = ends


def _usable(least: float, most: float) -> Interval:
    return least if abs(least) < HUGE else -math.inf, most if abs(most) < HUGE else math.inf


def _find_pushed_up(matrix: Matrix, objective: Any) -> dict[int, Any]:
    """The helpers whose rise could lower the objective or help a row, each with such a component."""
    is_helper = np.zeros(len(matrix.kinds), dtype=bool)
    is_helper[list(matrix.auxiliary)] = True
    helps = is_helper[matrix.columns] & (matrix.coefficients * matrix.senses[matrix.rows] <= 0)
    entries = zip(matrix.columns[helps].tolist(), matrix.rows[helps].tolist(), strict=True)
    users = {column: matrix.row_owners[row] for column, row in entries}
    users.update((column, objective) for column, coefficient in matrix.goal.linear.items() if coefficient < 0)
    users.update((column, objective) for pair in matrix.goal.quadratic for column in pair)
    for row, products in matrix.quadratic.items():
        users.update((column, matrix.row_owners[row]) for pair in products for column in pair)
    return users
