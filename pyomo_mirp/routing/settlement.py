"""The best amounts, rates and spot trade for the routes in hand. The search chooses them by simple rules.

Once it is fixed where each vessel is in each period, when it has a berth, and which product each compartment
holds, they are a linear program.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pyomo_mirp.instance import FinalInventory, Instance, PortTank, Series, Vessel
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.linear_program import Floats, Indices, LinearProgram
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.plan.arrays import by_period
from pyomo_mirp.plan.leeway import Leeway
from pyomo_mirp.plan.transfers import berths_in_use, served_by_tank
from pyomo_mirp.routing.plans import tidy_all
from pyomo_mirp.routing.route_amounts import RouteAmounts

# With more tanks times periods, the amounts stay as they are, which parts the program into one for each tank.
_LARGEST_WHOLE_PROGRAM = 20_000
_SECONDS_FOR_EACH_ROW = 3e-5
# Changing an amount costs this share of the smallest price, so that it changes only where that pays.
_CHANGE_COST_SHARE = 1e-5


def settlement_seconds(instance: Instance) -> float:
    """About what `settle` takes."""
    tanks = instance.tanks if frees_amounts(instance) else [t for t in instance.tanks if _has_choices(t)]
    return _SECONDS_FOR_EACH_ROW * len(tanks) * instance.periods


def settle(
    instance: Instance,
    plan: Plan,
    is_valid: bool,
    keep_amounts: bool = False,
    leeway: Callable[[Vessel, Stop], Leeway] = lambda vessel, stop: Leeway(),
) -> Plan | None:
    """The plan's routes at their best, unchecked. None if there is nothing to gain, or no valid way.

    The plan must keep every rule on vessels, and `is_valid` says whether it keeps those on tanks too. The
    result has no rates, since the checker picks the best for any amounts and trade.
    """
    instance = instance.extended
    if frees_amounts(instance) and not keep_amounts:
        return with_free_amounts(instance, plan, leeway) if _prices(instance, plan) or not is_valid else None

    served, spot = served_by_tank(instance, plan), dict(plan.spot)
    for tank in instance.tanks:
        if tank.spot_market and (
            not is_valid or _has_soft_limits(tank) or (_has_choices(tank) and any(spot[tank.name]))
        ):
            program = LinearProgram()
            trade = _add_tank(program, tank, served[tank.name]).trade
            if (values := program.maximise(math.inf).values) is None:
                return None
            spot[tank.name] = tidy_all(values[trade])
    return None if spot == plan.spot else Plan(instance=plan.instance, routes=plan.routes, spot=spot)


def with_free_amounts(
    instance: Instance, plan: Plan, leeway: Callable[[Vessel, Stop], Leeway]
) -> Plan | None:
    program, served = LinearProgram(), served_by_tank(instance, plan)
    tanks = {tank.name: _add_tank(program, tank, served[tank.name]) for tank in instance.tanks}
    balances = {name: tank.balance for name, tank in tanks.items()}
    change_cost = _CHANGE_COST_SHARE * min(_prices(instance, plan), default=1.0)
    berthed = berths_in_use(plan)
    amounts = {
        vessel.name: RouteAmounts(instance, vessel, route, [leeway(vessel, stop) for stop in route])
        for vessel in instance.vessels
        if (route := plan.routes.get(vessel.name))
    }
    for of_route in amounts.values():
        of_route.add_to(program, balances, berthed, change_cost)
    if (values := program.maximise(math.inf).values) is None:
        return None
    return Plan(
        instance=plan.instance,
        routes=plan.routes | {name: of_route.stops(values) for name, of_route in amounts.items()},
        spot={t.name: tidy_all(values[tanks[t.name].trade]) for t in instance.tanks if t.spot_market},
    )


def rates_under_stock_prices(
    instance: Instance, plan: Plan, stock_prices: Mapping[str, Series]
) -> dict[str, tuple[float, ...]]:
    """For the tanks whose stock has a price, with the plan's amounts and trade. The plan must be valid."""
    served, rates = served_by_tank(instance, plan), {}
    for tank in instance.tanks:
        if tank.name in stock_prices:
            program, moved = LinearProgram(), served[tank.name] + (plan.spot.get(tank.name) or 0.0)
            columns = _add_tank(
                program, tank.model_copy(update={"spot_market": None}), moved, stock_prices[tank.name]
            )
            if (values := program.maximise(math.inf).values) is not None:
                changes = np.diff(values[columns.inventory], prepend=tank.initial_inventory)
                rates[tank.name] = tidy_all(tank.sign * changes + moved)
    return rates


