"""What is known so far about an instance, shared by everything that works on it."""

import math
import time
from collections.abc import Callable
from typing import Literal

from pyomo_dwave.history import History
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan, Violation, evaluate_plan
from pyomo_mirp.plan.check import with_stowage
from pyomo_mirp.planner.commitments import Commitments
from pyomo_mirp.planner.replanning import Remainder
from pyomo_mirp.planner.verdict import Trace

# "Optimal" means that no plan is better by more than this share.
PROOF_GAP = 1e-6
# The share of the time limit that is left for planning, however long the libraries take to load.
_LEAST_SHARE = 0.5
INVENTORY_RULES = ("inventory", "final_inventory")

Finder = Literal["search", "solver"] | None
"""None stands for the user's start."""


class OutOfTimeError(Exception):
    """Unwinds work that the time limit or Ctrl-C has made pointless."""


class Answer:
    """The best valid plan, the best bound, and the clock.

    Its profits are scores, less the cost of changes. They are money only if it `counts_money`.
    """

    def __init__(self, instance: Instance, time_limit: float) -> None:
        self.instance = instance.extended
        """What is to be planned."""
        self.commitments = Commitments(self.instance)
        self.rest: Remainder | None = None
        """Set if that is only the rest of the user's instance."""
        self.time_limit = time_limit
        self.plan: Plan | None = None
        self.profit = -math.inf
        self.found_by: Finder = None
        self.bound = math.inf
        """-inf once it is proven that there is no plan."""
        self.closest: Plan | None = None
        """The latest attempt that broke inventory limits and nothing else."""
        self.broken_pin: Violation | None = None
        """Of the latest attempt that lost a pinned call."""
        self.coming_profit: Callable[[], float | None] = lambda: None
        """Of a plan that the search has not handed in yet."""
        self.interrupted = False
        self.problem_id: str | None = None
        self.charge_time: float | None = None
        self.solver_profit: float | None = None
        self.history = History(sign=-1, started=time.monotonic())
        """In profits of the user's whole instance."""
        self._excused = 0.0

    @property
    def wall_time(self) -> float:
        """Seconds since the call, but for compiling."""
        return time.monotonic() - self.history.started

    @property
    def elapsed(self) -> float:
        """The seconds that count against the time limit."""
        return self.wall_time - self._excused

    def finish_loading(self, compiling: float) -> None:
        """Loading counts against the time limit, up to a share of it. The seconds of compiling do not."""
        self.history.started += min(compiling, self.wall_time)
        self._excused = max(0.0, self.wall_time - (1 - _LEAST_SHARE) * self.time_limit)

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    @property
    def kept_profit(self) -> float:
        """What the user's whole instance earns more than the one that is planned."""
        return self.rest.offset if self.rest else 0.0

    @property
    def counts_money(self) -> bool:
        instance = self.instance
        steers = instance.recovery_periods or instance.firm_periods < instance.periods
        return not (steers or self.commitments.change_cost)

    @property
    def proven(self) -> bool:
        """Whether the plan is optimal, or there is none."""
        return self.bound == -math.inf if self.plan is None else self.meets_bound(self.profit)

    def meets_bound(self, profit: float | None) -> bool:
        return profit is not None and self.bound - profit <= 1.01 * PROOF_GAP * max(1.0, abs(profit))

    def is_over(self) -> bool:
        return self.interrupted or self.proven or not self.remaining

    def checkpoint(self) -> None:
        if self.is_over():
            raise OutOfTimeError

    def offer(
        self, plan: Plan, found_by: Finder, wins_ties: bool = False, trace: Trace = ()
    ) -> list[Violation]:
        """Check a plan, and keep it with what it really earns if it is the best. Returns its violations.

        `trace` has the profits that its finder claimed on the way, and ends with this plan's.
        """
        plan, profit, violations = self._judged(plan)
        if not violations:
            self._record_profits(found_by or "start", profit, trace)
            margin = 1e-6 + 1e-10 * abs(profit)
            if profit > self.profit + (-margin if wins_ties else margin):
                self.plan, self.profit, self.found_by = plan, profit, found_by
                if self._refutes(self.bound):
                    self.bound = math.inf
        elif all(violation.rule in INVENTORY_RULES for violation in violations):
            self.closest = plan
        elif not self.plan and all(
            violation.rule in (*INVENTORY_RULES, "pinned") for violation in violations
        ):
            self.broken_pin = next(violation for violation in violations if violation.rule == "pinned")
        return violations

    def replace_plan(self, plan: Plan, allowance: float = 0.0) -> bool:
        """By one that is valid, and no worse but for the allowance. The answer keeps its profit and proof."""
        plan, profit, violations = self._judged(plan)
        if violations or profit < self.profit - allowance - 1e-6 - 1e-10 * abs(profit):
            return False
        self.plan, self.profit = plan, max(profit, self.profit)
        return True

    def _judged(self, plan: Plan) -> tuple[Plan, float, list[Violation]]:
        evaluation = evaluate_plan(self.instance, plan)
        checked = {
            field: getattr(evaluation, field) for field in ("profit", "parts", "provisional_parts", "rates")
        }
        plan = plan.model_copy(update=checked | {"instance": self.instance.name})
        return (
            self.commitments.with_pins(with_stowage(plan, evaluation)),
            evaluation.score - self.commitments.cost_of(plan),
            evaluation.violations + self.commitments.broken_pins(plan),
        )

    def whole(self, plan: Plan) -> Plan:
        """With the part that was kept, if any."""
        return self.rest.joined(plan) if self.rest else plan

    def limit_profit(self, bound: float, source: str = "solver", trace: Trace = ()) -> None:
        """`trace` has the bounds that came before this one."""
        if not self._refutes(bound):
            self.bound = min(self.bound, bound)
            for at, value in (*trace, (None, bound)):
                self.history.record(source, bound=value + self.kept_profit, at=at)

    def _record_profits(self, source: str, checked: float, trace: Trace) -> None:
        """Claims may be estimates. The checker's profit replaces the last, and refutes any higher one."""
        for at, claimed in trace[:-1]:
            if claimed <= checked:
                self.history.record(source, claimed + self.kept_profit, at=at)
        self.history.record(source, checked + self.kept_profit, at=trace[-1][0] if trace else None)

    def _refutes(self, bound: float) -> bool:
        """A bound below a checked plan is a solver's numerical trouble, and proves nothing."""
        return bound < self.profit - 1e-3 - 10 * PROOF_GAP * abs(self.profit)
