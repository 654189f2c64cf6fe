"""Finds, without a solver, a port that no fleet could serve in time."""

import math
from collections import defaultdict
from heapq import heappop, heappush

from pyomo_mirp.instance import Instance, Port, value_at
from pyomo_mirp.plan import Violation


def certain_shortage(instance: Instance) -> Violation | None:
    """The first port to run dry or overflow even if its berths were never idle after the first arrival."""
    earliest = _earliest_arrivals(instance)
    shortages = [_first_shortage(instance, port, earliest[port.name]) for port in instance.ports]
    return min(filter(None, shortages), key=lambda shortage: shortage.period or 0, default=None)


def _earliest_arrivals(instance: Instance) -> dict[str, float]:
    """At best: as if any vessel could sail any other's voyages."""
    voyages_from = defaultdict(list)
    for voyage in instance.voyages:
        voyages_from[voyage.origin].append(voyage)
    earliest: dict[str, float] = {}
    arrivals = sorted((vessel.start_period, vessel.start_port) for vessel in instance.vessels)
    while arrivals:
        period, port = heappop(arrivals)
        if port not in earliest:
            earliest[port] = period
            for voyage in voyages_from[port]:
                heappush(arrivals, (period + voyage.time, voyage.destination))
    return {port.name: earliest.get(port.name, math.inf) for port in instance.ports}


def _first_shortage(instance: Instance, port: Port, earliest: float) -> Violation | None:
    largest = max((vessel.capacity for vessel in instance.vessels), default=0.0)
    level = port.initial_inventory
    for period in range(1, instance.periods + 1):
        help_at_hand = value_at(port.spot_market.limit, period) if port.spot_market else 0.0
        if period >= earliest:
            help_at_hand += port.berths * min(value_at(port.max_amount, period), largest)
        capacity = value_at(port.capacity, period)
        floor = value_at(port.hard_floor, period)
        level += port.sign * (value_at(port.min_rate, period) - help_at_hand)
        if (level > capacity + 1e-4) if port.sign > 0 else (level < floor - 1e-4):
            what = "overflows" if port.sign > 0 else "runs dry" if level < 0 else "falls below its floor"
            why = "before any vessel can get there" if period < earliest else "however its berths are used"
            message = f"{port.name} {instance.during(period)}: it {what} {why}"
            return Violation("inventory", message, port=port.name, period=period)
        level = min(max(level, 0.0), capacity)
    return None
