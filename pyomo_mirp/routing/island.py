"""One thread's share of the search: a population that it cools, selects from, and trades with the others."""

import threading
import time
from collections.abc import Callable

import numpy as np

from pyomo_mirp.routing.layout import Problem
from pyomo_mirp.routing.scales import Scales
from pyomo_mirp.routing.schedule import Cycle
from pyomo_mirp.routing.walker import Attempt, Routes, Walker

# Slices are long enough to hide Python's share, and short enough for the clock and Ctrl-C.
_SHORTEST_SLICE, _LONGEST_SLICE = 0.002, 0.04
_STRAINED_SHARE = 0.4
"""Weights are steered so that about this share of the members break each limit."""
_WEIGHTS = (0.7, 30.0)
_STEERING = 25.0
_TURNOVER = 5.0
"""How often the population is replaced in one cooling."""
_MIGRATIONS = 20


class Exchange:
    """What the threads share."""

    def __init__(self) -> None:
        self.best: Attempt | None = None
        self.tries = 0
        self.migrants: dict[float, tuple[int, Routes]] = {}
        """By the start of a cycle: who sent the latest, and its routes."""
        self._lock = threading.Lock()

    def report(self, walker: Walker) -> None:
        with self._lock:
            self.tries += walker.take_tries()
            if self.best is None or walker.best_rank < self.best.rank:
                self.best = walker.best


class Island:
    def __init__(self, problem: Problem, scales: Scales, exchange: Exchange, seed: tuple[int, ...]) -> None:
        self.problem, self.scales, self.exchange = problem, scales, exchange
        self.random = np.random.default_rng(seed)
        self.weights = np.ones(len(problem.ports) + 1)
        self.work_per_second = 1e7

    def cool(self, cycle: Cycle, began: float, should_stop: Callable[[], bool]) -> None:
        cooling, scales, exchange = cycle.cooling, self.scales, self.exchange
        walker = Walker(self.problem, cooling.size, seed=int(self.random.integers(2**63)))
        walker.control["trouble_margin"] = 0.3 * scales.haul
        walker.control["money_margin"] = 3 * (scales.haul + scales.revenue)
        if cooling.from_best and exchange.best:
            walker.restart(exchange.best.routes)
        else:
            self.weights[:] = 1.0
        # In a window, each period is cooled in a part of the time.
        pace = 1 + walker.periods / cooling.window if cooling.window else 1.0
        seconds = min(max(cycle.seconds / pace / 400, _SHORTEST_SLICE), _LONGEST_SLICE)
        now, due_selections, due_migrations = time.monotonic(), 0.0, 0.0
        while (progress := (now - began) / cycle.seconds) < 1 and not should_stop():
            walker.walk.weights[:] = self.weights
            work = max(seconds * self.work_per_second / cooling.size, 15 * scales.calls)
            work = min(work, _LONGEST_SLICE * self.work_per_second)
            walker.run(1 + int(work), *cooling.apply(progress, scales, walker.walk.climate))
            exchange.report(walker)
            spent, now = max(time.monotonic() - now, 1e-6), time.monotonic()
            self.work_per_second += 0.3 * (
                walker.control["work"] * cooling.size / spent - self.work_per_second
            )
            step = pace * spent / cycle.seconds
            self._steer(walker, step)
            due_selections += step * _TURNOVER * cooling.size
            self._select(walker, int(due_selections))
            due_selections %= 1
            due_migrations += step * _MIGRATIONS
            if due_migrations >= 1 and cooling.size > 1:
                due_migrations = 0.0
                self._migrate(walker, began)
        if cooling.window and walker.control["horizon"] < walker.periods:
            walker.run(work=0)
            exchange.report(walker)

    def _steer(self, walker: Walker, step: float) -> None:
        excess = walker.population.strained.mean(axis=0) - _STRAINED_SHARE
        self.weights = np.clip(self.weights * np.exp(min(_STEERING * step, 1.0) * excess), *_WEIGHTS)
        self.weights[-1] = max(self.weights[-1], 1.0)

    def _select(self, walker: Walker, count: int) -> None:
        """The worst members go on from copies of the better half."""
        population = walker.population
        half = len(population.values) // 2
        if count := min(count, half):
            ranked = np.argsort(population.values)
            population.parents[ranked[:count]] = self.random.choice(ranked[-half:], count)

    def _migrate(self, walker: Walker, began: float) -> None:
        values, migrants = walker.population.values, self.exchange.migrants
        sender, routes = migrants.get(began, (id(self), []))
        migrants[began] = id(self), walker.routes(int(values.argmax()))
        if sender != id(self):
            walker.adopt(int(values.argmin()), routes)
