"""The page that `--report` writes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from pyomo_mirp.atomic import PathLike, check_writable, write_text
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.plan.changes import compare_plans, what_changes_save
from pyomo_mirp.plan.plan import has_useful_bound
from pyomo_mirp.plan.transfers import transfers_of
from pyomo_mirp.report import style, terms, words
from pyomo_mirp.report.activity import Activity
from pyomo_mirp.report.gantt import draw_schedule
from pyomo_mirp.report.levels import draw_cargo, draw_stock, stock_columns
from pyomo_mirp.report.page import render_page
from pyomo_mirp.report.routes import plot_routes
from pyomo_mirp.report.summary import Summary, summarise

Item = TypeVar("Item")

_STOCK_RULES = {"inventory", "final_inventory"}
# What one Gantt chart can hold with its calls labelled, and still fit a sheet of paper.
_PERIODS_PER_CHART, _VESSELS_PER_CHART, _CALLS_PER_ROW = 92, 25, 20
_MOST_CLOSE_UPS = 12
_MOST_PERIODS_IN_A_DAY = 4
"""So many short periods count as one towards a chart's limit. With more, each would be too thin to see."""


def write_report(instance: Instance, plan: Plan, path: PathLike, *, start: Plan | None = None) -> None:
    """Write one self-contained HTML page on a plan, valid or not. Its figures come from a replay.

    With the `start` that it was planned from, the page lists what changed.
    """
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
        changes=start and compare_plans(start, plan, instance),
        saving=start and what_changes_save(instance, start, plan),
        firm=range(1, instance.periods + 1),
        schedules=_schedules(instance, summary),
        tanks=list(_tank_rows(instance, plan, evaluation, summary)),
        stock_columns=stock_columns(instance),
        # A large fleet in one diagram is a tangle.
        routes=(
            (names, plot_routes(instance, plan, names))
            for names in _even_parts(used, style.VESSELS_PER_DIAGRAM)
        ),
        cargo=(draw_cargo(instance, plan, evaluation, names) for names in _even_parts(used, 12)),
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
    last, day = instance.extended.periods, round(summary.units.rate_factor)
    busiest = max((len(log.calls) for log in summary.logs), default=0)
    length = last / min(day, _MOST_PERIODS_IN_A_DAY)
    count = min(math.ceil(max(length / _PERIODS_PER_CHART, busiest / _CALLS_PER_ROW)), _MOST_CLOSE_UPS)
    size = day * math.ceil(last / count / day)
    parts = [range(first, min(first + size, last + 1)) for first in range(1, last + 1, size)]
    if len(parts) > 1:
        for logs in _even_parts(summary.logs, 2 * _VESSELS_PER_CHART):
            yield "The whole horizon", draw_schedule(instance, logs, 1, last, labelled=False)
    for part in parts:
        heading = summary.units.stretch(part[0], part[-1]) if len(parts) > 1 else ""
        for logs in _even_parts(summary.logs, _VESSELS_PER_CHART):
            yield heading[:1].upper() + heading[1:], draw_schedule(instance, logs, part[0], part[-1])


def _tank_rows(
    instance: Instance, plan: Plan, evaluation: Evaluation, summary: Summary
) -> Iterator[dict[str, Any]]:
    """The figures are those of the firm periods."""
    covers, firm = {cover.tank.name: cover for cover in summary.covers}, instance.periods
    calls_at = defaultdict(list)
    for call in (call for log in summary.logs for call in log.firm_calls):
        calls_at[call.port.name].append(call)
    for tank in instance.extended.tanks:
        calls = [c for c in calls_at[tank.port] if tank.name == tank.port or c.transfers.get(tank.product)]
        stops = (stop for call in calls for stop in call.stops if stop.period <= firm)
        yield {
            "tank": tank,
            "drawing": draw_stock(instance, tank, plan, evaluation, summary.breaches),
            "cover": covers.get(tank.name),
            "calls": len(calls),
            "shipped": sum(transfers_of(instance, stop).get(tank.product, 0.0) for stop in stops),
            "rate": sum(evaluation.rates[tank.name][:firm]),
            "spot": sum(plan.spot.get(tank.name, ())[:firm]),
            "stocks": evaluation.port_inventory[tank.name][:firm],
        }
