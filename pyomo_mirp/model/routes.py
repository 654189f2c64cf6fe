"""Routes as paths through each vessel's network, and what any route costs."""

import pyomo.environ as pyo

from pyomo_mirp.instance import value_at
from pyomo_mirp.model.builder import Builder, weighted_sum


def add_arc_routes(builder: Builder) -> None:
    """Add the arcs (ta): `used` from the source, `sails` between nodes and `finishes` to the sink.

    (2) flow in = flow out, at each node that the vessel can reach

    A route does not finish before a docking, or away from its `end_port`.
    """
    block = builder.block
    sails = builder.variables("sails", block.arcs, pyo.Binary)
    finishes = builder.variables("finishes", builder.reachable, pyo.Binary)
    used = builder.variables("used", block.vessels, pyo.Binary)
    at_port = dict.fromkeys(block.nodes, 0)
    balance = builder.rows("route_balance")
    for network in builder.networks:
        if network.start is None:
            builder.rows("starts_too_late")[network.vessel.name] = used[network.vessel.name] == 0
        for node in network.nodes:
            if node == network.start:
                at_port[node] = used[network.vessel.name]
            else:
                at_port[node] = pyo.quicksum([sails[arc.key] for arc in network.arcs_in[node]])
            leaving = pyo.quicksum([finishes[node], *(sails[arc.key] for arc in network.arcs_out[node])])
            balance[node] = at_port[node] == leaving
        for node in network.no_ends:
            builder.rows("route_goes_on")[node] = finishes[node] <= 0
    builder.expressions("at_port", at_port)


def add_route_terms(builder: Builder) -> None:
    """Add the costs, rewards and duties of routes, and `sails_empty` where that is a choice that pays."""
    block, last = builder.block, builder.instance.periods
    discounted = [arc for arc in builder.arcs if arc.empty_saving]
    sails_empty = builder.variables("sails_empty", [arc.key for arc in discounted], pyo.Binary)
    for arc in discounted:
        builder.rows("empty_needs_voyage")[arc.key] = sails_empty[arc.key] <= block.sails[arc.key]
    block.travel_cost = pyo.Expression(
        expr=weighted_sum((arc.cost, block.sails[arc.key]) for arc in builder.arcs)
        - weighted_sum((arc.empty_saving, sails_empty[arc.key]) for arc in discounted)
    )

    calls = [(arc.call_fee, block.sails[arc.key]) for arc in builder.arcs if arc.call_fee]
    early = []
    for network in builder.networks:
        vessel, used = network.vessel, block.used[network.vessel.name]
        if vessel.start_period > last:
            continue
        calls.append((value_at(builder.ports[vessel.start_port].call_fee, vessel.start_period), used))
        if vessel.early_finish_reward:
            early += [(vessel.early_finish_reward * (last - n[2]), block.finishes[n]) for n in network.nodes]
        if builder.instance.must_sail(vessel):
            builder.rows("vessel_required")[vessel.name] = used == 1
    block.call_fees = pyo.Expression(expr=weighted_sum(calls))
    block.early_finish_reward = pyo.Expression(expr=weighted_sum(early))
    _add_hire(builder)


def _add_hire(builder: Builder) -> None:
    """A vessel pays for its first period, and for those that each arc takes."""
    block, terms = builder.block, []
    for network in builder.networks:
        if (hire := network.vessel.hire) and network.start:
            terms.append((hire, block.used[network.vessel.name]))
            terms += [(hire * (arc.head[2] - arc.tail[2]), block.sails[arc.key]) for arc in network.arcs]
    block.hire = pyo.Expression(expr=weighted_sum(terms))
