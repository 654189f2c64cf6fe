"""Moves an instance and its plan on to a later start."""

import math
from collections.abc import Iterable, Iterator
from datetime import date
from numbers import Integral
from typing import Any, NamedTuple

from pydantic import ValidationError

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.instance.freight import cheapest_round_trips
from pyomo_mirp.instance.series import changed_series, continued, series_in, weekly_cycle
from pyomo_mirp.plan import Plan, compare_plans, evaluate_plan
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.plan.plan import Route
from pyomo_mirp.rolling.actuals import Actual
from pyomo_mirp.rolling.fleet import Note, progress_of, vessel_rolled
from pyomo_mirp.rolling.news import News
from pyomo_mirp.rolling.past import Past, padded, tanks_without, with_stocks
from pyomo_mirp.rolling.retiming import retimed
from pyomo_mirp.rolling.stocks import opening_stock

_ROUND_TRIPS_TO_RECOVER = 2
_RULES_OF_THE_RECORD = ("name", "horizon", "start", "voyage", "ports", "cargo", "product", "stowage")
"""A plan that breaks one of these does not say where its ships are. Other breaches are over."""
_MOST_NAMED = 6
REPEATED, KEPT = "its last week is repeated", "its last value is kept"


class Rolled(NamedTuple):
    instance: Instance
    plan: Plan
    notes: list[str]
    """What had to be assumed."""
    data_notes: list[str]
    """Which data ran out, and how it was continued."""


def first_period(instance: Instance, to: int | date | str) -> int:
    if not isinstance(instance, Instance):
        raise TypeError(f"roll_forward needs an Instance, not {type(instance).__name__}; see read_instance")
    period = instance.period_of(to) if isinstance(to, date | str) else to
    if isinstance(period, bool) or not isinstance(period, Integral):
        raise ValueError(f"a plan is rolled to a period or a date, not to {to!r}")
    if not 1 <= period <= instance.periods + 1:
        raise ValueError(
            f"the plan cannot be rolled to {instance.when(period)}: the new horizon can start from "
            f"{instance.when(1)} to {instance.when(instance.periods + 1)}"
        )
    return int(period)


def roll(instance: Instance, plan: Plan, to: int, actuals: Iterable[Actual]) -> Rolled:
    if not isinstance(plan, Plan):
        raise TypeError(f"roll_forward needs a Plan, not {type(plan).__name__}; see read_plan")
    notes, until = list[str](), to - 1
    news = News(instance, to, [actuals] if isinstance(actuals, Actual) else actuals)
    planned = past = Past(instance, _within(plan, instance.extended.periods), until)
    past.refuse_any([fault for fault in past.misfits() if fault.rule in _RULES_OF_THE_RECORD])
    to_do = {vessel.name: past.later_stops(vessel.name) for vessel in instance.vessels}
    done = {}
    for vessel in (vessel for vessel in instance.vessels if vessel.name in news.vessels):
        if progress := progress_of(news, vessel, past.plan, notes.append):
            done[vessel.name], to_do[vessel.name] = progress
    if done:
        past = Past(instance, past.plan.replace(routes=past.plan.routes | done), until)

    vessels = [vessel_rolled(past, news, v, to_do[v.name], notes.append) for v in instance.vessels]
    stocks, is_in_trouble = _stocks(past, news, planned.whole.rates, notes.append)
    try:
        rolled = _moved_on(instance, until, stocks, [vessel for vessel in vessels if vessel], notes.append)
    except ValidationError as error:
        cause = error.errors()[0]["msg"]
        raise ValueError(f"{instance.name} cannot be rolled to {instance.when(to)}: {cause}") from None
    if news or is_in_trouble:
        rolled = rolled.replace(recovery_periods=_time_to_recover(rolled, news))
    rest = _plan_left(past, news, rolled, to_do)
    notes += _broken_pins(rolled, until, to_do, rest)
    return Rolled(rolled, rest, notes, list(_data_that_ran_out(instance, instance.periods + until)))


def _within(plan: Plan, periods: int) -> Plan:
    """The look-ahead may have been longer when the plan was made."""
    routes = {name: [stop for stop in route if stop.period <= periods] for name, route in plan.routes.items()}
    return plan.replace(routes=routes)


def _stocks(
    past: Past, news: News, rates: dict[str, tuple[float, ...]], note: Note
) -> tuple[dict[str, dict[str, Any]], bool]:
    """The new fields of each tank, and whether any of them has been outside its limits."""
    instance, tolerance = past.instance, 10 * tolerance_of(past.plan)
    stops = [
        stop
        for name, route in past.plan.routes.items()
        for stop in route
        if stop.amount and (stop.period <= past.until or name not in news.vessels)
    ]
    stocks, is_in_trouble = {}, False
    for tank in instance.tanks:
        here = [stop for stop in stops if stop.port == tank.port]
        level, unmet = opening_stock(past, tank, rates[tank.name], here, news.readings.get(tank.name))
        if unmet > tolerance:
            what = "run dry, and lacked" if tank.sign < 0 else "been at its limits, and missed"
            note(f"{tank.label} is taken to have {what} {unmet:,.0f} before {instance.when(news.to)}")
        floor = value_at(tank.hard_floor, past.until) if past.until else 0.0
        is_in_trouble |= unmet > tolerance or level < floor - tolerance
        stocks[tank.name] = {"initial_inventory": level, "spot_market": past.market_after(tank)}
    return stocks, is_in_trouble


