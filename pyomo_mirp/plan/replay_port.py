"""Follows one port's inventory through the horizon."""

import math

import numpy as np

from pyomo_mirp.instance import Port
from pyomo_mirp.plan.arrays import Floats, by_period, running_total, tidied
from pyomo_mirp.plan.best_rates import best_rates, final_range
from pyomo_mirp.plan.ledger import Ledger

Values = tuple[float, ...]


def replay_port(
    ledger: Ledger, port: Port, rates: Values | None, spot: Values | None
) -> tuple[Values, Values]:
    """Book the port's money and violations, and return its rates and inventory in each period."""
    served = _trade(ledger, port, _of_full_length(ledger, port, "spot", spot))
    for period, amounts in sorted(ledger.amounts[port.name].items()):
        if len(amounts) > port.berths:
            _report(ledger, "berths", port, period, f"{len(amounts)} vessels share {port.berths} berth(s)")
        served[period - 1] += sum(amounts)
    rates = _of_full_length(ledger, port, "rate", rates) or best_rates(port, served)
    own = np.fromiter(rates, float, len(rates))
    _check_rates(ledger, port, own)
    levels = running_total(port.initial_inventory, port.sign * (own - served))
    _check_levels(ledger, port, levels)
    _close(ledger, port, float(levels[-1]))
    return rates, tidied(levels)


def _check_rates(ledger: Ledger, port: Port, rates: Floats) -> None:
    least, most = by_period(port.min_rate, len(rates)), by_period(port.max_rate, len(rates))
    for at in np.flatnonzero(~ledger.within(rates, least, most)).tolist():
        what = f"its rate is {rates[at]:g}, outside {least[at]:g} to {most[at]:g}"
        _report(ledger, "rate", port, at + 1, what)


def _check_levels(ledger: Ledger, port: Port, levels: Floats) -> None:
    floor, capacity = by_period(port.hard_floor, len(levels)), by_period(port.capacity, len(levels))
    is_within = ledger.within(levels, floor, capacity)
    # One shortage is one violation, however long it lasts.
    was_within = np.concatenate(([True], is_within[:-1]))
    for at in np.flatnonzero(was_within & ~is_within).tolist():
        _report(ledger, "inventory", port, at + 1, _breach(levels[at], floor[at], capacity[at]))
    if port.min_inventory_penalty:
        shortfalls = np.maximum(0.0, by_period(port.min_inventory, len(levels)) - levels)
        ledger.book("min_inventory_penalty", port.min_inventory_penalty * shortfalls)


def _breach(level: float, floor: float, capacity: float) -> str:
    if level < floor and floor > 0:
        what = "runs dry" if level < 0 else "runs low"
        return f"it {what}: inventory {level:g}, min_inventory {floor:g}"
    return f"it {'runs dry' if level < 0 else 'overflows'}: inventory {level:g}, capacity {capacity:g}"


def _report(ledger: Ledger, rule: str, port: Port, period: int, what: str) -> None:
    message = f"{port.name} {ledger.instance.during(period)}: {what}"
    ledger.report(rule, message, port=port.name, period=period)


def _of_full_length(ledger: Ledger, port: Port, rule: str, values: Values | None) -> Values | None:
    periods = ledger.instance.periods
    if values is not None and len(values) != periods:
        ledger.report(
            rule, f"{port.name} has {len(values)} {rule} values for {periods} periods", port=port.name
        )
        return None
    return values


def _trade(ledger: Ledger, port: Port, spot: Values | None) -> Floats:
    periods, market = ledger.instance.periods, port.spot_market
    if spot is None:
        return np.zeros(periods)
    traded, limits = np.array(spot, float), by_period(market.limit if market else 0.0, periods)
    for at in np.flatnonzero(~ledger.within(traded, 0, limits)).tolist():
        what = f"it trades {traded[at]:g} on the spot market, outside 0 to {limits[at]:g}"
        _report(ledger, "spot", port, at + 1, what)
    if market:
        ledger.book("spot_cost", by_period(market.price, periods) * traded)
    if (
        market
        and market.total_limit is not None
        and not ledger.within(sum(spot), -math.inf, market.total_limit)
    ):
        message = f"{port.name} trades {sum(spot):g} on the spot market in all, above {market.total_limit:g}"
        ledger.report("spot", message, port=port.name)
    return traded


def _close(ledger: Ledger, port: Port, level: float) -> None:
    if port.final_inventory is None:
        return
    least, most = final_range(port)
    if port.final_inventory.penalty is not None:
        outside = max(least - level, level - most, 0.0)
        ledger.money["final_inventory_penalty"] += port.final_inventory.penalty * outside
    elif not ledger.within(level, least, most):
        limit = f"below its minimum {least:g}" if level < least else f"above its maximum {most:g}"
        _report(ledger, "final_inventory", port, ledger.instance.periods, f"it ends with {level:g}, {limit}")
