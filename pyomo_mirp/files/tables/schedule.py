"""The sheets of a plan that the office reads: the call list, the stocks and the warnings."""

import warnings
from datetime import timedelta
from typing import Any

from pyomo_mirp.files.tables.call_list import CALLS
from pyomo_mirp.files.tables.layout import MAX_CELLS, Rows
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.calendar import as_datetime
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.plan.calls import Call, calls_of

STOCKS, WARNINGS = "stocks", "warnings"
_MAX_STOCKS = MAX_CELLS // 2


def schedule_tables(instance: Instance, plan: Plan) -> dict[str, Rows]:
    evaluation = evaluate_plan(instance, plan)
    tables = {CALLS.name: _calls(instance, plan, evaluation)}
    if instance.extended.periods * len(instance.tanks) <= _MAX_STOCKS:
        tables[STOCKS] = _stocks(instance, evaluation)
    else:
        warnings.warn(
            f"the workbook has no stocks, since they come to more than {_MAX_STOCKS:,}", stacklevel=2
        )
    if evaluation.warnings:
        tables[WARNINGS] = [["warning"], *([warning.message] for warning in evaluation.warnings)]
    if plan.status == "invalid":
        return {
            name: [[*header, "status"], *([*row, plan.status] for row in rows)]
            for name, (header, *rows) in tables.items()
        }
    return tables


def _calls(instance: Instance, plan: Plan, evaluation: Evaluation) -> Rows:
    from pyomo_mirp.report.call_words import CallWords  # reading a file should not load the report
    from pyomo_mirp.report.units import Units

    words = CallWords(Units(instance), evaluation)
    unit, money = (f" ({label})" if label else "" for label in (instance.quantity_unit, instance.currency))
    columns: list[tuple[str, Any]] = [("ship", lambda c: c.vessel.name), ("port", lambda c: c.port.name)]
    if words.units.has_clock:

        def moment(hours: float | None) -> Any:
            if hours is None or instance.start_date is None:
                return None if hours is None else words.units.moment(hours)
            is_on_the_hour = not (instance.hours_per_period % 1 or words.units.first_hour % 1)
            minutes = 60 * round(hours) if is_on_the_hour else round(60 * hours)
            return as_datetime(instance.start_date) + timedelta(minutes=minutes)

        columns.append(("arrival", lambda c: moment(c.hours.arrival)))
        columns.append(("work starts", lambda c: moment(c.hours.work_start)))
        columns.append(("departure", lambda c: moment(c.hours.departure)))
    else:
        when: Any = int if instance.start_date is None else instance.date_of
        columns += [("arrival", lambda c: when(c.arrival)), ("departure", lambda c: when(c.departure))]
    columns += [
        (f"quantity{unit}", lambda c: _tidy(c.quantity)),
        (f"cost{money}", lambda c: None if c.is_provisional else _tidy(c.cost)),
        ("operation", lambda c: _operation(instance, c)),
        (f"cargo after{unit}", lambda c: _tidy(c.cargo)),
    ]
    for product in instance.products if len(instance.products) > 1 else ():
        columns.append((f"{product} loaded{unit}", lambda c, p=product: _moved(instance, c, p, 1)))
        columns.append((f"{product} discharged{unit}", lambda c, p=product: _moved(instance, c, p, -1)))
    if words.is_detailed:
        columns.append(("by day", lambda c: ". ".join(words.quantities_by_day(c)) or None))
    if evaluation.stowage or len(instance.products) > 1:
        columns.append(("stowage after", lambda c: words.stowage(c).removeprefix("compartments: ") or None))
    if evaluation.provisional_parts is not None:
        columns.append(("provisional", lambda c: c.is_provisional or None))
        columns.append((f"provisional cost{money}", lambda c: _tidy(c.cost) if c.is_provisional else None))
    columns += [
        ("first period", lambda c: c.arrival),
        ("last period", lambda c: c.departure),
        ("pinned", lambda c: c.is_pinned or None),
    ]
    rows = ([cell(call) for _, cell in columns] for call in calls_of(instance, plan))
    return [[heading for heading, _ in columns], *rows]


def _moved(instance: Instance, call: Call, product: str, sign: int) -> float | None:
    quantity = call.transfers.get(product)
    return _tidy(quantity) if quantity and instance.tanks_at(call.port.name)[product].sign == sign else None


def _operation(instance: Instance, call: Call) -> str:
    docks = any(
        docking.port == call.port.name and call.arrival <= docking.first_period <= call.departure
        for docking in call.vessel.dockings
    )
    tanks = instance.tanks_at(call.port.name)
    signs = sorted({tanks[product].sign for product, quantity in call.transfers.items() if quantity})
    work = ["load" if sign > 0 else "discharge" for sign in signs]
    return ", ".join(work + ["docking"] * docks) or "no cargo"


def _stocks(instance: Instance, evaluation: Evaluation) -> Rows:
    """At the end of each period."""
    unit = f" ({instance.quantity_unit})" if instance.quantity_unit else ""
    is_dated, looks_ahead = instance.start_date is not None, evaluation.provisional_parts is not None
    labels = [tank.label + unit for tank in instance.tanks]
    return [["period", *["date"] * is_dated, *labels, *["provisional"] * looks_ahead]] + [
        [
            t,
            *([instance.date_of(t)] if is_dated else []),
            *(_tidy(evaluation.port_inventory[tank.name][t - 1]) for tank in instance.tanks),
            *[t > instance.firm_periods or None] * looks_ahead,
        ]
        for t in range(1, instance.extended.periods + 1)
    ]


def _tidy(number: float) -> float:
    return round(float(number), 6) + 0.0  # and no -0
