"""Prices the rows that a point violates, so that the search can start from any point."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_dwave.local.engines.task import Outcome
from pyomo_dwave.local.program import Array, Program, Slacks
from pyomo_dwave.local.search.structure import Structure

Solve = Callable[[Program], Outcome]

VIOLATED = 1e-6
GROWTH = 1.5
HEAVIEST = 1e4


class Penalties:
    """Which rows may be violated, and at what price.

    Rows of the same kind as a violated one are elastic too, so that a violation can move to where it is
    easier to mend. All other rows stay hard: they are what makes a point meaningful.
    """

    def __init__(self, program: Program, structure: Structure, structural: Array) -> None:
        self._program, self._structure = program, structure
        self._scale = np.full(program.num_rows, 1e-12)
        np.maximum.at(self._scale, program.entry_rows, np.abs(program.matrix.data))
        self._price = (np.abs(program.cost).max(initial=0.0) or 1.0) / self._scale
        self._weights = np.ones(program.num_rows)
        self._kinds = (
            4 * structure.equations + 2 * structure.integer_rows + structure.real_rows + 8 * structural
        )
        self._pliant = structure.real_rows & ~structural

    def violated(self, x: Array) -> Array:
        return np.abs(self._program.excess(x)) > VIOLATED

    def violation(self, x: Array) -> float:
        """How far a point is from feasible, to rank starts by. Values that are NaN count as zero."""
        x = self._program.snap(np.nan_to_num(x))
        return float((np.abs(self._program.excess(x)) / self._scale * self._tiers()).sum())

    def energy(self, x: Array) -> float:
        return self._program.energy(x) + float(
            (np.abs(self._program.excess(x)) * self._price * self._weights).sum()
        )

    def relax(self, x: Array) -> tuple[Program, Array]:
        """A program in which ``x``, extended by its slacks, is feasible."""
        violated = self.violated(x)
        if not violated.any():
            return self._program, x
        slacks = Slacks.on(self._program, np.isin(self._kinds, self._kinds[violated]))
        prices = (self._price * self._weights)[slacks.rows]
        return self._program.with_slacks(slacks, prices), slacks.extend(self._program, x)

    def insist(self, x: Array) -> None:
        """Raise the price of the rows that ``x`` still violates."""
        self._weights[self.violated(x)] *= GROWTH
        if self._weights.max() > HEAVIEST:
            self._weights = np.maximum(self._weights / GROWTH, 1.0)

    def first_point(self, wish: Array, solve: Solve) -> Array:
        """A point near ``wish`` (NaN: no preference) whose violations lie in rows of reals if they can."""
        program, integer = self._program, self._program.integer
        x = program.snap(np.nan_to_num(wish))
        if (self.violated(x) & self._structure.integer_rows).any():
            cost = np.zeros_like(program.cost)
            cost[: len(x)] = np.where(x == program.lower, 1.0, -1.0 * (x == program.upper))
            cost[: len(x)] *= np.where(np.isnan(wish), 1e-3, 1.0)
            skeleton = replace(program, cost=cost).with_rows(np.flatnonzero(self._structure.integer_rows))
            point = solve(skeleton.fix(~integer, x)).point
            if point is not None:
                x[integer] = point
                x = program.snap(x)
        if self.violated(x).any() and not integer.all():
            slacks = Slacks.on(program, np.ones(program.num_rows, bool))
            elastic = program.with_slacks(slacks, (self._price * self._tiers())[slacks.rows])
            extended = slacks.extend(program, x)
            point = solve(elastic.fix(elastic.integer, extended)).point
            if point is not None:
                x[~integer] = point[: (~integer).sum()]
        return program.snap(x)

    def _tiers(self) -> Array:
        return np.where(self._pliant, 1.0, 1e4)
