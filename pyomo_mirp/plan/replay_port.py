"""Follows one port's inventory through the horizon."""

import math

from pyomo_mirp.instance import Port, value_at
from pyomo_mirp.plan.best_rates import best_rates, final_range
from pyomo_mirp.plan.ledger import Ledger

Values = tuple[float, ...]


def replay_port(
    ledger: Ledger, port: Port, rates: Values | None, spot: Values | None
) -> tuple[Values, Values]:
    """Book the port's money and violations, and return its rates and inventory in each period."""
    traded = _trade(ledger, port, _of_full_length(ledger, port, "spot", spot))
    served = []
    for period, on_market in enumerate(traded, 1):
        amounts = ledger.amounts[port.name, period]
        if len(amounts) > port.berths:
            _report(ledger, "berths", port, period, f"{len(amounts)} vessels share {port.berths} berth(s)")
        served.append(sum(amounts) + on_market)
    rates = _of_full_length(ledger, port, "rate", rates) or best_rates(port, served)

    inventory, level, was_within = [], port.initial_inventory, True
    for period, (rate, amount) in enumerate(zip(rates, served, strict=True), 1):
        least, most = value_at(port.min_rate, period), value_at(port.max_rate, period)
        if not ledger.within(rate, least, most):
            _report(ledger, "rate", port, period, f"its rate is {rate:g}, outside {least:g} to {most:g}")
        level += port.sign * (rate - amount)
        floor, capacity = value_at(port.hard_floor, period), value_at(port.capacity, period)
        is_within = ledger.within(level, floor, capacity)
        # One shortage is one violation, however long it lasts.
        if was_within and not is_within:
            _report(ledger, "inventory", port, period, _breach(level, floor, capacity))
        was_within = is_within
        if port.min_inventory_penalty:
            shortfall = max(0.0, value_at(port.min_inventory, period) - level)
            ledger.money["min_inventory_penalty"] += port.min_inventory_penalty * shortfall
        inventory.append(round(level, 9) + 0.0)
    _close(ledger, port, level)
    return rates, tuple(inventory)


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


def _trade(ledger: Ledger, port: Port, spot: Values | None) -> Values:
    if spot is None:
        return (0.0,) * ledger.instance.periods
    market = port.spot_market
    for period, amount in enumerate(spot, 1):
        limit = value_at(market.limit, period) if market else 0.0
        if not ledger.within(amount, 0, limit):
            _report(
                ledger,
                "spot",
                port,
                period,
                f"it trades {amount:g} on the spot market, outside 0 to {limit:g}",
            )
        ledger.money["spot_cost"] += value_at(market.price, period) * amount if market else 0.0
    if (
        market
        and market.total_limit is not None
        and not ledger.within(sum(spot), -math.inf, market.total_limit)
    ):
        message = f"{port.name} trades {sum(spot):g} on the spot market in all, above {market.total_limit:g}"
        ledger.report("spot", message, port=port.name)
    return spot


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
