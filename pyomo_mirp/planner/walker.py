"""One worker's search: build a plan, re-solve parts of it until it stalls, then rebuild its end and go on."""

import time
from dataclasses import dataclass, replace

import numpy as np

from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.engine import Engine, Task
from pyomo_mirp.planner.neighbourhoods import KINDS, free_columns, nearest, widened
from pyomo_mirp.planner.pool import Pool
from pyomo_mirp.planner.program import Mask, Program, Vector
from pyomo_mirp.planner.rolling_horizon import roll

# Many quick steps beat a few thorough ones. Longer time limits stretch this.
_STEP_SECONDS = 0.2
# Steps without gain after which a small instance's plan counts as stalled.
_PATIENCE = 6


@dataclass
class _Record:
    """How one kind of neighbourhood has done."""

    size: float = 50.0
    seconds: float = 0.0
    successes: int = 0


class Walker:
    def __init__(self, pool: Pool, engine: Engine, seed: tuple[int, int]) -> None:
        self.pool, self.space, self.answer, self.engine = pool, pool.space, pool.answer, engine
        self.random = np.random.default_rng(seed)
        self.values: Vector | None = None
        self.weights = np.ones(len(self.space.relief))
        self.program = self.space.elastic()
        self.records = {name: _Record() for name in KINDS}
        self.seconds_per_period = 0.0
        """What rolling has cost."""
        self._last_best: Vector | None = None

    def start_from(self, plan: Plan) -> None:
        """Take over a plan's berths, or as many of them as are consistent."""
        wanted = self.space.berths_of(plan)
        if wanted is None:
            return
        program = self.program
        for lower in (np.where(wanted, 1.0, program.lower), program.lower):
            held = replace(
                program, lower=lower, upper=np.where(self.space.berths & ~wanted, 0.0, program.upper)
            )
            outcome = self.engine.solve(
                Task(held, 0.1 * self.answer.remaining, overtime=0.2 * self.answer.remaining)
            )
            if outcome.values is not None:
                self._move_to(outcome.values)
                return

    def construct(self) -> None:
        self._roll(0.5 * self.answer.remaining, self.program, None)

    def walk(self, until: float = 0.0) -> None:
        """Search until only `until` seconds remain."""
        while not self.answer.is_over() and self.answer.remaining > until:
            self.descend(until)
            self._jump()

    def descend(self, until: float = 0.0) -> None:
        """Re-solve neighbourhoods until many in a row bring nothing."""
        space, pool = self.space, self.pool
        failures = 0.0
        while self.answer.remaining > until:
            self.answer.checkpoint()
            if pool.best is not None and self._should_follow():
                self.values, failures = pool.best, 0.0
            if self.values is None:
                self.values = pool.closest
            if self.values is None:
                return
            sizes = np.mean([record.size for record in self.records.values()])
            patience = _PATIENCE * max(1.0, space.reachable.sum() / sizes / 4)
            if failures >= patience:
                return
            failures = 0.0 if self._step() else failures + 1
            if failures and failures % 4 == 0 and not space.is_valid(self.values):
                self._raise_price_of_relief()

    def _should_follow(self) -> bool:
        """Whether another worker has just found a better plan. One that this worker left does not count."""
        news, self._last_best = self.pool.best is not self._last_best, self.pool.best
        return self.values is None or (
            news and self.pool.objective > self.program.objective(self.values) + 1e-6
        )

    def _step(self) -> bool:
        space, values = self.space, self.values
        assert values is not None
        name = min(
            self.records,
            key=lambda name: self.records[name].seconds / (1 + self.records[name].successes) ** 0.5,
        )
        record, visited = self.records[name], space.visited(values)
        candidates = KINDS[name](space, visited, self.random) & space.reachable
        opened = nearest(candidates, self._pick_period(values), record.size)
        target = _STEP_SECONDS * max(1.0, self.answer.time_limit / 10) ** 0.5
        began = time.monotonic()
        improved = self._resolve(opened, 3 * target)
        seconds = time.monotonic() - began
        record.seconds += max(seconds, target / 2)
        record.successes += improved
        if seconds > target:
            record.size = max(8.0, 0.8 * min(record.size, opened.sum()))
        elif opened.sum() >= record.size:
            record.size *= 1.25
        return improved

    def _resolve(self, opened: Mask, seconds: float) -> bool:
        space, values = self.space, self.values
        assert values is not None
        free = free_columns(space, opened, space.visited(values))
        if space.is_valid(values):
            free &= ~space.relief
        if not opened.any():
            return False
        task = Task(
            self.program.restricted(free, values), min(seconds, self.answer.remaining), values[free], 1e-5
        )
        solution = self.engine.solve(task).values
        if solution is None:
            return False
        gain = task.program.objective(solution) - self.program.objective(values)
        if gain > -1e-6:
            changed = values.copy()
            changed[free] = solution
            self._move_to(changed)
        return gain > 1e-4

    def _pick_period(self, values: Vector) -> float:
        space = self.space
        if not space.is_valid(values) and self.random.random() < 0.8:
            trouble = self.random.choice(space.columns.period[space.relief & (values > 1e-9)])
            return trouble - self.random.uniform(0, 1.5 * space.longest_voyage)
        return self.random.uniform(-1, space.instance.periods)

    def _raise_price_of_relief(self) -> None:
        space = self.space
        assert self.values is not None
        troubled = np.unique(space.columns.port[space.relief & (self.values > 1e-6)])
        self.weights[np.isin(space.columns.port, troubled)] *= 1.5
        self.weights = np.minimum(self.weights, 1e3)
        self.program = space.elastic(self.weights)

    def _jump(self) -> None:
        """Keep the start of the best plan, roll a new end under slightly changed costs, and cross the two."""
        self.answer.checkpoint()
        space, last = self.space, self.space.instance.periods
        base = self.pool.best if self.pool.best is not None else self.values
        seconds = 0.3 * self.answer.remaining
        affordable = seconds / max(self.seconds_per_period, 1e-9)
        kept = int(max(0.0, last - max(affordable, 4), self.random.uniform(-0.4, 0.6) * last))
        noise = self.random.normal(1.0, 0.05, len(self.program.gain))
        gain = np.where(self.program.integer, noise * self.program.gain, self.program.gain)
        self._roll(seconds, replace(self.program, gain=gain), None if base is None else (base, kept))
        if self.pool.best is not None and self.values is not None:
            other, self.values = self.values, self.pool.best
            self._last_best = self.pool.best
            if not self._resolve(
                widened(space.visited(other), 1) | space.visited(self.values), 3 * _STEP_SECONDS
            ):
                self.values = other

    def _roll(self, seconds: float, program: Program, keep: tuple[Vector, int] | None) -> None:
        began = time.monotonic()
        stride = int(self.random.integers(6, 12))
        values = roll(self.space, self.engine, self.answer, program, seconds, stride, keep)
        if values is not None:
            rolled = self.space.instance.periods - (keep[1] if keep else 0)
            self.seconds_per_period = (time.monotonic() - began) / max(rolled, 1)
            self._move_to(values)

    def _move_to(self, values: Vector) -> None:
        self.values = self.program.rounded(values)
        self.pool.offer(self.values)
