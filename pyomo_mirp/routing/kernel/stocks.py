"""The level of a tank, and its hard and soft limits.

A vessel may use the high end of the level's interval, and only the low end can overflow, so rates are never
searched. A soft floor is charged on the highest inventory that the tank can have so far. Where a later call
or trade changes earlier rates or trades, that is an estimate.
"""

import numpy as np

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.data import Problem, Tank, TankPeriod
from pyomo_mirp.routing.kernel.holding import level_earnings
from pyomo_mirp.routing.kernel.penalties import charge
from pyomo_mirp.routing.kernel.spot import add_to_reserve, trade
from pyomo_mirp.routing.kernel.state import Chain, Control, Stock, Tally, Trade
from pyomo_mirp.routing.records import Table


@inlined
def advance_stock(problem: Problem, chain: Chain, number: int, period: int) -> None:
    """Close every period before this one, and open it."""
    stock, tank = chain.states.stocks[RUNNING, number], problem.tanks[number]
    periods, tolerance = problem.tank_periods[number], problem.rules.tolerance
    while stock.period < period:
        today = periods[stock.period]
        if tank.has_level_price:
            earned = level_earnings(stock, tank, today)
            chain.states.tallies[RUNNING].money += earned * chain.schedule[stock.period].money_weight
        stock.low = max(stock.low, today.floor)
        if stock.low > today.trade_level + tolerance or tank.always_settles:
            weight = chain.penalty_factors[number] * chain.schedule[stock.period].penalty_weight
            tally, trades = chain.states.tallies[RUNNING], chain.journal.trades[number]
            _settle(stock, tank, today, tally, weight, tolerance, chain.control, trades)
        low, high = stock.low, min(stock.high, today.ceiling)

        # Periods with the same limits and no overflow are skipped at once.
        closed: int = np.uint16(min(period - 1, today.steady_until))  # type: ignore[assignment]
        later = periods[closed]
        risen = low + (later.min_rate_sum - today.min_rate_sum)
        if risen <= today.trade_level + tolerance and _is_clear_of_soft_floor(high, risen, tank, today):
            low, high = risen, min(high + (later.max_rate_sum - today.max_rate_sum), today.ceiling)
            if tank.trades_ahead and closed > stock.period:
                quantity = later.spot_limit_sum - today.spot_limit_sum
                cost = later.spot_cost_sum - today.spot_cost_sum
                kept_share = add_to_reserve(stock, quantity, cost, max(low - today.floor, 0.0))
                if chain.journal.trades.shape[1]:
                    chain.journal.trades[number, closed].kept_share = kept_share
        else:
            closed = stock.period
        stock.headroom = min(stock.headroom, today.ceiling - low)
        opened = periods[closed + 1]
        stock.low, stock.high, stock.period = low + opened.min_rate, high + opened.max_rate, closed + 1


@inlined
def _is_clear_of_soft_floor(high: float, risen: float, tank: Tank, today: TankPeriod) -> bool:
    return not tank.floor_penalty or (high if tank.sign > 0 else -risen) >= today.soft_floor


@inlined
def _settle(
    stock: Stock,
    tank: Tank,
    today: TankPeriod,
    tally: Tally,
    weight: float,
    tolerance: float,
    control: Control,
    trades: Table[Trade],
) -> None:
    """Trade what should be traded, and pay for what is still outside the limits."""
    wanted, traded_now, drawn_share, kept_share = stock.low - today.trade_level, 0.0, 0.0, 1.0
    if tank.floor_penalty and tank.sign < 0:
        # The next delivery is not known, so it buys once the penalty has added up to the price.
        stock.periods_short = stock.periods_short + 1 if stock.low + today.soft_floor > tolerance else 0
        if stock.periods_short * tank.floor_penalty >= today.spot_price:
            wanted = max(wanted, stock.low + today.soft_floor)
    if wanted > tolerance and stock.spot_left > 0:
        quantity, cost, traded_now, drawn_share = trade(stock, today, wanted)
        stock.violation += charge(tally, quantity, cost, weight)
    overflow = stock.low - today.ceiling
    if overflow > tolerance:
        stock.low = today.ceiling
        if today.unmet_price and overflow <= today.min_rate + tolerance:
            seen = weight * control.unmet_weight * (1 + control.least_violation / overflow)
            stock.violation += charge(tally, overflow, overflow * today.unmet_price, seen)
        else:
            tally.stock_violation += overflow
            tally.penalty += weight * (overflow + control.least_violation)
            stock.violation += overflow
    if tank.floor_penalty:
        short = today.soft_floor - (min(stock.high, today.ceiling) if tank.sign > 0 else -stock.low)
        if short > tolerance:
            stock.violation += charge(tally, short, short * tank.floor_penalty, weight)
    unused = today.spot_limit - traded_now if tank.trades_ahead else 0.0
    if tank.trades_ahead:
        kept_share = add_to_reserve(
            stock, unused, unused * today.spot_price, max(stock.low - today.floor, 0.0)
        )
    if len(trades):
        entry = trades[stock.period]
        entry.traded, entry.reserved = traded_now, unused
        entry.drawn_share, entry.kept_share = drawn_share, kept_share


@inlined
def highest_free_level(today: TankPeriod, sign: int) -> float:
    """Above it, the tank breaks a hard limit or pays for a soft floor."""
    return min(today.ceiling, -today.soft_floor) if sign < 0 else today.ceiling


@inlined
def room_by(stock: Stock, periods: Table[TankPeriod], last: int) -> float:
    """The most that vessels could move from now until the last period."""
    return (
        stock.high + (periods[last].max_rate_sum - periods[stock.period].max_rate_sum) - periods[last].floor
    )


@inlined
def period_with_room(stock: Stock, periods: Table[TankPeriod], amount: float, horizon: int) -> int:
    """The first later period in which the tank might take this amount."""
    today = periods[stock.period]
    needed = today.max_rate_sum + amount - (stock.high - today.floor)
    period, last = stock.period + 1, min(today.steady_until, horizon)
    while period <= last and periods[period].max_rate_sum < needed:
        period += 1
    return period


@inlined
def final_inventory_penalty(stock: Stock, tank: Tank) -> float:
    return tank.final_penalty * max(stock.low - tank.final_high, tank.final_low - stock.high, 0.0)
