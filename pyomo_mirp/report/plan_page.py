"""The page that `--report` writes."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from pyomo_mirp.files.atomic import PathLike, check_writable, write_text
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.plan.calls import Call
from pyomo_mirp.plan.plan import has_useful_bound
from pyomo_mirp.report import style, terms, words
from pyomo_mirp.report.activity import Activity, in_port
from pyomo_mirp.report.gantt import draw_schedule
from pyomo_mirp.report.levels import draw_stock, plot_cargo, stock_columns
from pyomo_mirp.report.page import render_page
from pyomo_mirp.report.routes import plot_routes
from pyomo_mirp.report.summary import Summary, summarise

Item = TypeVar("Item")

_STOCK_RULES = {"inventory", "final_inventory"}
# What one Gantt chart can hold with its calls labelled, and still fit a sheet of paper.
_PERIODS_PER_CHART, _VESSELS_PER_CHART, _CALLS_PER_ROW = 92, 25, 20
_MOST_CLOSE_UPS = 12


def write_report(instance: Instance, plan: Plan, path: PathLike) -> None:
    """Write one self-contained HTML page on a plan, valid or not. Its figures come from a replay."""
    check_writable(path)
    evaluation = evaluate_plan(instance, plan)
    plan = _as_borne_out(plan, evaluation)
    plan = plan if has_useful_bound(plan) else plan.model_copy(update={"bound": None})
    summary = summarise(instance, plan, evaluation)
    units, logs = summary.units, summary.logs
    used = [log.vessel.name for log in logs if log.calls]
    page = render_page(
        "report/plan.html",
        instance=instance,
        plan=plan,
        evaluation=evaluation,
        summary=summary,
        units=units,
        accounts=summary.accounts,
        style=style,
        terms=terms,
        Activity=Activity,
        solver=words.run_line(plan, instance),
        other_violations=[v for v in evaluation.violations if v.rule not in _STOCK_RULES],
        used=len(used),
        schedules=_schedules(instance, summary),
        ports=list(_port_rows(instance, plan, evaluation, summary)),
        stock_columns=stock_columns(instance),
        details=lambda call: _details(instance, summary, call),
        # A large fleet in one diagram is a tangle.
        routes=(
            (names, plot_routes(instance, plan, names))
            for names in _even_parts(used, style.VESSELS_PER_DIAGRAM)
        ),
        cargo=(plot_cargo(instance, plan, names) for names in _even_parts(used, 12)),
    )
    write_text(path, page)


def _as_borne_out(plan: Plan, evaluation: Evaluation) -> Plan:
    """Without the claims that the replay does not bear out. No solver vouches for a plan that was changed."""
    broken = {violation.rule for violation in evaluation.violations}
    is_attempt = plan.status == "invalid" and bool(broken) and broken <= _STOCK_RULES
    is_valid = plan.status != "invalid" and not broken
    if (is_attempt or is_valid) and words.is_as_stated(plan, evaluation):
        return plan
    return plan.replace(status="invalid" if is_attempt else None, bound=None, run=None)


def _even_parts(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    if not items:
        return []
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _schedules(instance: Instance, summary: Summary) -> Iterator[tuple[str, Any]]:
    """Gantt charts with their headings. A long or busy horizon is shown whole, and then a part at a time."""
    last = instance.periods
    busiest = max((len(log.calls) for log in summary.logs), default=0)
    count = min(math.ceil(max(last / _PERIODS_PER_CHART, busiest / _CALLS_PER_ROW)), _MOST_CLOSE_UPS)
    parts = _even_parts(range(1, last + 1), math.ceil(last / count))
    if len(parts) > 1:
        for logs in _even_parts(summary.logs, 2 * _VESSELS_PER_CHART):
            yield "The whole horizon", draw_schedule(instance, logs, 1, last, labelled=False)
    for part in parts:
        heading = summary.units.stretch(part[0], part[-1]) if len(parts) > 1 else ""
        for logs in _even_parts(summary.logs, _VESSELS_PER_CHART):
            yield heading[:1].upper() + heading[1:], draw_schedule(instance, logs, part[0], part[-1])


def _port_rows(
    instance: Instance, plan: Plan, evaluation: Evaluation, summary: Summary
) -> Iterator[dict[str, Any]]:
    covers = {cover.port.name: cover for cover in summary.covers}
    for port in instance.ports:
        calls = [call for log in summary.logs for call in log.calls if call.port is port]
        yield {
            "port": port,
            "drawing": draw_stock(instance, port, plan, evaluation, summary.breaches),
            "cover": covers.get(port.name),
            "calls": len(calls),
            "shipped": sum(call.quantity for call in calls),
            "rate": sum(evaluation.rates[port.name]),
            "spot": sum(plan.spot.get(port.name, ())),
            "stocks": evaluation.port_inventory[port.name],
        }


def _details(instance: Instance, summary: Summary, call: Call) -> list[str]:
    """When the work is done, where that is not plain from the call's arrival and departure."""
    units = summary.units
    facts = [
        (spell.first, f"in dock {units.stretch(spell.first, spell.first + spell.periods - 1)}")
        for spell in in_port(instance, call)
        if spell.activity is Activity.DOCKING
    ]
    on, alone = "on" if units.dated else "in period", len(call.berthed) == 1 and not facts
    for stop in call.berthed if len(call.stops) > 1 else []:
        amount = "" if alone else f"{units.quantity(stop.amount)} "
        facts.append((stop.period, f"{amount}{on} {units.short_date(stop.period)}"))
    return [text for _, text in sorted(facts)]
