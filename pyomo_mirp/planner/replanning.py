"""Keeps the first periods of a plan, and states the rest as an instance of its own. No solver runs here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from numbers import Integral
from typing import NoReturn

from pydantic import ValidationError

from pyomo_mirp.instance import Docking, Instance, Port, Series, Vessel, Voyage, value_at
from pyomo_mirp.instance.fields import MAX_MAGNITUDE, steady
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.plan import Plan, Stop, Violation, evaluate_plan
from pyomo_mirp.plan.best_rates import StockPaths, clamp
from pyomo_mirp.plan.ledger import tolerance_of

Route = tuple[Stop, ...]


def remainder(instance: Instance, plan: Plan | None, keep_until: int | date | str) -> "Remainder":
    """What is left to plan under `instance`, once `plan` is kept up to and including a period or a date.

    Raises ValueError, which says where, if the kept part does not fit the instance.
    """
    if not isinstance(plan, Plan):
        raise TypeError(f"keep_until needs a Plan to keep as start, not {type(plan).__name__}")
    if isinstance(keep_until, date | str):
        keep_until = max(0, instance.period_of(keep_until))
    if isinstance(keep_until, bool) or not isinstance(keep_until, Integral) or keep_until < 0:
        raise ValueError(
            f"keep_until must be a whole number of periods from 0, or a date, not {keep_until!r}"
        )
    return Remainder(_Past(instance, plan, min(int(keep_until), instance.periods)))


class Remainder:
    """The plans of `instance` are, through `joined`, exactly the whole plans that have the kept part.

    `instance` has the periods of the whole. Nothing can happen in the kept ones, and it lacks the vessels
    that have no more to do. `start` is the rest of the old plan, at today's travel times, valid or not.
    """

    def __init__(self, past: "_Past") -> None:
        self._past = past
        self.keep_until = past.until
        self.instance = _instance_after(past) if past.until else past.instance
        self.start = _plan_after(past, self.instance)

    @cached_property
    def offset(self) -> float:
        """What the whole plan earns more than its remainder, which is the same for every plan."""
        plan = Plan(routes={name: (stop.replace(amount=0),) for name, stop in self._past.handovers.items()})
        whole = evaluate_plan(self._past.instance, self._decisions(plan))
        return whole.profit - evaluate_plan(self.instance, plan).profit

    def joined(self, plan: Plan) -> Plan:
        """The kept part and then a plan of `instance`, valid or not, with its figures on the whole."""
        whole = self._decisions(plan)
        evaluation = evaluate_plan(self._past.instance, whole)

        def shifted(profit: float | None) -> float | None:
            return None if profit is None else round(profit + self.offset, 9)

        bound = shifted(plan.bound)
        if bound is not None and plan.status != "invalid":
            bound = evaluation.profit if plan.status == "optimal" else max(bound, evaluation.profit)
        return whole.replace(
            status=plan.status,
            profit=evaluation.profit,
            parts=evaluation.parts,
            bound=bound,
            run=plan.run and plan.run.replace(solver_profit=shifted(plan.run.solver_profit)),
        )

    def _decisions(self, plan: Plan) -> Plan:
        past, until, rest = self._past, self.keep_until, evaluate_plan(self.instance, plan)
        routes = {
            name: (*past.routes.get(name, ()), *(s for s in plan.routes.get(name, ()) if s.period > until))
            for name in (vessel.name for vessel in past.instance.vessels)
        }
        rates, spot = {}, {}
        for port in past.instance.ports:
            name = port.name
            kept = past.rates.get(name) or past.paths[name].rates_to(rest.port_inventory[name][until - 1])
            rates[name] = kept[:until] + rest.rates[name][until:]
            if port.spot_market:
                later = _padded(plan.spot.get(name, ()), past.instance.periods)[until:]
                spot[name] = _padded(past.spot.get(name, ()), until) + later
        return Plan(instance=past.instance.name, routes=routes, rates=rates, spot=spot)


class _Past:
    """What a plan does up to and including period `until`, checked against today's instance."""

    def __init__(self, instance: Instance, plan: Plan, until: int) -> None:
        self.instance, self.plan, self.until = instance, plan, until
        keeps_all = until == instance.periods
        self.routes = {
            name: kept
            for name, route in plan.routes.items()
            if (kept := tuple(stop for stop in route if stop.period <= until or keeps_all))
        }
        self.spot = {name: traded[:until] for name, traded in plan.spot.items() if any(traded[:until])}
        self.handovers: dict[str, Stop] = {}
        """For each vessel that sails on, the stop from which it is free: in `until`, or its next arrival."""
        for vessel in () if keeps_all else instance.vessels:
            self._hand_over(vessel)

        so_far = Plan(
            routes={name: self._up_to_handover(name) for name in self.routes},
            spot={name: _padded(traded, instance.periods) for name, traded in self.spot.items()},
        )
        evaluation = evaluate_plan(instance, so_far)
        self._unstarted = {vessel.name for vessel in instance.vessels if vessel.start_period > until}
        if misfits := [violation for violation in evaluation.violations if self._is_past(violation)]:
            self.refuse(f"{misfits[0]}" + (f" (and {len(misfits) - 1} more)" if misfits[1:] else ""))
        self.cargo = {name: held[-1] for name, held in evaluation.cargo.items()}

        served: dict[str, list[float]] = defaultdict(lambda: [0.0] * until)
        served.update({name: list(_padded(traded, until)) for name, traded in self.spot.items()})
        for stop in (stop for route in self.routes.values() for stop in route):
            served[stop.port][stop.period - 1] += stop.amount
        self.paths = {port.name: StockPaths(port, served[port.name]) for port in instance.ports}

        stated = {
            name: plan.rates[name][:until]
            for name in self.paths
            if len(plan.rates.get(name, ())) >= until > 0
        }
        padded = {name: _padded(rates, instance.periods) for name, rates in stated.items()}
        evaluation = evaluate_plan(instance, so_far.replace(rates=padded))
        unfit = {violation.port for violation in evaluation.violations if self._is_past(violation)}
        self.rates = {name: rates for name, rates in stated.items() if name not in unfit}
        """The plan's own rates, for the ports where they still fit."""
        self.levels = {name: evaluation.port_inventory[name][until - 1] for name in self.rates}
        """What those rates leave in store."""

    def refuse(self, cause: str) -> NoReturn:
        raise ValueError(
            f"the plan cannot be kept until {self.instance.when(self.until)}, "
            f"since it no longer fits {self.instance.name}: {cause}"
        ) from None

    def later_stops(self, name: str) -> Route:
        return tuple(stop for stop in self.plan.routes.get(name, ()) if stop.period > self.until)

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
        self.routes[vessel.name] += tuple(
            Stop(port=destination, period=t) for t in range(arrival, self.until + 1)
        )
        self.handovers[vessel.name] = Stop(port=destination, period=max(arrival, self.until))

    def _up_to_handover(self, name: str) -> Route:
        handover = self.handovers.get(name)
        return self.routes[name] + ((handover,) if handover and handover.period > self.until else ())

    def _is_past(self, violation: Violation) -> bool:
        """False for what only follows from cutting the plan short."""
        period = violation.period
        if violation.vessel is None:
            return period is None or period <= self.until
        if (handover := self.handovers.get(violation.vessel)) is None:
            return violation.vessel in self.routes or violation.vessel not in self._unstarted
        if violation.rule in ("departure", "end_port"):
            return period != handover.period
        return period is None or period <= handover.period