def _moved_on(
    instance: Instance, by: int, stocks: dict[str, dict[str, Any]], vessels: list[Vessel], note: Note
) -> Instance:
    needed, hours = instance.periods + by, instance.hours_per_period

    def shifted(values: tuple[float, ...]) -> tuple[float, ...]:
        return continued(values, max(len(values), needed), hours)[by:]

    later = instance.model_copy(update=changed_series(instance, shifted))
    for tank in later.tanks:
        stock = stocks[tank.name]
        if stock["initial_inventory"] > (most := max(values_of(tank.capacity))):
            note(f"{tank.label} starts with {most:,.12g}, since its capacity is never more from now on")
            stock["initial_inventory"] = most
        if tank.spot_market:
            stock["spot_market"] = tank.spot_market.replace(total_limit=stock["spot_market"].total_limit)
    owners = {None, *(vessel.name for vessel in vessels)}
    return later.replace(
        start_date=instance.start_date and instance.date_of(by + 1),
        ports=with_stocks(later, stocks),
        vessels=vessels,
        voyages=[voyage for voyage in later.voyages if voyage.vessel in owners],
        recovery_periods=max(0, instance.recovery_periods - by),
    )


def _data_that_ran_out(instance: Instance, needed: int) -> Iterator[str]:
    ended: dict[tuple[int, bool], list[str]] = {}
    for path, values in series_in(instance):
        if len(values) < needed:
            is_weekly = weekly_cycle(values, instance.hours_per_period) is not None
            ended.setdefault((len(values), is_weekly), []).append(instance.describe(path))
    for (last, is_weekly), names in ended.items():
        yield ran_out_note(instance, last, REPEATED if is_weekly else KEPT, names)


def ran_out_note(instance: Instance, last: int, how: str, names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"data runs out after {instance.when(last)}, so {how}: {', '.join(names[:_MOST_NAMED])}{more}"


def _time_to_recover(rolled: Instance, news: News) -> int:
    """Until the vessels with news are back, and then time to bring cargo to any port."""
    back = max((v.start_period - 1 for v in rolled.vessels if v.name in news.vessels), default=0)
    round_trip = max((trip.periods for trip in cheapest_round_trips(rolled).values()), default=math.inf)
    periods = math.ceil(min(back + _ROUND_TRIPS_TO_RECOVER * round_trip, rolled.periods))
    return max(periods, rolled.recovery_periods)


def _shifted(stops: Route, by: int) -> Route:
    return tuple(stop.replace(period=stop.period - by) for stop in stops)


def _plan_left(past: Past, news: News, rolled: Instance, to_do: dict[str, Route]) -> Plan:
    ahead, until, routes = rolled.extended, past.until, {}
    for vessel in ahead.vessels:
        stops = _shifted(to_do[vessel.name], until)
        if vessel.name in news.vessels:
            stops = tuple(stop.replace(stowage=()) for stop in stops)
        routes[vessel.name] = retimed(ahead, vessel, stops)
    spot = {
        tank.name: padded(past.plan.spot[tank.name][until:], ahead.periods)
        for tank in ahead.tanks
        if tank.spot_market and tank.name in past.plan.spot
    }
    rest = Plan(instance=rolled.name, routes=routes, spot=spot)
    return rest if news else _with_old_rates(rolled, rest, {n: r[until:] for n, r in past.plan.rates.items()})


def _with_old_rates(rolled: Instance, rest: Plan, old: dict[str, tuple[float, ...]]) -> Plan:
    """Continued to the new end, for the tanks that they keep within their limits."""
    longest = max(map(len, old.values()), default=0)
    ahead = rolled.extended
    best = evaluate_plan(ahead, rest).rates if longest else {}
    rates = {
        name: (*old[name], *best[name][len(old[name]) :])[: ahead.periods] for name in best if name in old
    }
    fit = tanks_without(evaluate_plan(ahead, rest.replace(rates=rates)).violations, ahead)
    return rest.replace(rates={name: rates[name] for name in fit if name in rates})


def _broken_pins(rolled: Instance, until: int, to_do: dict[str, Route], rest: Plan) -> list[str]:
    before = Plan(routes={name: _shifted(stops, until) for name, stops in to_do.items()})
    if not any(stop.pinned for stops in to_do.values() for stop in stops):
        return []
    changes = compare_plans(before, rest, rolled)
    return [f"a pinned call cannot stay as it was: {c}" for c in changes if c.old and c.old.pinned]
