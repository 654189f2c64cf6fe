"""Follows a port's berths and tanks through the horizon."""

import math

import numpy as np

from pyomo_mirp.instance import Port, PortTank
from pyomo_mirp.plan.arrays import Floats, by_period, running_total, spells, tidied
from pyomo_mirp.plan.best_rates import best_rates, final_range
from pyomo_mirp.plan.ledger import Ledger, Violation

Values = tuple[float, ...]


def check_berths(ledger: Ledger, port: Port) -> None:
    for period, vessels in sorted(ledger.berthed[port.name].items()):
        if vessels > port.berths:
            what = f"{vessels} vessels share {port.berths} berth(s)"
            message = f"{port.name} {ledger.instance.during(period)}: {what}"
            ledger.report("berths", message, port=port.name, period=period)


def replay_tank(
    ledger: Ledger, tank: PortTank, rates: Values | None, spot: Values | None
) -> tuple[Values, Values]:
    """Book the tank's money and violations, and return its rates and inventory in each period."""
    served = _trade(ledger, tank, _of_full_length(ledger, tank, "spot", spot)) + ledger.served[tank.name]
    rates = _with_best_rest(tank, _of_full_length(ledger, tank, "rate", rates) or (), served)
    own = np.fromiter(rates, float, len(rates))
    _check_rates(ledger, tank, own)
    levels = running_total(tank.initial_inventory, tank.sign * (own - served))
    _check_levels(ledger, tank, levels)
    _close(ledger, tank, float(levels[-1]))
    return rates, tidied(levels)


def _with_best_rest(tank: PortTank, stated: Values, served: Floats) -> Values:
    """A plan may state no rates, or none for the look-ahead."""
    if not stated or len(stated) == len(served):
        return stated or best_rates(tank, served)
    later = {field: values[len(stated) :] for field, values in tank if isinstance(values, tuple)}
    level = tank.initial_inventory + tank.sign * (sum(stated) - served[: len(stated)].sum())
    return stated + best_rates(
        tank.model_copy(update=later | {"initial_inventory": level}), served[len(stated) :]
    )


def _check_rates(ledger: Ledger, tank: PortTank, rates: Floats) -> None:
    least, most = by_period(tank.min_rate, len(rates)), by_period(tank.max_rate, len(rates))
    if tank.unmet_price:
        prices = by_period(tank.unmet_price, len(rates))
        unmet = np.where(prices > 0, np.maximum(least - rates, 0.0), 0.0)
        ledger.steering -= float(prices @ unmet)
        for start, stop in spells(unmet > ledger.tolerance):
            verb = "would lack" if tank.sign < 0 else "would have no room for"
            _warn(
                ledger, "unmet", tank, start + 1, f"{verb} {_quantity(ledger, tank, unmet[start:stop].sum())}"
            )
        least = np.where(prices > 0, 0.0, least)
    for at in np.flatnonzero(~ledger.within(rates, least, most)).tolist():
        what = f"its rate is {rates[at]:g}, outside {least[at]:g} to {most[at]:g}"
        _report(ledger, "rate", tank, at + 1, what)


def _check_levels(ledger: Ledger, tank: PortTank, levels: Floats) -> None:
    floor, capacity = by_period(tank.hard_floor, len(levels)), by_period(tank.capacity, len(levels))
    # One shortage is one violation, however long it lasts.
    for at, _ in spells(~ledger.within(levels, floor, capacity)):
        message = _breach(tank, ledger.instance.during(at + 1), levels[at], floor[at], capacity[at])
        ledger.report("inventory", message, port=tank.port, period=at + 1, product=tank.product)
    if not tank.floor_price:
        return
    shortfalls = np.maximum(0.0, by_period(tank.min_inventory, len(levels)) - levels)
    if tank.min_inventory_penalty:
        ledger.book("min_inventory_penalty", tank.min_inventory_penalty * shortfalls)
        return
    ledger.steering -= tank.recovery_price * float(shortfalls.sum())
    for start, stop in spells(shortfalls[: ledger.instance.recovery_periods] > ledger.tolerance):
        worst = _quantity(ledger, tank, shortfalls[start:stop].max())
        _warn(ledger, "min_inventory", tank, start + 1, f"is up to {worst} below its floor")


