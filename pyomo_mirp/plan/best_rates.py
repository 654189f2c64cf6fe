"""The rates of a port whose plan states none."""

import math
from collections.abc import Sequence

from pyomo_mirp.instance import FinalInventory, Port, value_at

Range = tuple[float, float]


def best_rates(port: Port, served: Sequence[float]) -> tuple[float, ...]:
    """Rates that keep the inventory within its hard limits if any do, at the least penalty.

    Of all the ways to one final level, one is highest in every period, and so falls least short of a soft
    floor. That leaves only the final level to choose.
    """
    falls, reachable = [], [(port.initial_inventory, port.initial_inventory)]
    for period, amount in enumerate(served, 1):
        fall, rise = sorted(
            port.sign * (value_at(rate, period) - amount) for rate in (port.min_rate, port.max_rate)
        )
        span = reachable[-1][0] + fall, reachable[-1][1] + rise
        floor, capacity = value_at(port.hard_floor, period), value_at(port.capacity, period)
        falls.append(fall)
        reachable.append((_clamp(floor, span), _clamp(capacity, span)))
    levels = _highest_way(_best_final_level(port, reachable, falls), reachable, falls)
    return tuple(
        round(port.sign * (after - before) + amount, 9) + 0.0
        for before, after, amount in zip(levels, levels[1:], served, strict=False)
    )


def final_range(port: Port) -> Range:
    bounds = port.final_inventory or FinalInventory()
    return bounds.minimum, math.inf if bounds.maximum is None else bounds.maximum


def _highest_way(final: float, reachable: list[Range], falls: list[float]) -> list[float]:
    """The levels from period 0 on."""
    levels = [final]
    for (_, high), fall in zip(reachable[-2::-1], reversed(falls), strict=True):
        levels.append(min(high, levels[-1] - fall))
    return levels[::-1]


def _best_final_level(port: Port, reachable: list[Range], falls: list[float]) -> float:
    """As high as the final bounds allow, and above a soft maximum while that saves more at a soft floor."""
    highest = reachable[-1][1]
    level = _clamp(highest, final_range(port))
    excess_penalty = port.final_inventory.penalty if port.final_inventory else None
    if port.min_inventory_penalty and excess_penalty is not None:
        # For each period, the final level above which ending higher no longer lessens its shortfall.
        enough, later_falls = [], 0.0
        ceiling = _highest_way(highest, reachable, falls)
        for period in range(len(falls), 0, -1):
            enough.append(min(value_at(port.min_inventory, period), ceiling[period]) + later_falls)
            later_falls += falls[period - 1]
        for periods_helped, candidate in enumerate(sorted(enough, reverse=True), 1):
            if periods_helped * port.min_inventory_penalty > excess_penalty:
                level = max(level, candidate)
                break
    return _clamp(level, reachable[-1])


def _clamp(value: float, limits: Range) -> float:
    return min(max(value, limits[0]), limits[1])
