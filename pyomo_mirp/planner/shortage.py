"""Finds, without a solver, a port that no fleet could serve in time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_mirp.instance import Instance, Port, Vessel
from pyomo_mirp.instance.duties import sailing_times
from pyomo_mirp.plan import Violation
from pyomo_mirp.plan.arrays import Floats, by_period
from pyomo_mirp.plan.best_rates import final_range


@dataclass(frozen=True)
class _Arrival:
    """The soonest that a vessel can be at a port, and the most that it can move there in one period."""

    period: int
    amount: float


def certain_shortage(instance: Instance) -> Violation | None:
    """The first port to run dry or overflow even if its berths were never idle after the first arrival."""
    arrivals = defaultdict(list)
    for vessel in instance.vessels:
        for port, arrival in _arrivals_of(instance, vessel):
            arrivals[port].append(arrival)
    shortages = [_first_shortage(instance, port, arrivals[port.name]) for port in instance.ports]
    return min(filter(None, shortages), key=lambda shortage: shortage.period or 0, default=None)


def _arrivals_of(instance: Instance, vessel: Vessel) -> Iterator[tuple[str, _Arrival]]:
    times = sailing_times(instance, vessel, vessel.start_port)
    for port in instance.ports:
        if port.name in times:
            amount = vessel.most_aboard(port) if _can_work(instance, vessel, port) else 0.0
            yield port.name, _Arrival(vessel.start_period + times[port.name], amount)


def _can_work(instance: Instance, vessel: Vessel, port: Port) -> bool:
    return vessel.floats_at(port, vessel.capacity if instance.full_loads else 0.0)


def _first_shortage(instance: Instance, port: Port, arrivals: list[_Arrival]) -> Violation | None:
    periods = instance.periods
    largest_call = np.zeros(periods)
    for arrival in arrivals:
        from_then = largest_call[arrival.period - 1 :]
        np.maximum(from_then, arrival.amount, out=from_then)
    by_ship = port.berths * np.minimum(by_period(port.max_amount, periods), largest_call)
    levels, slack = _best_levels(port, by_ship)
    floor, capacity = by_period(port.hard_floor, periods), by_period(port.capacity, periods)
    is_out = levels > capacity + slack if port.sign > 0 else levels < floor - slack
    if is_out.any():
        period = int(is_out.argmax()) + 1
        is_dry = levels[period - 1] < 0
        rule, what = (
            "inventory",
            "overflows" if port.sign > 0 else "runs dry" if is_dry else "falls below its floor",
        )
    elif port.final_inventory and port.final_inventory.penalty is None:
        least, most = final_range(port)
        if not (levels[-1] > most + slack[-1] if port.sign > 0 else levels[-1] < least - slack[-1]):
            return None
        period, rule = periods, "final_inventory"
        what = "ends above its final maximum" if port.sign > 0 else "ends below its final minimum"
    else:
        return None
    message = f"{port.name} {instance.during(period)}: it {what}{_cause(instance, port, arrivals, period)}"
    return Violation(rule, message, port=port.name, period=period)


def _best_levels(port: Port, by_ship: Floats) -> tuple[Floats, Floats]:
    """The lowest that a producer's stock can be, or the highest a consumer's; and room for rounding."""
    periods, market = len(by_ship), port.spot_market
    # Counted so that more is better, and no help can take the stock past the far end of its tank.
    start = -port.sign * port.initial_inventory
    far_end = np.zeros(periods) if port.sign > 0 else by_period(port.capacity, periods)
    gains = by_ship - by_period(port.min_rate, periods)
    with_spot = gains + by_period(market.limit if market else 0.0, periods)
    with_spot = np.minimum(with_spot, np.max(port.capacity))  # or "no limit" would swamp the sums
    total = np.cumsum(with_spot)
    levels = total + np.minimum(start, np.minimum.accumulate(far_end - total))
    if market and market.total_limit is not None:
        levels = np.minimum(levels, start + np.cumsum(gains) + market.total_limit)
    return -port.sign * levels, 1e-4 + 1e-12 * np.cumsum(abs(with_spot))


def _cause(instance: Instance, port: Port, arrivals: list[_Arrival], period: int) -> str:
    vessels = instance.vessels
    if vessels and not any(_can_work(instance, vessel, port) for vessel in vessels):
        state, field = ("full", "full_draft") if instance.full_loads else ("empty", "empty_draft")
        least = min(getattr(vessel, field) for vessel in vessels)
        return (
            f", since no vessel can enter: its max_draft is {port.max_draft:g}, "
            f"and the shallowest vessel draws {least:g} when {state}"
        )
    soonest = min((arrival.period for arrival in arrivals if arrival.amount), default=None)
    if soonest is None and vessels:
        return ", since no vessel that could serve it has voyages that lead there"
    if soonest is None or period < soonest:
        return " before any vessel can get there"
    return " however its berths are used"