def frees_amounts(instance: Instance) -> bool:
    is_fixed = instance.full_loads and len(instance.products) == 1
    return not is_fixed and len(instance.tanks) * instance.periods <= _LARGEST_WHOLE_PROGRAM


def _has_soft_limits(tank: PortTank) -> bool:
    return bool(
        tank.floor_price or tank.unmet_price or (tank.final_inventory and tank.final_inventory.penalty)
    )


def _has_choices(tank: PortTank) -> bool:
    """Whether any trade could cost less than the least that keeps the hard limits, which the search finds."""
    market = tank.spot_market
    return market is not None and (_has_soft_limits(tank) or len(set(values_of(market.price))) > 1)


def _prices(instance: Instance, plan: Plan) -> list[float]:
    """The sizes of all prices and penalties by the unit that the plan could gain on."""
    prices: list[float] = []
    for tank in instance.tanks:
        prices += [
            *values_of(tank.price),
            *values_of(tank.unmet_price),
            tank.floor_price,
            tank.delivery_value,
        ]
        prices.append((tank.final_inventory or FinalInventory()).penalty or 0.0)
        if tank.spot_market and any(plan.spot.get(tank.name, ())):
            prices += values_of(tank.spot_market.price)
    return [abs(price) for price in prices if price]


class _Tank(NamedTuple):
    """Its columns and its balance rows, by period."""

    inventory: Indices
    balance: Indices
    trade: Indices


def _add_tank(program: LinearProgram, tank: PortTank, served: Floats, stock_prices: Series = 0.0) -> _Tank:
    """PT * (inventory[t] - inventory[t-1]) + trade[t] + served[t] lies between min_rate and max_rate."""
    periods, market = len(served), tank.spot_market
    inventory = program.add_columns(periods, tank.hard_floor, tank.capacity, stock_prices)
    offset = -served
    offset[0] += tank.sign * tank.initial_inventory
    balance = program.add_rows(periods, offset + tank.min_rate, offset + tank.max_rate)
    program.add_entries(balance, inventory, tank.sign)
    program.add_entries(balance[1:], inventory[:-1], -tank.sign)
    trade = np.empty(0, np.intp)
    if market:
        trade = program.add_columns(periods, upper=market.limit, objective=np.negative(market.price))
        program.add_entries(balance, trade)
        if market.total_limit is not None:
            program.add_entries(program.add_rows((), upper=market.total_limit), trade)
    if tank.unmet_price:
        # The checker lets a rate give way only at a limit, so earlier must not be cheaper.
        prices = by_period(tank.unmet_price, periods) * np.linspace(1.001, 1, periods)
        program.add_entries(
            balance, program.add_columns(periods, 0.0, tank.min_rate, -prices, where=prices > 0)
        )
    if tank.floor_price:
        _add_bounds(program, inventory, tank.min_inventory, math.inf, tank.floor_price)
    if final := tank.final_inventory:
        most = math.inf if final.maximum is None else final.maximum
        _add_bounds(program, inventory[-1:], final.minimum, most, final.penalty)
    return _Tank(inventory, balance, trade)


def _add_bounds(
    program: LinearProgram, columns: Indices, least: Any, most: float, penalty: float | None
) -> None:
    rows = program.add_rows(len(columns), least, most)
    program.add_entries(rows, columns)
    if penalty is not None:
        for sign in (1, -1) if most < math.inf else (1,):
            program.add_entries(rows, program.add_columns(len(columns), objective=-penalty), sign)
