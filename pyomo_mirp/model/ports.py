"""Berths and port inventories, which are the same in every formulation."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import Port, value_at
from pyomo_mirp.model.builder import MOST_ABOARD, Builder, entries_of, reads, weighted_sum


def _add_berths(builder: Builder) -> None:
    """Add `at_berth` (b) and `amount` (l). A vessel in dock takes no berth.

    (5) at_berth <= at_port
    """
    block = builder.block
    at_berth = builder.variables("at_berth", block.nodes, pyo.Binary)
    builder.variables("amount", block.nodes)
    docked = {network.vessel.name: network.docked for network in builder.networks}
    present = builder.rows("berth_needs_vessel")
    for node, berths in at_berth.items():
        present[node] = berths <= (0 if node[2] in docked[node[0]] else block.at_port[node])


@reads("Port.min_amount", "Instance.full_loads", "Vessel.capacity")
def _add_least_amounts(builder: Builder) -> None:
    """(6) LRmin * at_berth <= amount. With `full_loads`, LRmin is at least VC."""
    instance, as_printed = builder.instance, builder.record.bounds_as_rows
    amount, rows = entries_of(builder.block.amount), builder.rows("least_amount")
    loads = {vessel.name: vessel.capacity if instance.full_loads else 0.0 for vessel in instance.vessels}
    limits = {port.name: port.min_amount for port in instance.ports}
    for node, berths in entries_of(builder.block.at_berth).items():
        vessel, port, period = node
        least = max(value_at(limits[port], period), loads[vessel])
        if least or as_printed:
            rows[node] = amount[node] >= least * berths


@reads("Port.max_amount", "Instance.full_loads", *MOST_ABOARD)
def _add_most_amounts(builder: Builder) -> None:
    """(6) amount <= LRmax * at_berth. With `full_loads`, a port whose limits exclude VC gives no berth."""
    instance, as_printed = builder.instance, builder.record.bounds_as_rows
    amount, rows = entries_of(builder.block.amount), builder.rows("most_amount")
    limits = {}
    for network in builder.networks:
        for port in instance.ports:
            room = max(0.0, network.most_aboard[port.name])
            if as_printed:
                room = network.vessel.capacity if instance.full_loads else math.inf
            limits[network.vessel.name, port.name] = (port.max_amount, room)
    bounds = {}
    for node, berths in entries_of(builder.block.at_berth).items():
        at_port, room = limits[node[:2]]
        most = min(value_at(at_port, node[2]), room)
        rows[node] = amount[node] <= most * berths
        bounds[node] = (None, most)
    builder.limit("amount", bounds, by_rows=as_printed)


@reads("Port.berths")
def _add_berth_limits(builder: Builder) -> None:
    """(10) sum over vessels of at_berth <= B"""
    limits = builder.rows("berth_limit")
    for (port, period), vessels in _by_place(builder.block.at_berth).items():
        if builder.record.bounds_as_rows or len(vessels) > builder.ports[port].berths:
            limits[port, period] = pyo.quicksum(vessels) <= builder.ports[port].berths


@reads("Port.price")
def _add_revenue(builder: Builder) -> None:
    builder.expression("revenue", _priced(builder, builder.block.amount, "price"))


@reads("Port.berth_fee")
def _add_berth_fees(builder: Builder) -> None:
    builder.expression("berth_fees", _priced(builder, builder.block.at_berth, "berth_fee"))


def _priced(builder: Builder, variable: Any, field: str) -> Any:
    prices = {name: getattr(port, field) for name, port in builder.ports.items()}
    return weighted_sum(
        (value_at(prices[port], period), term) for (_, port, period), term in entries_of(variable).items()
    )


def _by_place(variable: Any) -> dict[tuple[str, int], list[Any]]:
    """The entries of a variable over nodes, by port and period."""
    found = defaultdict(list)
    for node, entry in entries_of(variable).items():
        found[node[1:]].append(entry)
    return found


def _places(builder: Builder) -> Iterator[tuple[Port, int]]:
    return product(builder.instance.ports, range(1, builder.instance.periods + 1))


@reads("Port.min_rate", "Port.max_rate")
def _add_rates(builder: Builder) -> None:
    """Add `rate` (pr).

    (7) PRmin <= rate <= PRmax
    """
    builder.bounded_variables(
        "rate", {(p.name, t): (value_at(p.min_rate, t), value_at(p.max_rate, t)) for p, t in _places(builder)}
    )


@reads("Port.capacity", "Port.min_inventory", "Port.min_inventory_penalty")
def _add_tanks(builder: Builder) -> None:
    """Add `port_inventory` (pi).

    (8) 0 <= port_inventory <= PC, where a hard `min_inventory` takes the place of 0
    """
    builder.bounded_variables(
        "port_inventory",
        {(p.name, t): (value_at(p.hard_floor, t), value_at(p.capacity, t)) for p, t in _places(builder)},
    )


@reads("Port.initial_inventory")
def _add_port_balances(builder: Builder) -> None:
    """(3) port_inventory[t] = port_inventory[t-1] + PT * (rate - sum over vessels of amount - spot)"""
    block = builder.block
    rate, inventory, served = (
        entries_of(block.rate),
        entries_of(block.port_inventory),
        _by_place(block.amount),
    )
    for place, traded in block.spot.items():
        served[place].append(traded)
    balance = builder.rows("port_balance")
    for port, period in _places(builder):
        place, sign = (port.name, period), port.sign
        before = inventory[port.name, period - 1] if period > 1 else port.initial_inventory
        if period == 1 and port is builder.instance.ports[0]:
            before += block.bound_check
        change = weighted_sum([(sign, rate[place]), *((-sign, term) for term in served[place])])
        balance[place] = inventory[place] == before + change


@reads("Port.spot_market")
def _add_spot_markets(builder: Builder) -> None:
    block = builder.block
    markets = {port.name: port.spot_market for port in builder.instance.ports if port.spot_market}
    spot = builder.bounded_variables(
        "spot", {(name, t): (0, value_at(m.limit, t)) for name, m in markets.items() for t in block.periods}
    )
    for name, market in markets.items():
        if market.total_limit is not None:
            builder.rows("spot_total")[name] = pyo.quicksum(spot[name, :]) <= market.total_limit
    builder.expression(
        "spot_cost",
        weighted_sum((value_at(markets[name].price, t), traded) for (name, t), traded in spot.items()),
    )


@reads("Port.min_inventory", "Port.min_inventory_penalty")
def _add_soft_floors(builder: Builder) -> None:
    """port_inventory + shortfall >= min_inventory, where that has a penalty."""
    block = builder.block
    floors = {
        (port.name, period): (floor, port.min_inventory_penalty)
        for port in builder.instance.ports
        if port.min_inventory_penalty
        for period in block.periods
        if (floor := value_at(port.min_inventory, period))
    }
    shortfall = builder.variables("min_inventory_shortfall", list(floors))
    builder.limit("min_inventory_shortfall", {place: (None, floor) for place, (floor, _) in floors.items()})
    for place, (floor, _) in floors.items():
        builder.rows("min_inventory")[place] = block.port_inventory[place] + shortfall[place] >= floor
    builder.expression(
        "min_inventory_penalty",
        weighted_sum((penalty, shortfall[place]) for place, (_, penalty) in floors.items()),
    )


@reads("Port.final_inventory")
def _add_final_inventories(builder: Builder) -> None:
    """minimum - miss <= port_inventory[T] <= maximum + miss, where only soft bounds have a miss."""
    block = builder.block
    targets = {port.name: port.final_inventory for port in builder.instance.ports if port.final_inventory}
    penalties = {name: target.penalty for name, target in targets.items() if target.penalty is not None}
    misses = builder.variables("final_inventory_miss", list(penalties))
    for name, target in targets.items():
        final = block.port_inventory[name, builder.instance.periods]
        miss = misses[name] if name in penalties else 0
        builder.rows("final_minimum")[name] = final + miss >= target.minimum
        if target.maximum is not None:
            builder.rows("final_maximum")[name] = final - miss <= target.maximum
    builder.expression(
        "final_inventory_penalty",
        weighted_sum((penalty, misses[name]) for name, penalty in penalties.items()),
    )


PORTS = (
    _add_berths,
    _add_least_amounts,
    _add_most_amounts,
    _add_berth_limits,
    _add_revenue,
    _add_berth_fees,
    _add_rates,
    _add_tanks,
    _add_spot_markets,
    _add_port_balances,
    _add_soft_floors,
    _add_final_inventories,
)
