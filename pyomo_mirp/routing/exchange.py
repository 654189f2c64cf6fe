"""What the threads of a search share."""

import threading
from collections.abc import Hashable

from pyomo_mirp.routing.scales import Scales
from pyomo_mirp.routing.walker import Attempt, Routes, Walker

# So that routes which are good but for a small breach stay in the race.
_BREACH_PRICE = 20.0
_MOST_LINES = 8


class Exchange:
    def __init__(self, scales: Scales) -> None:
        self.best: Attempt | None = None
        self.tries = 0
        self.migrants: dict[float, tuple[object, Routes]] = {}
        """By the start of a cooling: who sent the latest, and its routes."""
        self._lines: dict[Hashable, Attempt] = {}
        self._breach_price = _BREACH_PRICE * scales.unit
        self._lock = threading.Lock()

    def report(self, walker: Walker) -> None:
        with self._lock:
            self.tries += walker.take_tries()
            if self.best is None or walker.best_rank < self.best.rank:
                self.best = walker.best

    def enter(self, attempt: Attempt | None, line: Hashable | None = None) -> None:
        """A child takes only its own line's place, which keeps the lines unlike each other."""
        with self._lock:
            rival = self._lines.get(line)
            if attempt and (rival is None or self._worth(attempt) > self._worth(rival)):
                lines = self._lines | {line or object(): attempt}
                self._lines = dict(sorted(lines.items(), key=lambda e: -self._worth(e[1]))[:_MOST_LINES])

    def leaders(self, progress: float) -> list[tuple[Hashable, Attempt]]:
        """The best lines: all of them at first, and one in the end."""
        return list(self._lines.items())[: round(_MOST_LINES ** (1 - progress))]

    def _worth(self, attempt: Attempt) -> float:
        return attempt.profit - self._breach_price * attempt.breach
