"""Follows one vessel along its route."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from pyomo_mirp.instance import Leg, Vessel, value_at
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.plan.ledger import Ledger, Violation
from pyomo_mirp.plan.plan import Stop, Stowage
from pyomo_mirp.plan.stowage import Work, check_stowage
from pyomo_mirp.plan.transfers import transfers_of, trips_along


class Aboard(NamedTuple):
    """A vessel's cargo, by period."""

    total: tuple[float, ...]
    by_product: dict[str, tuple[float, ...]]
    stowage: dict[int, Stowage]


def replay_vessel(ledger: Ledger, vessel: Vessel, route: Sequence[Stop]) -> Aboard:
    """Book the vessel's money, amounts and violations."""
    return _Replay(ledger, vessel).follow(route)


class _Replay:
    def __init__(self, ledger: Ledger, vessel: Vessel) -> None:
        self.ledger = ledger
        self.instance = ledger.instance
        self.vessel = vessel
        self.aboard = self.instance.initial_cargo(vessel)
        self.work: list[Work] = []
        self.aground_at: str | None = None

    @property
    def cargo(self) -> float:
        return sum(self.aboard.values())

    def follow(self, route: Sequence[Stop]) -> Aboard:
        stops, faults_before = [stop for stop in route if self.exists(stop)], len(self.ledger.violations)
        legs = self.instance.legs(self.vessel)
        self.start(stops[0] if stops else None)
        for position, stop in enumerate(stops):
            on_arrival = self.cargo
            self.berth(stop)
            self.check_draft(stop, max(on_arrival, self.cargo))
            if position + 1 < len(stops):
                following = stops[position + 1]
                self.sail(stop, following, legs.get((stop.port, following.port)))
            else:
                self.finish(stop)
        self.pay_hire(stops[-1].period if stops else 0)
        self.check_dockings(stops)
        self.check_trips()
        stowage: dict[int, Stowage] = {}
        is_sound = all(fault.rule != "cargo" for fault in self.ledger.violations[faults_before:])
        if self.vessel.compartments and is_sound:
            stowage, fault = check_stowage(self.instance, self.vessel, self.work, self.ledger.tolerance)
            if fault:
                self.report("stowage", *fault)
        return Aboard(*self.cargo_by_period(), stowage)

    def cargo_by_period(self) -> tuple[tuple[float, ...], dict[str, tuple[float, ...]]]:
        by_product = {}
        for product, initial in self.instance.initial_cargo(self.vessel).items():
            changes = [0.0] * self.instance.periods
            for stop, loaded in self.work:
                changes[stop.period - 1] += loaded.get(product, 0.0)
            by_product[product] = tuple(accumulate(changes, initial=initial))[1:]
        first, *others = by_product.values()
        return tuple(map(sum, zip(first, *others, strict=True))) if others else first, by_product

    def report(self, rule: str, stop: Stop, what: str, product: str | None = None) -> None:
        message = f"{self.vessel.name} at {stop.port} {self.instance.during(stop.period)}: {what}"
        self.ledger.report(rule, message, self.vessel.name, stop.port, stop.period, product)

    def exists(self, stop: Stop) -> bool:
        if stop.port not in self.ledger.ports:
            self.report("name", stop, "the instance has no such port")
        elif not 1 <= stop.period <= self.instance.periods:
            self.report("horizon", stop, f"periods run from 1 to {self.instance.periods}")
        else:
            return True
        return False

    def start(self, first: Stop | None) -> None:
        vessel = self.vessel
        expected = f"must start at {vessel.start_port} {self.instance.during(vessel.start_period)}"
        if first is None:
            if vessel.required and vessel.start_period <= self.instance.periods:
                self.ledger.report("start", f"{vessel.name} has no route, but {expected}", vessel.name)
            return
        if (first.port, first.period) != (vessel.start_port, vessel.start_period):
            self.report("start", first, f"its route {expected}")
        self.ledger.pay("fixed_cost", first.period, vessel.fixed_cost)
        self.ledger.pay_each("hire", range(1, vessel.periods_under_way + 1), vessel.hire)
        if not vessel.call_begun:
            self.pay_call_fee(first)

    def berth(self, stop: Stop) -> None:
        if stop.amount == 0 and not any(stop.transfers.values()):
            return
        ledger, port = self.ledger, self.ledger.ports[stop.port]
        least, most = value_at(port.min_amount, stop.period), value_at(port.max_amount, stop.period)
        if not ledger.within(stop.amount, least, most):
            self.report("amount", stop, f"moves {stop.amount:g}, outside the port's {least:g} to {most:g}")
        whole = self.vessel.capacity
        if self.instance.full_loads and not ledger.within(stop.amount, whole, whole):
            self.report(
                "full_loads", stop, f"moves {stop.amount:g}, but a call must move its whole {whole:g}"
            )
        self.work.append(Work(stop, self.transfer(stop)))
        if not ledger.within(self.cargo, 0, self.vessel.capacity):
            self.report(
                "cargo", stop, f"its cargo would be {self.cargo:g}, outside 0 to {self.vessel.capacity:g}"
            )
        elif len(self.aboard) > 1:
            for product, change in self.work[-1].loaded.items():
                if change < 0 and not ledger.within(self.aboard[product], 0, self.vessel.capacity):
                    what = (
                        f"it discharges {-change:g} of {product}, but has {self.aboard[product] - change:g}"
                    )
                    self.report("cargo", stop, what, product)
        ledger.berthed[stop.port][stop.period] += 1
        ledger.pay("berth_fees", stop.period, value_at(port.berth_fee, stop.period))

    def transfer(self, stop: Stop) -> dict[str, float]:
        """Returns the change in the cargo of each product."""
        tanks, loaded = self.instance.tanks_at(stop.port), {}
        if not (transfers := transfers_of(self.instance, stop)):
            self.report("product", stop, f"it moves {stop.amount:g}, but not of which of {', '.join(tanks)}")
        for product, quantity in transfers.items():
            if (tank := tanks.get(product)) is None:
                self.report("product", stop, f"the port has no tank for {product}", product)
                continue
            if len(transfers) > 1 and quantity < -self.ledger.tolerance:
                self.report("amount", stop, f"moves {quantity:g} of {product}, which is below 0", product)
            loaded[product] = tank.sign * quantity
            self.aboard[product] += loaded[product]
            self.ledger.served[tank.name][stop.period - 1] += quantity
            self.ledger.pay("revenue", stop.period, value_at(tank.price, stop.period) * quantity)
            self.ledger.steering += tank.delivery_value * quantity
        return loaded

    def check_trips(self) -> None:
        if (most := self.vessel.max_trips) is not None:
            stops = [stop for stop, _ in self.work]
            for stop, (trips, _) in zip(stops, trips_along(self.instance, self.vessel, stops), strict=True):
                if trips > most:
                    self.report("max_trips", stop, f"it starts trip {trips}, but its max_trips is {most}")
                    return

    def check_draft(self, stop: Stop, cargo: float) -> None:
        vessel, limit = self.vessel, self.ledger.ports[stop.port].max_draft
        was_aground, self.aground_at = self.aground_at == stop.port, None
        if limit is None or vessel.empty_draft is None or vessel.full_draft is None:
            return
        per_unit = (vessel.full_draft - vessel.empty_draft) / vessel.capacity
        draft = vessel.empty_draft + per_unit * min(max(cargo, 0.0), vessel.capacity)
        leeway = per_unit * (self.ledger.tolerance + 1e-6 * abs(cargo))
        if draft - leeway > limit or vessel.empty_draft > limit:
            self.aground_at = stop.port
            # One stay is one violation, however long it lasts.
            if not was_aground:
                what = f"with {cargo:g} aboard its draft is {draft:g}, above the port's max_draft {limit:g}"
                self.report("draft", stop, what)

    def check_dockings(self, stops: Sequence[Stop]) -> None:
        name, visits = self.vessel.name, {(stop.port, stop.period): stop for stop in stops}
        for docking in self.vessel.dockings:
            for period in range(docking.first_period, min(docking.last_period, self.instance.periods) + 1):
                stop = visits.get((docking.port, period))
                if stop is None:
                    message = (
                        f"{name} must be in dock at {docking.port} {self.instance.during(period)}, "
                        "but its route has no stop there"
                    )
                    fault = Violation("docking", message, name, docking.port, period)
                    is_firm = period <= self.instance.firm_periods
                    (self.ledger.violations if is_firm else self.ledger.warnings).append(fault)
                    break
                if stop.amount:
                    self.report("docking", stop, f"moves {stop.amount:g} while it is in dock")

    def sail(self, stop: Stop, following: Stop, leg: Leg | None) -> None:
        if not self.vessel.may_call_at(following.port):
            if stop.port != following.port:
                self.report("ports", following, "the port is not among those that it may call at")
            return
        if leg is None:
            self.report("voyage", stop, f"it cannot sail to {following.port}")
            return
        if following.period != stop.period + leg.time:
            self.report(
                "voyage",
                stop,
                f"its next stop at {following.port} must be {self.instance.during(stop.period + leg.time)}, "
                f"not {self.instance.when(following.period).removeprefix('period ')} "
                "(a route lists each period of waiting, with amount 0)",
            )
        origin, destination = self.ledger.ports[stop.port], self.ledger.ports[following.port]
        cost = value_at(leg.cost, stop.period)
        if origin.is_ballast_leg_to(destination) and self.ledger.within(self.cargo, 0, 0):
            cost *= 1 - self.vessel.empty_discount
        self.ledger.pay("travel_cost", stop.period, cost)
        if origin is not destination:
            self.pay_call_fee(following)
        if not origin.shares_region_with(destination):
            self.leave_region(stop, "leave the region")

    def finish(self, stop: Stop) -> None:
        vessel = self.vessel
        self.leave_region(stop, "end its route")
        if vessel.end_period is not None and stop.period > vessel.end_period:
            self.report("end_period", stop, f"its route must end by {self.instance.when(vessel.end_period)}")
        if vessel.end_port not in (None, stop.port):
            self.report("end_port", stop, f"its route must end at {vessel.end_port}")
        periods = self.instance.periods
        remaining = range(stop.period + 1, periods + 1)
        self.ledger.pay_each("early_finish_reward", remaining, vessel.early_finish_reward)
        terms = None if remaining else reward_terms(self.instance, self.vessel)
        if terms and stop.port in terms.travel:
            sales = sum(terms.prices[product] * quantity for product, quantity in self.aboard.items())
            self.ledger.pay("end_reward", periods, max(0.0, sales - terms.travel[stop.port] - terms.fees))

    def pay_hire(self, last_of_route: int) -> None:
        vessel = self.vessel
        last = max(last_of_route, min(vessel.committed_until or 0, self.instance.periods))
        self.ledger.pay_each("hire", range(vessel.start_period, last + 1), vessel.hire)

    def leave_region(self, stop: Stop, action: str) -> None:
        if self.instance.full_or_empty_departures:
            state, due = (
                ("full", self.vessel.capacity) if self.ledger.ports[stop.port].sign > 0 else ("empty", 0)
            )
            if not self.ledger.within(self.cargo, due, due):
                self.report("departure", stop, f"it must be {state} to {action}, but carries {self.cargo:g}")

    def pay_call_fee(self, stop: Stop) -> None:
        self.ledger.pay(
            "call_fees", stop.period, value_at(self.ledger.ports[stop.port].call_fee, stop.period)
        )
