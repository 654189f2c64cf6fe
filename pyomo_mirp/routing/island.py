"""One thread's share of the search, in four stages.

1. A short annealing run gives an early plan.
2. A long run anneals a population. Its worst members give way to copies of better ones, from any thread.
   It ends with a quench, in which high penalties remove the last violations.
3. Breeding makes many short runs. Each reheats the later part of one of the best solutions so far.
4. A cold run from the best solution makes the last small gains.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyomo_mirp.routing.annealer import Annealer, CallLists, Solution
from pyomo_mirp.routing.fleet import FleetChoice
from pyomo_mirp.routing.kernel.data import Problem
from pyomo_mirp.routing.kernel.state import CARGO_FACTOR
from pyomo_mirp.routing.limits import Limit, TimeLimit
from pyomo_mirp.routing.parameters import Cooling, Parameters
from pyomo_mirp.routing.pool import ElitePool, Incumbent
from pyomo_mirp.routing.scales import Scales
from pyomo_mirp.routing.schedule import Schedule

# Slices are long enough to hide Python's share, and short enough for the clock and Ctrl-C.
_SHORTEST_SLICE_SECONDS, _LONGEST_SLICE_SECONDS = 0.004, 0.04
_FEWEST_SLICES, _MOST_SLICES = 12, 400
"""While one period cools."""
_RECORDS_A_SECOND = 5e6
"""Trials a second, times the number of ports and vessels: a first guess, which the clock then corrects."""
_SPEED_SMOOTHING = 0.2


@dataclass(frozen=True)
class Shared:
    """What all the islands of a search have in common."""

    problem: Problem
    scales: Scales
    parameters: Parameters
    incumbent: Incumbent
    pool: ElitePool
    should_stop: Callable[[], bool]


class Island:
    def __init__(self, shared: Shared, limit: Limit, thread: int, seed: tuple[int, ...]) -> None:
        self.shared, self.limit, self.thread = shared, limit, thread
        self.scales, self.parameters, self.pool = shared.scales, shared.parameters, shared.pool
        self.periods = int(shared.problem.rules.periods)
        self.random = np.random.default_rng(seed)
        self.fleet = FleetChoice(shared.problem, self.scales, self.parameters.fleet, self.random)
        self.trials, self.calls, self._has_plan = 0, 1, False
        self._trials_a_second = _RECORDS_A_SECOND / (len(shared.problem.ports) + len(shared.problem.vessels))

    def run(self) -> None:
        """A thread that is launched late joins the stage that the others are in."""
        parameters, scales, single = self.parameters, self.scales, self._annealer(size=1)
        if self.periods > parameters.window.from_cycles * scales.cycle:
            main = Schedule(parameters.in_window, scales, self.periods, window=parameters.window)
        else:
            main = self._schedule(parameters.cooling)
        self.fleet.start_with_all(single)
        if start := self._best():
            single.restart(start.routes)
        first = self._schedule(parameters.from_start) if start else main
        self._enter(self._anneal(single, first, 0.0, parameters.first_share))

        self.calls = max(int(single.population.lengths.sum()), 1)
        finish, finish_begins = self._schedule(parameters.finish), 1 - parameters.finish_share
        breeding_begins = finish_begins - self._breeding_share()
        quench_begins = breeding_begins - parameters.quench_share
        trials = (quench_begins - parameters.first_share) * self._all_trials
        size = trials / (parameters.population.trials_for_each_call * self.calls)
        population = self._annealer(int(np.clip(size, 1, parameters.population.largest)))
        self.fleet.start_with_all(population)
        if self.shared.problem.rules.has_bonuses and (start := self._best()):
            population.restart(start.routes)  # a run from nothing would not find the old calls again
        elif migrant := self._exchange(None):
            population.adopt(0, migrant)
        self._anneal(population, main, parameters.first_share, quench_begins, migrates=True)
        self._enter(self._anneal(population, finish, quench_begins, breeding_begins))

        reheating = main if main.window else self._schedule(parameters.reheating)
        self._breed(single, reheating, until=finish_begins)
        start = self._best()
        single.restart(start and start.routes)
        self._anneal(single, finish, finish_begins, 1.0)

    def _best(self) -> Solution | None:
        with self.limit.turn(self.thread):
            return self.pool.best

    @property
    def _progress(self) -> float:
        return math.inf if self.shared.should_stop() else self.limit.progress(self.thread)

    @property
    def _all_trials(self) -> float:
        return self.limit.trials(self._trials_a_second)

    def _annealer(self, size: int) -> Annealer:
        seed = int(self.random.integers(2**63))
        return Annealer(self.shared.problem, self.scales, self.parameters, size, seed)

    def _schedule(self, cooling: Cooling) -> Schedule:
        return Schedule(cooling, self.scales, self.periods)

    def _enter(self, solution: Solution | None, line: object = None) -> None:
        with self.limit.turn(self.thread):
            self.pool.enter(solution, line)

    def _breeding_share(self) -> float:
        """What the long run does not need, since cooling more slowly would be no better."""
        breeding = self.parameters.breeding
        if self.fleet.optional:
            return breeding.most_share
        spare = 1 - breeding.enough_trials * self.calls**2 / self._all_trials
        return min(max(spare, breeding.least_share), breeding.most_share)

    def _breed(self, annealer: Annealer, reheating: Schedule, until: float) -> None:
        breeding, cooling, began = self.parameters.breeding, reheating.cooling, self._progress
        share = until - began
        longest = max(share / breeding.runs, breeding.trials_for_each_call * self.calls / self._all_trials)
        new_lines = breeding.new_lines_share if longest < breeding.new_lines_share * share else 0.0
        latest = max(self.periods - breeding.least_cycles * self.scales.cycle, 0)
        while (now := self._progress) < until:
            progress = ((now - began) / share - new_lines) / (1 - new_lines)
            line, first = None, 1
            with self.limit.turn(self.thread):
                leaders = self.pool.leaders(progress) if progress >= 0 else []
            if leaders:
                line, parent = leaders[self.random.integers(len(leaders))]
                has_new_fleet = self.fleet.vary(annealer, parent.routes)
                if not has_new_fleet and self.random.random() > breeding.whole_share:
                    first += int(self.random.random() * latest)
            else:
                self.fleet.start_with_some(annealer)
            factor = breeding.temperature_spread ** self.random.uniform(-1, 1)
            varied = replace(cooling, first_temperature=factor * cooling.first_temperature)
            schedule = replace(reheating, cooling=varied, first=first)
            ends = min(until, now + longest * (self.periods + 1 - first) / self.periods)
            self._enter(self._anneal(annealer, schedule, now, ends), line)

    def _anneal(
        self,
        annealer: Annealer,
        schedule: Schedule,
        began: float,
        until: float,
        migrates: bool = False,
    ) -> Solution | None:
        """One run, from the members as they are. Returns the best that they have met."""
        settings, slices = self.parameters.population, 0
        due_selections = due_migrations = 0.0
        while (now := self._progress) < until:
            progress = (now - began) / (until - began)
            schedule.apply(progress, annealer.chain)
            one_cooling = (until - began) * self._all_trials / schedule.pace
            step = self._run_slice(annealer, one_cooling) / one_cooling
            self._steer(annealer, step, schedule.violating_share(progress))
            slices += 1
            migrations, due_migrations = divmod(due_migrations + step * settings.migrations, 1)
            if migrates and migrations:
                self._migrate(annealer)
            selections, due_selections = divmod(due_selections + step * settings.turnover * annealer.size, 1)
            self._select(annealer, int(selections))
        if annealer.chain.control.horizon < self.periods or not slices:  # it has not judged whole routes yet
            schedule.apply(1.0, annealer.chain)
            annealer.run(trials=0)
            self.shared.incumbent.report(annealer, self.thread)
        return annealer.best

    def _run_slice(self, annealer: Annealer, one_cooling: float) -> int:
        """Returns the trials made."""
        shortest, longest = (
            s * self._trials_a_second for s in (_SHORTEST_SLICE_SECONDS, _LONGEST_SLICE_SECONDS)
        )
        trials = min(max(one_cooling / _MOST_SLICES, shortest), longest, one_cooling / _FEWEST_SLICES)
        each, began = math.ceil(trials / annealer.size), time.monotonic()
        trial = self.parameters.trial
        annealer.chain.control.unmet_weight = (
            trial.unmet_weight if self._has_plan else trial.unmet_weight_without_plan
        )
        annealer.run(each)
        self._has_plan |= annealer.best_rank[0] == 0
        self.shared.incumbent.report(annealer, self.thread)
        made = each * annealer.size
        if isinstance(self.limit, TimeLimit):
            speed = min(made / max(time.monotonic() - began, 1e-5), _RECORDS_A_SECOND)
            self._trials_a_second += _SPEED_SMOOTHING * (speed - self._trials_a_second)
        self.trials += made
        self.limit.count(self.thread, made)
        return made

    def _steer(self, annealer: Annealer, step: float, share: float) -> None:
        """Move each penalty factor so that about this share of the members violates its limit."""
        settings, factors = self.parameters.population, np.asarray(annealer.chain.penalty_factors)
        excess = annealer.population.violates.mean(axis=0) - share
        factors *= np.exp(min(settings.steering * step, 1.0) * excess)
        np.clip(factors, settings.least_factor, settings.greatest_factor, out=factors)
        factors[CARGO_FACTOR] = max(factors[CARGO_FACTOR], 1.0)

    def _select(self, annealer: Annealer, count: int) -> None:
        """The worst members go on from copies of the better half."""
        population, half = annealer.population, annealer.size // 2
        if count := min(count, half):
            ranked = np.argsort(population.values, kind="stable")
            population.parents[ranked[:count]] = self.random.choice(ranked[-half:], count)

    def _migrate(self, annealer: Annealer) -> None:
        """Another thread's best member takes the place of the worst, if it is better."""
        values = annealer.population.values
        if (migrant := self._exchange(annealer.routes(int(values.argmax())))) is None:
            return
        worst = int(values.argmin())
        value, routes = values[worst], annealer.routes(worst)
        annealer.adopt(worst, migrant)
        annealer.run(trials=0)
        if values[worst] < value:
            annealer.adopt(worst, routes)
            values[worst] = value

    def _exchange(self, offer: CallLists | None) -> CallLists | None:
        """Leave these routes for the threads with the same limit, and take the latest of theirs."""
        with self.limit.turn(self.thread):
            migrants = self.pool.migrants.setdefault(self.limit, {})
            migrants.pop(self.thread, None)
            latest = next(reversed(migrants.values()), None)
            if offer is not None:
                migrants[self.thread] = offer
        return latest
