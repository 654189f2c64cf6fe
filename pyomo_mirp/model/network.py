"""Each vessel's network of ports and periods, with the rules of the instance written on its arcs."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_mirp.instance import Instance, Port, Vessel, Voyage, value_at
from pyomo_mirp.instance.reward import RewardTerms, reward_terms

Node = tuple[str, str, int]
"""Vessel, port and period."""


class Arc(NamedTuple):
    """A voyage, or a period of waiting."""

    key: tuple[str, str, int, str]
    """Vessel, origin, period of departure and destination."""
    tail: Node
    head: Node
    cost: float
    call_fee: float
    due_cargo: float | None
    """The cargo that the vessel must have on it, if a rule sets one."""
    empty_saving: float
    """What the vessel saves if it chooses to sail it empty."""


@dataclass
class Network:
    """The nodes that one vessel can reach, in order of time, and the arcs between them."""

    vessel: Vessel
    start: Node | None
    reward: RewardTerms | None
    nodes: list[Node] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    arcs_in: dict[Node, list[Arc]] = field(default_factory=lambda: defaultdict(list))
    arcs_out: dict[Node, list[Arc]] = field(default_factory=lambda: defaultdict(list))


def build_network(instance: Instance, vessel: Vessel) -> Network:
    if vessel.start_period > instance.periods:
        return Network(vessel, start=None, reward=None)
    network = Network(
        vessel, (vessel.name, vessel.start_port, vessel.start_period), reward_terms(instance, vessel)
    )
    ports = {port.name: port for port in instance.ports}
    legs_from: dict[str, list[Voyage]] = defaultdict(list)
    for leg in instance.legs(vessel).values():
        legs_from[leg.origin].append(leg)

    for period in range(vessel.start_period, instance.periods + 1):
        for origin in instance.ports:
            node = (vessel.name, origin.name, period)
            if node != network.start and node not in network.arcs_in:
                continue
            network.nodes.append(node)
            for leg in legs_from[origin.name]:
                if period + leg.time <= instance.periods:
                    arc = _arc(instance, vessel, leg, origin, ports[leg.destination], period)
                    network.arcs.append(arc)
                    network.arcs_out[node].append(arc)
                    network.arcs_in[arc.head].append(arc)
    return network


def due_cargo(instance: Instance, vessel: Vessel, port: Port) -> float | None:
    """The cargo with which a vessel must leave the port's region or end its route there, if any."""
    if not instance.full_or_empty_departures:
        return None
    return vessel.capacity if port.kind == "production" else 0.0


def _arc(
    instance: Instance, vessel: Vessel, leg: Voyage, origin: Port, destination: Port, period: int
) -> Arc:
    arrival = period + leg.time
    due = None if origin.shares_region_with(destination) else due_cargo(instance, vessel, origin)
    cost = value_at(leg.cost, period)
    saving = cost * vessel.empty_discount if origin.sign < destination.sign else 0.0
    if due == 0:
        cost, saving = cost - saving, 0.0
    return Arc(
        key=(vessel.name, origin.name, period, destination.name),
        tail=(vessel.name, origin.name, period),
        head=(vessel.name, destination.name, arrival),
        cost=cost,
        call_fee=0.0 if origin is destination else value_at(destination.call_fee, arrival),
        due_cargo=due,
        empty_saving=saving,
    )
