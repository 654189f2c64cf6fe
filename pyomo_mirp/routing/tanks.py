"""From a tank's inventory, rates and spot market to its records."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_mirp.instance import FinalInventory, PortTank, Series
from pyomo_mirp.routing.kernel.data import Tank, TankPeriod
from pyomo_mirp.routing.records import Table


def fill_tank(
    stock: PortTank, stock_prices: Series, tank: Tank, all_periods: Table[TankPeriod], tolerance: float
) -> float:
    """Returns by how much the level stays below its floor even if no vessel ever calls."""
    periods = all_periods[1:-1]
    tank.sign, tank.initial_level = stock.sign, stock.sign * stock.initial_inventory
    for field in ("min_rate", "max_rate"):
        periods[field] = getattr(stock, field)
        periods[f"{field}_sum"] = np.cumsum(periods[field])
    tank.usual_rate = max(periods["min_rate"].mean() or periods["max_rate"].mean() / 2, 1e3 * tolerance)
    periods["unmet_price"] = stock.unmet_price
    _fill_soft_limits(stock, tank, periods)
    unavoidable = _fill_hard_limits(stock, tank, periods, tolerance)
    _fill_spot_market(stock, tank, periods)
    periods["level_price"] = np.multiply(stock.sign, stock_prices)
    periods["lasting_level_price"] = np.cumsum(periods["level_price"][::-1])[::-1]
    tank.has_level_price = bool(periods["level_price"].any())
    tank.prefers_high = periods["lasting_level_price"].sum() > 0
    tank.always_settles = tank.trades_ahead or tank.floor_penalty > 0

    wanted = np.minimum(periods["ceiling"], -periods["soft_floor"] if stock.sign < 0 else math.inf)
    wanted[-1] = min(wanted[-1], tank.final_high if tank.final_penalty else math.inf)
    periods["safe_level"] = _least_from_here(wanted - periods["min_rate_sum"]) + periods["min_rate_sum"]

    changes = _changes(periods, "floor", "ceiling", "trade_level", "soft_floor") | tank.has_level_price
    if tank.trades_ahead:
        # A reserve that grows faster than the level is cut back once a stretch, so it must grow evenly.
        outgrows = periods["spot_limit"] > periods["min_rate"]
        changes |= _changes(periods, "spot_limit", "min_rate") & (outgrows[:-1] | outgrows[1:])
    last_alike = np.flatnonzero(np.append(changes, True))
    periods["steady_until"] = last_alike[np.searchsorted(last_alike, np.arange(len(periods)))] + 1
    return unavoidable


def _fill_soft_limits(stock: PortTank, tank: Tank, periods: Table[TankPeriod]) -> None:
    if stock.floor_price:
        periods["soft_floor"] = stock.min_inventory
        tank.floor_penalty = stock.floor_price * periods["soft_floor"].any()
    final = stock.final_inventory or FinalInventory()
    tank.final_penalty = final.penalty or 0.0
    bounds = (final.minimum, math.inf if final.maximum is None else final.maximum)
    tank.final_low, tank.final_high = sorted(stock.sign * bound for bound in bounds)


def _fill_hard_limits(stock: PortTank, tank: Tank, periods: Table[TankPeriod], tolerance: float) -> float:
    least, most = (np.zeros(len(periods)) + limit for limit in (stock.hard_floor, stock.capacity))
    floor, ceiling = (least, most) if stock.sign > 0 else (-most, -least)
    if stock.final_inventory and stock.final_inventory.penalty is None:
        floor[-1], ceiling[-1] = max(floor[-1], tank.final_low), min(ceiling[-1], tank.final_high)

    # A vessel must leave enough for the level to reach every later floor.
    risen = periods["max_rate_sum"]
    needed = risen - _least_from_here(risen - floor)
    highest = np.minimum(np.minimum.accumulate(ceiling - risen), tank.initial_level) + risen
    rounding = tolerance + 1e-14 * risen[-1]
    unavoidable = float((floor - highest).max())
    floor = np.where(needed > floor + rounding, needed, floor)
    periods["floor"] = np.where(floor > highest + rounding, highest, floor)
    periods["ceiling"] = periods["trade_level"] = ceiling
    return unavoidable if unavoidable > rounding else 0.0


def _fill_spot_market(stock: PortTank, tank: Tank, periods: Table[TankPeriod]) -> None:
    if (market := stock.spot_market) is None:
        return
    tank.spot_total = math.inf if market.total_limit is None else market.total_limit
    periods["spot_price"] = market.price
    # A limit may stand for "no limit", which would swamp the sums.
    highest = tank.initial_level + periods["min_rate_sum"][-1]
    periods["spot_limit"] = np.minimum(
        market.limit,
        max(highest, periods["ceiling"].max()) - periods["floor"].min() + periods["min_rate"].max(),
    )
    periods["spot_limit_sum"] = np.cumsum(periods["spot_limit"])
    periods["spot_cost_sum"] = np.cumsum(periods["spot_limit"] * periods["spot_price"])
    last = periods[len(periods) - 1]
    if last.spot_price < tank.final_penalty:
        last.trade_level = max(min(last.ceiling, tank.final_high), last.floor)
    overflow = periods["min_rate"][1:] + periods["ceiling"][:-1] - periods["trade_level"][1:]
    tank.trades_ahead = tank.floor_penalty > 0 or bool((overflow > periods["spot_limit"][1:]).any())


def _least_from_here(values: NDArray[Any]) -> NDArray[Any]:
    return np.minimum.accumulate(values[::-1])[::-1]


def _changes(periods: Table[TankPeriod], *fields: str) -> NDArray[np.bool_]:
    """Whether any of these fields differs in the next period."""
    return np.any([np.diff(periods[field]) != 0 for field in fields], axis=0)
