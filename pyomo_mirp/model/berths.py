"""Berths, and the amounts that vessels move there. They are the same in every formulation."""

import math
from collections import defaultdict

import pyomo.environ as pyo

from pyomo_mirp.instance import value_at
from pyomo_mirp.model.builder import MOST_ABOARD, Builder, entries_of, reads, weighted_sum
from pyomo_mirp.model.network import most_moved
from pyomo_mirp.model.products import add_shares, transfers


def _add_berths(builder: Builder) -> None:
    """Add `at_berth` (b) and `amount` (l). A vessel in dock takes no berth.

    (5) at_berth <= at_port
    """
    block = builder.block
    at_berth = builder.variables("at_berth", block.nodes, pyo.Binary)
    builder.variables("amount", block.nodes)
    add_shares(builder, "amount", ((node, builder.instance.tanks_at(node[1])) for node in block.nodes))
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
            room = most_moved(network.vessel, port)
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
    limits, by_place = builder.rows("berth_limit"), defaultdict(list)
    for node, berths in entries_of(builder.block.at_berth).items():
        by_place[node[1:]].append(berths)
    for (port, period), vessels in by_place.items():
        if builder.record.bounds_as_rows or len(vessels) > builder.ports[port].berths:
            limits[port, period] = pyo.quicksum(vessels) <= builder.ports[port].berths


@reads("Tank.price")
def _add_revenue(builder: Builder) -> None:
    moves = transfers(builder.block, builder.instance)
    builder.money("revenue", ((t, value_at(tank.price, t), moved) for (_, _, t), tank, moved in moves))


@reads("Tank.delivery_value")
def _add_delivery_values(builder: Builder) -> None:
    has_any = any(tank.delivery_value for tank in builder.instance.tanks)
    moves = transfers(builder.block, builder.instance) if has_any else ()
    worth = weighted_sum((tank.delivery_value, moved) for _, tank, moved in moves)
    builder.expression("steering", worth, "deliveries")


@reads("Port.berth_fee")
def _add_berth_fees(builder: Builder) -> None:
    fees, berths = {name: port.berth_fee for name, port in builder.ports.items()}, builder.block.at_berth
    builder.money("berth_fees", ((t, value_at(fees[p], t), b) for (_, p, t), b in entries_of(berths).items()))


BERTHS = (
    _add_berths,
    _add_least_amounts,
    _add_most_amounts,
    _add_berth_limits,
    _add_revenue,
    _add_delivery_values,
    _add_berth_fees,
)
