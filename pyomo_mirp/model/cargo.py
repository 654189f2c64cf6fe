"""Cargo by vessel and period."""

from collections import defaultdict

from pyomo_mirp.model.builder import FIRST_CARGO, MOST_ABOARD, Builder, entries_of, reads, weighted_sum
from pyomo_mirp.model.network import due_cargo
from pyomo_mirp.model.products import add_shares, shares_of, suffixes_of, transfers
from pyomo_mirp.model.stowage import add_stowage
from pyomo_mirp.model.trips import add_trip_limits


@reads("Vessel.capacity")
def _add_cargo(builder: Builder) -> None:
    """Add `cargo` (vi).

    (9) 0 <= cargo <= VC
    """
    periods, vessels = range(1, builder.instance.periods + 1), builder.instance.vessels
    builder.bounded_variables("cargo", {(v.name, t): (0, v.capacity) for v in vessels for t in periods})


def _add_cargo_shares(builder: Builder) -> None:
    add_shares(builder, "cargo", ((key, builder.instance.products) for key in builder.block.cargo))


@reads(*FIRST_CARGO)
def _add_cargo_balances(builder: Builder) -> None:
    """(4) cargo[t] = cargo[t-1] + sum over ports of PT * amount, for each product"""
    block, instance, moves = builder.block, builder.instance, defaultdict(list)
    cargo, suffixes = entries_of(shares_of(block, "cargo")), suffixes_of(instance)
    for (name, _, period), tank, moved in transfers(block, instance):
        moves[name, period, tank.product].append((tank.sign, moved))
    balance = builder.rows("cargo_balance")
    for vessel in instance.vessels:
        for product, before in instance.initial_cargo(vessel).items():
            for period in block.periods:
                key = (vessel.name, period, *suffixes[product])
                balance[key] = cargo[key] == before + weighted_sum(moves[vessel.name, period, product])
                before = cargo[key]


CARGO = (_add_cargo, _add_cargo_shares, _add_cargo_balances, add_stowage, add_trip_limits)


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
            _, name, period = node
            port, excess = builder.ports[name], vessel.capacity - network.most_aboard[name]
            deepest = [period] if port.loads else []
            # The network has already judged the cargo that the vessel starts with.
            deepest += [period - 1] if port.discharges and period > vessel.start_period else []
            for then, key in zip(deepest if excess > 0 else (), (node, (*node, "arriving")), strict=False):
                builder.rows("draft")[key] = (
                    block.cargo[vessel.name, then] + excess * block.at_port[node] <= vessel.capacity
                )
