"""What the threads of one solve share: the best points, the bound and the clock."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.polish import polish
from pyomo_dwave.local.engines.task import objective_unit
from pyomo_dwave.local.program import Array

POOL_SIZE = 20
OPTIMALITY_GAP = 1e-6


class Solution(NamedTuple):
    energy: float
    point: Array
    source: str


class Progress:
    """Keeps the best feasible points with distinct integers, and decides when the solve is over."""

    def __init__(self, encoding: Encoding, started: float, deadline: float) -> None:
        self.encoding = encoding
        self.program = encoding.program
        self.started = started
        self.deadline = deadline
        self.solutions: list[Solution] = []  # best first; replaced, never changed, so reading needs no lock
        self.bound = -np.inf
        self.verdict: str | None = None  # "infeasible" or "unbounded", once proven
        self.finished = threading.Event()
        self.lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.on_improvement: Callable[[Solution], None] = lambda solution: None
        self._unit = objective_unit(self.program)
        self._lock = threading.Lock()

    @property
    def best(self) -> Solution | None:
        return self.solutions[0] if self.solutions else None

    @property
    def remaining(self) -> float:
        return 0.0 if self.finished.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def gap(self) -> float:
        best = self.best
        return np.inf if best is None else (best.energy - self.bound) / max(abs(best.energy), self._unit)

    @property
    def status(self) -> str:
        if self.best is None:
            return "infeasible" if self.verdict == "infeasible" else "unknown"
        if self.verdict == "unbounded":
            return "unbounded"
        return "optimal" if self.gap <= OPTIMALITY_GAP else "feasible"

    def offer(self, point: Array, source: str) -> Solution | None:
        """Polish a point and keep it if it is among the best. Returns None if it is not feasible."""
        polished = polish(self.encoding, point, max(self.remaining, 0.2))
        if polished is None:
            return None
        solution = Solution(self.program.energy(polished), polished, source)
        integer = self.program.integer
        with self._lock:
            before = self.best
            twins = [s for s in self.solutions if np.array_equal(s.point[integer], polished[integer])]
            if twins and twins[0].energy <= solution.energy:
                return solution
            others = [s for s in self.solutions if not twins or s is not twins[0]]
            self.solutions = sorted([*others, solution], key=lambda s: s.energy)[:POOL_SIZE]
        if before is None or solution.energy < before.energy - 1e-9 * abs(before.energy):
            bound = f", bound {self.bound:.8g}" if np.isfinite(self.bound) else ""
            self.say(f"energy {solution.energy:.8g}{bound} ({source})")
            self.on_improvement(solution)
        self._finish_if_proven()
        return solution

    def raise_bound(self, bound: float) -> None:
        if self.bound < bound < np.inf:
            self.bound = bound
            self._finish_if_proven()

    def conclude(self, verdict: str) -> None:
        self.verdict = verdict
        self.finished.set()

    def say(self, text: str) -> None:
        self.lines.put(f"{time.monotonic() - self.started:7.2f} s  {text}")

    def _finish_if_proven(self) -> None:
        if self.gap <= OPTIMALITY_GAP:
            self.finished.set()
