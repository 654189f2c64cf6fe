"""Routes as paths through each vessel's network, and what any route costs."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import as_numeric

from pyomo_mirp.instance import value_at
from pyomo_mirp.model.builder import Builder, entries_of, reads


def add_index_sets(builder: Builder) -> None:
    """The paper has berths and amounts at nodes that a vessel cannot reach, too."""
    instance, networks = builder.instance, builder.networks
    periods = builder.add("periods", pyo.RangeSet(instance.periods))
    ports = builder.add("ports", pyo.Set(dimen=1, initialize=list(builder.ports)))
    builder.add("tanks", pyo.Set(dimen=1, initialize=[tank.name for tank in instance.tanks]))
    builder.add("products", pyo.Set(dimen=1, initialize=instance.products))
    vessels = builder.add("vessels", pyo.Set(dimen=1, initialize=[v.name for v in instance.vessels]))
    if builder.record.bounds_as_rows:
        nodes = list(product(vessels, ports, periods))
    else:
        nodes = [node for network in networks for node in network.nodes]
    builder.add("nodes", pyo.Set(dimen=3, initialize=nodes))
    builder.add("arcs", pyo.Set(dimen=4, initialize=[arc.key for n in networks for arc in n.arcs]))


def add_arc_routes(builder: Builder) -> None:
    """Add the arcs (ta): `used` from the source, `sails` between nodes and `finishes` to the sink.

    (2) flow in = flow out, at each node that the vessel can reach

    A route does not finish before a docking, or away from its `end_port`.
    """
    block = builder.block
    sails = builder.variables("sails", block.arcs, pyo.Binary)
    finishes = builder.variables("finishes", [node for n in builder.networks for node in n.nodes], pyo.Binary)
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


@reads("sails_empty")
def _add_empty_voyages(builder: Builder) -> None:
    """Add `sails_empty` where that is a choice that pays. Steps that depend on its indices read its name."""
    sails_empty = builder.variables("sails_empty", list(builder.empty_savings), pyo.Binary)
    for key in builder.empty_savings:
        builder.rows("empty_needs_voyage")[key] = sails_empty[key] <= builder.block.sails[key]


@reads("Voyage.cost", "Vessel.empty_discount")
def _add_travel_cost(builder: Builder) -> None:
    block, sails, costs = builder.block, entries_of(builder.block.sails), []
    for network in builder.networks:
        legs = {key: leg.cost for key, leg in builder.instance.legs(network.vessel).items()}
        for arc in network.arcs:
            _, origin, period, destination = arc.key
            cost = value_at(legs[origin, destination], period)
            if arc.to_load and arc.due_full is False:
                cost -= cost * network.vessel.empty_discount
            costs.append((period, cost, sails[arc.key]))
    savings = [(key[2], -saving, block.sails_empty[key]) for key, saving in builder.empty_savings.items()]
    builder.money("travel_cost", costs + savings)


@reads("Port.call_fee", "Vessel.call_begun")
def _add_call_fees(builder: Builder) -> None:
    fees = {name: port.call_fee for name, port in builder.ports.items() if port.call_fee}
    sails = entries_of(builder.block.sails)
    calls = [
        (arc.head[2], value_at(fees[arc.head[1]], arc.head[2]), sails[arc.key])
        for network in builder.networks
        for arc in network.arcs
        if arc.head[1] in fees and arc.head[1] != arc.tail[1]
    ]
    for name, port, period in (n.start for n in builder.networks if n.start and not n.vessel.call_begun):
        calls.append((period, value_at(fees.get(port, 0.0), period), builder.block.used[name]))
    builder.money("call_fees", calls)


@reads("Vessel.early_finish_reward")
def _add_early_finish_reward(builder: Builder) -> None:
    finishes, last = entries_of(builder.block.finishes), builder.instance.periods
    rewards = [
        payment
        for network in builder.networks
        if (reward := network.vessel.early_finish_reward)
        for node in network.nodes
        for payment in _in_each_period(builder, node[2] + 1, last, reward, finishes[node])
    ]
    builder.money("early_finish_reward", rewards)


@reads("Vessel.required")
def _add_required_vessels(builder: Builder) -> None:
    for vessel in filter(builder.instance.must_sail, builder.instance.vessels):
        builder.rows("vessel_required")[vessel.name] = builder.block.used[vessel.name] == 1


@reads("Vessel.hire", "Vessel.committed_until", "Vessel.hours_to_go")
def _add_hire(builder: Builder) -> None:
    """A vessel pays for its committed periods in any case. Of the others, it pays for those that it uses."""
    sails, payments = entries_of(builder.block.sails), list[tuple[int, float, Any]]()
    for network in builder.networks:
        vessel, start = network.vessel, network.vessel.start_period
        if vessel.hire and network.start:
            first_open = start + len(vessel.committed_periods(builder.instance.periods))
            spans = [
                (1, vessel.periods_under_way, builder.block.used[vessel.name]),
                (start, first_open - 1, as_numeric(1)),
                (first_open, start, builder.block.used[vessel.name]),
                *((max(arc.tail[2] + 1, first_open), arc.head[2], sails[arc.key]) for arc in network.arcs),
            ]
            for first, last, term in spans:
                payments += _in_each_period(builder, first, last, vessel.hire, term)
    builder.money("hire", payments)


@reads("Vessel.fixed_cost")
def _add_fixed_costs(builder: Builder) -> None:
    vessels = (network.vessel for network in builder.networks if network.start)
    builder.money("fixed_cost", ((v.start_period, v.fixed_cost, builder.block.used[v.name]) for v in vessels))


def _in_each_period(
    builder: Builder, first: int, last: int, weight: float, term: Any
) -> Iterator[tuple[int, float, Any]]:
    """As one payment for the firm periods from first to last, and one for the others."""
    firm = builder.instance.firm_periods
    if first <= firm and first <= last:
        yield first, weight * (min(last, firm) - first + 1), term
    if firm < last and first <= last:
        yield last, weight * (last - max(first, firm + 1) + 1), term


ROUTE_TERMS = (
    _add_empty_voyages,
    _add_required_vessels,
    _add_travel_cost,
    _add_call_fees,
    _add_early_finish_reward,
    _add_hire,
    _add_fixed_costs,
)
