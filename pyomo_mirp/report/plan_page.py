"""The page that `--report` writes."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from pyomo_mirp.files.atomic import PathLike, check_writable, write_text
from pyomo_mirp.instance import Instance, Port, Series, Vessel, value_at
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.plan.calls import Call, calls_of
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.report import style, words
from pyomo_mirp.report.levels import plot_cargo, plot_inventories
from pyomo_mirp.report.page import render_page
from pyomo_mirp.report.routes import plot_routes
from pyomo_mirp.report.words import money, quantity


def write_report(instance: Instance, plan: Plan, path: PathLike) -> None:
    """Write one self-contained HTML page on a plan, valid or not. Its figures come from a replay."""
    check_writable(path)
    evaluation = evaluate_plan(instance, plan)
    if not _is_as_solved(plan, evaluation):
        plan = plan.replace(status=None, bound=None, run=None)  # no solver vouched for this one
    calls = {vessel.name: calls_of(instance, plan, vessel) for vessel in instance.vessels}
    tolerance = tolerance_of(plan)
    colours = style.vessel_colours(instance)
    page = render_page(
        "report/plan.html",
        instance=instance,
        plan=plan,
        evaluation=evaluation,
        size=words.size_line(instance),
        solver=words.run_line(plan),
        profit_lines=words.profit_lines(evaluation.parts),
        rules=list(_rules(instance)),
        used=sum(map(bool, calls.values())),
        delivered=sum(call.quantity for route in calls.values() for call in route if call.port.sign < 0),
        routes=plot_routes(instance, plan),
        route_groups=[(group, plot_routes(instance, plan, group)) for group in _groups(calls)],
        inventories=plot_inventories(instance, plan),
        cargo=plot_cargo(instance, plan),
        ports=[_port_row(port, plan, evaluation, calls) for port in instance.ports],
        fleet=[
            {
                "vessel": vessel,
                "colour": colours[vessel.name],
                "terms": "; ".join(_vessel_terms(vessel)),
                "calls": _call_rows(instance, vessel, calls[vessel.name], tolerance),
            }
            for vessel in instance.vessels
        ],
    )
    write_text(path, page)


def _is_as_solved(plan: Plan, evaluation: Evaluation) -> bool:
    """Whether the replay bears out the profit and the status: valid, or off only in its inventories."""
    broken = {violation.rule for violation in evaluation.violations}
    if plan.status == "invalid":
        borne_out = bool(broken) and broken <= {"inventory", "final_inventory"}
    else:
        borne_out = not broken
    return borne_out and words.is_as_stated(plan, evaluation)


def _groups(calls: dict[str, list[Call]]) -> list[list[str]]:
    """A large fleet in one diagram is a tangle, so it is drawn a few vessels at a time."""
    used = [name for name, route in calls.items() if route]
    if len(used) <= style.VESSELS_PER_DIAGRAM:
        return []
    size = math.ceil(len(used) / math.ceil(len(used) / style.VESSELS_PER_DIAGRAM))
    return [used[start : start + size] for start in range(0, len(used), size)]


def _rules(instance: Instance) -> Iterator[str]:
    if instance.end_reward:
        yield "A vessel in port in the last period earns the expected profit of its next unloading."
    else:
        yield "There is no end-of-horizon reward."
    if instance.full_or_empty_departures:
        yield "A vessel leaves a region, or ends its route, full from production and empty from consumption."


def _span(*series: Series) -> str:
    values = [value for one in series for value in values_of(one)]
    low, high = quantity(min(values)), quantity(max(values))
    return low if low == high else f"{low} to {high}"


def _port_row(port: Port, plan: Plan, evaluation: Evaluation, calls: dict[str, list[Call]]) -> dict[str, Any]:
    visits = [call for route in calls.values() for call in route if call.port is port]
    return {
        "port": port,
        "terms": "; ".join(_port_terms(port)),
        "calls": len(visits),
        "shipped": sum(call.quantity for call in visits),
        "rate": sum(evaluation.rates[port.name]),
        "spot": sum(plan.spot.get(port.name, ())),
        "final": evaluation.port_inventory[port.name][-1],
    }


def _port_terms(port: Port) -> Iterator[str]:
    yield f"{'produces' if port.sign > 0 else 'consumes'} {_span(port.min_rate, port.max_rate)} a period"
    yield words.count(port.berths, "berth")
    for name, series in (("price", port.price), ("berth fee", port.berth_fee), ("call fee", port.call_fee)):
        if any(values_of(series)):
            yield f"{name} {_span(series)}"
    if port.region is not None:
        yield f"in {port.region}"
    if market := port.spot_market:
        total = "" if market.total_limit is None else f" and {quantity(market.total_limit)} in all"
        yield f"spot market at {_span(market.price)}, up to {_span(market.limit)} a period{total}"
    if final := port.final_inventory:
        least = quantity(final.minimum)
        bounds = f"at least {least}" if final.maximum is None else f"{least} to {quantity(final.maximum)}"
        yield f"ends with {bounds}" + (
            "" if final.penalty is None else f", or pays {money(final.penalty)} a unit"
        )


def _vessel_terms(vessel: Vessel) -> Iterator[str]:
    yield f"capacity {quantity(vessel.capacity)}"
    yield f"starts with {quantity(vessel.initial_cargo)}" if vessel.initial_cargo else "starts empty"
    if vessel.required:
        yield "must be used"
    if vessel.empty_discount:
        yield f"sails back empty for {quantity(100 * vessel.empty_discount)}% less"
    if vessel.early_finish_reward:
        yield f"earns {quantity(vessel.early_finish_reward)} for each period that it finishes early"


def _call_rows(
    instance: Instance, vessel: Vessel, calls: list[Call], tolerance: float
) -> list[dict[str, Any]]:
    legs = instance.legs(vessel)
    rows = []
    for call, following in pairwise([*calls, None]):
        assert call is not None
        port = call.port
        leg = legs.get((port.name, following.port.name)) if following else None
        travel = sum(value_at(legs[port.name, port.name].cost, stop.period) for stop in call.stops[:-1])
        if following and leg:
            in_ballast = port.sign < following.port.sign and abs(call.cargo) <= tolerance
            travel += value_at(leg.cost, call.departure) * (1 - vessel.empty_discount * in_ballast)
        berth_fees = sum(value_at(port.berth_fee, stop.period) for stop in call.berthed)
        rows.append(
            {
                "call": call,
                "work": words.work(call),
                "revenue": sum(value_at(port.price, stop.period) * stop.amount for stop in call.stops),
                "fees": value_at(port.call_fee, call.arrival) + berth_fees,
                "travel": travel,
                "next": words.count(leg.time, "period") if leg else "",
            }
        )
    return rows
