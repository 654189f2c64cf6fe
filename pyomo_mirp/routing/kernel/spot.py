"""Spot trade, by a simple rule that keeps to the market's limits. `routing.settlement` finds the cheapest.

A tank trades in the period of its need as far as the limit goes, and then from a reserve of what earlier
periods could still have traded, at their mean price.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import TankPeriod
from pyomo_mirp.routing.kernel.state import Stock


@inlined
def trade(stock: Stock, today: TankPeriod, wanted: float) -> tuple[float, float, float, float]:
    """Lower the level by up to so much.

    Returns the quantity, its cost, the part that is traded today, and the share of the reserve that is drawn.
    """
    wanted = min(wanted, stock.spot_left)
    now = min(wanted, today.spot_limit)
    drawn = min(wanted - now, stock.reserve)
    drawn_share = drawn / stock.reserve if drawn > 0 else 0.0
    cost = now * today.spot_price + drawn_share * stock.reserve_cost
    stock.reserve -= drawn
    stock.reserve_cost *= 1 - drawn_share
    stock.spot_left -= now + drawn
    stock.low -= now + drawn
    stock.high -= now + drawn
    return now + drawn, cost, now, drawn_share


@inlined
def add_to_reserve(stock: Stock, quantity: float, cost: float, above_floor: float) -> float:
    """Earlier trade must not take the level below its floor. Returns the reserve's share that is kept."""
    stock.reserve += quantity
    stock.reserve_cost += cost
    kept_share = above_floor / stock.reserve if stock.reserve > above_floor else 1.0
    stock.reserve *= kept_share
    stock.reserve_cost *= kept_share
    return kept_share
