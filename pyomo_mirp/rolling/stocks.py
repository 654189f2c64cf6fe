"""Each tank at the start of the new horizon: where the plan puts it, from its last reading on."""

import math
from collections.abc import Sequence

from pyomo_mirp.instance import PortTank, value_at
from pyomo_mirp.plan import Stop
from pyomo_mirp.plan.best_rates import clamp
from pyomo_mirp.plan.transfers import transfers_of
from pyomo_mirp.rolling.news import Reading
from pyomo_mirp.rolling.past import Past, padded


def opening_stock(
    past: Past, tank: PortTank, rates: Sequence[float], stops: Sequence[Stop], reading: Reading | None
) -> tuple[float, float]:
    """The stock at the end of the past, and how much the tank could not deliver or take until then.

    `rates` are the plan's, and `stops` those of all vessels at the tank's port. A reading may be from a
    little after that time, and is then counted back.
    """
    instance, until = past.instance, past.until
    most = next(port.max_amount for port in instance.ports if port.name == tank.port)
    spot = padded(past.plan.spot.get(tank.name, ()), instance.periods)
    work: dict[int, list[tuple[float, float]]] = {}
    for stop in stops:
        if quantity := transfers_of(instance, stop).get(tank.product):
            work.setdefault(stop.period, []).append((quantity, stop.amount))

    def change(period: int, share: float) -> float:
        """In so large a first share of a period. Vessels pump at `max_amount` from its start."""
        if period > instance.periods:
            return 0.0
        least = 0.0 if value_at(tank.unmet_price, period) else value_at(tank.min_rate, period)
        rate = clamp(rates[period - 1], (least, value_at(tank.max_rate, period)))
        pumped = value_at(most, period) * share if share < 1 else math.inf
        moved = sum(quantity * min(1.0, pumped / amount) for quantity, amount in work.get(period, ()))
        return tank.sign * ((rate - spot[period - 1]) * share - moved)

    elapsed, level = reading or Reading(0.0, tank.initial_inventory)
    whole, unmet = math.floor(elapsed), 0.0
    level -= change(whole + 1, elapsed - whole) + sum(change(t, 1.0) for t in range(until + 1, whole + 1))
    for period in range(whole + 1, until + 1):
        free = level + change(period, 1.0)
        level = clamp(free, (0.0, value_at(tank.capacity, period)))
        unmet += abs(free - level)
    return round(max(level, 0.0), 9), unmet
