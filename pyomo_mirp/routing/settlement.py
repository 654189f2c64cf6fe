"""The best amounts, rates and spot trade for the routes in hand. The search chooses them by simple rules.

Once it is fixed where each vessel is in each period, and when it has a berth, they are a linear program.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_mirp.instance import FinalInventory, Instance, Port, Series, Vessel, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.linear_program import Floats, Indices, LinearProgram
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.routing.plans import tidy

# With more ports times periods, the amounts stay as they are, which parts the program into one for each tank.
_LARGEST_WHOLE_PROGRAM = 20_000
_SECONDS_FOR_EACH_ROW = 3e-5
# Changing an amount costs this share of the smallest price, so that it changes only where that pays.
_CHANGE_COST_SHARE = 1e-5
_EMPTY_SHARE = 1e-9


def settlement_seconds(instance: Instance) -> float:
    """About what `settle` takes."""
    tanks = instance.ports if _frees_amounts(instance) else [p for p in instance.ports if _has_choices(p)]
    return _SECONDS_FOR_EACH_ROW * len(tanks) * instance.periods


def settle(instance: Instance, plan: Plan, is_valid: bool, keep_amounts: bool = False) -> Plan | None:
    """The plan's routes at their best, unchecked. None if there is nothing to gain, or no valid way.

    The plan must keep every rule on vessels, and `is_valid` says whether it keeps those on tanks too. The
    result has no rates, since the checker picks the best for any amounts and trade.
    """
    served = _served(instance, plan)
    if _frees_amounts(instance) and not keep_amounts:
        return _with_free_amounts(instance, plan, served) if _prices(instance, plan) or not is_valid else None

    spot = dict(plan.spot)
    for port in instance.ports:
        if port.spot_market and (
            not is_valid or _has_soft_limits(port) or (_has_choices(port) and any(spot[port.name]))
        ):
            program = LinearProgram()
            trade = _add_tank(program, port, served[port.name]).trade
            if (values := program.maximise(math.inf).values) is None:
                return None
            spot[port.name] = _tidy_all(values[trade])
    return None if spot == plan.spot else Plan(instance=plan.instance, routes=plan.routes, spot=spot)


def best_rates(
    instance: Instance, plan: Plan, stock_prices: Mapping[str, Series]
) -> dict[str, tuple[float, ...]]:
    """For the ports whose stock has a price, with the plan's amounts and trade. The plan must be valid."""
    served, rates = _served(instance, plan), {}
    for port in instance.ports:
        if port.name in stock_prices:
            program, moved = LinearProgram(), served[port.name] + (plan.spot.get(port.name) or 0.0)
            tank = _add_tank(
                program, port.model_copy(update={"spot_market": None}), moved, stock_prices[port.name]
            )
            if (values := program.maximise(math.inf).values) is not None:
                changes = np.diff(values[tank.inventory], prepend=port.initial_inventory)
                rates[port.name] = _tidy_all(port.sign * changes + moved)
    return rates


def _served(instance: Instance, plan: Plan) -> dict[str, Floats]:
    served = {port.name: np.zeros(instance.periods) for port in instance.ports}
    for stop in (stop for route in plan.routes.values() for stop in route):
        served[stop.port][stop.period - 1] += stop.amount
    return served


def _frees_amounts(instance: Instance) -> bool:
    return not instance.full_loads and len(instance.ports) * instance.periods <= _LARGEST_WHOLE_PROGRAM


def _has_soft_limits(port: Port) -> bool:
    return bool(port.min_inventory_penalty or (port.final_inventory and port.final_inventory.penalty))


def _has_choices(port: Port) -> bool:
    """Whether any trade could cost less than the least that keeps the hard limits, which the search finds."""
    market = port.spot_market
    return market is not None and (_has_soft_limits(port) or len(set(values_of(market.price))) > 1)


def _prices(instance: Instance, plan: Plan) -> list[float]:
    """The sizes of all prices and penalties by the unit that the plan could gain on."""
    prices: list[float] = []
    for port in instance.ports:
        prices += [*values_of(port.price), port.min_inventory_penalty or 0.0]
        prices.append((port.final_inventory or FinalInventory()).penalty or 0.0)
        if port.spot_market and any(plan.spot.get(port.name, ())):
            prices += values_of(port.spot_market.price)
    return [abs(price) for price in prices if price]


def _with_free_amounts(instance: Instance, plan: Plan, served: dict[str, Floats]) -> Plan | None:
    program, balances, trades, changes = LinearProgram(), {}, {}, {}
    for port in instance.ports:
        _, balances[port.name], trades[port.name] = _add_tank(program, port, served[port.name])
    change_cost = _CHANGE_COST_SHARE * min(_prices(instance, plan), default=1.0)
    berthed = Counter((s.port, s.period) for route in plan.routes.values() for s in route if s.amount)
    for vessel in instance.vessels:
        if route := plan.routes.get(vessel.name):
            limits = _StopLimits(*np.array(list(_stop_limits(instance, vessel, route, berthed))).T)
            rows = np.array([balances[stop.port][stop.period - 1] for stop in route])
            changes[vessel.name] = _add_route(program, vessel, route, limits, rows, change_cost)
    if (values := program.maximise(math.inf).values) is None:
        return None
    routes = dict(plan.routes)
    for name, (more, less) in changes.items():
        amounts = _tidy_all([stop.amount for stop in routes[name]] + values[more] - values[less])
        routes[name] = tuple(
            stop.replace(amount=amount) for stop, amount in zip(routes[name], amounts, strict=True)
        )
    spot = {port.name: _tidy_all(values[trades[port.name]]) for port in instance.ports if port.spot_market}
    return Plan(instance=plan.instance, routes=routes, spot=spot)


