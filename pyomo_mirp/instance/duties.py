"""Whether a vessel that must sail can get to where it is due: its start, its dockings and its end port."""

import math
from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import TYPE_CHECKING

from pyomo_mirp.instance.fields import Fault
from pyomo_mirp.instance.parts import Vessel

if TYPE_CHECKING:
    from pyomo_mirp.instance.instance import Instance


def impossible_duties(instance: "Instance", vessel: Vessel) -> Iterator[Fault]:
    """Paths are within the vessel. A vessel that may stay unused has no duty but its dockings."""
    ports = {port.name: port for port in instance.ports}
    must_sail, start = instance.must_sail(vessel), ports[vessel.start_port]
    if must_sail and not vessel.floats_at(start, vessel.initial_cargo):
        yield (
            ("start_port",),
            f"it must sail, but with its initial_cargo it is too deep for the max_draft of {start.name!r}",
        )
        return
    here, since = vessel.start_port, vessel.start_period
    last_duty = here, since
    for index, docking in sorted(enumerate(vessel.dockings), key=lambda pair: pair[1].first_period):
        if cause := _obstacle(instance, vessel, here, since, docking.port, docking.first_period):
            what = f"its docking at {docking.port!r} {instance.during(docking.first_period)}"
            yield ("dockings", index), f"{what} cannot be reached: {cause}"
            return
        here, since = docking.port, docking.last_period
        if docking.first_period <= instance.periods:
            last_duty = here, min(since, instance.periods)
    if must_sail and vessel.end_port is not None:
        due = vessel.last_period(instance.periods)
        if cause := _obstacle(instance, vessel, *last_duty, vessel.end_port, due):
            what = f"its end_port {vessel.end_port!r} cannot be reached by {instance.when(due)}"
            yield ("end_port",), f"it must sail, but {what}: {cause}"


def _obstacle(instance: "Instance", vessel: Vessel, origin: str, since: int, goal: str, due: int) -> str:
    """What keeps a vessel that is at `origin` in period `since` from being at `goal` in period `due`."""
    too_shallow = {port.name for port in instance.ports if vessel.most_aboard(port) < 0}
    if goal in too_shallow:
        return "even when empty it is too deep for the max_draft there"
    arrival = since + _least_time(instance, vessel, origin, goal, too_shallow)
    if arrival == math.inf:
        return f"no voyages that it can sail lead there from {origin!r}"
    if arrival > due:
        return (
            f"it is at {origin!r} {instance.during(since)}, "
            f"and cannot be there before {instance.when(int(arrival))}"
        )
    return ""


def _least_time(instance: "Instance", vessel: Vessel, origin: str, goal: str, closed: set[str]) -> float:
    legs_from = defaultdict(list)
    for leg in instance.legs(vessel).values():
        legs_from[leg.origin].append(leg)
    reached, settled = [(0, origin)], set(closed)
    while reached:
        time, port = heappop(reached)
        if port == goal:
            return time
        if port not in settled:
            settled.add(port)
            for leg in legs_from[port]:
                heappush(reached, (time + leg.time, leg.destination))
    return math.inf
