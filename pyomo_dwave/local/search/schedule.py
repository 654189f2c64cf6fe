"""Tabu search for a schedule with a weighted sum of times as its cost. It reverses orders on critical paths.

The moves are those of Nowicki and Smutnicki, judged by Taillard's estimate where only one time has a cost. It
sees only the rows that keep one time a lag after another, so an engine must complete its answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from pyomo_dwave.local.program import Array, Program

Arc = tuple[int, int]  # an earlier time and a later one
Lags = dict[Arc, float]

TOLERANCE = 1e-6
TENURE = 6, 14  # for how many steps a reversal may not be undone
# A walk ends after so many steps without gain for each time, and the search after so many such walks.
WALK_PATIENCE, PATIENCE = 10, 20


def shorten(
    program: Program, start: Array, random: np.random.Generator, may_go_on: Callable[[], bool]
) -> Iterator[Array]:
    """For ever cheaper schedules: the binaries that each settles, and NaN elsewhere."""
    if not _suits(program):
        return
    fixed, optional, switches = _read_arcs(program)
    choices = {
        arc: lag
        for arc, lag in optional.items()
        if arc[::-1] in optional and arc not in fixed and arc[::-1] not in fixed
    }
    with suppress(CycleError):  # some time must also come soon enough after another
        for times in _search(partial(_Schedule, program, fixed, choices), start, random, may_go_on):
            wish = np.full(len(start), np.nan)
            for (earlier, later), binary, lifted in switches:
                if times[later] - times[earlier] < optional[earlier, later] - TOLERANCE:
                    wish[binary] = lifted
            yield wish


def _suits(program: Program) -> bool:
    """Only times have costs, none negative. Each has an earliest value, and no equation holds one."""
    is_time, ends = ~program.binary, np.flatnonzero(program.cost)
    if not program.is_linear or not len(ends) or (program.cost < 0).any() or not is_time[ends].all():
        return False
    is_tied = (program.incidence @ is_time)[program.row_lower == program.row_upper]
    return bool(np.isfinite(program.lower).all() and not is_tied.any())


def _read_arcs(program: Program) -> tuple[Lags, Lags, list[tuple[Arc, int, bool]]]:
    """The lags that always hold, those that a binary can lift, and for these the binary and its value."""
    fixed: Lags = {}
    optional: Lags = {}
    switches = []
    for sign, limits in ((1, program.row_upper), (-1, -program.row_lower)):
        for row in np.flatnonzero(np.isfinite(limits) & (np.diff(program.matrix.indptr) <= 3)).tolist():
            terms = {column: sign * value for column, value in program.terms(row).items()}
            binaries = [column for column in terms if program.binary[column]]
            times = sorted(terms.keys() - binaries, key=terms.__getitem__)
            if len(times) == 2 and terms[times[0]] == -terms[times[1]]:
                arc, lags = (times[1], times[0]), optional if binaries else fixed
                lag = float(sum(max(terms[binary], 0) for binary in binaries) - limits[row]) / terms[times[1]]
                lags[arc] = max(lag, lags.get(arc, lag))
                switches += [(arc, binary, terms[binary] < 0) for binary in binaries]
    return fixed, optional, switches


def _search(
    schedule_at: Callable[[Array], _Schedule],
    best: Array,
    random: np.random.Generator,
    may_go_on: Callable[[], bool],
) -> Iterator[Array]:
    """Walks, each from the best times so far. Yields those after each walk that has improved them."""
    idle_walks = 0
    while idle_walks < PATIENCE and may_go_on():
        schedule, start = schedule_at(best), best
        least, patience = schedule.cost_of(best.tolist()), WALK_PATIENCE * len(schedule.order)
        free_from: dict[Arc, int] = {}
        step = last_gain = 0
        while step - last_gain < patience and may_go_on() and (moves := schedule.moves(random)):
            step += 1
            lengths = {move: schedule.estimate(*move) for move in moves}
            allowed = [move for move in moves if free_from.get(move, 0) <= step or lengths[move] < least]
            move = min(allowed, key=lengths.__getitem__) if allowed else moves[random.integers(len(moves))]
            schedule.reverse(*move)
            free_from[move[::-1]] = step + int(random.integers(*TENURE))
            cost = schedule.cost_of(schedule.heads)
            if cost < least - TOLERANCE and (schedule.heads <= schedule.deadlines).all():
                best, least, last_gain = np.array(schedule.heads), cost, step
        idle_walks = idle_walks + 1 if best is start else 0
        if best is not start:
            yield best


class _Schedule:
    """With one arc of each pair of ``choices``: each time at its earliest, and its longest way to the end."""

    def __init__(self, program: Program, fixed: Lags, choices: Lags, x: Array) -> None:
        self._weights = {end: w for end, w in enumerate((program.cost / program.cost.max()).tolist()) if w}
        self.deadlines = program.upper + TOLERANCE
        self._choices, self._releases = choices, program.lower.tolist()
        self._before: list[dict[int, float]] = [{} for _ in x]
        self._after: list[dict[int, float]] = [{} for _ in x]
        overlaps = {(a, b): (x[a] + lag - x[b], a) for (a, b), lag in choices.items()}
        chosen = {arc: lag for arc, lag in choices.items() if overlaps[arc] < overlaps[arc[::-1]]}
        for (earlier, later), lag in (fixed | chosen).items():
            self._before[later][earlier] = self._after[earlier][later] = lag
        graph = {time: before for time, before in enumerate(self._before) if before}
        self.order = list(TopologicalSorter(graph).static_order())
        self.heads: list[float] = program.lower.tolist()
        self._last_tails = [0.0 if time in self._weights else -np.inf for time in range(len(x))]
        self._tails = self._last_tails.copy()
        self._update(0, len(self.order))

    def cost_of(self, times: list[float]) -> float:
        return sum(weight * times[end] for end, weight in self._weights.items())

    def moves(self, random: np.random.Generator) -> list[Arc]:
        """The first and the last choice of each run of them, on the critical path to a random end."""
        heads, before, ends = self.heads, self._before, list(self._weights)
        random.shuffle(ends)
        for end in ends:
            path = [end]
            while tight := [a for a, lag in before[path[-1]].items() if heads[a] + lag == heads[path[-1]]]:
                path.append(max(tight, key=heads.__getitem__))
            arcs = list(pairwise(path[::-1]))
            chosen = [False, *(arc in self._choices for arc in arcs), False]
            if any(chosen):
                return [a for i, a in enumerate(arcs) if chosen[i + 1] and not (chosen[i] and chosen[i + 2])]
        return []

    def estimate(self, earlier: int, later: int) -> float:
        """The cost, were their order reversed. With one end, the longest path through either time will do."""
        if len(self._weights) > 1:
            heads, order = self.heads, self.order
            self.heads, self.order, cost = heads.copy(), order.copy(), np.inf
            if self.reverse(earlier, later):
                cost = self.cost_of(self.heads)
                self._turn(later, earlier)
            self.heads, self.order = heads, order
            return cost
        heads, tails, lag = self.heads, self._tails, self._choices[later, earlier]
        head = max(
            [self._releases[later], *(heads[a] + w for a, w in self._before[later].items() if a != earlier)]
        )
        tail = max([-np.inf, *(tails[b] + w for b, w in self._after[earlier].items() if b != later)])
        return max(max(heads[earlier], head + lag) + tail, head + tails[later])

    def reverse(self, earlier: int, later: int) -> bool:
        """Unless another path leads from the one to the other."""
        first, last = self.order.index(earlier), self.order.index(later)
        ahead: list[int] = []
        behind = [earlier]
        for time in self.order[first + 1 : last]:
            (ahead if self._before[time].keys().isdisjoint(behind) else behind).append(time)
        if is_possible := self._before[later].keys().isdisjoint(behind[1:]):
            self._turn(earlier, later)
            self.order[first : last + 1] = [*ahead, later, *behind]
            self._update(first, last + 1)
        return is_possible

    def _turn(self, earlier: int, later: int) -> None:
        del self._before[later][earlier], self._after[earlier][later]
        self._before[earlier][later] = self._after[later][earlier] = self._choices[later, earlier]

    def _update(self, first: int, stop: int) -> None:
        """After a change in this stretch of the order."""
        for lengths, least, arcs, times in (
            (self.heads, self._releases, self._before, self.order[first:]),
            (
                self._tails,
                self._last_tails,
                self._after,
                self.order[:stop][::-1] if len(self._weights) == 1 else [],
            ),
        ):
            for time in times:
                longest = least[time]
                for other, lag in arcs[time].items():  # twice as quick as `max`
                    if lengths[other] + lag > longest:
                        longest = lengths[other] + lag
                lengths[time] = longest
