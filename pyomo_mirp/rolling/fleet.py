"""Each vessel at the start of the new horizon: where the plan puts it, unless the news says otherwise."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from pyomo_mirp.instance import Docking, Instance, Vessel
from pyomo_mirp.instance.duties import sailing_times
from pyomo_mirp.plan import Plan
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.plan.plan import Route, stays_of
from pyomo_mirp.plan.transfers import transfers_of
from pyomo_mirp.rolling.actuals import ActualsError
from pyomo_mirp.rolling.cargo import cargo_fields, stowage_for
from pyomo_mirp.rolling.news import News, VesselNews
from pyomo_mirp.rolling.past import Past

_EARLY_WEIGHT = 3
"""Ships are late far more often than early, when an ETA could belong to either of two calls."""
_MOST_CALLS_BEHIND = 2
"""A ship that is bound for a port where it called before these has been sent there anew."""

Note = Callable[[str], None]


class Progress(NamedTuple):
    """How far a vessel with news has really come on its route."""

    done: Route
    to_do: Route


def progress_of(news: News, vessel: Vessel, plan: Plan, note: Note) -> Progress | None:
    """None where it is as far as the plan says. A vessel may be behind: calls of the past are still to do."""
    route, said, instance = plan.routes.get(vessel.name, ()), news.vessels[vessel.name], news.instance
    planned = done = resumed = sum(stop.period < news.to for stop in route)
    if said.port or said.eta is not None:
        resumed = _stop_reported(news, vessel, route, planned)
        done = min(resumed, planned)
    elif said.outage and said.outage.first < news.to:
        done = resumed = sum(stop.period < said.outage.first for stop in route)
    if done == resumed == planned:
        return None
    for stay in stays_of(route[done:planned]):
        if work := [stop for stop in stay if stop.amount]:
            when = instance.during(work[0].period)
            note(f"{vessel.name} is taken not to have done its work at {work[0].port} {when} yet")
    return Progress(route[:done], route[resumed:])


def _stop_reported(news: News, vessel: Vessel, route: Route, planned: int) -> int:
    """The position in the route from which a vessel goes on, given its reported port and ETA."""
    said = news.vessels[vessel.name]
    if not route:
        return 0
    port = said.port or route[min(planned, len(route) - 1)].port
    ready, cargo = news.ready_period(vessel, port), None if said.cargo is None else sum(said.cargo.values())
    stays = [range(*ends) for ends in pairwise(accumulate(map(len, stays_of(route)), initial=0))]
    begun = [stay for stay in stays if stay[0] < planned]
    fits = []
    for stay in (*begun[-_MOST_CALLS_BEHIND:], *stays[len(begun) :]):
        first, now = stay[0], min(stay[-1] + 1, planned)
        if route[first].port != port:
            continue
        if first < planned:
            before, after = (_cargo_after(news.instance, vessel, route[:at]) for at in (first, now))
            has_worked = said.eta is None if cargo is None else abs(cargo - after) <= abs(cargo - before)
            if has_worked and (said.eta is None or now == planned):
                fits.append((ready - route[now - 1].period - 1, now))
            if has_worked:
                continue
        delay = ready - route[first].period
        fits.append((max(delay, -_EARLY_WEIGHT * delay), first))
    resumed = min(fits, default=(0, planned))[1]
    # Cargo calls that lie between are not given up for a port that the vessel is sent to first.
    return planned if any(stop.amount for stop in route[planned:resumed]) and cargo is None else resumed


def _cargo_after(instance: Instance, vessel: Vessel, stops: Route) -> float:
    return vessel.cargo_at_start + sum(
        instance.tanks_at(stop.port)[product].sign * quantity
        for stop in stops
        for product, quantity in transfers_of(instance, stop).items()
    )


def vessel_rolled(past: Past, news: News, vessel: Vessel, to_do: Route, note: Note) -> Vessel | None:
    """In the periods of the new horizon. None if it has left the fleet."""
    to, said, name = news.to, news.vessels.get(vessel.name, VesselNews()), vessel.name
    outage, position = said.outage, past.position(vessel)
    is_out = outage is not None and outage.first <= to
    if outage and is_out and outage.last is None:
        if (cargo := sum((said.cargo or past.aboard(vessel)).values())) > 1e-6 * vessel.capacity:
            note(f"{name} leaves the fleet with {cargo:,.0f} aboard, which no port gets")
        return None

    port, period = position.port, max(position.period, to)
    if to_do and name in past.routes and name not in past.handovers:  # it is behind its plan
        port = to_do[0].port
    if said.port or said.eta is not None:
        port = said.port or port
        period = news.ready_period(vessel, port)
        if period >= to + news.instance.periods:
            when = news.instance.when(period)
            note(f"by its ETA, {name} cannot work before {when}, which is after the new horizon")
    elif outage and outage.last and outage.first < to and port != position.port:
        period = max(to, outage.last + 1 + max(0, to_do[0].period - outage.first))
    is_under_way = (bool(to_do) and name in past.routes) or said.eta is not None
    has_started = name in past.routes or vessel.start_period < to or vessel.hours_to_go is not None
    if not is_under_way and vessel.end_period is not None and vessel.end_period < to:
        return None

    back = outage.last + 1 if outage and outage.last and is_out else period
    fields = past.vessel_after(vessel, port, max(period, back))
    fields["required"] = (is_under_way and has_started) or (vessel.required and name not in past.routes)
    if said.eta is not None or port != position.port:
        fields["call_begun"] = False
    if fields["required"] and has_started and not is_out and period > to:
        fields["hours_to_go"] = _hours_to_go(past, news, vessel)
    if said.cargo is not None:
        fields |= _reported_cargo(past, vessel, said, note)
    if outage and not is_out:
        fields |= _coming_outage(vessel, fields, said, to_do)
    moved = vessel.model_copy(update=fields)
    _check_draft(past.instance, moved, said)
    if moved.end_period is not None and moved.end_period < moved.start_period and not moved.required:
        return None
    return _renumbered(_with_duties_in_reach(past.instance, moved, to_do, note), past.until)


def _hours_to_go(past: Past, news: News, vessel: Vessel) -> float:
    """From the new start to its ETA, or else to the arrival that the plan gives it."""
    length, said = past.instance.hours_per_period, news.vessels.get(vessel.name, VesselNews())
    if said.eta is not None:
        arrival = news.elapsed(said.reports["eta"], "eta") * length
    else:
        calls = calls_of(past.instance, past.so_far, vessel)
        arrival = calls[-1].hours.arrival if calls else vessel.hours_to_go or 0.0
    return max(0.0, round(arrival - past.until * length, 2))


def _reported_cargo(past: Past, vessel: Vessel, said: VesselNews, note: Note) -> dict[str, Any]:
    stated, report, planned = said.cargo or {}, said.reports["cargo"], past.aboard(vessel)
    carried = [product for product, held in planned.items() if held > 1e-6 * vessel.capacity]
    aboard = {product: stated.get(product, 0.0) for product in planned}
    if total := stated.get(None):
        if len(planned) > 1 and len(carried) != 1:
            raise ActualsError(f"say which products {vessel.name} has aboard", report, "product")
        aboard[(carried or list(planned))[0]] = total
    elif None not in stated and (unstated := [product for product in carried if product not in stated]):
        note(f"{vessel.name} is taken to have no {' or '.join(unstated)} aboard, since its report names none")
    if (stowage := stowage_for(past.instance, vessel, aboard, past.stowage(vessel))) is None:
        raise ActualsError(f"the compartments of {vessel.name} cannot hold this cargo", report, "cargo")
    return cargo_fields(vessel, aboard, stowage)


def _coming_outage(vessel: Vessel, fields: dict[str, Any], said: VesselNews, to_do: Route) -> dict[str, Any]:
    """An end of its service, or a docking at the last port that the plan brings it to before then."""
    assert said.outage is not None
    first, last, source = said.outage
    first = max(first, fields["start_period"])
    if last is None:
        end = min(max(first - 1, fields["start_period"]), vessel.end_period or first)
        return {
            "end_period": end,
            "end_port": None,
            "committed_until": fields["committed_until"] and min(fields["committed_until"], end),
            "dockings": [
                d.replace(last_period=min(d.last_period, end))
                for d in fields["dockings"]
                if d.first_period <= end
            ],
        }
    last = min(last, vessel.end_period or last)
    if any(d.first_period <= last and first <= d.last_period for d in fields["dockings"]):
        raise ActualsError(
            f"{vessel.name} has a docking in that time; lengthen that instead", source, "since"
        )
    port = next((stop.port for stop in reversed(to_do) if stop.period <= first), fields["start_port"])
    return {"dockings": [*fields["dockings"], Docking(port, first, last)]} if first <= last else {}


def _check_draft(instance: Instance, vessel: Vessel, said: VesselNews) -> None:
    port = next(port for port in instance.ports if port.name == vessel.start_port)
    field = next((name for name in ("cargo", "port") if name in said.reports), None)
    if field and not vessel.floats_at(port, vessel.cargo_at_start):
        cause = f"with {vessel.cargo_at_start:,.12g} aboard, {vessel.name} is too deep for {port.name}"
        raise ActualsError(cause, said.reports[field], field)


def _with_duties_in_reach(instance: Instance, vessel: Vessel, to_do: Route, note: Note) -> Vessel:
    """A docking or a redelivery that the vessel can no longer make is put off until it can."""
    here, free, dockings = vessel.start_port, vessel.start_period, list[Docking]()
    for docking in sorted(vessel.dockings, key=lambda docking: docking.first_period):
        sailing = sailing_times(instance, vessel, here).get(docking.port, 0)
        if (delay := free + max(sailing, bool(dockings)) - docking.first_period) > 0:
            note(
                f"{vessel.name} cannot be in dock at {docking.port} {instance.during(docking.first_period)}, "
                f"so its docking is put off to {instance.when(docking.first_period + delay)}"
            )
            docking = Docking(docking.port, docking.first_period + delay, docking.last_period + delay)
        dockings.append(docking)
        here, free = docking.port, docking.last_period
    end = vessel.end_period
    if end is not None and (vessel.required or dockings):
        if not dockings:
            first_stay = stays_of(to_do)[0] if to_do else ()
            free += max(0, sum(stop.port == here and stop.amount > 0 for stop in first_stay) - 1)
        free += sailing_times(instance, vessel, here).get(vessel.end_port or here, 0)
        if free > end:
            note(
                f"{vessel.name} cannot be done by {instance.when(end)}, "
                f"so its end_period is put off to {instance.when(free)}"
            )
            end = free
    return vessel.model_copy(update={"dockings": dockings, "end_period": end})


def _renumbered(vessel: Vessel, by: int) -> Vessel:
    return vessel.replace(
        start_period=vessel.start_period - by,
        end_period=vessel.end_period and vessel.end_period - by,
        committed_until=vessel.committed_until and vessel.committed_until - by,
        dockings=[Docking(d.port, d.first_period - by, d.last_period - by) for d in vessel.dockings],
    )
