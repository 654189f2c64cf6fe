"""What a plan has done by some period. Rolling, `keep_until` and the horizon study all go on from here."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NoReturn

from pyomo_mirp.instance import Docking, Instance, PortTank, SpotMarket, Vessel
from pyomo_mirp.plan import Evaluation, Plan, Stop, Violation, evaluate_plan
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.plan.plan import Route, Stowage
from pyomo_mirp.plan.stowage import first_stowage
from pyomo_mirp.plan.transfers import served_by_tank, trips_along
from pyomo_mirp.rolling.cargo import cargo_fields


class MisfitError(ValueError):
    """What a plan has done so far does not fit the instance."""


class Past:
    """What a plan does up to and including period `until`, under today's instance and its look-ahead."""

    def __init__(self, instance: Instance, plan: Plan, until: int) -> None:
        self.instance, self.plan, self.until = instance.extended, plan, until
        keeps_all = until == self.instance.periods
        self.routes = {
            name: kept
            for name, route in plan.routes.items()
            if (kept := tuple(stop for stop in route if stop.period <= until or keeps_all))
        }
        self.spot = {name: traded[:until] for name, traded in plan.spot.items() if any(traded[:until])}
        self.handovers: dict[str, Stop] = {}
        """For each vessel in service, the stop from which it is free: in `until`, or its next arrival."""
        for vessel in () if keeps_all else self.instance.vessels:
            self._hand_over(vessel)
        self.so_far = Plan(
            routes={name: self._up_to_handover(name) for name in self.routes},
            spot={name: padded(traded, self.instance.periods) for name, traded in self.spot.items()},
        )
        self._evaluation = evaluate_plan(self.instance, self.so_far)

    def misfits(self, evaluation: Evaluation | None = None) -> list[Violation]:
        """The violations of `so_far`, without those that only follow from cutting the plan short."""
        return [fault for fault in (evaluation or self._evaluation).violations if self._is_past(fault)]

    def refuse_any(self, misfits: Sequence[Violation]) -> None:
        if misfits:
            self.refuse(f"{misfits[0]}" + (f" (and {len(misfits) - 1} more)" if misfits[1:] else ""))

    def refuse(self, cause: str) -> NoReturn:
        raise MisfitError(
            f"the plan cannot be kept until {self.instance.when(self.until)}, "
            f"since it no longer fits {self.instance.name}: {cause}"
        ) from None

    def later_stops(self, name: str) -> Route:
        return tuple(stop for stop in self.plan.routes.get(name, ()) if stop.period > self.until)

    def position(self, vessel: Vessel) -> Stop:
        """Its handover, or else where its route ended, or else its start."""
        start = Stop(port=vessel.start_port, period=vessel.start_period)
        return self.handovers.get(vessel.name) or self.routes.get(vessel.name, (start,))[-1]

    def aboard(self, vessel: Vessel) -> dict[str, float]:
        return {product: held[-1] for product, held in self._evaluation.cargo_by_product[vessel.name].items()}

    def stowage(self, vessel: Vessel) -> Stowage:
        """Where the plan states none, one that its later calls can go on from, if there is any."""
        worked = [stop.period for stop in self.routes.get(vessel.name, ()) if stop.amount]
        if not (worked and vessel.compartments):
            return first_stowage(self.instance.hold(vessel))
        found = self._evaluation.stowage[vessel.name] | self.whole.stowage.get(vessel.name, {})
        return found[worked[-1]]

    @cached_property
    def whole(self) -> Evaluation:
        """Of the whole plan."""
        return evaluate_plan(self.instance, self.plan)

    @cached_property
    def served(self) -> dict[str, list[float]]:
        """What vessels and the spot market moved in each period, by tank."""
        by_vessels = served_by_tank(self.instance, Plan(routes=self.routes))
        return {
            name: (moved[: self.until] + padded(self.spot.get(name, ()), self.until)).tolist()
            for name, moved in by_vessels.items()
        }

    def market_after(self, tank: PortTank) -> SpotMarket | None:
        """With what is left of its total limit."""
        market = tank.spot_market
        if market is None or market.total_limit is None:
            return market
        return market.replace(total_limit=max(0.0, market.total_limit - sum(self.spot.get(tank.name, ()))))

    def vessel_after(self, vessel: Vessel, port: str, period: int) -> dict[str, Any]:
        """The fields of a vessel that starts anew at this port in this period, with what it has done."""
        fields: dict[str, Any] = {
            "start_port": port,
            "start_period": period,
            "hours_to_go": None,
            "committed_until": vessel.committed_until if (vessel.committed_until or 0) >= period else None,
            "dockings": [
                Docking(docking.port, max(docking.first_period, period), docking.last_period)
                for docking in vessel.dockings
                if docking.last_period >= period
            ],
        }
        if not (route := self.routes.get(vessel.name)):
            return fields
        fields |= {"fixed_cost": 0.0, "call_begun": port == route[-1].port}
        if vessel.max_trips is not None:
            *_, (trips, is_loading) = trips_along(self.instance, vessel, route)
            fields |= {"max_trips": max(vessel.max_trips - trips, 0), "trip_begun": is_loading}
        if any(stop.amount for stop in route):
            here = next(one for one in self.instance.ports if one.name == port)
            aboard = _without_rounding(self.aboard(vessel), vessel.most_aboard(here), tolerance_of(self.plan))
            fields |= cargo_fields(vessel, aboard, self.stowage(vessel))
        return fields

    def _hand_over(self, vessel: Vessel) -> None:
        name, during = vessel.name, self.instance.during
        kept, later = self.routes.get(name), self.later_stops(name)
        if not kept:
            if later and vessel.start_period <= self.until:
                self.refuse(
                    f"{name} must start at {vessel.start_port} {during(vessel.start_period)}, "
                    f"but its route starts {during(later[0].period)}"
                )
        elif later and (later[0].port != kept[-1].port or kept[-1].period < self.until):
            self._complete_voyage(vessel, kept[-1], later[0].port)
        elif kept[-1].period == self.until:
            self.handovers[name] = kept[-1]

    def _complete_voyage(self, vessel: Vessel, last: Stop, destination: str) -> None:
        """It takes today's travel time. A vessel that now arrives within the kept periods waits there."""
        during, leg = self.instance.during, self.instance.legs(vessel).get((last.port, destination))
        voyage = f"{vessel.name} leaves {last.port} for {destination} {during(last.period)}"
        if leg is None:
            self.refuse(f"{voyage}, and there is no such voyage")
        arrival = last.period + leg.time
        if arrival > self.instance.periods:
            self.refuse(f"{voyage}, and would arrive {during(arrival)}, after the horizon")
        self.routes[vessel.name] += waiting(destination, arrival, self.until)
        self.handovers[vessel.name] = Stop(port=destination, period=max(arrival, self.until))

    def _up_to_handover(self, name: str) -> Route:
        handover = self.handovers.get(name)
        return self.routes[name] + ((handover,) if handover and handover.period > self.until else ())

    def _is_past(self, violation: Violation) -> bool:
        period, name = violation.period, violation.vessel
        if name is None:
            return period is None or period <= self.until
        if handover := self.handovers.get(name):
            if violation.rule in ("departure", "end_port"):
                return period != handover.period
            return period is None or period <= handover.period
        if violation.rule == "docking":
            return period is None or period <= self.until
        starts_later = any(v.name == name and v.start_period > self.until for v in self.instance.vessels)
        return name in self.routes or not starts_later


