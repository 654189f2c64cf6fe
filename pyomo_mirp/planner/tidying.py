"""Among plans of equal cost, one that looks sane: no dribbles, no idle calls, and no early departures."""

from collections.abc import Iterator

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.plan.leeway import Leeway
from pyomo_mirp.plan.plan import Route, stays_of
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.just_in_time import JustInTime
from pyomo_mirp.routing.settlement import frees_amounts, settlement_seconds, with_free_amounts

_DRIBBLE_SHARE = 0.05
"""Of the most that the vessel could move there in a period."""
_NUDGE_SHARE = 1e-3
"""Of the smallest price: what a unit of a dribble counts for."""
_MOST_SHARE = 0.1
"""Of the time limit. A larger instance keeps its dribbles and its timing."""
_GRACE_SECONDS = 0.1


def tidying_seconds(instance: Instance, time_limit: float) -> float:
    """What two more settlements take, if they are affordable."""
    seconds = 2 * settlement_seconds(instance)
    return seconds if frees_amounts(instance) and seconds <= max(_MOST_SHARE * time_limit, 0.05) else 0.0


def tidy_up(answer: Answer) -> None:
    """Each step is kept only if it costs nothing. A dribble is dropped if it can be, or else made larger."""
    instance, is_affordable = answer.instance, tidying_seconds(answer.instance, answer.time_limit) > 0
    if answer.plan is None or answer.interrupted:
        return
    if is_affordable:
        _nudge_dribbles(answer, answer.plan, direction=-1)
    for vessel in instance.vessels:
        while _has_time(answer) and any(
            _try_routes(answer, {vessel.name: route})
            for route in _without_an_idle_call(instance, vessel, answer.plan.routes[vessel.name])
        ):
            pass
    if is_affordable:
        timing, old = JustInTime(instance, answer.plan, answer.commitments.is_kept), answer.plan.routes
        routes = {
            v.name: route for v in instance.vessels if (route := timing.route(v, old[v.name])) != old[v.name]
        }
        if routes and not _try_routes(answer, routes):
            for name in routes:
                if _has_time(answer):
                    _try_routes(answer, {name: routes[name]})
        _nudge_dribbles(answer, answer.plan, direction=1)


def _has_time(answer: Answer) -> bool:
    return answer.elapsed < _GRACE_SECONDS + answer.time_limit


def _try_routes(answer: Answer, routes: dict[str, tuple[Stop, ...]]) -> bool:
    plan = answer.plan
    assert plan is not None
    return answer.replace_plan(plan.model_copy(update={"routes": plan.routes | routes, "rates": {}}))


def _nudge_dribbles(answer: Answer, plan: Plan, direction: int) -> None:
    instance = answer.instance
    ports = {port.name: port for port in instance.ports}
    prices = [abs(price) for tank in instance.tanks for price in values_of(tank.price) if price]
    # A sane plan is worth more than the look-ahead's value of a dribble.
    value = max(tank.delivery_value for tank in instance.tanks)
    nudge = 1.01 * value + _NUDGE_SHARE * min(prices, default=1.0)

    # With several products, a vessel may have filled up with one that it never delivers.
    last_work = {name: next((s for s in reversed(r) if s.amount), None) for name, r in plan.routes.items()}
    has_leftovers = direction < 0 and len(instance.products) > 1

    def enough(vessel: Vessel, stop: Stop) -> float:
        port, tanks = ports[stop.port], instance.tanks_at(stop.port).values()
        room = sum(value_at(t.capacity, stop.period) + value_at(t.max_rate, stop.period) for t in tanks)
        return _DRIBBLE_SHARE * min(vessel.capacity, value_at(port.max_amount, stop.period), room)

    def leeway(vessel: Vessel, stop: Stop) -> Leeway:
        own, least = answer.commitments.leeway(vessel, stop), enough(vessel, stop)
        if own.is_fixed or not stop.amount:
            return Leeway(is_fixed=True)
        if stop.amount >= least * (1 - 1e-9):
            is_last = has_leftovers and stop is last_work[vessel.name]
            return Leeway(least, cargo_price=-nudge / 2 if is_last else 0.0)
        if direction > 0:
            return Leeway(stop.amount, least, nudge)
        return Leeway(0.0, stop.amount, -nudge)

    small = [
        least
        for vessel in instance.vessels
        for stop in plan.routes[vessel.name]
        if stop.amount and stop.amount < (least := enough(vessel, stop)) * (1 - 1e-9)
    ]
    if (small or has_leftovers) and (nudged := with_free_amounts(instance, plan, leeway)):
        answer.replace_plan(nudged, allowance=value * sum(small))


def _without_an_idle_call(instance: Instance, vessel: Vessel, route: Route) -> Iterator[Route]:
    """Routes that end sooner, or sail past a port where they do nothing. They may be worse, or invalid."""
    stays = stays_of(route)
    docked, legs = vessel.docked_at(instance.periods), instance.legs(vessel) if route else {}
    busy = [n for n, stop in enumerate(route, 1) if stop.amount or stop.period in docked]
    length = max(busy, default=int(instance.must_sail(vessel)))
    if length < len(route) and vessel.end_port in (None, *(stop.port for stop in route[length - 1 : length])):
        yield route[:length]
    for number, (before, stay, after) in enumerate(zip(stays, stays[1:], stays[2:], strict=False)):
        leg = legs.get((before[-1].port, after[0].port))
        if leg and not any(stop.amount or stop.period in docked for stop in stay):
            waits = range(before[-1].period + leg.time, after[0].period)
            if waits.start <= waits.stop:
                shortcut = [
                    *stays[: number + 1],
                    [Stop(port=after[0].port, period=t) for t in waits],
                    *stays[number + 2 :],
                ]
                yield tuple(stop for stops in shortcut for stop in stops)
