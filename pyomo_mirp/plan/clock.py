"""Replays a plan on a real clock, to find the hours that it uses twice."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyomo_mirp.instance import Instance, Vessel, Voyage, value_at
from pyomo_mirp.plan.plan import Plan, Stop, stays_of

_ROUNDING = 1e-3
"""Of an hour."""


class Overrun(NamedTuple):
    """Cargo work that is not done by the end of its last period."""

    vessel: str
    port: str
    period: int
    hours: float


def overruns(instance: Instance, plan: Plan, voyages: Sequence[Voyage]) -> list[Overrun]:
    """Earliest first. `voyages` give the hours at sea; one without them is taken to arrive as planned."""
    instance = instance.extended
    found = (
        overrun
        for vessel in instance.vessels
        for overrun in _replay(instance, vessel, plan.routes.get(vessel.name, ()), voyages)
    )
    return sorted(found, key=lambda overrun: overrun.period)


def _replay(
    instance: Instance, vessel: Vessel, route: Sequence[Stop], voyages: Sequence[Voyage]
) -> Iterator[Overrun]:
    length, ports = instance.hours_per_period, {port.name: port for port in instance.ports}
    at_sea = {
        (voyage.origin, voyage.destination): voyage.hours
        for owner in (None, vessel.name)
        for voyage in voyages
        if voyage.vessel == owner
    }
    docked, origin, now = vessel.docked_at(instance.periods), "", 0.0
    known = (stop for stop in route if stop.port in ports and 1 <= stop.period <= instance.periods)
    for stops in stays_of(known):
        name = stops[0].port
        port, hours = ports[name], at_sea.get((origin, name))
        now = (stops[0].period - 1) * length if hours is None else now + hours + port.port_hours
        working = [stop for stop in stops if stop.amount > 0]
        for stop in stops:
            if stop.amount > 0 and (most := value_at(port.max_amount, stop.period)):
                now = max(now, (stop.period - 1) * length) + length * min(stop.amount / most, 1.0)
            elif stop.period in docked:
                now = max(now, stop.period * length)
            if working and stop is working[-1] and now > stop.period * length + _ROUNDING:
                yield Overrun(vessel.name, name, stop.period, now - stop.period * length)
        origin = name