class _Tank(NamedTuple):
    """Its columns and its balance rows, by period."""

    inventory: Indices
    balance: Indices
    trade: Indices


def _add_tank(program: LinearProgram, port: Port, served: Floats, stock_prices: Series = 0.0) -> _Tank:
    """PT * (inventory[t] - inventory[t-1]) + trade[t] + served[t] lies between min_rate and max_rate."""
    periods, market = len(served), port.spot_market
    inventory = program.add_columns(periods, port.hard_floor, port.capacity, stock_prices)
    offset = -served
    offset[0] += port.sign * port.initial_inventory
    balance = program.add_rows(periods, offset + port.min_rate, offset + port.max_rate)
    program.add_entries(balance, inventory, port.sign)
    program.add_entries(balance[1:], inventory[:-1], -port.sign)
    trade = np.empty(0, np.intp)
    if market:
        trade = program.add_columns(periods, upper=market.limit, objective=np.negative(market.price))
        program.add_entries(balance, trade)
        if market.total_limit is not None:
            program.add_entries(program.add_rows((), upper=market.total_limit), trade)
    if port.min_inventory_penalty:
        _add_bounds(program, inventory, port.min_inventory, math.inf, port.min_inventory_penalty)
    if final := port.final_inventory:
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


class _StopLimits(NamedTuple):
    """For one stop, or as arrays for all of a route."""

    sign: Any
    price: Any
    least_amount: Any
    most_amount: Any
    least_cargo: Any
    most_cargo: Any
    """On leaving."""
    cargo_price: Any
    """What the end reward pays for it."""


def _stop_limits(
    instance: Instance, vessel: Vessel, route: Sequence[Stop], berthed: Counter[tuple[str, int]]
) -> Iterator[_StopLimits]:
    """A waiting vessel takes a berth where one is free, and that binds it to nothing."""
    ports, docked = {port.name: port for port in instance.ports}, vessel.docked_at(instance.periods)
    cargo = vessel.initial_cargo
    for stop, following in zip(route, [*route[1:], None], strict=True):
        port, onward = ports[stop.port], following and ports[following.port]
        least, most = value_at(port.min_amount, stop.period), value_at(port.max_amount, stop.period)
        if not stop.amount:
            is_free = not (least or value_at(port.berth_fee, stop.period) or stop.period in docked)
            if is_free and berthed[stop.port, stop.period] < port.berths:
                berthed[stop.port, stop.period] += 1
            else:
                least = most = 0.0

        cargo += port.sign * stop.amount
        least_cargo, most_cargo = 0.0, min(vessel.most_aboard(port), vessel.most_aboard(onward or port))
        if instance.full_or_empty_departures and not (onward and port.shares_region_with(onward)):
            least_cargo = most_cargo = vessel.capacity if port.sign > 0 else 0.0
        if (
            vessel.empty_discount
            and onward
            and port.sign < onward.sign
            and cargo <= _EMPTY_SHARE * vessel.capacity
        ):
            most_cargo = 0.0
        cargo_price = 0.0
        terms = reward_terms(instance, vessel) if stop.period == instance.periods else None
        if terms and terms.price * cargo > terms.travel.get(stop.port, math.inf) + terms.fees:
            cargo_price = terms.price
        price = value_at(port.price, stop.period)
        yield _StopLimits(port.sign, price, least, most, least_cargo, most_cargo, cargo_price)


def _add_route(
    program: LinearProgram,
    vessel: Vessel,
    route: Sequence[Stop],
    limits: _StopLimits,
    balances: Indices,
    change_cost: float,
) -> tuple[Indices, Indices]:
    """Returns the columns for moving more and for moving less at each stop.

    cargo[s] = cargo[s-1] + PT * (amount[s] + more[s] - less[s])
    """
    count, amounts = len(route), np.array([stop.amount for stop in route])
    cargo = program.add_columns(count, limits.least_cargo, limits.most_cargo, limits.cargo_price)
    loaded = limits.sign * amounts
    loaded[0] += vessel.initial_cargo
    flow = program.add_rows(count, loaded, loaded)
    program.add_entries(flow, cargo)
    program.add_entries(flow[1:], cargo[:-1], -1)
    changes = []
    for sign, most in ((1, limits.most_amount - amounts), (-1, amounts - limits.least_amount)):
        changes.append(program.add_columns(count, 0.0, most.clip(min=0), sign * limits.price - change_cost))
        program.add_entries(flow, changes[-1], -sign * limits.sign)
        program.add_entries(balances, changes[-1], sign)
    return changes[0], changes[1]


def _tidy_all(values: Floats) -> tuple[float, ...]:
    """What is zero but for the solver's rounding becomes zero."""
    noise = _EMPTY_SHARE * values.max(initial=0.0)
    return tuple(tidy(value) if value > noise else 0.0 for value in values.tolist())
