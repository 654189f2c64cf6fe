"""Each vessel's network of ports and periods, with the rules of the instance written on its arcs."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from typing import NamedTuple

from pyomo_mirp.instance import Instance, Leg, Port, Vessel

Node = tuple[str, str, int]
"""Vessel, port and period."""
ArcKey = tuple[str, str, int, str]
"""Vessel, origin, period of departure and destination."""


class Arc(NamedTuple):
    """A voyage, or a period of waiting."""

    key: ArcKey
    tail: Node
    head: Node
    due_full: bool | None
    """Whether the vessel must be full on it or else empty, if a rule says either."""
    to_load: bool
    """Whether it leads from a port that discharges to one that loads, so that sailing empty costs less."""


@dataclass
class Network:
    """A vessel's start and the nodes of its possible routes, in order of time, and the arcs between them."""

    vessel: Vessel
    start: Node | None
    docked: Container[int] = ()
    """The periods in which it is in dock. No arc passes them by."""
    most_aboard: dict[str, float] = field(default_factory=dict)
    """The most cargo that its draft allows, by port."""
    nodes: list[Node] = field(default_factory=list)
    no_ends: list[Node] = field(default_factory=list)
    """The nodes at which its route must not end."""
    arcs: list[Arc] = field(default_factory=list)
    arcs_in: dict[Node, list[Arc]] = field(default_factory=lambda: defaultdict(list))
    arcs_out: dict[Node, list[Arc]] = field(default_factory=lambda: defaultdict(list))

    def last_nodes(self, periods: int) -> list[Node]:
        """Those in the last period of the horizon."""
        return self.nodes[bisect_right(self.nodes, periods - 1, key=lambda node: node[2]) :]

    def with_numbers_of(self, instance: Instance, vessel: Vessel) -> "Network":
        """The same nodes and arcs, for an instance of the same shape."""
        most_aboard = {port.name: vessel.most_aboard(port) for port in instance.ports}
        return replace(self, vessel=vessel, most_aboard=most_aboard)


def clearances(instance: Instance, vessel: Vessel) -> dict[str, bool]:
    """What draft lets the vessel do. Only through these do quantities bear on its nodes and arcs."""
    allowed = {}
    for port in instance.ports:
        most = vessel.most_aboard(port)
        allowed[f"call at {port.name!r}"] = most >= 0
        if instance.full_or_empty_departures:
            allowed[f"lie full at {port.name!r}"] = most >= vessel.capacity
        if port.name == vessel.start_port:
            allowed["start with its initial_cargo"] = vessel.floats_at(port, vessel.cargo_at_start)
    return allowed


def build_network(instance: Instance, vessel: Vessel) -> Network:
    start = (vessel.name, vessel.start_port, vessel.start_period)
    if vessel.start_period > instance.periods:
        return Network(vessel, start=None)
    limits = _Limits(instance, vessel)
    nodes, arcs = _explore(instance, vessel, limits) if limits.can_start else ([start], [])
    ends = {node for node in nodes if limits.can_end_at(node)}
    leads_to_an_end = set(ends)
    for arc in reversed(arcs):
        if arc.head in leads_to_an_end:
            leads_to_an_end.add(arc.tail)

    network = Network(vessel, start, docked=limits.docked.keys(), most_aboard=limits.most_aboard)
    network.nodes = [node for node in nodes if node in leads_to_an_end or node == start]
    network.no_ends = [node for node in network.nodes if node not in ends]
    network.arcs = [arc for arc in arcs if arc.head in leads_to_an_end]
    for arc in network.arcs:
        network.arcs_out[arc.tail].append(arc)
        network.arcs_in[arc.head].append(arc)
    return network


class _Limits:
    """What draft, dockings, `end_period` and `end_port` leave of a vessel's network."""

    def __init__(self, instance: Instance, vessel: Vessel) -> None:
        ports = {port.name: port for port in instance.ports}
        self.most_aboard = {name: vessel.most_aboard(port) for name, port in ports.items()}
        self.docked = vessel.docked_at(instance.periods)
        self.can_start = vessel.floats_at(ports[vessel.start_port], vessel.cargo_at_start)
        self._dock_periods = sorted(self.docked)
        self._last = vessel.last_period(instance.periods)
        self._end_ports = {
            name
            for name, port in ports.items()
            if vessel.end_port in (None, name)
            and vessel.floats_at(port, due_cargo(instance, vessel, port) or 0)
        }

    def next_due(self, period: int) -> tuple[int, str | None]:
        """The latest that a voyage from this period may arrive, and where it must if it takes so long."""
        position = bisect_right(self._dock_periods, period)
        if position == len(self._dock_periods):
            return self._last, None
        return self._dock_periods[position], self.docked[self._dock_periods[position]]

    def most_on(self, arc: Arc) -> float:
        return min(self.most_aboard[arc.tail[1]], self.most_aboard[arc.head[1]])

    def can_end_at(self, node: Node) -> bool:
        _, port, period = node
        return self.can_start and port in self._end_ports and self.next_due(period)[1] is None


def _explore(instance: Instance, vessel: Vessel, limits: _Limits) -> tuple[list[Node], list[Arc]]:
    """What the vessel can reach from its start, in order of time."""
    positions = {port.name: position for position, port in enumerate(instance.ports)}
    legs_from: dict[str, list[tuple[Leg, bool | None, bool]]] = defaultdict(list)
    for leg in instance.legs(vessel).values():
        origin, destination = (instance.ports[positions[name]] for name in (leg.origin, leg.destination))
        has_rule = instance.full_or_empty_departures and not origin.shares_region_with(destination)
        due_full = origin.loads if has_rule else None
        legs_from[leg.origin].append((leg, due_full, origin.is_ballast_leg_to(destination)))

    nodes, arcs, seen = [], [], set()
    reached = [(vessel.start_period, positions[vessel.start_port])]
    while reached:
        period, position = heappop(reached)
        origin = instance.ports[position]
        nodes.append(tail := (vessel.name, origin.name, period))
        latest, dock = limits.next_due(period)
        for leg, due_full, to_load in legs_from[origin.name]:
            arrival, target = period + leg.time, positions[leg.destination]
            head = (vessel.name, leg.destination, arrival)
            if arrival > latest:
                continue
            if arrival == latest and dock not in (None, leg.destination):
                continue
            arc = Arc((*tail, leg.destination), tail, head, due_full, to_load)
            if (vessel.capacity if arc.due_full else 0.0) > limits.most_on(arc):
                continue
            arcs.append(arc)
            if head not in seen:
                seen.add(head)
                heappush(reached, (arrival, target))
    return nodes, arcs


def due_cargo(instance: Instance, vessel: Vessel, port: Port) -> float | None:
    """The cargo with which a vessel must leave the port's region or end its route there, if any."""
    if not instance.full_or_empty_departures:
        return None
    return vessel.capacity if port.loads else 0.0


def most_moved(vessel: Vessel, port: Port) -> float:
    """In one period, as far as the vessel sets the limit. It may discharge one cargo and load the next."""
    return max(0.0, vessel.most_aboard(port)) * (port.loads + port.discharges)
