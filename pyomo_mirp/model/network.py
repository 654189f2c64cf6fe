"""Each vessel's network of ports and periods, with the rules of the instance written on its arcs."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from heapq import heappop, heappush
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


def build_network(instance: Instance, vessel: Vessel, within: Container[Node] | None = None) -> Network:
    """With `within`, only what the vessel can reach through those nodes, and no other node is visited."""
    start = (vessel.name, vessel.start_port, vessel.start_period)
    if vessel.start_period > instance.periods or (within is not None and start not in within):
        return Network(vessel, start=None, reward=None)
    network = Network(vessel, start, reward=None)
    positions = {port.name: position for position, port in enumerate(instance.ports)}
    legs_from: dict[str, list[Voyage]] = defaultdict(list)
    for leg in instance.legs(vessel).values():
        legs_from[leg.origin].append(leg)

    reached = [(vessel.start_period, positions[vessel.start_port])]
    while reached:
        period, position = heappop(reached)
        origin = instance.ports[position]
        node = (vessel.name, origin.name, period)
        network.nodes.append(node)
        for leg in legs_from[origin.name]:
            arrival, target = period + leg.time, positions[leg.destination]
            head = (vessel.name, leg.destination, arrival)
            if arrival > instance.periods or (within is not None and head not in within):
                continue
            if head not in network.arcs_in:
                heappush(reached, (arrival, target))
            arc = _arc(instance, vessel, leg, origin, instance.ports[target], period)
            network.arcs.append(arc)
            network.arcs_out[node].append(arc)
            network.arcs_in[head].append(arc)
    if network.nodes[-1][2] == instance.periods:
        network.reward = reward_terms(instance, vessel)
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
