"""A plan as a scheduler reads it: one line for each stay at a port, with its hours and what it costs."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pyomo_mirp.instance import Instance, Leg, Port, Vessel, value_at
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.plan.plan import Plan, Stop, stays_of
from pyomo_mirp.plan.transfers import transfers_of


class Hours(NamedTuple):
    """A call on the real clock, in hours since the start of period 1.

    A vessel leaves as soon as it is done, and waits at the next port if it is early. A voyage that states
    only a `time` has no real clock, and ends when the first period at its destination begins.
    """

    arrival: float
    work_start: float | None
    """None if it moves no cargo."""
    departure: float


@dataclass(frozen=True)
class Call:
    """A stay at a port. It bears the vessel's costs since the vessel left the port before."""

    vessel: Vessel
    port: Port
    stops: tuple[Stop, ...]
    hours: Hours
    transfers: dict[str, float]
    """What it moves of each product in all. The kind of the port's tank gives the direction."""
    aboard: dict[str, float]
    """Of each product, when the vessel leaves."""
    is_provisional: bool
    """Whether its work starts in the look-ahead."""
    travel_cost: float
    """The voyage here, and waiting here."""
    port_fees: float
    hire: float
    """Up to its last period here. The first call also bears the vessel's `fixed_cost`."""
    purchases: float
    """What the cargo costs, where its price is negative."""
    sales: float

    @property
    def arrival(self) -> int:
        """The first period in port."""
        return self.stops[0].period

    @property
    def departure(self) -> int:
        """The last period in port."""
        return self.stops[-1].period

    @property
    def berthed(self) -> list[Stop]:
        return [stop for stop in self.stops if stop.amount]

    @property
    def quantity(self) -> float:
        """All that is loaded and discharged."""
        return sum(stop.amount for stop in self.stops)

    @property
    def cargo(self) -> float:
        """On board when the vessel leaves."""
        return sum(self.aboard.values())

    @property
    def is_pinned(self) -> bool:
        return any(stop.pinned for stop in self.stops)

    @property
    def cost(self) -> float:
        return self.travel_cost + self.port_fees + self.hire + self.purchases


def calls_of(instance: Instance, plan: Plan, vessel: Vessel | None = None) -> list[Call]:
    """The calls of each vessel in turn, or of one, those in the look-ahead included.

    Their costs add up to all that the plan spends, except on spot markets, in penalties, and in committed
    hire after a route's end. Stops at unknown ports or outside the horizon, which `check_plan` reports, are
    left out.
    """
    instance, tolerance = instance.extended, tolerance_of(plan)
    vessels = instance.vessels if vessel is None else [vessel]
    return [call for one in vessels for call in _route_calls(instance, plan, one, tolerance)]


def _route_calls(instance: Instance, plan: Plan, vessel: Vessel, tolerance: float) -> Iterator[Call]:
    ports = {port.name: port for port in instance.ports}
    route = [
        s for s in plan.routes.get(vessel.name, ()) if s.port in ports and 1 <= s.period <= instance.periods
    ]
    legs = instance.legs(vessel) if route else {}
    before: Call | None = None
    for stops in stays_of(route):
        name = stops[0].port
        port, tanks = ports[name], instance.tanks_at(name)
        travel = sum(value_at(legs[name, name].cost, stop.period) for stop in stops[:-1])
        fees = sum(value_at(port.berth_fee, stop.period) for stop in stops if stop.amount)
        leg = legs.get((before.port.name, name)) if before else None
        if before and leg:
            in_ballast = before.port.is_ballast_leg_to(port) and abs(before.cargo) <= tolerance
            travel += value_at(leg.cost, before.departure) * (1 - vessel.empty_discount * in_ballast)
        if leg or not (before or vessel.call_begun):
            fees += value_at(port.call_fee, stops[0].period)
        paid_until = before.departure if before else vessel.start_period - 1
        moved, trade = Counter[str](), []
        for stop in stops:
            known = {p: quantity for p, quantity in transfers_of(instance, stop).items() if p in tanks}
            moved.update(known)
            trade += [value_at(tanks[p].price, stop.period) * quantity for p, quantity in known.items()]
        aboard = before.aboard if before else instance.initial_cargo(vessel)
        before = Call(
            vessel=vessel,
            port=port,
            stops=stops,
            hours=_hours(instance, vessel, port, stops, before, leg),
            transfers=dict(moved),
            aboard={p: held + tanks[p].sign * moved[p] if p in moved else held for p, held in aboard.items()},
            is_provisional=next((s for s in stops if s.amount), stops[0]).period > instance.firm_periods,
            travel_cost=travel,
            port_fees=fees,
            hire=vessel.hire * (stops[-1].period - paid_until) + (0.0 if before else vessel.cost_of_use),
            purchases=sum(-value for value in trade if value < 0),
            sales=sum(value for value in trade if value > 0),
        )
        yield before


def _hours(
    instance: Instance,
    vessel: Vessel,
    port: Port,
    stops: tuple[Stop, ...],
    before: Call | None,
    leg: Leg | None,
) -> Hours:
    """It pumps at `max_amount`, from the start of each period in which it works."""
    length, working, last = instance.hours_per_period, [stop for stop in stops if stop.amount], stops[-1]
    arrival = (stops[0].period - 1) * length
    if before and leg:
        arrival = arrival - port.port_hours if leg.hours is None else before.hours.departure + leg.hours
    elif not before and vessel.hours_to_go is not None:
        arrival = min(arrival, vessel.hours_to_go)
    most = value_at(port.max_amount, last.period)
    share = min(last.amount / most, 1.0) if last.amount > 0 and most else 0.0
    is_docked = any(d.first_period <= last.period <= d.last_period for d in vessel.dockings)
    departure = (last.period - 1 + (1.0 if is_docked else share)) * length
    return Hours(arrival, (working[0].period - 1) * length if working else None, max(departure, arrival))
