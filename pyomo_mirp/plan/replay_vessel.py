"""Follows one vessel along its route."""

from collections.abc import Sequence
from itertools import accumulate

from pyomo_mirp.instance import Vessel, Voyage, value_at
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.plan.ledger import Ledger
from pyomo_mirp.plan.plan import Stop


def replay_vessel(ledger: Ledger, vessel: Vessel, route: Sequence[Stop]) -> tuple[float, ...]:
    """Book the vessel's money, amounts and violations, and return its cargo in each period."""
    return _Replay(ledger, vessel).follow(route)


class _Replay:
    def __init__(self, ledger: Ledger, vessel: Vessel) -> None:
        self.ledger = ledger
        self.instance = ledger.instance
        self.vessel = vessel
        self.cargo = vessel.initial_cargo
        self.aground_at: str | None = None

    def follow(self, route: Sequence[Stop]) -> tuple[float, ...]:
        stops = [stop for stop in route if self.exists(stop)]
        legs = self.instance.legs(self.vessel)
        changes = [0.0] * self.instance.periods
        self.start(stops[0] if stops else None)
        for position, stop in enumerate(stops):
            on_arrival = self.cargo
            changes[stop.period - 1] += self.berth(stop)
            self.check_draft(stop, max(on_arrival, self.cargo))
            if position + 1 < len(stops):
                following = stops[position + 1]
                self.sail(stop, following, legs.get((stop.port, following.port)))
            else:
                self.finish(stop)
        self.check_dockings(stops)
        return tuple(accumulate(changes, initial=self.vessel.initial_cargo))[1:]

    def report(self, rule: str, stop: Stop, what: str) -> None:
        message = f"{self.vessel.name} at {stop.port} {self.instance.during(stop.period)}: {what}"
        self.ledger.report(rule, message, self.vessel.name, stop.port, stop.period)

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
        self.pay_call_fee(first)

    def berth(self, stop: Stop) -> float:
        if stop.amount == 0:
            return 0.0
        ledger, port = self.ledger, self.ledger.ports[stop.port]
        least, most = value_at(port.min_amount, stop.period), value_at(port.max_amount, stop.period)
        if not ledger.within(stop.amount, least, most):
            self.report("amount", stop, f"moves {stop.amount:g}, outside the port's {least:g} to {most:g}")
        whole = self.vessel.capacity
        if self.instance.full_loads and not ledger.within(stop.amount, whole, whole):
            self.report(
                "full_loads", stop, f"moves {stop.amount:g}, but a call must move its whole {whole:g}"
            )
        self.cargo += port.sign * stop.amount
        if not ledger.within(self.cargo, 0, self.vessel.capacity):
            self.report(
                "cargo", stop, f"its cargo would be {self.cargo:g}, outside 0 to {self.vessel.capacity:g}"
            )
        ledger.amounts[stop.port][stop.period].append(stop.amount)
        ledger.money["revenue"] += value_at(port.price, stop.period) * stop.amount
        ledger.money["berth_fees"] += value_at(port.berth_fee, stop.period)
        return port.sign * stop.amount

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
                    self.ledger.report("docking", message, name, docking.port, period)
                    break
                if stop.amount:
                    self.report("docking", stop, f"moves {stop.amount:g} while it is in dock")

    def sail(self, stop: Stop, following: Stop, leg: Voyage | None) -> None:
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
        if origin.sign < destination.sign and self.ledger.within(self.cargo, 0, 0):
            cost *= 1 - self.vessel.empty_discount
        self.ledger.money["travel_cost"] += cost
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
        self.ledger.money["hire"] += vessel.hire * max(0, stop.period - vessel.start_period + 1)
        remaining = self.instance.periods - stop.period
        self.ledger.money["early_finish_reward"] += self.vessel.early_finish_reward * remaining
        terms = None if remaining else reward_terms(self.instance, self.vessel)
        if terms and stop.port in terms.travel:
            expected = terms.price * self.cargo - terms.travel[stop.port] - terms.fees
            self.ledger.money["end_reward"] += max(0.0, expected)

    def leave_region(self, stop: Stop, action: str) -> None:
        if self.instance.full_or_empty_departures:
            state, due = (
                ("full", self.vessel.capacity) if self.ledger.ports[stop.port].sign > 0 else ("empty", 0)
            )
            if not self.ledger.within(self.cargo, due, due):
                self.report("departure", stop, f"it must be {state} to {action}, but carries {self.cargo:g}")

    def pay_call_fee(self, stop: Stop) -> None:
        self.ledger.money["call_fees"] += value_at(self.ledger.ports[stop.port].call_fee, stop.period)
