"""The rules of a port's inventory, compiled.

A flexible rate makes the level an interval. A vessel may use its high end, and only its low end can overflow,
so rates are never searched. Spot trade covers only what would overflow: in that period as far as its limit
goes, and then from a *bank* of what earlier periods could still have traded.

A soft floor is charged on the highest inventory that the port can have so far. Where a later call or trade
changes earlier rates or trades, that is an estimate.
"""

import numpy as np

from pyomo_mirp.routing.compiled import inlined, kernel
from pyomo_mirp.routing.layout import Array


@inlined
def open_stock(stock: Array, port: Array, first_day: Array) -> None:
    stock.low = port.initial_level + first_day.min_rate
    stock.high = port.initial_level + first_day.max_rate
    stock.spot_left = port.spot_total
    stock.bank = stock.bank_cost = stock.strain = 0.0
    stock.period, stock.berthed = 1, 0


@inlined
def advance(
    stock: Array,
    period: int,
    port: Array,
    days: Array,
    tally: Array,
    weight: float,
    climate: Array,
    noise: float,
    trades: Array,
) -> None:
    """Close every period before this one, and open it."""
    while stock.period < period:
        day = days[stock.period]
        low = stock.low = max(stock.low, day.floor)
        if low > day.ceiling + noise or port.settles_daily:
            _settle(stock, port, day, tally, weight * climate[stock.period].firmness, noise, trades)
            low = stock.low
        high, closed = min(stock.high, day.ceiling), np.uint16(min(period - 1, day.steady_until))
        # Periods with the same limits and no overflow are skipped at once.
        later = days[closed]
        risen = low + (later.min_rate_sum - day.min_rate_sum)
        if risen <= day.ceiling + noise and not port.floor_penalty:
            low, high = risen, min(high + (later.max_rate_sum - day.max_rate_sum), day.ceiling)
            if port.banks_spot:
                stock.bank += later.bankable_sum - day.bankable_sum
                stock.bank_cost += later.bankable_cost_sum - day.bankable_cost_sum
        else:
            closed = stock.period
        opened = days[closed + 1]
        stock.low, stock.high = low + opened.min_rate, high + opened.max_rate
        stock.period, stock.berthed = closed + 1, 0


@kernel
def _settle(
    stock: Array, port: Array, day: Array, tally: Array, weight: float, noise: float, trades: Array
) -> None:
    """Trade what overflows, charge for what is outside the limits, and bring the bank up to date."""
    over, traded, drawn_share = stock.low - day.ceiling, 0.0, 0.0
    if over > noise:
        coverable = min(over, stock.spot_left)
        traded = min(coverable, day.spot_limit)
        drawn = min(coverable - traded, stock.bank)
        cost = traded * day.spot_price
        if drawn > 0:
            drawn_share = drawn / stock.bank
            cost += drawn_share * stock.bank_cost
            stock.bank -= drawn
            stock.bank_cost *= 1 - drawn_share
        stock.spot_left -= traded + drawn
        stock.low = day.ceiling
        breach = over - traded - drawn
        if breach <= noise:
            breach = 0.0
        _charge(stock, tally, traded + drawn, cost, weight)
        tally.breach += breach
        tally.trouble += weight * breach
        stock.strain += breach
    if port.floor_penalty:
        short = day.soft_floor - (min(stock.high, day.ceiling) if port.sign > 0 else -stock.low)
        if short > noise:
            _charge(stock, tally, short, short * port.floor_penalty, weight)
    banked, kept_share = 0.0, 1.0
    if port.banks_spot:
        banked = min(day.min_rate, day.spot_limit - traded)
        stock.bank += banked
        stock.bank_cost += banked * day.spot_price
        # Earlier trade must not take this period's level below its floor.
        slack = max(stock.low - day.floor, 0.0)
        if stock.bank > slack:
            kept_share = slack / stock.bank
            stock.bank = slack
            stock.bank_cost *= kept_share
    if len(trades):
        trade = trades[stock.period]
        trade.traded, trade.banked = traded, banked
        trade.drawn_share, trade.kept_share = drawn_share, kept_share


@inlined
def _charge(stock: Array, tally: Array, quantity: float, cost: float, weight: float) -> None:
    """A dear market or floor is a limit in all but name, so the search sees it as soft as the limits."""
    tally.charges += cost
    tally.trouble += min(cost, weight * quantity)
    if cost > weight * quantity:
        stock.strain += quantity


@inlined
def room_by(stock: Array, days: Array, period: int, last: int) -> float:
    """The most that one vessel could move from a period until the last."""
    room = stock.high + (days[last].max_rate_sum - days[stock.period].max_rate_sum) - days[last].floor
    return min(room, days[last].most_sum - days[period].most_sum + days[period].most)


@inlined
def period_with_room(stock: Array, days: Array, amount: float, horizon: int) -> int:
    """The first later period in which the port might take this amount."""
    today = days[stock.period]
    needed = today.max_rate_sum + amount - (stock.high - today.floor)
    period, last = stock.period + 1, min(today.steady_until, horizon)
    while period <= last and days[period].max_rate_sum < needed:
        period += 1
    return period


@inlined
def final_inventory_penalty(stock: Array, port: Array) -> float:
    return port.final_penalty * max(stock.low - port.final_high, port.final_low - stock.high, 0.0)