def waiting(port: str, first: int, last: int) -> Route:
    return tuple(Stop(port=port, period=period) for period in range(first, last + 1))


def padded(values: Sequence[float], length: int) -> tuple[float, ...]:
    return (*values[:length], *[0.0] * (length - len(values)))


def tanks_without(violations: Sequence[Violation], instance: Instance) -> list[str]:
    """The names of those that none of the violations concerns."""
    unfit = {(violation.port, violation.product) for violation in violations}
    return [t.name for t in instance.tanks if not unfit & {(t.port, None), (t.port, t.product)}]


def with_stocks(instance: Instance, changes: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """The fields of each port, given new fields for its tanks by their names."""
    ports = []
    for port in instance.ports:
        new = [changes[tank.name] for tank in instance.tanks_at(port.name).values()]
        tanks = [dict(tank) | fields for tank, fields in zip(port.tanks, new, strict=False)]
        ports.append(dict(port) | ({"tanks": tanks} if tanks else new[0]))
    return ports


def _without_rounding(aboard: dict[str, float], most: float, tolerance: float) -> dict[str, float]:
    """A vessel that is full or empty but for rounding must count as such."""
    aboard = {product: round(held, 9) if held > tolerance else 0.0 for product, held in aboard.items()}
    total = sum(aboard.values())
    if total and abs(total - most) <= tolerance + 1e-6 * most:
        return {product: held / total * most for product, held in aboard.items()}
    return aboard
