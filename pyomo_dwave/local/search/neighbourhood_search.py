"""Large-neighbourhood search: fix most integers, let an engine choose the rest, and repeat."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_dwave.local.engines.task import Outcome, Task
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.presolve.reduction import reduce
from pyomo_dwave.local.presolve.reformulation import Reformulation
from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.search.neighbourhoods import Neighbourhoods
from pyomo_dwave.local.search.progress import Progress, Solution
from pyomo_dwave.local.search.repair import Penalties
from pyomo_dwave.local.search.rounding import round_counts, round_orderings
from pyomo_dwave.local.search.schedule import shorten
from pyomo_dwave.local.search.starts import complete
from pyomo_dwave.local.search.variable_graph import VariableGraph

STEP_SECONDS = 0.2
# Integers to free at first. Around a good start, small neighbourhoods hold nothing better.
FIRST_SIZE, START_SIZE = 60, 200
# The share of repair steps around one violated row: in general, and near a start.
FOCUS_SHARE, START_FOCUS_SHARE = 0.5, 0.75
# For this share of its time, an unhurried search raises prices at this share of the usual rate.
UNHURRIED_SHARE, UNHURRIED_GROWTH = 0.5, 0.15
# While repairing, an answer need only be good to this share of the price of its violations.
REPAIR_GAP, STEP_GAP = 0.03, 1e-4
# Many orders give a schedule the same length, and to prove which of them pays least tax takes long.
SCHEDULE_GAP = 2e-3
# The tax starts at this share of a typical cost, and grows for one cycle of fruitless steps. After each cycle
# the walk returns to the best point, with more time for a step.
TAX, CYCLE = 0.002, 30
# The most time for a relaxation that is then rounded: a share of what is left, and in seconds.
ROUNDING_SHARE, LONGEST_ROUNDING = 0.45, 30.0
SCHEDULE_SHARE = 0.8  # of the time left, for the search along the critical path


class NeighbourhoodSearch:
    """One walk through the points of a model, feasible or not, which follows the best found."""

    def __init__(
        self, progress: Progress, form: Reformulation, worker: Worker, starts: Sequence[Array], seed: int
    ) -> None:
        self._progress, self._form, self._worker = progress, form, worker
        self._program = program = form.program
        self._random = np.random.default_rng(seed)
        self._graph = VariableGraph(program)
        self._penalties = Penalties(program, self._graph, form.structural)
        self._neighbourhoods = Neighbourhoods(
            program, self._graph, self._random, START_SIZE if starts else FIRST_SIZE
        )
        self._starts = sorted(map(form.restrict, starts), key=self._penalties.violation)
        self._step_seconds = STEP_SECONDS
        self._least_violation = np.inf
        self._hurry_below = np.inf  # seconds left
        self._stalled = 0  # steps since the last progress

    def run(self, patience: float = np.inf, unhurried: bool = False) -> None:
        """Walk until time is up, or until ``patience`` steps in a row have brought nothing.

        A quick repair of a start may cost much that is hard to win back. An ``unhurried`` search leaves that
        to another: its prices rise slowly, and it keeps to its own point while that promises more.
        """
        progress = self._progress
        if progress.is_first_to("round"):
            self._round_relaxation()
            if progress.best and len(self._graph.orderings):
                self._shorten_schedule(progress.best)
        self._hurry_below = (1 - UNHURRIED_SHARE) * progress.remaining if unhurried else np.inf
        followed: Solution | None = None
        wish = self._starts[0] if self._starts else np.full(self._program.num_variables, np.nan)
        x = self._form.restrict(progress.best.point) if progress.best else self._first_point(wish)
        while progress.remaining and self._stalled < patience:
            best = progress.best
            if best is not None and unhurried and self._is_promising(x, best):
                best = None
            if best is not None and (best is not followed or (self._stalled + 1) % CYCLE == 0):
                if followed is None or best.energy < followed.energy - 1e-4 * abs(best.energy):
                    self._stalled = 0
                followed, x = best, self._form.restrict(best.point)
            self._stalled += 1
            x = self._step(x)

    def _is_promising(self, x: Array, best: Solution) -> bool:
        penalties = self._penalties
        return (
            penalties.is_near_start
            and bool(penalties.violated(x).any())
            and penalties.energy(x) < best.energy
        )

    def follow_relaxation(self) -> None:
        """Jump towards the LP's optimum, which may lie farther from the best point than any step goes.

        First keep its integers that are whole (RENS), then those that the best point shares (RINS).
        """
        program, best = self._program, self._progress.best
        if best is None or not program.is_linear:
            return
        relaxed = replace(program, integer=np.zeros_like(program.integer))
        if (point := self._solve(relaxed, self._opening_seconds()).point) is not None:
            for guide in (point.round(), self._form.restrict(best.point)):
                self._complete(np.where(np.abs(point - guide) < 1e-6, guide, np.nan), "relaxation")

    def _round_relaxation(self) -> None:
        progress, program, solve = self._progress, self._program, self._worker.solve
        seconds = min(ROUNDING_SHARE * progress.remaining, LONGEST_ROUNDING)
        for point in round_counts(program, seconds, solve, self._random, progress.finished.is_set):
            progress.offer(self._form.expand(point), "relaxation")
        if (ordered := round_orderings(program, self._graph.orderings[:, 0], seconds, solve)) is not None:
            progress.offer(self._form.expand(ordered), "relaxation")

    def _shorten_schedule(self, best: Solution) -> None:
        progress, energy = self._progress, best.energy
        until = time.monotonic() + SCHEDULE_SHARE * progress.remaining

        def may_go_on() -> bool:
            return time.monotonic() < until and not progress.finished.is_set()

        for wish in shorten(self._program, self._form.restrict(best.point), self._random, may_go_on):
            if (found := self._complete(wish, "schedule search")) is None or found.energy >= energy:
                return  # rows that it does not see stand in the way
            energy = found.energy

    def _complete(self, wish: Array, source: str) -> Solution | None:
        """Keep the integers that are given, and solve for everything else."""
        wish = np.where(self._program.integer, wish, np.nan)
        seconds = min(self._opening_seconds(), self._progress.remaining)
        point = complete(self._program, wish, seconds, self._worker.solve)
        return None if point is None else self._progress.offer(self._form.expand(point), source)

    def _first_point(self, wish: Array) -> Array:
        def solve(program: Program, any_point: bool) -> Outcome:
            return self._worker.solve(
                Task(program, self._opening_seconds(), first_point=any_point, mipgap=1e-3)
            )

        x = self._penalties.first_point(wish, solve)
        if not self._penalties.violated(x).any():
            self._progress.offer(self._form.expand(x), "search")
        return x

    def _opening_seconds(self) -> float:
        return float(np.clip(self._progress.remaining / 10, 0.5, 30))

    def _solve(
        self, program: Program, seconds: float, start: Array | None = None, gap: float | None = None
    ) -> Outcome:
        seed = int(self._random.integers(2**30))
        task = Task(program, min(seconds, self._progress.remaining), start, seed, gap)
        return self._worker.solve(task)

    def _focus(self, x: Array, violated: Array) -> Array:
        """Often one violated row: its variables or, near a start, two of its integers in use."""
        random, is_near_start = self._random, self._penalties.is_near_start
        if not len(violated) or random.random() > (START_FOCUS_SHARE if is_near_start else FOCUS_SHARE):
            return violated[:0]
        variables = self._graph.variables_of(random.choice(violated))
        if not is_near_start:
            return variables
        in_use = variables[self._neighbourhoods.active(x)[variables]]
        return random.permutation(in_use)[:2] if len(in_use) else variables

    def _step(self, x: Array) -> Array:
        began = time.monotonic()
        program, penalties, random = self._program, self._penalties, self._random
        is_violated = penalties.violated(x)
        if penalties.is_near_start:
            self._neighbourhoods.disregard(is_violated)
        violated = np.flatnonzero(is_violated)
        focus = self._focus(x, violated)
        others = [
            self._form.restrict(solution.point) for solution in self._progress.solutions[:8]
        ] + self._starts
        neighbourhood = self._neighbourhoods.choose(x, focus, others, penalties.is_near_start)

        # A random tax on the integers in use moves the walk across plateaus and, as it grows, out of dips.
        active = self._neighbourhoods.active(x)
        typical = np.abs(program.cost * program.lift(x)).sum() / max(active.sum(), 1) or 1.0
        elastic, start = penalties.relax(x)
        cost = elastic.cost.copy()
        tax = TAX * (1 + 2 * (self._stalled % CYCLE)) * typical
        cost[np.flatnonzero(active)] += tax * random.random(active.sum()) / x[active].clip(min=1)
        fixed = np.append(~neighbourhood.free, np.zeros(len(start) - len(x), bool))
        if len(self._graph.orderings):  # a deadline narrows every time's range, and so each big-M
            elastic = elastic.no_worse_than(start)
        rest = reduce(replace(elastic, cost=cost), fixed, start, passes=1)

        prepared = time.monotonic()
        before = penalties.energy(x)
        gap = float(
            np.clip(REPAIR_GAP * (before - program.energy(x)) / (abs(before) or 1.0), STEP_GAP, REPAIR_GAP)
        )
        if len(self._graph.orderings):
            gap = max(gap, SCHEDULE_GAP)
        seconds = max(self._step_seconds, 3 * (prepared - began)) * (1 + self._stalled / CYCLE)
        moved = x
        if rest and (point := self._solve(rest.program, seconds, start[rest.free], gap).point) is not None:
            moved = program.snap(rest.expand(point)[: len(x)])
        effort = (time.monotonic() - prepared) / seconds
        if effort > 0.95 and self._neighbourhoods.is_smallest:
            self._step_seconds *= 1.5

        gain = before - penalties.energy(moved)
        if gain < -tax * active.sum() - 1e-6 * abs(before):  # the engine lost its start
            moved = x
        improved = gain > 1e-6 * abs(before) and (moved != x)[program.integer].any()
        scale = before - program.energy(x) if len(violated) else typical
        reward = min(gain / scale, 1.0) ** 0.5 if improved else 0.0
        self._neighbourhoods.learn(neighbourhood, reward, time.monotonic() - began, effort)
        if not penalties.violated(moved).any():
            self._progress.offer(self._form.expand(moved), "search")
            return moved
        if self._progress.best is None:
            self._progress.note_attempt(self._form.expand(moved))
        if (violation := penalties.violation(moved)) < 0.99 * self._least_violation:
            self._stalled, self._least_violation = 0, violation
        if reward <= 0.1:
            hurried = self._progress.remaining <= self._hurry_below
            penalties.insist(
                moved, neighbourhood.free, min(1 + self._stalled / 4, 4) if hurried else UNHURRIED_GROWTH
            )
        return moved
