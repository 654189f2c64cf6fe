"""What a replay writes down as it goes."""

from collections import defaultdict
from dataclasses import dataclass

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import values_of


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


class Ledger:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ports = {port.name: port for port in instance.ports}
        self.money: dict[str, float] = defaultdict(float)
        self.amounts: dict[tuple[str, int], list[float]] = defaultdict(list)
        """What each berthed vessel moves, by port and period."""
        self.violations: list[Violation] = []
        capacities = [size for part in instance.ports + instance.vessels for size in values_of(part.capacity)]
        self.tolerance = 1e-4 + 1e-6 * max(capacities)

    def report(
        self,
        rule: str,
        message: str,
        vessel: str | None = None,
        port: str | None = None,
        period: int | None = None,
    ) -> None:
        self.violations.append(Violation(rule, message, vessel, port, period))

    def within(self, value: float, lower: float, upper: float) -> bool:
        return lower - self.tolerance <= value <= upper + self.tolerance
