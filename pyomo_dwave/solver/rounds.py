"""Shares the time on this machine between the blocks' own searches and the general one."""

import math
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import dimod

from pyomo_dwave.backends.request import Answer, Request
from pyomo_dwave.solver.block_starts import BlockStarts, find_suggesting_blocks

# A block's search is usually much the stronger, but only the general one can repair and prove.
BLOCKS_SHARE = 0.5

_GROWTH = 10  # each round is this much longer than the one before, so the short ones cost a ninth at most
_SHORTEST_ROUND = 0.4
_SECONDS_PER_COEFFICIENT = 5e-5  # a round shorter than this would go on reading the model
_UNLIMITED_IS_PLANNED_AS = 120.0
_SECONDS_AFTER_CTRL_C = 1.0  # to complete what the blocks had found


@dataclass
class Rounds:
    answers: list[Answer] = field(default_factory=list)
    block_starts: list[dict[Hashable, float]] = field(default_factory=list)

    @property
    def answer(self) -> Answer:
        """The last round's, with the best bound of all."""
        bounds = [answer.bound for answer in self.answers if answer.bound is not None]
        return replace(self.answers[-1], bound=max(bounds, default=None))


def solve_in_rounds(
    model: Any, request: Request, seconds: float, solve: Callable[[Request], Answer]
) -> Rounds:
    """Let blocks suggest a start and `solve` go on from it, in ever longer rounds, until there is a proof.

    The short rounds spare an easy model the wait for a block that uses all of a long limit.
    """
    deadline = time.monotonic() + seconds
    blocks = find_suggesting_blocks(model) if request.config.block_starts else []
    if not blocks:
        return Rounds([solve(request)])

    rounds = Rounds()
    with BlockStarts(model, blocks, request) as starts:
        before = time.monotonic()
        starts.prepare()
        deadline += time.monotonic() - before
        planned = seconds if math.isfinite(seconds) else _UNLIMITED_IS_PLANNED_AS
        best: list[dict[Hashable, float]] = []
        for length in [*_short_rounds(planned, len(request.translation._matrix.coefficients)), math.inf]:
            now = time.monotonic()
            end = min(now + length, deadline)
            start = starts.ask(BLOCKS_SHARE * max(min(end - now, planned), 0.01))
            if start:
                rounds.block_starts.append(start)
            if starts.interrupted:
                end = min(end, time.monotonic() + _SECONDS_AFTER_CTRL_C)
            suggested = (*best, *rounds.block_starts[-1:])
            if starts.interrupted and not start:
                answer = rounds.answers.pop() if rounds.answers else Answer(_no_samples(), "none")
            else:
                answer = solve(replace(request, suggested=suggested, deadline=end))
            rounds.answers.append(replace(answer, interrupted=answer.interrupted or starts.interrupted))
            if answer.proof or rounds.answers[-1].interrupted or time.monotonic() >= deadline:
                break
            best = _best_feasible(answer.sampleset) or best
    return rounds


def _short_rounds(seconds: float, coefficients: int) -> list[float]:
    shortest = max(_SHORTEST_ROUND, coefficients * _SECONDS_PER_COEFFICIENT)
    lengths = []
    while (seconds := seconds / _GROWTH) >= shortest:
        lengths.append(seconds)
    return lengths[::-1]


def _no_samples() -> Any:
    return dimod.SampleSet.from_samples([], "INTEGER", energy=[])


def _best_feasible(sampleset: Any) -> list[dict[Hashable, float]]:
    if not len(sampleset) or not sampleset.record.is_feasible.any():
        return []
    record = sampleset.record[sampleset.record.is_feasible]
    return [dict(zip(sampleset.variables, record.sample[record.energy.argmin()].tolist(), strict=True))]
