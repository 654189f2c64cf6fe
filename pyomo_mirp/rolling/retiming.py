"""Fits the old calls of a vessel to where and when it now starts."""

from collections.abc import Iterator, Sequence
from functools import cache

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.instance.duties import sailing_times
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.plan.plan import Route
from pyomo_mirp.plan.transfers import stop_with, transfers_of
from pyomo_mirp.rolling.past import padded, waiting


def retimed(instance: Instance, vessel: Vessel, stops: Sequence[Stop]) -> Route:
    """The same calls, each as near to its old period as waiting allows. A valid route stays as it is.

    A call is left out if it cannot be sailed to, or would make the vessel miss a docking or its end. It
    moves less where the vessel no longer has the cargo or the room.
    """
    last, legs = vessel.last_period(instance.periods), instance.legs(vessel)
    if vessel.start_period > last or not (stops or instance.must_sail(vessel)):
        return ()
    ports, docked = {port.name: port for port in instance.ports}, vessel.docked_at(instance.periods)
    times_from = cache(lambda port: sailing_times(instance, vessel, port))
    route: list[Stop] = []

    def can_work(port: str, period: int) -> bool:
        return period not in docked and value_at(ports[port].max_amount, period) > 0

    def add(stop: Stop) -> None:
        if not route and stop.port != vessel.start_port:
            route.append(Stop(port=vessel.start_port, period=vessel.start_period))
        if route and (route[-1].port, stop.port) not in legs:
            return
        if route and route[-1].port == stop.port and not stop.amount and stop.period <= route[-1].period:
            return
        since = route[-1].period if route else 0
        arrival = since + legs[route[-1].port, stop.port].time if route else vessel.start_period
        period = max(arrival, stop.period)
        while stop.amount and period <= last and not can_work(stop.port, period):
            period += 1
        # It must be at each dock in time, or be waiting there.
        due = (
            (dock == stop.port and at >= arrival) or period + times_from(stop.port).get(dock, at) <= at
            for at, dock in docked.items()
            if at > since
        )
        if period <= last and all(due):
            route.extend((*waiting(stop.port, arrival, period - 1), stop.replace(period=period)))

    def attend_docks(before: int) -> None:
        for period, dock in sorted(docked.items()):
            if (route[-1].period if route else 0) < period < before:
                add(Stop(port=dock, period=period))

    for stop in _without_waiting(stops):
        attend_docks(before=stop.period)
        add(stop)
    attend_docks(before=last + 1)
    route = route or [Stop(port=vessel.start_port, period=vessel.start_period)]
    return tuple(_within_its_hold(instance, vessel, route))


def _within_its_hold(instance: Instance, vessel: Vessel, route: Sequence[Stop]) -> Iterator[Stop]:
    aboard, tolerance = instance.initial_cargo(vessel), 1e-4 + 3e-6 * vessel.capacity
    for stop in route:
        tanks, wanted, moved = instance.tanks_at(stop.port), transfers_of(instance, stop), {}
        for product in sorted(
            wanted.keys() & tanks.keys(), key=lambda product: (tanks[product].sign, product)
        ):
            sign = tanks[product].sign
            most = vessel.capacity - sum(aboard.values()) if sign > 0 else aboard[product]
            moved[product] = (
                wanted[product] if wanted[product] <= most + tolerance else max(0.0, round(most, 9))
            )
            aboard[product] += sign * moved[product]
        yield (
            stop if moved == wanted else stop_with(stop.port, stop.period, moved).replace(pinned=stop.pinned)
        )


def _without_waiting(stops: Sequence[Stop]) -> Iterator[Stop]:
    """The work, and the last period of each stay."""
    for stop, following in zip(stops, (*stops[1:], None), strict=False):
        if stop.amount or stop.pinned or following is None or following.port != stop.port:
            yield stop


def carried_over(plan: Plan, instance: Instance) -> Plan:
    """The calls that the instance has vessels and ports for, at its own travel times, valid or not."""
    instance, ports, routes = instance.extended, {port.name for port in instance.ports}, {}
    for vessel in instance.vessels:
        stops = [stop for stop in plan.routes.get(vessel.name, ()) if stop.port in ports]
        fitting = [
            stop.replace(stowage=stop.stowage if len(stop.stowage) == len(vessel.compartments) else ())
            for stop in stops
        ]
        routes[vessel.name] = retimed(instance, vessel, fitting)
    spot = {
        tank.name: padded(plan.spot[tank.name], instance.periods)
        for tank in instance.tanks
        if tank.spot_market and tank.name in plan.spot
    }
    return Plan(instance=instance.name, routes=routes, spot=spot)
