"""Chooses the integers that a subproblem may change. Reals and times always may.

An *order* ranks the integers, and a *reach* then moves one kind of them up the ranks. The best-ranked are
freed: as many as leave, after propagation, a number that the engine has lately solved in time.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyomo_dwave.local.presolve.reduction import Propagator
from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.search.bandit import Bandit
from pyomo_dwave.local.search.variable_graph import VariableGraph

FEWEST = 5
# A step that uses less of its time than the first share was easy, and more than the second, hard.
EASY, HARD = 0.3, 0.7
SIZING_ATTEMPTS = 5
WEAK_TIES = 0.02
# The share of steps that free a window of time, where binaries put times in order.
WINDOW_SHARE = 0.8


class Neighbourhood(NamedTuple):
    free: Array
    order: str
    reach: str
    free_integers: int
    is_focused: bool


class Neighbourhoods:
    def __init__(
        self, program: Program, graph: VariableGraph, random: np.random.Generator, size: int
    ) -> None:
        self._program, self._graph, self._random = program, graph, random
        self._always_free = ~program.integer | graph.times
        self._integers = np.flatnonzero(~self._always_free)
        self._rest = program.snap(np.zeros(program.num_variables))
        self._propagated = self._narrowing = program.incidence @ self._always_free.astype(float) == 0
        self._propagator = Propagator(program.with_rows(np.flatnonzero(self._propagated)))
        orders = ["random", "near", "across", "crossover"] + ["blocks"] * (graph.num_blocks > 1)
        orders += ["window"] * bool(len(graph.orderings))
        reaches = ["plain", "idle", "active"] + ["loose"] * (not graph.choices[self._integers].all())
        self._orders, self._reaches = Bandit(orders, random), Bandit(reaches, random)
        self._focused_orders = Bandit(
            [order for order in orders if order not in ("random", "crossover")], random
        )
        self._target: float = size
        self._factors: dict[str, float] = defaultdict(lambda: 1.0)
        self._depths: dict[tuple[str, str], float] = {}
        self._steps = 0

    @property
    def is_smallest(self) -> bool:
        return self._target <= 2 * FEWEST

    def active(self, x: Array) -> Array:
        """The integers that are in use: away from zero, or from their bound nearest to it."""
        return self._program.integer & (x != self._rest)

    def disregard(self, violated: Array) -> None:
        """Rows that are violated, and so elastic, must not narrow a neighbourhood."""
        rows = self._narrowing & ~violated
        if (rows != self._propagated).any():
            self._propagated = rows
            self._propagator = Propagator(self._program.with_rows(np.flatnonzero(rows)))

    def choose(self, x: Array, focus: Array, others: Sequence[Array], is_near_start: bool) -> Neighbourhood:
        """A neighbourhood of ``x``, near the variables in ``focus`` if any, that may draw on other points."""
        # Far from feasible, a repair also needs steps that reach across the whole model.
        is_focused = is_near_start and len(focus) > 0
        orders = self._focused_orders if is_focused else self._orders
        order, reach = orders.choose(), self._reaches.choose()
        if len(self._graph.orderings) and self._random.random() < WINDOW_SHARE:
            order, reach = "window", "plain"
        ranks = np.full(len(x), -1.0)
        scores = self._scores(order, x, focus, others)[self._integers]
        ranks[self._integers[np.argsort(-scores)]] = np.arange(len(scores))
        if reach == "idle":  # whatever could replace the few active integers that are freed
            ranks[~self.active(x)] /= 16
        elif reach == "active":  # the whole present solution, and a few alternatives
            ranks[self.active(x)] /= 8
        elif reach == "loose":  # whatever can change without breaking a path or an assignment
            ranks[~self._graph.choices] /= 8
        free = self._cut(ranks, x, order, reach)
        return Neighbourhood(
            free | self._always_free, order, reach, int(free[self._integers].sum()), is_focused
        )

    def learn(self, neighbourhood: Neighbourhood, gain: float, seconds: float, effort: float) -> None:
        """Record a gain from 0 to 1, and resize by ``effort``: the share of its time that the engine used."""
        orders = self._focused_orders if neighbourhood.is_focused else self._orders
        orders.reward(neighbourhood.order, gain, seconds)
        self._reaches.reward(neighbourhood.reach, gain, seconds)
        direction = 1 if effort < EASY else -2 if effort > 0.95 else -1 if effort > HARD else 0
        factor = self._factors[neighbourhood.order]
        if direction > 0 and neighbourhood.free_integers < 0.7 * self._target * factor:
            return  # it was easy because it was small
        self._steps += 1
        self._target = max(self._target * (1.03 + 1 / (3 + self._steps)) ** direction, FEWEST)
        self._factors[neighbourhood.order] = float(np.clip(factor * 1.08**direction, 0.2, 5))

    def _scores(self, order: str, x: Array, focus: Array, others: Sequence[Array]) -> Array:
        random, graph = self._random, self._graph
        scores = random.random(len(x))
        if order == "random":
            return scores
        if order == "crossover":
            for i in random.permutation(len(others))[:4]:
                scores = np.maximum(scores, (others[i] != x) * (1 + random.random()))
            return scores
        if order == "window":
            return self._closeness_in_time(x, focus) + 1e-3 * scores
        if order == "blocks":
            picked = random.permutation(graph.num_blocks)[: random.integers(1, 3)]
            heat = graph.closeness(self._seeds(x, focus, 1), WEAK_TIES)
            return np.isin(graph.blocks, picked) + heat + 1e-30 * scores
        tie_strength = 1.0 if order == "near" else WEAK_TIES
        return (
            graph.closeness(self._seeds(x, focus, int(random.integers(1, 3))), tie_strength) + 1e-30 * scores
        )

    def _closeness_in_time(self, x: Array, focus: Array) -> Array:
        """A binary is as close to a random moment as the farther of its times. Others are at random."""
        graph = self._graph
        binaries, times = graph.orderings[:, 0], graph.orderings[:, 1:]
        moments = np.sort(x[np.unique(times)])
        centres = np.intersect1d(focus, times)
        centre = self._random.choice(x[centres] if len(centres) else moments)
        distances = np.abs(np.searchsorted(moments, x) - np.searchsorted(moments, centre))
        scores = self._random.uniform(-len(moments), 0, len(x))
        scores[binaries] = -distances[times].max(1)
        return scores

    def _seeds(self, x: Array, focus: Array, count: int) -> Array:
        if len(focus):
            return focus
        active = np.flatnonzero(self.active(x))
        return self._random.choice(
            active if len(active) and self._random.random() < 0.7 else self._integers, count
        )

    def _cut(self, ranks: Array, x: Array, order: str, reach: str) -> Array:
        """Bisect on how far down the ranks to go, starting from what suited this kind last time."""
        program, target = self._program, self._target * self._factors[order]
        depth = self._depths.get((order, reach), 1.0) * target
        too_few, too_many = 0.0, np.inf
        for _ in range(SIZING_ATTEMPTS):
            free = ranks < depth
            bounds = self._propagator.tighten(
                np.where(free, program.lower, x), np.where(free, program.upper, x)
            )
            if bounds is not None:
                free &= bounds[0] < bounds[1]
            count = free[self._integers].sum()
            if count > 1.25 * target:
                too_many = depth
            elif count < 0.8 * target and depth < len(self._integers):
                too_few = depth
            else:
                break
            if too_few and too_many < np.inf:
                depth = (too_few * too_many) ** 0.5
            else:
                depth *= np.clip(target / (count + 1), 0.4, 2.5) ** 0.8
        self._depths[order, reach] = depth / target
        return free
