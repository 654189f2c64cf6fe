"""The `flow` formulation: cargo travels on the arcs, so a fraction of a vessel carries only its share."""

from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.model.berths import BERTHS
from pyomo_mirp.model.builder import FIRST_CARGO, MOST_ABOARD, REWARD_TERMS, Builder, entries_of, reads
from pyomo_mirp.model.cargo import CARGO
from pyomo_mirp.model.network import Arc, Network, Node
from pyomo_mirp.model.products import shares_of, suffixes_of
from pyomo_mirp.model.rounding import add_berth_rounding
from pyomo_mirp.model.routes import ROUTE_TERMS, add_arc_routes
from pyomo_mirp.model.tanks import TANKS


def _add_arc_cargo(builder: Builder) -> None:
    """Add `arc_cargo` and `final_cargo` for each product, where no rule fixes them.

    A vessel that must be full has a choice only if there are several products.
    """
    suffixes = suffixes_of(builder.instance).values()
    is_open = {None: True, True: len(suffixes) > 1, False: False}
    arcs = [arc.key for network in builder.networks for arc in network.arcs if is_open[arc.due_full]]
    ends = [node for node in builder.block.nodes if is_open[_ends_full(builder, node)]]
    builder.variables("arc_cargo", [key + suffix for key in arcs for suffix in suffixes])
    builder.variables("final_cargo", [node + suffix for node in ends for suffix in suffixes])


def _ends_full(builder: Builder, node: Node) -> bool | None:
    """As `Arc.due_full`, for a route that ends here."""
    return builder.ports[node[1]].loads if builder.instance.full_or_empty_departures else None


@reads(*MOST_ABOARD, "Vessel.compartments", "sails_empty")
def _add_cargo_limits(builder: Builder) -> None:
    """arc_cargo <= VC * (sails - sails_empty), and final_cargo <= VC * finishes, summed over the products

    Draft lowers VC to the most that may be aboard at either end of the arc. Where the vessel must be full,
    these are equations. A product that fits into only a part of the hold has such a row of its own.
    """
    block, discounted, suffixes = builder.block, builder.empty_savings, suffixes_of(builder.instance)
    on_arcs = entries_of(block.arc_cargo), builder.rows("arc_cargo_limit")
    at_ends = entries_of(block.final_cargo), builder.rows("final_cargo_limit")
    sails, finishes = entries_of(block.sails), entries_of(block.finishes)
    first, *others = suffixes.values()
    for network in builder.networks:
        vessel, most_aboard = network.vessel, network.most_aboard
        rooms = {
            product: room for product in suffixes if (room := vessel.room_for(product)) < vessel.capacity
        }
        passages = [
            (*on_arcs, a.key, sails[a.key], a.due_full, min(most_aboard[a.tail[1]], most_aboard[a.head[1]]))
            for a in network.arcs
        ]
        passages += [
            (*at_ends, node, finishes[node], _ends_full(builder, node), most_aboard[node[1]])
            for node in network.nodes
        ]
        for cargo, rows, key, taken, due_full, most in passages:
            if (total := cargo.get(key + first)) is None:
                continue
            for suffix in others:
                total = total + cargo[key + suffix]
            laden = taken - block.sails_empty[key] if key in discounted else taken
            rows[key] = total == vessel.capacity * laden if due_full else total <= most * laden
            for product, room in rooms.items():
                rows[*key, product] = cargo[key + suffixes[product]] <= room * laden


@reads("Vessel.capacity", *FIRST_CARGO)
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
    """cargo in + PT * amount = cargo out, for each product"""
    block, instance, vessel = builder.block, builder.instance, network.vessel
    arc_cargo, sails = entries_of(block.arc_cargo), entries_of(block.sails)
    amount, balance = entries_of(shares_of(block, "amount")), builder.rows("cargo_flow")
    first_cargo = instance.initial_cargo(vessel)

    def carried(arc: Arc, suffix: tuple[str, ...]) -> Any:
        if (cargo := arc_cargo.get(arc.key + suffix)) is not None:
            return cargo
        return vessel.capacity * sails[arc.key] if arc.due_full else 0

    for product, suffix in suffixes_of(instance).items():
        signs = {tank.port: tank.sign for tank in instance.tanks if tank.product == product}
        for node in nodes:
            arriving = [carried(arc, suffix) for arc in network.arcs_in[node]]
            if node == network.start:
                arriving.append(first_cargo[product] * block.used[vessel.name])
            if node[1] in signs:
                arriving.append(signs[node[1]] * amount[node + suffix])
            leaving = [carried(arc, suffix) for arc in network.arcs_out[node]]
            leaving.insert(0, _final_cargo(builder, network, node, suffix))
            row = pyo.quicksum(arriving) == pyo.quicksum(leaving)
            if row is not True:  # which it is where a rule leaves no room for the product
                balance[node + suffix] = row


def _final_cargo(builder: Builder, network: Network, node: Node, suffix: tuple[str, ...]) -> Any:
    if (cargo := entries_of(builder.block.final_cargo).get(node + suffix)) is not None:
        return cargo
    return network.vessel.capacity * builder.block.finishes[node] if _ends_full(builder, node) else 0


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
    suffixes = suffixes_of(builder.instance)
    rewarded = builder.variables("rewarded_cargo", [node + s for node in ends for s in suffixes.values()])
    earnings = []
    for node, (network, terms) in ends.items():
        capacity, unclaimed = network.vessel.capacity, block.finishes[node] - claims[node]
        shares = {product: rewarded[node + suffix] for product, suffix in suffixes.items()}
        plain = {s: _final_cargo(builder, network, node, s) - rewarded[node + s] for s in suffixes.values()}
        rows = builder.rows("reward_rows")
        rows[*node, "claimed"] = sum(shares.values()) <= capacity * claims[node]
        for suffix, rest in plain.items():
            rows[*node, "plain_lower", *suffix] = rest >= 0
        rows[*node, "plain_upper"] = sum(plain.values()) <= capacity * unclaimed
        earnings += [(last, terms.prices[product], share) for product, share in shares.items()]
        earnings.append((last, -terms.travel[node[1]] - terms.fees, claims[node]))
    builder.money("end_reward", earnings)


FLOW = (
    add_arc_routes,
    *ROUTE_TERMS,
    *BERTHS,
    *TANKS,
    *CARGO,
    _add_arc_cargo,
    _add_cargo_limits,
    _add_flow_at_starts,
    _add_free_flow,
    _add_full_or_empty_flow,
    _add_reward,
    add_berth_rounding,
)
