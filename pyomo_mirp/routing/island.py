"""One thread's share of the search: populations that it cools, selects from, and trades with the others."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_mirp.routing.exchange import Exchange
from pyomo_mirp.routing.layout import Problem
from pyomo_mirp.routing.scales import Scales
from pyomo_mirp.routing.schedule import Cooling, Stage
from pyomo_mirp.routing.walker import Attempt, Walker

# Slices are long enough to hide Python's share, and short enough for the clock and Ctrl-C.
_SHORTEST_SLICE, _LONGEST_SLICE = 0.003, 0.04
_STRAINED_SHARE = 0.4
"""Weights are steered so that about this share of the members break each limit."""
_WEIGHTS = (0.7, 30.0)
_STEERING, _TURNOVER, _MIGRATIONS = 25.0, 5.0, 20.0
"""In one cooling: how fast weights change, how often the population is replaced, and how often it trades."""
_NEW_LINES_SHARE = 0.3


class Island:
    def __init__(
        self,
        problem: Problem,
        scales: Scales,
        exchange: Exchange,
        seed: tuple[int, ...],
        should_stop: Callable[[], bool],
    ) -> None:
        self.problem, self.scales, self.exchange, self.should_stop = problem, scales, exchange, should_stop
        self.random = np.random.default_rng(seed)
        self.work_per_second = 1e7

    def run(self, stages: list[Stage], began: float) -> None:
        for stage in stages:
            if stage.breeds:
                self._breed(stage.cooling, began, stage.seconds)
            else:
                start = self.exchange.best if stage.from_best else None
                self.exchange.enter(self._cool(stage.cooling, began, stage.seconds, start))
            began += stage.seconds

    def _breed(self, cooling: Cooling, began: float, seconds: float) -> None:
        periods, scales = int(self.problem.rules[0]["periods"]), self.scales
        longest = max(seconds / 50, 0.004 * scales.calls)
        while (left := began + seconds - time.monotonic()) > 0 and not self.should_stop():
            progress = (1 - left / seconds - _NEW_LINES_SHARE) / (1 - _NEW_LINES_SHARE)
            is_early = progress < 0 and longest < _NEW_LINES_SHARE * seconds
            line, parent, first = None, None, 1
            if not is_early and (leaders := self.exchange.leaders(max(progress, 0.0))):
                line, parent = leaders[self.random.integers(len(leaders))]
                first = max(1, int(self.random.uniform(-0.2, 1) * max(periods - 0.6 * scales.cycle, 0)))
            needed = min(left, longest * (periods + 1 - first) / periods)
            varied = replace(cooling, first=first, hot=cooling.hot * 2 ** self.random.uniform(-1.3, 1))
            self.exchange.enter(self._cool(varied, time.monotonic(), needed, parent), line)

    def _cool(self, cooling: Cooling, began: float, seconds: float, start: Attempt | None) -> Attempt | None:
        scales, exchange = self.scales, self.exchange
        walker = Walker(self.problem, cooling.size, seed=int(self.random.integers(2**63)))
        walker.set_margins(scales, cooling.haste)
        if start is not None:
            walker.restart(start.routes)
        # In a window, each period is cooled in a part of the time.
        pace = 1 + walker.periods / cooling.window if cooling.window else 1.0
        slice_seconds = min(max(seconds / pace / 400, _SHORTEST_SLICE), _LONGEST_SLICE, seconds / pace / 12)
        least_work = min(15 * scales.calls, 1e6)  # so that a member's replay is a small part of its slice
        now, due_selections, due_migrations = time.monotonic(), 0.0, 0.0
        while now < began + seconds and not self.should_stop():
            work = max(slice_seconds * self.work_per_second / cooling.size, least_work)
            walker.run(int(work), *cooling.apply((now - began) / seconds, scales, walker.walk.climate))
            exchange.report(walker)
            spent, now = max(time.monotonic() - now, 1e-6), time.monotonic()
            self.work_per_second += 0.3 * (
                walker.control["work"] * cooling.size / spent - self.work_per_second
            )
            step = pace * spent / seconds
            self._steer(walker, step)
            due_selections += step * _TURNOVER * cooling.size
            self._select(walker, int(due_selections))
            due_selections %= 1
            due_migrations += step * _MIGRATIONS
            if due_migrations >= 1 and cooling.size > 1:
                due_migrations = 0.0
                self._migrate(walker, began)
        if 0 < walker.control["horizon"] < walker.periods:
            walker.run(0, *cooling.apply(1.0, scales, walker.walk.climate))
            exchange.report(walker)
        return walker.best

    def _steer(self, walker: Walker, step: float) -> None:
        weights, excess = walker.walk.weights, walker.population.strained.mean(axis=0) - _STRAINED_SHARE
        weights[:] = np.clip(weights * np.exp(min(_STEERING * step, 1.0) * excess), *_WEIGHTS)
        weights[-1] = max(weights[-1], 1.0)

    def _select(self, walker: Walker, count: int) -> None:
        """The worst members go on from copies of the better half."""
        population = walker.population
        half = len(population.values) // 2
        if count := min(count, half):
            ranked = np.argsort(population.values)
            population.parents[ranked[:count]] = self.random.choice(ranked[-half:], count)

    def _migrate(self, walker: Walker, began: float) -> None:
        values, migrants = walker.population.values, self.exchange.migrants
        sender, routes = migrants.get(began, (self, []))
        migrants[began] = self, walker.routes(int(values.argmax()))
        if sender is not self:
            walker.adopt(int(values.argmin()), routes)
