"""The sheets of a plan that the office reads: the call list and the stocks. They follow from its stops."""

import warnings
from collections import Counter
from itertools import groupby
from typing import Any

from pyomo_mirp.files.dates import Calendar
from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.layout import MAX_CELLS, MAX_ROWS, Column, Layout, Rows
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Plan, evaluate_plan
from pyomo_mirp.plan.calls import Call, calls_of

STOCKS = "stocks"
CALLS = Layout(
    "calls",
    MAX_ROWS,
    (
        *(Column(name, "text") for name in ("ship", "port")),
        *(Column(name, "period") for name in ("arrival", "departure")),
        *(Column(name, "number") for name in ("quantity", "cost")),
        *(Column(name, "text") for name in ("operation", "cargo_after", "status")),
    ),
    optional=True,
)
_MAX_STOCKS = MAX_CELLS // 2


def schedule_tables(instance: Instance, plan: Plan) -> dict[str, Rows]:
    tables = {CALLS.name: _calls(instance, plan)}
    if instance.periods * len(instance.ports) <= _MAX_STOCKS:
        tables[STOCKS] = _stocks(instance, plan)
    else:
        warnings.warn(
            f"the workbook has no stocks, since they come to more than {_MAX_STOCKS:,}", stacklevel=2
        )
    if plan.status == "invalid":
        return {
            name: [[*header, "status"], *([*row, plan.status] for row in rows)]
            for name, (header, *rows) in tables.items()
        }
    return tables


def _calls(instance: Instance, plan: Plan) -> Rows:
    unit, money = (f" ({label})" if label else "" for label in (instance.quantity_unit, instance.currency))
    when: Any = int if instance.start_date is None else instance.date_of
    header = ["ship", "port", "arrival", "departure", f"quantity{unit}", f"cost{money}"]
    return [[*header, "operation", f"cargo after{unit}"]] + [
        [
            call.vessel.name,
            call.port.name,
            when(call.arrival),
            when(call.departure),
            _tidy(call.quantity),
            _tidy(call.cost),
            _operation(call),
            _tidy(call.cargo),
        ]
        for call in calls_of(instance, plan)
    ]


def _operation(call: Call) -> str:
    docks = any(
        docking.port == call.port.name and call.arrival <= docking.first_period <= call.departure
        for docking in call.vessel.dockings
    )
    work = ["load" if call.port.sign > 0 else "discharge"] if call.quantity else []
    return ", ".join(work + ["docking"] * docks) or "no cargo"


def _stocks(instance: Instance, plan: Plan) -> Rows:
    """At the end of each period."""
    stocks = evaluate_plan(instance, plan).port_inventory
    unit = f" ({instance.quantity_unit})" if instance.quantity_unit else ""
    is_dated = instance.start_date is not None
    return [["period", *["date"] * is_dated, *(port.name + unit for port in instance.ports)]] + [
        [
            t,
            *([instance.date_of(t)] if is_dated else []),
            *(_tidy(stocks[p.name][t - 1]) for p in instance.ports),
        ]
        for t in range(1, instance.periods + 1)
    ]


def _tidy(number: float) -> float:
    return round(float(number), 6) + 0.0  # and no -0


def compare_calls(reading: Reading, plan: Plan, calendar: Calendar) -> None:
    """Warn if the call list tells another story than the stops, since a change there would be lost."""
    grid = reading.grids[CALLS]
    aside = Reading(reading.path, {CALLS: grid})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the office may add what it likes
        aside.open(CALLS)
        rows = aside.rows(CALLS)
    aside.settle_dates(calendar)
    has_periods = not any(row.faulty & {"arrival", "departure"} for row in rows) or calendar.start is not None

    def key(ship: str, port: str, quantity: float, *periods: Any) -> tuple:
        return loose(ship), loose(port), round(round(quantity, 6), 2), *(periods if has_periods else ())

    stays = (
        (ship, list(stay))
        for ship, route in plan.routes.items()
        for _, stay in groupby(route, lambda s: s.port)
    )
    wanted = Counter(
        key(ship, stops[0].port, sum(stop.amount for stop in stops), stops[0].period, stops[-1].period)
        for ship, stops in stays
    )
    for row in rows:
        get = row.values.get
        listed = key(get("ship", ""), get("port", ""), get("quantity", 0), get("arrival"), get("departure"))
        wanted[listed] -= 1
        if wanted[listed] < 0:
            break
    else:
        row = Row(grid.place, 0)
    if any(wanted.values()):
        reading.warn(
            row, "the call list differs from the stops, and only the stops are read; make changes there"
        )
