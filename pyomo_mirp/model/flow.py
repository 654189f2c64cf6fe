"""The `flow` formulation: cargo travels on the arcs, so a fraction of a vessel carries only its share."""

from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance
from pyomo_mirp.model.builder import Builder, checkpoint, weighted_sum
from pyomo_mirp.model.cargo import add_cargo
from pyomo_mirp.model.network import Network, Node, due_cargo
from pyomo_mirp.model.ports import add_berths, add_inventories
from pyomo_mirp.model.rounding import add_berth_rounding
from pyomo_mirp.model.routes import add_arc_routes, add_route_terms


def build_flow(block: Any, instance: Instance) -> None:
    builder = Builder(block, instance)
    builder.add_index_sets()
    add_arc_routes(builder)
    add_route_terms(builder)
    add_berths(builder)
    add_inventories(builder)
    add_cargo(builder)
    _add_cargo_flow(builder)
    _add_reward(builder)
    add_berth_rounding(builder)


def _add_cargo_flow(builder: Builder) -> None:
    """Add `arc_cargo` and `final_cargo`, where no rule fixes them.

    arc_cargo <= VC * (sails - sails_empty)
    final_cargo <= VC * finishes
    cargo in + PT * amount = cargo out, at each node

    Draft lowers VC to the most that may be aboard at either end of the arc.
    """
    block, instance = builder.block, builder.instance
    arc_cargo = builder.variables("arc_cargo", [arc.key for arc in builder.arcs if arc.due_cargo is None])
    final_cargo = builder.variables("final_cargo", [] if instance.full_or_empty_departures else block.nodes)
    arc_limit, final_limit, balance = map(
        builder.rows, ("arc_cargo_limit", "final_cargo_limit", "cargo_flow")
    )
    for network in builder.networks:
        checkpoint()
        vessel, most_aboard, carried = network.vessel, network.most_aboard, {}
        for arc in network.arcs:
            sails = block.sails[arc.key]
            if arc.due_cargo is None:
                laden = sails - block.sails_empty[arc.key] if arc.empty_saving else sails
                most = min(most_aboard[arc.tail[1]], most_aboard[arc.head[1]])
                arc_limit[arc.key] = arc_cargo[arc.key] <= most * laden
                carried[arc.key] = arc_cargo[arc.key]
            else:
                carried[arc.key] = arc.due_cargo * sails if arc.due_cargo else 0
        for node in network.nodes:
            arriving = [carried[arc.key] for arc in network.arcs_in[node]]
            if node == network.start:
                arriving.append(vessel.initial_cargo * block.used[vessel.name])
            if not instance.full_or_empty_departures:
                final_limit[node] = final_cargo[node] <= most_aboard[node[1]] * block.finishes[node]
            leaving = [
                _final_cargo(builder, network, node),
                *(carried[arc.key] for arc in network.arcs_out[node]),
            ]
            moved = builder.ports[node[1]].sign * block.amount[node]
            balance[node] = pyo.quicksum([*arriving, moved]) == pyo.quicksum(leaving)


def _final_cargo(builder: Builder, network: Network, node: Node) -> Any:
    due = due_cargo(builder.instance, network.vessel, builder.ports[node[1]])
    return builder.block.final_cargo[node] if due is None else due * builder.block.finishes[node]


def _add_reward(builder: Builder) -> None:
    """Split each sink arc of the last period in two; the share that `claims_reward` earns (11).

    The solver claims only what pays, so no big-M constant is needed.
    """
    block, last = builder.block, builder.instance.periods
    ends = {
        node: (network, terms)
        for network in builder.networks
        if (terms := network.reward)
        for node in network.nodes
        if node[2] == last
        and node[1] in terms.travel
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
    block.end_reward = pyo.Expression(expr=weighted_sum(earnings))
