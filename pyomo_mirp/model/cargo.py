"""Cargo as one number for each vessel and period."""

from collections import defaultdict

from pyomo_mirp.model.builder import MOST_ABOARD, Builder, entries_of, reads, weighted_sum
from pyomo_mirp.model.network import due_cargo


@reads("Vessel.capacity")
def add_cargo(builder: Builder) -> None:
    """Add `cargo` (vi).

    (9) 0 <= cargo <= VC
    """
    periods, vessels = range(1, builder.instance.periods + 1), builder.instance.vessels
    builder.bounded_variables("cargo", {(v.name, t): (0, v.capacity) for v in vessels for t in periods})


@reads("Vessel.initial_cargo")
def add_cargo_balances(builder: Builder) -> None:
    """(4) cargo[t] = cargo[t-1] + sum over ports of PT * amount"""
    block, vessels = builder.block, builder.instance.vessels
    cargo, signs = entries_of(block.cargo), {name: port.sign for name, port in builder.ports.items()}
    moves = defaultdict(list)
    for (name, port, period), amount in entries_of(block.amount).items():
        moves[name, period].append((signs[port], amount))
    balance = builder.rows("cargo_balance")
    for vessel in vessels:
        for period in block.periods:
            key = (vessel.name, period)
            before = cargo[vessel.name, period - 1] if period > 1 else vessel.initial_cargo
            balance[key] = cargo[key] == before + weighted_sum(moves[key])


@reads("Vessel.capacity", "sails_empty")
def add_departure_rules(builder: Builder) -> None:
    """Tie `cargo` to the departures that must be full or empty, or that claim the discount for it."""
    block, discounted = builder.block, builder.empty_savings
    if not (discounted or builder.instance.full_or_empty_departures):
        return
    for network in builder.networks:
        vessel = network.vessel
        for node in network.nodes:
            _, port, period = node
            arcs = network.arcs_out[node]
            departures = [(arc.due_full, block.sails[arc.key]) for arc in arcs if arc.due_full is not None]
            departures += [(False, block.sails_empty[arc.key]) for arc in arcs if arc.key in discounted]
            if (due := due_cargo(builder.instance, vessel, builder.ports[port])) is not None:
                departures.append((due > 0, block.finishes[node]))
            cargo = block.cargo[vessel.name, period]
            if full := [(vessel.capacity, taken) for due, taken in departures if due]:
                builder.rows("departs_full")[node] = cargo >= weighted_sum(full)
            if empty := [(vessel.capacity, taken) for due, taken in departures if not due]:
                builder.rows("departs_empty")[node] = cargo + weighted_sum(empty) <= vessel.capacity


@reads(*MOST_ABOARD)
def add_draft(builder: Builder) -> None:
    """cargo + (VC - most aboard) * at_port <= VC, after loading or before unloading, when it lies deepest."""
    block = builder.block
    for network in builder.networks:
        vessel = network.vessel
        if min(network.most_aboard.values()) >= vessel.capacity:
            continue
        for node in network.nodes:
            _, port, period = node
            deepest = period if builder.ports[port].sign > 0 else period - 1
            excess = vessel.capacity - network.most_aboard[port]
            # The network has already judged the cargo that the vessel starts with.
            if excess > 0 and deepest >= vessel.start_period:
                builder.rows("draft")[node] = (
                    block.cargo[vessel.name, deepest] + excess * block.at_port[node] <= vessel.capacity
                )
