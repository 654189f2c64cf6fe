"""Whether a vessel that must sail can get to where it is due: its start, its dockings and its end port."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pyomo_mirp.instance.fields import Fault
from pyomo_mirp.instance.parts import Vessel
from pyomo_mirp.instance.paths import path_table

if TYPE_CHECKING:
    from pyomo_mirp.instance.instance import Instance


def impossible_duties(instance: "Instance", vessel: Vessel) -> Iterator[Fault]:
    """Paths are within the vessel. A vessel that may stay unused has no duty but its dockings."""
    ports = {port.name: port for port in instance.ports}
    must_sail, start = instance.must_sail(vessel), ports[vessel.start_port]
    if must_sail and not vessel.floats_at(start, vessel.cargo_at_start):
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
    if any(port.name == goal and vessel.most_aboard(port) < 0 for port in instance.ports):
        return "even when empty it is too deep for the max_draft there"
    times = sailing_times(instance, vessel, origin)
    if goal not in times:
        return f"no voyages that it can sail lead there from {origin!r}"
    if (arrival := since + times[goal]) > due:
        return (
            f"it is at {origin!r} {instance.during(since)}, "
            f"and cannot be there before {instance.when(arrival)}"
        )
    return ""


def sailing_times(instance: "Instance", vessel: Vessel, origin: str) -> dict[str, int]:
    """The fewest periods to each port that the vessel's voyages lead to, through ports that it can enter."""
    ports = [port.name for port in instance.ports]
    times = sailing_table(instance, vessel)[ports.index(origin)].tolist()
    return {port: int(time) for port, time in zip(ports, times, strict=True) if time < math.inf}


def sailing_table(instance: "Instance", vessel: Vessel) -> NDArray[np.float64]:
    """The same between all ports, by their positions, and infinite where there is no way."""
    can_enter = {port.name: vessel.most_aboard(port) >= 0 for port in instance.ports}
    legs = instance.legs(vessel).items()
    times = tuple(((a, b), leg.time) for (a, b), leg in legs if can_enter[a] and can_enter[b])
    table = path_table(tuple(can_enter), times)
    return np.where(np.array([*can_enter.values()])[:, None], table, np.inf)
