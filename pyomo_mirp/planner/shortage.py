"""Finds, without a solver, a port that no fleet could serve in time."""

from pyomo_mirp.instance import Instance, Port, value_at
from pyomo_mirp.instance.reward import shortest_paths
from pyomo_mirp.plan import Violation


def certain_shortage(instance: Instance) -> Violation | None:
    """The first port to run dry or overflow even if its berths were never idle after the first arrival."""
    names = [port.name for port in instance.ports]
    earliest = dict.fromkeys(names, instance.periods + 1.0)
    for vessel in instance.vessels:
        times = shortest_paths(names, {key: leg.time for key, leg in instance.legs(vessel).items()})
        for name in names:
            if (vessel.start_port, name) in times:
                earliest[name] = min(earliest[name], vessel.start_period + times[vessel.start_port, name])
    shortages = [_first_shortage(instance, port, earliest[port.name]) for port in instance.ports]
    return min(filter(None, shortages), key=lambda shortage: shortage.period or 0, default=None)


def _first_shortage(instance: Instance, port: Port, earliest: float) -> Violation | None:
    largest = max((vessel.capacity for vessel in instance.vessels), default=0.0)
    level = port.initial_inventory
    for period in range(1, instance.periods + 1):
        help_at_hand = value_at(port.spot_market.limit, period) if port.spot_market else 0.0
        if period >= earliest:
            help_at_hand += port.berths * min(value_at(port.max_amount, period), largest)
        capacity = value_at(port.capacity, period)
        level += port.sign * (value_at(port.min_rate, period) - help_at_hand)
        if (level > capacity + 1e-4) if port.sign > 0 else (level < -1e-4):
            what = "overflows" if port.sign > 0 else "runs dry"
            why = "before any vessel can get there" if period < earliest else "however its berths are used"
            message = f"{port.name} in period {period}: it {what} {why}"
            return Violation("inventory", message, port=port.name, period=period)
        level = min(max(level, 0.0), capacity)
    return None
