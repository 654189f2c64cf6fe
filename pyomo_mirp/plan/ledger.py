"""What a replay writes down as it goes."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan.arrays import Floats, running_total
from pyomo_mirp.plan.plan import Plan


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks. `str()` gives the message."""

    rule: str
    message: str
    vessel: str | None = None
    port: str | None = None
    period: int | None = None
    product: str | None = None
    """Only if the instance has several."""

    def __str__(self) -> str:
        return self.message


def tolerance_of(plan: Plan) -> float:
    """Room for a solver's rounding. It follows the amounts, since a capacity may stand for "no limit"."""
    amounts = (abs(stop.amount) for route in plan.routes.values() for stop in route)
    return 1e-4 + 2e-6 * max(amounts, default=0.0)


class Ledger:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance = instance
        self.ports = {port.name: port for port in instance.ports}
        self.money: dict[str, float] = defaultdict(float)
        self.provisional_money: dict[str, float] = defaultdict(float)
        self.steering = 0.0
        """What the planner counts besides money; see `PortTank`."""
        self.berthed: dict[str, Counter[int]] = defaultdict(Counter)
        """The vessels at each port's berths, by period."""
        self.served: dict[str, Floats] = defaultdict(lambda: np.zeros(instance.periods))
        """What they move, by tank."""
        self.violations: list[Violation] = []
        self.warnings: list[Violation] = []
        self.tolerance = tolerance_of(plan)

    def report(
        self,
        rule: str,
        message: str,
        vessel: str | None = None,
        port: str | None = None,
        period: int | None = None,
        product: str | None = None,
    ) -> None:
        product = product if len(self.instance.products) > 1 else None
        self.violations.append(Violation(rule, message, vessel, port, period, product))

    def within(self, value: Any, lower: Any, upper: Any) -> Any:
        """For numbers, or for arrays of them."""
        least, most = lower - self.tolerance - 1e-6 * abs(lower), upper + self.tolerance + 1e-6 * abs(upper)
        return (least <= value) & (value <= most)

    def pay(self, part: str, period: int, amount: float) -> None:
        (self.money if period <= self.instance.firm_periods else self.provisional_money)[part] += amount

    def pay_each(self, part: str, periods: range, amount: float) -> None:
        firm = len(range(periods.start, min(periods.stop, self.instance.firm_periods + 1)))
        self.money[part] += amount * firm
        self.provisional_money[part] += amount * (len(periods) - firm)

    def book(self, part: str, amounts: Floats) -> None:
        """One amount for each period."""
        firm = max(self.instance.firm_periods, 0)
        for money, within in ((self.money, amounts[:firm]), (self.provisional_money, amounts[firm:])):
            if len(within):
                money[part] = float(running_total(money[part], within)[-1])