def _breach(tank: PortTank, during: str, level: float, floor: float, capacity: float) -> str:
    is_low = level < floor and floor > 0
    figures = f"inventory {level:g}, " + (f"min_inventory {floor:g}" if is_low else f"capacity {capacity:g}")
    what = "runs dry" if level < 0 else "runs low" if is_low else "overflows"
    return f"{trouble_at(tank, what, during)}: {figures}"


def trouble_at(tank: PortTank, what: str, during: str) -> str:
    """The words "Cork on 2 May: it runs dry", or with several products "Cork runs out of jet on 2 May"."""
    if tank.name == tank.port:
        return f"{tank.port} {during}: it {what}"
    verbs = {"runs dry": "runs out of", "runs low": "runs low on", "overflows": "overflows with"}
    return f"{tank.port} {verbs.get(what, f'{what} of')} {tank.product} {during}"


def _quantity(ledger: Ledger, tank: PortTank, quantity: float) -> str:
    unit = f" {ledger.instance.quantity_unit}" if ledger.instance.quantity_unit else ""
    return f"{float(f'{quantity:.4g}'):,.12g}{unit}" + (
        f" of {tank.product}" if tank.name != tank.port else ""
    )


def _warn(ledger: Ledger, rule: str, tank: PortTank, period: int, what: str) -> None:
    instance = ledger.instance
    where = ", in the look-ahead" if period > instance.firm_periods else ""
    message = f"{tank.port} {what} from {instance.when(period)}{where}"
    product = tank.product_among_several
    ledger.warnings.append(Violation(rule, message, port=tank.port, period=period, product=product))


def _report(ledger: Ledger, rule: str, tank: PortTank, period: int, what: str) -> None:
    message = f"{tank.label} {ledger.instance.during(period)}: {what}"
    ledger.report(rule, message, port=tank.port, period=period, product=tank.product)


def _of_full_length(ledger: Ledger, tank: PortTank, rule: str, values: Values | None) -> Values | None:
    """With a look-ahead the plan may have been made for another one, or for none."""
    firm, periods = ledger.instance.firm_periods, ledger.instance.periods
    if values is None or len(values) == periods:
        return values
    if firm < periods and len(values) >= firm:
        return values[: max(firm, 0)] if rule == "rate" else (*values, *[0.0] * periods)[:periods]
    message = f"{tank.label} has {len(values)} {rule} values for {firm} periods"
    ledger.report(rule, message, port=tank.port, product=tank.product)
    return None


def _trade(ledger: Ledger, tank: PortTank, spot: Values | None) -> Floats:
    periods, market = ledger.instance.periods, tank.spot_market
    if spot is None:
        return np.zeros(periods)
    traded, limits = np.array(spot, float), by_period(market.limit if market else 0.0, periods)
    for at in np.flatnonzero(~ledger.within(traded, 0, limits)).tolist():
        what = f"it trades {traded[at]:g} on the spot market, outside 0 to {limits[at]:g}"
        _report(ledger, "spot", tank, at + 1, what)
    if market:
        ledger.book("spot_cost", by_period(market.price, periods) * traded)
    if (
        market
        and market.total_limit is not None
        and not ledger.within(sum(spot), -math.inf, market.total_limit)
    ):
        message = f"{tank.label} trades {sum(spot):g} on the spot market in all, above {market.total_limit:g}"
        ledger.report("spot", message, port=tank.port, product=tank.product)
    return traded


def _close(ledger: Ledger, tank: PortTank, level: float) -> None:
    if tank.final_inventory is None:
        return
    least, most = final_range(tank)
    periods = ledger.instance.periods
    if tank.final_inventory.penalty is not None:
        outside = max(least - level, level - most, 0.0)
        ledger.pay("final_inventory_penalty", periods, tank.final_inventory.penalty * outside)
    elif not ledger.within(level, least, most):
        limit = f"below its minimum {least:g}" if level < least else f"above its maximum {most:g}"
        _report(ledger, "final_inventory", tank, periods, f"it ends with {level:g}, {limit}")
