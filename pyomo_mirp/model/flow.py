"""The `flow` formulation: cargo travels on the arcs, so a fraction of a vessel carries only its share."""

from itertools import product
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.model.builder import MOST_ABOARD, REWARD_TERMS, Builder, entries_of, reads, weighted_sum
from pyomo_mirp.model.cargo import add_cargo, add_cargo_balances
from pyomo_mirp.model.network import Arc, Network, Node, due_cargo
from pyomo_mirp.model.ports import PORTS
from pyomo_mirp.model.rounding import add_berth_rounding
from pyomo_mirp.model.routes import ROUTE_TERMS, add_arc_routes


def _add_arc_cargo(builder: Builder) -> None:
    """Add `arc_cargo` and `final_cargo`, where no rule fixes them."""
    free = [arc.key for network in builder.networks for arc in network.arcs if arc.due_full is None]
    builder.variables("arc_cargo", free)
    builder.variables("final_cargo", [] if builder.instance.full_or_empty_departures else builder.block.nodes)


@reads(*MOST_ABOARD, "sails_empty")
def _add_cargo_limits(builder: Builder) -> None:
    """arc_cargo <= VC * (sails - sails_empty), and final_cargo <= VC * finishes

    Draft lowers VC to the most that may be aboard at either end of the arc.
    """
    block, discounted = builder.block, builder.empty_savings
    arc_limit, final_limit = builder.rows("arc_cargo_limit"), builder.rows("final_cargo_limit")
    most_on = {
        (network.vessel.name, origin, destination): min(at_origin, at_destination)
        for network in builder.networks
        for (origin, at_origin), (destination, at_destination) in product(
            network.most_aboard.items(), repeat=2
        )
    }
    sails, finishes = entries_of(block.sails), entries_of(block.finishes)
    for key, cargo in entries_of(block.arc_cargo).items():
        laden = sails[key] - block.sails_empty[key] if discounted and key in discounted else sails[key]
        arc_limit[key] = cargo <= most_on[key[0], key[1], key[3]] * laden
    for node, cargo in entries_of(block.final_cargo).items():
        final_limit[node] = cargo <= most_on[node[0], node[1], node[1]] * finishes[node]


@reads("Vessel.capacity", "Vessel.initial_cargo")
def _add_flow_at_starts(builder: Builder) -> None:
    for network in builder.networks:
        _balance_cargo(builder, network, network.nodes[:1])


def _add_free_flow(builder: Builder) -> None:
    """These rows hold no number, so an update leaves them alone."""
    if not builder.instance.full_or_empty_departures:
        for network in builder.networks:
            _balance_cargo(builder, network, network.nodes[1:])


@reads("Vessel.capacity")
def _add_full_or_empty_flow(builder: Builder) -> None:
    if builder.instance.full_or_empty_departures:
        for network in builder.networks:
            _balance_cargo(builder, network, network.nodes[1:])


def _balance_cargo(builder: Builder, network: Network, nodes: list[Node]) -> None:
    """cargo in + PT * amount = cargo out"""
    block, vessel, balance = builder.block, network.vessel, builder.rows("cargo_flow")
    arc_cargo, sails = entries_of(block.arc_cargo), entries_of(block.sails)

    def carried(arc: Arc) -> Any:
        if arc.due_full is None:
            return arc_cargo[arc.key]
        return vessel.capacity * sails[arc.key] if arc.due_full else 0

    for node in nodes:
        arriving = [carried(arc) for arc in network.arcs_in[node]]
        if node == network.start:
            arriving.append(vessel.initial_cargo * block.used[vessel.name])
        leaving = [_final_cargo(builder, network, node), *map(carried, network.arcs_out[node])]
        moved = builder.ports[node[1]].sign * block.amount[node]
        balance[node] = pyo.quicksum([*arriving, moved]) == pyo.quicksum(leaving)


def _final_cargo(builder: Builder, network: Network, node: Node) -> Any:
    due = due_cargo(builder.instance, network.vessel, builder.ports[node[1]])
    return builder.block.final_cargo[node] if due is None else due * builder.block.finishes[node]


@reads(*REWARD_TERMS)
def _add_reward(builder: Builder) -> None:
    """Split each sink arc of the last period in two; the share that `claims_reward` earns (11).

    The solver claims only what pays, so no big-M constant is needed.
    """
    block, last = builder.block, builder.instance.periods
    ends = {
        node: (network, terms)
        for network in builder.networks
        if (terms := reward_terms(builder.instance, network.vessel))
        for node in network.last_nodes(last)
        if node[1] in terms.travel
        and terms.price * network.vessel.capacity > terms.travel[node[1]] + terms.fees
    }
    claims = builder.variables("claims_reward", list(ends), pyo.Binary)
    rewarded = builder.variables("rewarded_cargo", list(ends))
    earnings = []
    for node, (network, terms) in ends.items():
        capacity, unclaimed = network.vessel.capacity, block.finishes[node] - claims[node]
        plain = _final_cargo(builder, network, node) - rewarded[node]
        for key, row in {
            "claimed": rewarded[node] <= capacity * claims[node],
            "plain_lower": plain >= 0,
            "plain_upper": plain <= capacity * unclaimed,
        }.items():
            builder.rows("reward_rows")[*node, key] = row
        earnings += [(terms.price, rewarded[node]), (-terms.travel[node[1]] - terms.fees, claims[node])]
    builder.expression("end_reward", weighted_sum(earnings))


FLOW = (
    add_arc_routes,
    *ROUTE_TERMS,
    *PORTS,
    add_cargo,
    add_cargo_balances,
    _add_arc_cargo,
    _add_cargo_limits,
    _add_flow_at_starts,
    _add_free_flow,
    _add_full_or_empty_flow,
    _add_reward,
    add_berth_rounding,
)
