"""What the threads of one solve share: the best points, the bound and the clock."""

import queue
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.polish import polish
from pyomo_dwave.local.presolve.scaling import objective_unit
from pyomo_dwave.local.program import ROUNDING, Array
from pyomo_dwave.local.settings import LogLine

POOL_SIZE = 20
# The gap where the caller sets none, and what an engine's tolerances may add to one that is set.
OPTIMALITY_GAP, FINEST_GAP = 1e-6, 1e-9
# A point this far below a bound, as a share of its energy, shows that the bound is false.
CONTRADICTION = 1e-5
# A bound gets a line of its own once it has closed this share of the gap.
NOTABLE_RISE = 0.05


class Solution(NamedTuple):
    energy: float
    point: Array
    source: str


class Progress:
    """Keeps the best feasible points with distinct integers, and decides when the solve is over."""

    def __init__(
        self,
        encoding: Encoding,
        started: float,
        deadline: float,
        mipgap: float | None = None,
        absgap: float | None = None,
    ) -> None:
        self.encoding = encoding
        self.program = encoding.program
        self.started = started
        self.deadline = deadline
        self.has_default_gap = mipgap is None and absgap is None
        self.mipgap, self.absgap = mipgap or 0.0, absgap or 0.0
        self.solutions: list[Solution] = []  # best first; replaced, never changed, so reading needs no lock
        self.closest: tuple[float, Array] | None = None  # the least violation seen, and its point
        self.verdict: str | None = None  # "infeasible" or "unbounded", once proven
        self.warnings: list[str] = []
        self.finished = threading.Event()
        self.lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.on_improvement: Callable[[Solution], None] = lambda solution: None
        self._bound = self._said_bound = -np.inf
        self._unit = objective_unit(self.program)
        self._resolution = FINEST_GAP * self._unit
        self._taken_jobs: set[str] = set()
        self._lock = threading.Lock()

    @property
    def best(self) -> Solution | None:
        return self.solutions[0] if self.solutions else None

    @property
    def remaining(self) -> float:
        return 0.0 if self.finished.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def bound(self) -> float:
        return -np.inf if self.refutes(self._bound) else self._bound

    @property
    def gap(self) -> float:
        return -self.lead_over(self.bound)

    @property
    def status(self) -> str:
        if self.best is None:
            return "infeasible" if self.verdict == "infeasible" else "unknown"
        if self.verdict == "unbounded":
            return "unbounded"
        return "optimal" if self.is_closed_by(self.bound) else "feasible"

    def lead_over(self, energy: float) -> float:
        """How far the best point lies below an energy, as a share of its own."""
        best = self.best
        return -np.inf if best is None else (energy - best.energy) / max(abs(best.energy), self._unit)

    def refutes(self, bound: float) -> bool:
        return self.lead_over(bound) > CONTRADICTION

    def is_closed_by(self, bound: float) -> bool:
        """Whether this bound would put the best point within the gap that was asked for."""
        if (best := self.best) is None:
            return False
        asked = max(self.absgap, self.mipgap * abs(best.energy))
        allowed = OPTIMALITY_GAP * self._size(best) if self.has_default_gap else asked
        return best.energy - bound <= max(allowed, self._resolution) + ROUNDING * abs(best.energy)

    def _size(self, solution: Solution) -> float:
        """The size of an energy, to which the objective's constant adds nothing."""
        terms = float(np.abs(self.program.cost * self.program.lift(solution.point)).sum())
        return max(min(abs(solution.energy), terms), self._unit)

    def offer(self, point: Array, source: str) -> Solution | None:
        """Polish a point and keep it if it is among the best. Returns None if it is not feasible."""
        polished = polish(self.encoding, point, max(self.remaining, 0.2))
        if polished is None:
            return None
        solution = Solution(self.program.energy(polished), polished, source)
        integer = self.program.integer
        integers = polished[integer]
        with self._lock:
            before = self.best
            twins = [s for s in self.solutions if np.array_equal(s.point[integer], integers)]
            if twins and twins[0].energy <= solution.energy:
                return solution
            others = [s for s in self.solutions if not twins or s is not twins[0]]
            self.solutions = sorted([*others, solution], key=lambda s: s.energy)[:POOL_SIZE]
        if before is None or solution.energy < before.energy - 1e-9 * abs(before.energy):
            bound = f", bound {self.bound:.8g}" if np.isfinite(self.bound) else ""
            self.say(f"energy {solution.energy:.8g}{bound} ({source})", solution.energy, self.bound)
            self.on_improvement(solution)
        self._finish_if_proven()
        return solution

    def note_attempt(self, point: Array) -> None:
        """Remember a point that breaks rows, in case no better one is found."""
        point = self.encoding.tidy(np.nan_to_num(point))
        violation = float((np.abs(self.program.excess(point)) / self.program.row_sizes).sum())
        if self.closest is None or violation < self.closest[0]:
            self.closest = violation, point

    def raise_bound(self, bound: float) -> None:
        if self.bound < bound < np.inf and not self.refutes(bound):
            self._bound = bound
            gap = self.best.energy - bound if self.best else abs(bound)
            if bound - self._said_bound > NOTABLE_RISE * gap:
                self._said_bound = bound
                self.say(f"bound {bound:.8g}", bound=bound)
            self._finish_if_proven()

    def accept_engine_precision(self, bound: float) -> None:
        """An engine has closed its gap, so what is left of a very fine one is its tolerance."""
        if best := self.best:
            tolerance = OPTIMALITY_GAP * self._unit + FINEST_GAP * self._size(best)
            self._resolution = max(self._resolution, min(best.energy - bound, tolerance))
        self._finish_if_proven()

    def is_first_to(self, job: str) -> bool:
        """Whether the caller is the first to ask for a job that one thread should do, once."""
        with self._lock:
            is_first = job not in self._taken_jobs
            self._taken_jobs.add(job)
        return is_first

    def conclude(self, verdict: str) -> None:
        self.verdict = verdict
        self.finished.set()

    def say(self, text: str, energy: float | None = None, bound: float | None = None) -> None:
        with self._lock:  # so that the lines are in the order of their times
            now = time.monotonic()
            line = LogLine(f"{now - self.started:7.2f} s  {text}")
            line.at, line.text, line.energy, line.bound = now, text, energy, bound
            self.lines.put(line)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def _finish_if_proven(self) -> None:
        if self.is_closed_by(self.bound):
            self.finished.set()
