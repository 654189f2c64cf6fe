"""The solutions that the threads of a search share."""

import threading
import time
from collections.abc import Hashable

from pyomo_mirp.routing.annealer import Annealer, CallLists, Solution
from pyomo_mirp.routing.parameters import BreedingParameters
from pyomo_mirp.routing.scales import Scales


class Incumbent:
    """The best solution so far. Any thread may report at any time."""

    def __init__(self) -> None:
        self.solution: Solution | None = None
        self.improvements: list[tuple[float, float]] = []
        """When each better solution without a violation came, by `time.monotonic`, and its profit."""
        self._order: tuple[tuple[float, float], int] | None = None
        self._lock = threading.Lock()

    def report(self, annealer: Annealer, thread: int) -> None:
        """A tie goes to the lower thread, so that it does not matter which reports first."""
        with self._lock:
            order = annealer.best_rank, thread
            if self._order is None or order < self._order:
                self.solution, self._order = annealer.best, order
                violation, loss = annealer.best_rank
                if not violation and (not self.improvements or -loss > self.improvements[-1][1]):
                    self.improvements.append((time.monotonic(), -loss))


class ElitePool:
    """The best solution of each line of descent. A thread uses it only in its turn."""

    def __init__(self, scales: Scales, parameters: BreedingParameters) -> None:
        self.best: Solution | None = None
        self.migrants: dict[Hashable, dict[int, CallLists]] = {}
        """The best member of each thread's population, by limit and thread."""
        self._lines: dict[Hashable, Solution] = {}
        self._size, self._violation_price = parameters.lines, parameters.violation_price * scales.unit

    def enter(self, solution: Solution | None, line: Hashable | None = None) -> None:
        """A child takes only its own line's place, which keeps the lines unlike each other."""
        if solution is None:
            return
        if self.best is None or solution.rank < self.best.rank:
            self.best = solution
        if line not in self._lines or self._value(solution) > self._value(self._lines[line]):
            lines = self._lines | {line or object(): solution}
            self._lines = dict(sorted(lines.items(), key=lambda e: -self._value(e[1]))[: round(self._size)])

    def leaders(self, progress: float) -> list[tuple[Hashable, Solution]]:
        """The best lines: all of them at first, and one in the end."""
        return list(self._lines.items())[: round(self._size ** (1 - progress))]

    def _value(self, solution: Solution) -> float:
        return solution.profit - self._violation_price * solution.violation
