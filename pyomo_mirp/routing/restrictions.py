"""What a caller can ask of the routes beyond the instance's rules. Vessels, ports and tanks go by name."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_mirp.instance import Series
from pyomo_mirp.instance.reward import RewardTerms
from pyomo_mirp.plan import Plan


class Appointment(NamedTuple):
    """The vessel is at the port in these periods, and in the last moves what it can, within limits."""

    vessel: str
    port: str
    first_period: int
    last_period: int
    least: float = 0.0
    most: float = 0.0


class Budget(NamedTuple):
    """The tolls of all voyages add up to at most the limit."""

    tolls: dict[tuple[str, str, str], float]
    """By vessel, origin and destination."""
    limit: float


@dataclass
class Prices:
    """The terms of a caller's objective that an instance has no fields for."""

    fixed_costs: dict[str, float] = field(default_factory=dict)
    """For using a vessel at all."""
    amounts: dict[tuple[str, str, int], float] = field(default_factory=dict)
    """By vessel, tank and period, on top of the tank's price."""
    berth_fees: dict[tuple[str, str, int], float] = field(default_factory=dict)
    """By vessel, port and period, on top of the port's fee."""
    stocks: dict[str, Series] = field(default_factory=dict)
    """What a unit of a tank's inventory earns in each period. A cost of holding it is negative."""
    rewards: dict[str, RewardTerms] = field(default_factory=dict)
    """By vessel, in place of the instance's end reward."""


@dataclass
class Restrictions:
    unused: set[str] = field(default_factory=set)
    barred_legs: set[tuple[str, str, str]] = field(default_factory=set)
    """Vessel, origin and destination."""
    most_moved: dict[tuple[str, str, int], float] = field(default_factory=dict)
    """By vessel, port and period."""
    appointments: list[Appointment] = field(default_factory=list)
    budgets: list[Budget] = field(default_factory=list)
    prices: Prices = field(default_factory=Prices)
    old_plan: Plan | None = None
    """Its pinned calls must be kept, and a start may copy its mixes of products."""
    change_cost: float = 0.0
    """For each of its calls that loses its vessel, port or day."""
