"""Keeps the first periods of a plan, and states the rest as an instance of its own. No solver runs here."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from numbers import Integral
from typing import Any

from pydantic import ValidationError

from pyomo_mirp.instance import Instance, PortTank, Series, Vessel, Voyage, value_at
from pyomo_mirp.instance.fields import MAX_MAGNITUDE, steady
from pyomo_mirp.instance.reward import reward_terms
from pyomo_mirp.plan import Plan, Stop, evaluate_plan
from pyomo_mirp.plan.best_rates import Range, StockPaths, clamp
from pyomo_mirp.rolling.past import Past, padded, tanks_without, waiting, with_stocks
from pyomo_mirp.rolling.retiming import retimed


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
    return Remainder(Past(instance, plan, min(int(keep_until), instance.periods)))


class Remainder:
    """The plans of `instance` are, through `joined`, exactly the whole plans that have the kept part.

    `instance` has the periods of the whole, look-ahead included, and nothing can happen in the kept ones.
    `start` is the rest of the old plan, at today's travel times, valid or not.

    A tank keeps the plan's rates where they still fit. Otherwise the rest may start from any level that the
    kept calls allow, or from any within its range in `levels`.
    """

    def __init__(self, past: Past, levels: Mapping[str, Range] | None = None) -> None:
        past.refuse_any(past.misfits())
        self._past, self.keep_until = past, past.until
        self._paths = {tank.name: StockPaths(tank, past.served[tank.name]) for tank in past.instance.tanks}
        self._rates, reached = _rates_that_fit(past)
        self._levels = {name: paths.last_levels for name, paths in self._paths.items()}
        self._levels |= {name: (level, level) for name, level in reached.items()} | dict(levels or {})
        self.instance = self._instance_after() if past.until else past.instance
        self.start = self._plan_after()

    @cached_property
    def offset(self) -> float:
        """What the whole plan scores more than its remainder, which is the same for every plan."""
        plan = Plan(routes={name: (stop.replace(amount=0),) for name, stop in self._past.handovers.items()})
        whole = evaluate_plan(self._past.instance, self._decisions(plan))
        return whole.score - evaluate_plan(self.instance, plan).score

    def joined(self, plan: Plan) -> Plan:
        """The kept part and then a plan of `instance`, valid or not, with its figures on the whole."""
        whole = self._decisions(plan)
        evaluation = evaluate_plan(self._past.instance, whole)
        kept_profit = evaluation.profit - evaluate_plan(self.instance, plan).profit

        def shifted(profit: float | None) -> float | None:
            return None if profit is None else round(profit + kept_profit, 9)

        bound = shifted(plan.bound)
        if bound is not None and plan.status != "invalid":
            bound = evaluation.profit if plan.status == "optimal" else max(bound, evaluation.profit)
        return whole.replace(
            status=plan.status,
            profit=evaluation.profit,
            parts=evaluation.parts,
            provisional_parts=evaluation.provisional_parts,
            bound=bound,
            run=plan.run and plan.run.replace(solver_profit=shifted(plan.run.solver_profit)),
        )

    def _decisions(self, plan: Plan) -> Plan:
        past, until, rest = self._past, self.keep_until, evaluate_plan(self.instance, plan)
        routes = {}
        for vessel in past.instance.vessels:
            kept, new = past.routes.get(vessel.name, ()), plan.routes.get(vessel.name, ())
            if new and vessel.name not in past.handovers:  # brought back, so it has been waiting
                idle_since = kept[-1].period + 1 if kept else vessel.start_period
                kept += waiting(past.position(vessel).port, idle_since, until)
            routes[vessel.name] = (*kept, *(stop for stop in new if stop.period > until))
        rates, spot = {}, {}
        for tank in past.instance.tanks:
            name = tank.name
            done = self._rates.get(name) or self._paths[name].rates_to(rest.port_inventory[name][until - 1])
            rates[name] = done[:until] + rest.rates[name][until:]
            if tank.spot_market:
                later = padded(plan.spot.get(name, ()), past.instance.periods)[until:]
                spot[name] = padded(past.spot.get(name, ()), until) + later
        return Plan(instance=past.instance.name, routes=routes, rates=rates, spot=spot)

    def _instance_after(self) -> Instance:
        past, whole = self._past, self._past.instance
        stated = [stock for port in whole.ports for stock in port.tanks or (port,)]
        stocks = {t.name: self._stock_after(t, stock) for t, stock in zip(whole.tanks, stated, strict=True)}
        ports = [
            fields | {limit: self._after(fields[limit]) for limit in ("min_amount", "max_amount")}
            for fields in with_stocks(whole, stocks)
        ]
        try:
            pairs = [(vessel, after) for vessel in whole.vessels if (after := _vessel_after(past, vessel))]
            owners = {None, *(vessel.name for vessel, _ in pairs)}
            voyages = [voyage for voyage in whole.voyages if voyage.vessel in owners]
            voyages += [voyage for pair in pairs for voyage in _voyages_to_lost_markets(whole, *pair)]
            return whole.replace(ports=ports, vessels=[after for _, after in pairs], voyages=voyages)
        except ValidationError as error:  # such as a docking that a late vessel can no longer reach
            past.refuse(error.errors()[0]["msg"])

    def _after(self, series: Series, kept: Sequence[float] = ()) -> Series:
        later = range(self.keep_until + 1, self._past.instance.periods + 1)
        return steady([*padded(kept, self.keep_until), *(value_at(series, t) for t in later)])

    def _stock_after(self, tank: PortTank, stated: Any) -> dict[str, Any]:
        """The tank holds through all kept periods what they leave it with.

        Where that is a range, the rate of period 1 picks from it, and a soft floor charges for a low pick
        what the kept periods would. `stated` is the Port or Tank, whose limits no look-ahead has eased.
        """
        until, after = self.keep_until, self._after
        limits = value_at(tank.hard_floor, until), value_at(tank.capacity, until)
        low, high = (clamp(level, limits) for level in self._levels[tank.name])  # the checker allows rounding
        floors = [min(value_at(tank.min_inventory, t), low) for t in range(1, until + 1)]
        if tank.floor_price and low < high:
            floors = [clamp(floor, (0.0, high)) for floor in self._paths[tank.name].floors_on_last_level()]
        market = self._past.market_after(tank)
        return {
            "initial_inventory": low if tank.sign > 0 else high,
            "capacity": after(
                stated.capacity, [max(high, value_at(stated.capacity, t)) for t in range(1, until + 1)]
            ),
            "min_inventory": after(tank.min_inventory, floors),
            "min_rate": after(tank.min_rate),
            "max_rate": after(tank.max_rate, [high - low]),
            "spot_market": market and market.replace(limit=after(market.limit)),
        }

    def _plan_after(self) -> Plan:
        past, rest, routes = self._past, self.instance, {}
        for vessel in rest.vessels:
            stops, handover = past.later_stops(vessel.name), past.handovers.get(vessel.name)
            if handover and handover.period == past.until:
                stops = (Stop(port=handover.port, period=past.until), *stops)
            routes[vessel.name] = retimed(rest, vessel, stops)
        spot = {
            tank.name: padded((0.0,) * past.until + past.plan.spot[tank.name][past.until :], rest.periods)
            for tank in rest.tanks
            if tank.spot_market and tank.name in past.plan.spot
        }
        return Plan(instance=rest.name, routes=routes, spot=spot)


def _rates_that_fit(past: Past) -> tuple[dict[str, tuple[float, ...]], dict[str, float]]:
    """The plan's own rates, for the tanks where they still fit, and what they leave in store."""
    instance, until = past.instance, past.until
    stated = {name: rates[:until] for name, rates in past.plan.rates.items() if len(rates) >= until > 0}
    whole_length = {
        t.name: padded(stated[t.name], instance.periods) for t in instance.tanks if t.name in stated
    }
    evaluation = evaluate_plan(instance, past.so_far.replace(rates=whole_length))
    fit = tanks_without(past.misfits(evaluation), instance)
    rates = {name: stated[name] for name in fit if name in stated}
    return rates, {name: evaluation.port_inventory[name][until - 1] for name in rates}


