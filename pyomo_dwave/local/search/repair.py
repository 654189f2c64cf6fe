"""Prices the rows that a point violates, so that the search can start from any point."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_dwave.local.engines.task import Outcome
from pyomo_dwave.local.program import Array, Program, Slacks
from pyomo_dwave.local.search.variable_graph import VariableGraph

Solve = Callable[[Program, bool], Outcome]  # the flag says that any feasible point will do

VIOLATED = 1e-6
GROWTH = 1.5
HEAVIEST = 1e4
# A start breaks few rows if it is this many at most, or this share of its integers in use.
FEW_ROWS, FEW_SHARE, FEW_EQUATIONS = 10, 0.25, 4


class Penalties:
    """Which rows may be violated, and at what price.

    Rows of the same kind as a violated one are elastic too, so that a violation can move to where it is
    easier to mend. All other rows stay hard: they are what makes a point meaningful. Near a good start
    so do all intact rows with integers, or the search would trade a cheap violation for a lucrative one.
    """

    def __init__(self, program: Program, graph: VariableGraph, structural: Array) -> None:
        self._program, self._graph = program, graph
        self._scale = program.row_sizes
        self._price = (np.abs(program.cost).max(initial=0.0) or 1.0) / self._scale
        self._weights = np.ones(program.num_rows)
        self.is_near_start = False
        self._kinds = 4 * graph.equations + 2 * graph.integer_rows + graph.real_rows + 8 * structural
        self._pliant = graph.real_rows & ~structural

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
        elastic = np.isin(self._kinds, self._kinds[violated])
        if self.is_near_start:
            elastic &= violated | self._pliant
        slacks = Slacks.on(self._program, elastic)
        prices = (self._price * self._weights)[slacks.rows]
        return self._program.with_slacks(slacks, prices), slacks.extend(self._program, x)

    def insist(self, x: Array, free: Array, urgency: float) -> None:
        """Raise the price of the rows that ``x`` still violates, after a step with these variables free."""
        growth = np.full(len(self._weights), GROWTH)
        if self.is_near_start:
            # A row that had no chance would later be mended at any cost.
            tried = self._program.incidence @ (free & (x != 0)).astype(float) > 0
            growth[~self._pliant] = np.where(tried, GROWTH**urgency, 1.1**urgency)[~self._pliant]
        self._weights *= np.where(self.violated(x), growth, 1.0)
        while self._weights.max() > HEAVIEST:
            self._weights = np.maximum(self._weights / GROWTH, 1.0)

    def first_point(self, wish: Array, solve: Solve) -> Array:
        """A point near ``wish`` (NaN: no preference) from which the search can mend the rest.

        A start that breaks only a few rows of its integers stays as it is, because the search
        mends those with an eye on the objective. Otherwise violations move to rows of reals if they can.
        """
        program, graph, integer = self._program, self._graph, self._program.integer
        x, given = program.snap(np.nan_to_num(wish)), integer & ~np.isnan(wish)
        if is_start := 2 * given.sum() > integer.sum():
            x = self._least_violation(x, given, solve)
        broken = self.violated(x) & graph.integer_rows
        few = broken.sum() <= max(FEW_ROWS, FEW_SHARE * np.count_nonzero(x[integer]))
        if is_start and few and (broken & graph.equations).sum() <= FEW_EQUATIONS:
            self.is_near_start = True
            return x
        if broken.any():
            cost = np.zeros_like(program.cost)
            cost[: len(x)] = np.where(x == program.lower, 1.0, -1.0 * (x == program.upper))
            cost[: len(x)] *= np.where(np.isnan(wish), 1e-3, 1.0)
            skeleton = replace(program, cost=cost).with_rows(np.flatnonzero(graph.integer_rows))
            point = solve(skeleton.fix(~integer, x), not is_start).point
            if point is not None:
                x[integer] = point
                x = program.snap(x)
        return self._least_violation(x, integer, solve)

    def _least_violation(self, x: Array, kept: Array, solve: Solve) -> Array:
        """Choose the variables that are not ``kept``, with every row elastic."""
        program = self._program
        open_rows = program.incidence @ (~kept).astype(float) > 0
        if not (self.violated(x) & open_rows).any():
            return x
        slacks = Slacks.on(program, open_rows)
        elastic = program.with_slacks(slacks, (self._price * self._tiers())[slacks.rows])
        fixed = np.append(kept, np.zeros(len(slacks.rows), bool))
        rest = elastic.with_rows(np.flatnonzero(open_rows)).fix(fixed, slacks.extend(program, x))
        if (point := solve(rest, False).point) is not None:
            x = x.copy()
            x[~kept] = point[: (~kept).sum()]
        return program.snap(x)

    def _tiers(self) -> Array:
        return np.where(self._pliant, 1.0, 1e4)
