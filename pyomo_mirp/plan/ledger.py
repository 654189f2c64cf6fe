"""What a replay writes down as it goes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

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
        self.amounts: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        """What each berthed vessel moves, by port and period."""
        self.violations: list[Violation] = []
        self.tolerance = tolerance_of(plan)

    def report(
        self,
        rule: str,
        message: str,
        vessel: str | None = None,
        port: str | None = None,
        period: int | None = None,
    ) -> None:
        self.violations.append(Violation(rule, message, vessel, port, period))

    def within(self, value: Any, lower: Any, upper: Any) -> Any:
        """For numbers, or for arrays of them."""
        least, most = lower - self.tolerance - 1e-6 * abs(lower), upper + self.tolerance + 1e-6 * abs(upper)
        return (least <= value) & (value <= most)

    def book(self, part: str, amounts: Floats) -> None:
        self.money[part] = float(running_total(self.money[part], amounts)[-1])