def _instance_after(past: _Past) -> Instance:
    whole = past.instance
    vessels, voyages = [], list[Voyage]()
    for vessel in whole.vessels:
        if vessel.name in past.handovers:
            vessels.append(_vessel_after(past, vessel))
            voyages += _voyages_to_lost_markets(whole, vessel, vessels[-1])
        elif vessel.start_period > past.until:
            vessels.append(vessel)
    owners = {None, *(vessel.name for vessel in vessels)}
    try:
        return whole.replace(
            ports=[_port_after(past, port) for port in whole.ports],
            vessels=vessels,
            voyages=[voyage for voyage in whole.voyages if voyage.vessel in owners] + voyages,
        )
    except ValidationError as error:  # such as a docking that a late vessel can no longer reach
        past.refuse(error.errors()[0]["msg"])


def _port_after(past: _Past, port: Port) -> Port:
    """The port holds through all kept periods what they leave it with.

    Where the plan's rates are not kept, that is a range. The rate of period 1 then picks from it, and a
    soft floor charges for a low pick what the kept periods would.
    """
    until, periods, paths = past.until, past.instance.periods, past.paths[port.name]

    def after(series: Series, kept: Sequence[float] = ()) -> Series:
        return steady([*_padded(kept, until), *(value_at(series, t) for t in range(until + 1, periods + 1))])

    levels = (past.levels[port.name],) * 2 if port.name in past.levels else paths.last_levels
    limits = value_at(port.hard_floor, until), value_at(port.capacity, until)
    low, high = (clamp(level, limits) for level in levels)  # the checker allows for rounding
    floors = paths.floors_on_last_level() if port.min_inventory_penalty and low < high else []
    market = port.spot_market
    if market is not None:
        total, traded = market.total_limit, sum(past.spot.get(port.name, ()))
        market = market.replace(
            limit=after(market.limit), total_limit=None if total is None else max(0.0, total - traded)
        )
    return port.replace(
        initial_inventory=low if port.sign > 0 else high,
        capacity=after(port.capacity, [max(high, value_at(port.capacity, t)) for t in range(1, until + 1)]),
        min_inventory=after(port.min_inventory, [clamp(floor, (0.0, high)) for floor in floors]),
        min_rate=after(port.min_rate),
        max_rate=after(port.max_rate, [high - low]),
        min_amount=after(port.min_amount),
        max_amount=after(port.max_amount),
        spot_market=market,
    )


