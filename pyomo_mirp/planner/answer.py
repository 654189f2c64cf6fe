"""What is known so far about an instance, shared by everything that works on it."""

import math
import threading
import time

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan, Violation, check_plan

# "Optimal" means that no plan is better by more than this share.
PROOF_GAP = 1e-6


class OutOfTimeError(Exception):
    """Unwinds work that the time limit or Ctrl-C has made pointless."""


class Answer:
    """The best valid plan, the best bound, and the clock."""

    def __init__(self, instance: Instance, time_limit: float) -> None:
        self.instance = instance
        self.time_limit = time_limit
        self.plan: Plan | None = None
        self.profit = -math.inf
        self.bound = math.inf
        """-inf once it is proven that there is no plan."""
        self.shortage: Violation | None = None
        """What goes wrong first in the attempt that came closest to being valid."""
        self.interrupted = False
        self.closed = False
        self.problem_id: str | None = None
        self.charge_time: float | None = None
        self._began = time.monotonic()
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    @property
    def proven(self) -> bool:
        """Whether the plan is optimal, or there is none."""
        if self.plan is None:
            return self.bound == -math.inf
        return self.bound - self.profit <= 1.01 * PROOF_GAP * max(1.0, abs(self.profit))

    def is_over(self) -> bool:
        return self.closed or self.interrupted or self.proven or not self.remaining

    def checkpoint(self) -> None:
        if self.is_over():
            raise OutOfTimeError

    def offer(self, plan: Plan) -> list[Violation]:
        """Keep the plan if it is valid and no worse than the one at hand. Returns its violations."""
        violations = check_plan(self.instance, plan)
        with self._lock:
            if not violations and plan.profit is not None and plan.profit >= self.profit - 1e-6:
                self.plan, self.profit = plan, plan.profit
        return violations

    def limit_profit(self, bound: float) -> None:
        with self._lock:
            # A bound that a checked plan refutes is a solver's numerical trouble, and proves nothing.
            if bound >= self.profit - 1e-3 - 10 * PROOF_GAP * abs(self.profit):
                self.bound = min(self.bound, bound)
