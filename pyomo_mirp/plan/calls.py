"""A plan as a planner reads it: one line for each stay at a port, with what it costs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from pyomo_mirp.instance import Instance, Port, Vessel, value_at
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.plan.plan import Plan, Stop


@dataclass(frozen=True)
class Call:
    """A stay at a port. It bears the vessel's costs since the vessel left the port before."""

    vessel: Vessel
    port: Port
    stops: tuple[Stop, ...]
    cargo: float
    """On board when the vessel leaves."""
    travel_cost: float
    """The voyage here, and waiting here."""
    port_fees: float
    hire: float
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
        """Loaded at a production port, and discharged at a consumption port."""
        return sum(stop.amount for stop in self.stops)

    @property
    def cost(self) -> float:
        return self.travel_cost + self.port_fees + self.hire + self.purchases


def calls_of(instance: Instance, plan: Plan, vessel: Vessel | None = None) -> list[Call]:
    """The calls of each vessel in turn, or of one.

    Their costs add up to all that the plan spends, except on spot markets and in penalties. Stops at unknown
    ports or outside the horizon, which `check_plan` reports, are left out.
    """
    tolerance = tolerance_of(plan)
    vessels = instance.vessels if vessel is None else [vessel]
    return [call for one in vessels for call in _route_calls(instance, plan, one, tolerance)]


def _route_calls(instance: Instance, plan: Plan, vessel: Vessel, tolerance: float) -> Iterator[Call]:
    ports = {port.name: port for port in instance.ports}
    route = [
        s for s in plan.routes.get(vessel.name, ()) if s.port in ports and 1 <= s.period <= instance.periods
    ]
    legs = instance.legs(vessel) if route else {}
    before: Call | None = None
    for name, stay in groupby(route, key=lambda stop: stop.port):
        port, stops = ports[name], tuple(stay)
        travel = sum(value_at(legs[name, name].cost, stop.period) for stop in stops[:-1])
        fees = sum(value_at(port.berth_fee, stop.period) for stop in stops if stop.amount)
        leg = legs.get((before.port.name, name)) if before else None
        if before and leg:
            in_ballast = before.port.sign < port.sign and abs(before.cargo) <= tolerance
            travel += value_at(leg.cost, before.departure) * (1 - vessel.empty_discount * in_ballast)
        if leg or not before:
            fees += value_at(port.call_fee, stops[0].period)
        paid_until = before.departure if before else vessel.start_period - 1
        trade = [value_at(port.price, stop.period) * stop.amount for stop in stops]
        before = Call(
            vessel=vessel,
            port=port,
            stops=stops,
            cargo=(before.cargo if before else vessel.initial_cargo)
            + port.sign * sum(s.amount for s in stops),
            travel_cost=travel,
            port_fees=fees,
            hire=vessel.hire * (stops[-1].period - paid_until),
            purchases=sum(-value for value in trade if value < 0),
            sales=sum(value for value in trade if value > 0),
        )
        yield before