def _vessel_after(past: _Past, vessel: Vessel) -> Vessel:
    handover, periods = past.handovers[vessel.name], past.instance.periods
    most = vessel.most_aboard(next(port for port in past.instance.ports if port.name == handover.port))
    cargo, tolerance = past.cargo[vessel.name], tolerance_of(past.plan)
    # A vessel that is full or empty but for rounding must count as such.
    cargo = next((exact for exact in (0.0, most) if abs(cargo - exact) <= tolerance), cargo)
    return vessel.replace(
        start_port=handover.port,
        start_period=handover.period,
        initial_cargo=clamp(cargo, (0.0, most)),
        required=True,
        dockings=[
            Docking(docking.port, max(docking.first_period, handover.period), docking.last_period)
            for docking in vessel.dockings
            if docking.last_period >= handover.period and docking.first_period <= periods
        ],
    )


def _voyages_to_lost_markets(whole: Instance, vessel: Vessel, moved: Vessel) -> Iterator[Voyage]:
    """A vessel that has left a market behind for good earns no end reward, and must not from its new start.

    Voyages too long to sail and too dear to pay keep those markets in the reward's means.
    """
    before, now = reward_terms(whole, vessel), reward_terms(whole, moved)
    if before and now:
        cost = clamp(len(before.markets) * before.price * vessel.capacity, (0.0, MAX_MAGNITUDE))
        for market in before.markets:
            if market not in now.markets:
                yield Voyage(
                    origin=moved.start_port,
                    destination=market.name,
                    time=whole.periods,
                    cost=cost,
                    vessel=vessel.name,
                )


def _plan_after(past: _Past, rest: Instance) -> Plan:
    routes = {}
    for vessel in rest.vessels:
        stops, handover = past.later_stops(vessel.name), past.handovers.get(vessel.name)
        if handover and handover.period == past.until:
            stops = (handover.replace(amount=0), *stops)
        routes[vessel.name] = _retimed(rest, vessel, stops)
    spot = {
        port.name: _padded((0.0,) * past.until + past.plan.spot[port.name][past.until :], rest.periods)
        for port in rest.ports
        if port.spot_market and port.name in past.plan.spot
    }
    return Plan(instance=rest.name, routes=routes, spot=spot)


def _retimed(instance: Instance, vessel: Vessel, stops: Route) -> Route:
    """The same calls, as far as they can be sailed, each as near to its old period as waiting allows."""
    legs, route = instance.legs(vessel), list[Stop]()
    for stop in stops:
        if not route:
            if stop.port != vessel.start_port:
                break
            arrival = vessel.start_period
        elif (leg := legs.get((route[-1].port, stop.port))) is None:
            break
        elif stop.port == route[-1].port and not stop.amount and stop.period <= route[-1].period:
            continue
        else:
            arrival = route[-1].period + leg.time
        period = max(arrival, stop.period)
        if period > instance.periods:
            break
        route += [
            *(Stop(port=stop.port, period=t) for t in range(arrival, period)),
            stop.replace(period=period),
        ]
    if not route and instance.must_sail(vessel):
        return (Stop(port=vessel.start_port, period=vessel.start_period),)
    return tuple(route)


def _padded(values: Sequence[float], length: int) -> tuple[float, ...]:
    return (*values[:length], *[0.0] * (length - len(values)))
