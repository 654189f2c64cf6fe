"""Large-neighbourhood search: fix most integers, let an engine choose the rest, and repeat."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .board import Board, Solution
from .neighbourhoods import Neighbourhoods
from .program import Array, Program
from .reduction import Reduction, reduce
from .repair import Penalties
from .structure import Structure
from .tune import P
from .worker import Outcome, Task, Worker


class Search:
    def __init__(
        self, board: Board, root: Reduction, worker: Worker, starts: Sequence[Array], seed: int
    ) -> None:
        self._board, self._root, self._worker = board, root, worker
        self._program = root.program
        self._random = np.random.default_rng(seed)
        self._structure = Structure(self._program)
        self._penalties = Penalties(self._program, self._structure, root.structural)
        self._neighbourhoods = Neighbourhoods(self._program, self._structure, self._random)
        self._starts = [root.restrict(start) for start in starts]
        self._known: Solution | None = None
        self._stalled = 0
        P.stats.append(self._neighbourhoods.moves)

    def run(self, patience: float = np.inf) -> None:
        board = self._board
        x = None
        record = np.inf
        while board.remaining and self._stalled < patience:
            best = board.best
            if best is not None and (best is not self._known or self._stalled % P.patience == P.patience - 1):
                if self._known is None or best.energy < self._known.energy - 1e-4 * abs(best.energy):
                    self._stalled = 0
                self._known, x = best, self._root.restrict(best.point)
            if x is None:
                x = self._first_point()
            x = self._step(x)
            self._stalled += 1

    def _first_point(self) -> Array:
        program = self._program
        wish = min(
            self._starts,
            key=lambda s: self._penalties.violation(program.snap(np.nan_to_num(s))),
            default=np.full(program.num_variables, np.nan),
        )
        x = self._penalties.first_point(wish, self._solve, max(1.0, self._board.remaining / 10))
        if not self._penalties.violated(x).any():
            self._board.offer(self._root.expand(x), "repair")
        return x

    def _solve(self, program: Program, seconds: float, start: Array | None = None) -> Outcome:
        seed = int(self._random.integers(2**30))
        task = Task(
            program,
            min(seconds, self._board.remaining),
            start,
            seed,
            quick=True,
            engine=P.engine,
            options=P.options,
        )
        return self._worker.solve(task)

    def _step(self, x: Array) -> Array:
        began = time.monotonic()
        random, penalties, n = self._random, self._penalties, len(x)
        violated = np.flatnonzero(penalties.violated(x))
        focus = (
            self._structure.variables_of(random.choice(violated))
            if len(violated) and random.random() < 0.5
            else violated[:0]
        )
        move = self._neighbourhoods.choose()
        others = [self._root.restrict(s.point) for s in self._board.solutions] + self._starts
        free = self._neighbourhoods.free(move, x, focus, others)
        program, start = penalties.relax(x)
        active = self._neighbourhoods.active(x)
        cost = program.cost.copy()
        typical = np.abs(self._program.cost * self._program.lift(x)).sum() / max(active.sum(), 1)
        cost[:n] += P.noise * (1 + P.heat * min(self._stalled, 100)) * typical * active * random.random(n)
        fixed = np.concatenate([~free, np.zeros(len(start) - n, bool)])
        sub = reduce(replace(program, cost=cost), fixed, start, passes=P.passes)
        limit = P.limit
        before = penalties.energy(x)
        new = x
        t = time.monotonic()
        if sub is not None:
            outcome = self._solve(sub.program, limit, start[sub.free])
            move.free += sub.program.integer.sum()
            if outcome.point is not None:
                new = self._program.snap(sub.expand(outcome.point)[:n])
        seconds = time.monotonic() - began
        gain = before - penalties.energy(new)
        improved = gain > 1e-6 * abs(before) and (new != x)[self._program.integer].any()
        if P.debug:
            print(
                f"{time.monotonic() - self._board.started:.2f} {move.order:7}{move.reach:8}{self._neighbourhoods.target * move.factor:4.0f}{move.size:5.0f}/{active.sum()} int {sub and sub.program.integer.sum()} prep {t - began:.3f} t {seconds:.3f} viol {len(violated)} E {self._program.energy(new):.1f} pen {penalties.energy(new):.1f}"
            )
        self._neighbourhoods.adapt(move, (time.monotonic() - t) / limit)
        self._neighbourhoods.record(
            move, float(min(1, (gain / (typical or 1))) ** 0.5) if improved else 0.0, seconds
        )
        if penalties.violated(new).any():
            if improved:
                self._stalled = 0
            else:
                penalties.insist(new)
        elif new is not x:
            self._board.offer(self._root.expand(new), "search")
        return new
