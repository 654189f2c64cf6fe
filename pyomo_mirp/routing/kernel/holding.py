"""A caller's price on a tank's level, such as a cost of holding stock.

It is exact for a fixed rate. A flexible rate is taken at its cheaper end. Where a limit then forces earlier
rates to change, the latest change first. The cost of that is estimated as if the leeway lay evenly in time,
so it grows with the square of the share that is used.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import Tank, TankPeriod
from pyomo_mirp.routing.kernel.state import Stock


@inlined
def level_earnings(stock: Stock, tank: Tank, today: TankPeriod) -> float:
    """For a period that is about to be closed."""
    low = min(max(stock.low, today.floor), today.ceiling)
    high = min(stock.high, today.ceiling)
    raised, lowered = max(low - stock.low, 0.0), stock.high - high
    forced, lost = (lowered, raised) if tank.prefers_high else (raised, lowered)
    todays_leeway, cost = today.max_rate - today.min_rate, 0.0
    leeway = stock.high - stock.low - todays_leeway
    if leeway > 0:
        cost = stock.leeway_cost * min(max(forced - todays_leeway, 0.0) / leeway, 1.0) ** 2
        stock.leeway_cost = (stock.leeway_cost - cost) * max(1 - lost / leeway, 0.0) ** 2
    stock.leeway_cost += today.level_price * (high - low if tank.prefers_high else low - high)
    return today.level_price * (high if tank.prefers_high else low) - cost
