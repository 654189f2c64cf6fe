"""What a caller can ask of the routes beyond the instance's rules. Vessels and ports go by name."""

from dataclasses import dataclass, field
from typing import NamedTuple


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
class Restrictions:
    unused: set[str] = field(default_factory=set)
    barred_legs: set[tuple[str, str, str]] = field(default_factory=set)
    """Vessel, origin and destination."""
    most_moved: dict[tuple[str, str, int], float] = field(default_factory=dict)
    """By vessel, port and period."""
    appointments: list[Appointment] = field(default_factory=list)
    budgets: list[Budget] = field(default_factory=list)
