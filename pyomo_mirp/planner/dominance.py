"""Rows that keep one plan out of each set of equally good ones. Only the planner's own model has them.

A vessel that waits and then sails could sail at once and wait at its destination. So some best plan has
each vessel depart, or end its route, only from a berth or from its start. Without this a solver wades
through every way to spread the waiting. Good means `score`, in which a voyage costs the same on either
side of the last firm period.
"""

from itertools import permutations

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.model.builder import Builder


def add_dominance(builder: Builder) -> None:
    block, instance = builder.block, builder.instance
    rows = builder.rows("departs_from_berth")
    for network in builder.networks:
        is_due_somewhere = network.vessel.dockings or network.vessel.end_port
        if is_due_somewhere or not _waiting_is_the_same_everywhere(instance, network.vessel):
            continue
        may_pass_through = _a_detour_can_pay(instance, network.vessel)
        for node in network.nodes:
            _, port, period = node
            if period == instance.periods:
                continue
            departures = [block.sails[arc.key] for arc in network.arcs_out[node] if arc.head[1] != port]
            reasons = [block.at_berth[node]]
            if node == network.start:
                reasons.append(block.used[network.vessel.name])
            if may_pass_through:
                reasons += [block.sails[arc.key] for arc in network.arcs_in[node] if arc.tail[1] != port]
            rows[node] = pyo.quicksum([block.finishes[node], *departures]) <= pyo.quicksum(reasons)


def _waiting_is_the_same_everywhere(instance: Instance, vessel: Vessel) -> bool:
    legs = instance.legs(vessel).values()
    costs = [leg.cost for leg in legs] + [port.call_fee for port in instance.ports]
    waiting_is_free = not any(any(values_of(leg.cost)) for leg in legs if leg.origin == leg.destination)
    return waiting_is_free and all(len(set(values_of(cost))) == 1 for cost in costs)


def _a_detour_can_pay(instance: Instance, vessel: Vessel) -> bool:
    """Whether passing through a port without berthing can be quicker, cheaper, or the only way."""
    ports = {port.name: port for port in instance.ports}
    if any(a.shares_region_with(b) and a.sign != b.sign for a, b in permutations(instance.ports, 2)):
        return True
    lengths = {}
    for (origin, destination), leg in instance.legs(vessel).items():
        laden = value_at(leg.cost, 1)
        is_ballast = ports[origin].is_ballast_leg_to(ports[destination])
        empty = laden * (1 - vessel.empty_discount) if is_ballast else laden
        if origin != destination:
            lengths[origin, destination] = (leg.time, laden, empty)
    for (origin, via), first in lengths.items():
        for destination in ports:
            if destination != origin and (second := lengths.get((via, destination))):
                direct = lengths.get((origin, destination))
                if direct is None or any(
                    a + b < c - 1e-9 for a, b, c in zip(first, second, direct, strict=True)
                ):
                    return True
    return False
