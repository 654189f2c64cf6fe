"""The rates of a port whose plan states none."""

import math
from collections.abc import Sequence

from pyomo_mirp.instance import FinalInventory, Port, value_at

Range = tuple[float, float]


class StockPaths:
    """What a port's rates can make of its inventory, given what ships and the spot market move.

    The paths keep within the hard limits if any can. Of all those to one last level, one is highest in
    every period, and so falls least short of a soft floor. That leaves only the last level to choose.
    """

    def __init__(self, port: Port, served: Sequence[float]) -> None:
        self._port, self._served = port, served
        self._falls: list[float] = []
        self._reachable = [(port.initial_inventory, port.initial_inventory)]
        for period, amount in enumerate(served, 1):
            fall, rise = sorted(
                port.sign * (value_at(rate, period) - amount) for rate in (port.min_rate, port.max_rate)
            )
            span = self._reachable[-1][0] + fall, self._reachable[-1][1] + rise
            floor, capacity = value_at(port.hard_floor, period), value_at(port.capacity, period)
            self._falls.append(fall)
            self._reachable.append((clamp(floor, span), clamp(capacity, span)))

    @property
    def last_levels(self) -> Range:
        return self._reachable[-1]

    def rates_to(self, last_level: float) -> tuple[float, ...]:
        """The rates of the highest path that ends as near to this level as any."""
        levels = self._highest_path(last_level)
        return tuple(
            round(self._port.sign * (after - before) + amount, 9) + 0.0
            for before, after, amount in zip(levels, levels[1:], self._served, strict=False)
        )

    def floors_on_last_level(self) -> list[float]:
        """For each period, the last level below which each unit less adds a unit to its shortfall."""
        floors, later_falls, ceiling = [], 0.0, self._highest_path(math.inf)
        for period in range(len(self._falls), 0, -1):
            floors.append(min(value_at(self._port.min_inventory, period), ceiling[period]) + later_falls)
            later_falls += self._falls[period - 1]
        return floors[::-1]

    def _highest_path(self, last_level: float) -> list[float]:
        """The levels from period 0 on."""
        levels = [clamp(last_level, self.last_levels)]
        for (_, high), fall in zip(self._reachable[-2::-1], reversed(self._falls), strict=True):
            levels.append(min(high, levels[-1] - fall))
        return levels[::-1]


def best_rates(port: Port, served: Sequence[float]) -> tuple[float, ...]:
    """End as high as the final bounds allow, and above a soft maximum while a soft floor saves more."""
    paths = StockPaths(port, served)
    level = clamp(paths.last_levels[1], final_range(port))
    excess_penalty = port.final_inventory.penalty if port.final_inventory else None
    if port.min_inventory_penalty and excess_penalty is not None:
        for periods_helped, floor in enumerate(sorted(paths.floors_on_last_level(), reverse=True), 1):
            if periods_helped * port.min_inventory_penalty > excess_penalty:
                level = max(level, floor)
                break
    return paths.rates_to(level)


def final_range(port: Port) -> Range:
    bounds = port.final_inventory or FinalInventory()
    return bounds.minimum, math.inf if bounds.maximum is None else bounds.maximum


def clamp(value: float, limits: Range) -> float:
    return min(max(value, limits[0]), limits[1])
