"""The rates of a tank whose plan states none."""

import math
from collections.abc import Sequence

import numpy as np

from pyomo_mirp.instance import FinalInventory, PortTank, Series
from pyomo_mirp.plan.arrays import Floats, by_period, running_total, tidied

Range = tuple[float, float]


class StockPaths:
    """What a tank's rates can make of its inventory, given what ships and the spot market move.

    The paths keep within the hard limits if any can. Of all those to one last level, one is highest in
    every period, and so falls least short of a soft floor. That leaves only the last level to choose.
    """

    def __init__(self, tank: PortTank, served: Floats | Sequence[float]) -> None:
        self._tank, self._served = tank, np.asarray(served, float)
        least, most = self._by_period(tank.min_rate), self._by_period(tank.max_rate)
        if tank.unmet_price:
            least = least - self._unmet(least)
        changes = [tank.sign * (rate - self._served) for rate in (least, most)]
        self._falls, rises = np.minimum(*changes), np.maximum(*changes)
        self._is_fixed = np.array_equal(self._falls, rises)
        low = high = tank.initial_inventory
        self._highs = [high]
        """The highest level that can be reached in each period, from period 0 on."""
        if self._is_fixed:
            self._highs += running_total(high, rises).tolist()
            low = high = self._highs[-1]
        else:
            limits = self._falls, rises, self._by_period(tank.hard_floor), self._by_period(tank.capacity)
            # `clamp` is written out, since a call for each tank and period would take most of a check's time.
            for fall, rise, floor, capacity in zip(*(limit.tolist() for limit in limits), strict=True):
                least, most = low + fall, high + rise
                low = least if floor < least else most if floor > most else floor
                high = least if capacity < least else most if capacity > most else capacity
                self._highs.append(high)
        self.last_levels: Range = low, high

    def rates_to(self, last_level: float) -> tuple[float, ...]:
        """The rates of the highest path that ends as near to this level as any."""
        return tidied(self._tank.sign * np.diff(self._highest_path(last_level)) + self._served)

    def floors_on_last_level(self) -> list[float]:
        """For each period, the last level below which each unit less adds a unit to its shortfall."""
        floors = np.minimum(self._by_period(self._tank.min_inventory), self._highest_path(math.inf)[1:])
        later_falls = np.concatenate(([0.0], np.cumsum(self._falls[:0:-1])))[::-1]
        return list((floors + later_falls).tolist())

    def _unmet(self, least: Floats) -> Floats:
        """By how much the least rate must give way in each period, where it may: as late as possible."""
        tank, unmet = self._tank, []
        # Counted so that the rate raises the level, at either kind of tank.
        lowest, highest = (self._by_period(limit).copy() for limit in (tank.hard_floor, tank.capacity))
        if tank.final_inventory and tank.final_inventory.penalty is None:
            minimum, maximum = final_range(tank)
            lowest[-1], highest[-1] = max(lowest[-1], minimum), min(highest[-1], maximum)
        floors, ceilings = (tank.sign * limit for limit in (lowest, highest)[:: tank.sign])
        # A period that may give way must leave room for the later ones that may not.
        prices = self._by_period(tank.unmet_price)
        forced = np.cumsum(np.where(prices > 0, 0.0, least) - self._served)
        ceilings = np.maximum(floors, forced + np.minimum.accumulate((ceilings - forced)[::-1])[::-1])
        level = tank.sign * tank.initial_inventory
        columns = least, self._served, floors, ceilings, prices
        for rate, served, floor, ceiling, price in zip(*(c.tolist() for c in columns), strict=True):
            level = max(level + rate - served, floor)
            unmet.append(clamp(level - ceiling, (0.0, rate)) if price else 0.0)
            level -= unmet[-1]
        return np.array(unmet)

    def _highest_path(self, last_level: float) -> list[float]:
        """The levels from period 0 on."""
        if self._is_fixed:
            return self._highs
        level = clamp(last_level, self.last_levels)
        levels = [level]
        for high, fall in zip(self._highs[-2::-1], self._falls[::-1].tolist(), strict=True):
            level -= fall
            if level > high:
                level = high
            levels.append(level)
        return levels[::-1]

    def _by_period(self, series: Series) -> Floats:
        return by_period(series, len(self._served))


def best_rates(tank: PortTank, served: Floats | Sequence[float]) -> tuple[float, ...]:
    """End as high as the final bounds allow, and above a soft maximum while a soft floor saves more."""
    paths = StockPaths(tank, served)
    level = clamp(paths.last_levels[1], final_range(tank))
    excess_penalty = tank.final_inventory.penalty if tank.final_inventory else None
    if tank.floor_price and excess_penalty is not None:
        for periods_helped, floor in enumerate(sorted(paths.floors_on_last_level(), reverse=True), 1):
            if periods_helped * tank.floor_price > excess_penalty:
                level = max(level, floor)
                break
    return paths.rates_to(level)


def final_range(tank: PortTank) -> Range:
    bounds = tank.final_inventory or FinalInventory()
    return bounds.minimum, math.inf if bounds.maximum is None else bounds.maximum


def clamp(value: float, limits: Range) -> float:
    return min(max(value, limits[0]), limits[1])