def _vessel_after(past: Past, vessel: Vessel) -> Vessel | None:
    """None if it can do no more. One that is idle starts in the last kept period, if it is wanted."""
    until, periods, position = past.until, past.instance.periods, past.position(vessel)
    if vessel.start_period > until:
        return vessel
    is_idle = vessel.name not in past.handovers
    if is_idle and vessel.last_period(periods) <= until:
        return None
    fields = past.vessel_after(vessel, position.port, max(position.period, until))
    fields["dockings"] = [docking for docking in fields["dockings"] if docking.first_period <= periods]
    if is_idle:
        fields |= {"fixed_cost": _cost_of_return(past, vessel), "call_begun": True}
    return vessel.replace(**fields, required=not is_idle)


def _cost_of_return(past: Past, vessel: Vessel) -> float:
    """What the whole plan pays for an idle vessel to have waited until the last kept period begins."""
    instance, position = past.instance, past.position(vessel)
    stay = instance.legs(vessel)[position.port, position.port]
    cost = sum(value_at(stay.cost, period) for period in range(position.period, past.until))
    if vessel.name in past.routes:
        paid_until = position.period
        cost += vessel.early_finish_reward * (instance.periods - position.period)
    else:
        paid_until, port = position.period - 1, next(p for p in instance.ports if p.name == position.port)
        cost += vessel.cost_of_use + (0.0 if vessel.call_begun else value_at(port.call_fee, position.period))
    return cost + vessel.hire * len(range(max(paid_until, vessel.committed_until or 0) + 1, past.until))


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
