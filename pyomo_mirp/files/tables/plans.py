"""Plans as tables: the sheets of a workbook, or one CSV file with the decisions alone."""

from collections import defaultdict
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pyomo_mirp.files.dates import Calendar
from pyomo_mirp.files.faults import FileFormatError, faults_of
from pyomo_mirp.files.names import Names
from pyomo_mirp.files.tables.call_list import CALLS, read_call_list
from pyomo_mirp.files.tables.cells import keyword
from pyomo_mirp.files.tables.conversion import Conversion
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.layout import (
    FORMAT_KEYS,
    MAX_ROWS,
    MAX_SERIES_VALUES,
    SETTINGS,
    Column,
    Layout,
    Rows,
)
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.schedule import schedule_tables
from pyomo_mirp.files.tables.stops import read_routes, read_stowages, stop_records, stowage_records
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.calendar import as_datetime, spell
from pyomo_mirp.instance.fields import MAX_MAGNITUDE, MAX_PERIODS
from pyomo_mirp.instance.tanks import UNNAMED
from pyomo_mirp.instance.versions import has_field, version_of
from pyomo_mirp.plan import Plan, ProfitParts, Run
from pyomo_mirp.plan.plan import PLAN_FORMAT, PLAN_VERSION

_VESSEL = Column("vessel", "text", needed=True)
_AMOUNT = Column("amount", "number", needed=True, measure="quantity")
_DATE = Column("date", "period", stands_for=("period",))
_WHERE = Column("port", "text", needed=True), Column("period", "period", needed=True), _DATE
_FLOWS = tuple(Column(name, "number", measure="quantity/time") for name in ("rate", "spot"))
_STATUS = Column("status", "text")
"""Only a plan that is not valid has this column. It says so in every row, so that no excerpt hides it."""
_PRODUCT, _PINNED = Column("product", "text"), Column("pinned", "truth")
_COMPARTMENT = Column("compartment", "whole")
_ONLY_IF_USED = (_PRODUCT.name, _PINNED.name, _COMPARTMENT.name)

STOPS = Layout("stops", MAX_ROWS, (_VESSEL, *_WHERE, _PRODUCT, _AMOUNT, _PINNED, _STATUS))
"""A stop that moves several products has a row for each."""
STOWAGE = Layout("stowage", MAX_ROWS, (_VESSEL, *_WHERE, _COMPARTMENT, _PRODUCT, _AMOUNT), optional=True)
RATES = Layout("rates", MAX_ROWS, (*_WHERE, _PRODUCT, *_FLOWS), optional=True)
SUMMARY = Layout("summary", SETTINGS.max_rows, SETTINGS.columns, optional=True)
_FIGURES = Column("seconds", "number", needed=True), Column("objective", "number"), Column("bound", "number")
CONVERGENCE = Layout(
    "convergence", MAX_ROWS, (*_FIGURES, Column("source", "text", needed=True)), optional=True
)
"""The plan's history. Excel keeps the name "history" for a sheet of its own."""
PLAN_LAYOUTS = (STOPS, STOWAGE, RATES, SUMMARY, CONVERGENCE, CALLS)
FLAT = Layout(
    "plan",
    MAX_ROWS,
    (
        _VESSEL,
        *_WHERE,
        _COMPARTMENT,
        _PRODUCT,
        _AMOUNT,
        _PINNED,
        *_FLOWS,
        Column("version", "number"),
        _STATUS,
    ),
)
"""A row with a vessel is a stop, or its stowage. A row without one holds a tank's rate and spot trade."""

_KINDS: dict[Any, Any] = {bool: "truth", int: "number", float: "number", float | None: "number"}
_RUN_FIELDS = {name: field for name, field in Run.model_fields.items() if name != "history"}
_GROUPS = {
    prefix + name: (group, name)
    for group, prefix, names in (
        ("parts", "", ProfitParts.model_fields),
        ("provisional_parts", "provisional_", ProfitParts.model_fields),
        ("run", "", _RUN_FIELDS),
    )
    for name in names
}
"""Where in a plan each row of the summary belongs."""
_SUMMARY_KEYS = Layout(
    "summary keys",
    SUMMARY.max_rows,
    (
        *FORMAT_KEYS,
        *(Column(name, "text") for name in ("instance", "status")),
        *(Column(name, "number") for name in ("profit", "bound", *_GROUPS) if name not in _RUN_FIELDS),
        *(Column(name, _KINDS.get(field.annotation, "text")) for name, field in _RUN_FIELDS.items()),
    ),
)


def plan_tables(plan: Plan, instance: Instance | None = None) -> dict[str, Rows]:
    """With the instance, periods have their dates, and the call list and the stocks come first."""
    version = version_of(plan)
    facts = {"format": PLAN_FORMAT, "version": version, **dict(plan)}
    for key, (group, name) in _GROUPS.items():
        if (part := getattr(plan, group)) is not None and has_field(type(part), [name], version):
            facts[key] = getattr(part, name)
    summary = [
        {"setting": key, "value": facts[key]} for key in _SUMMARY_KEYS.header if facts.get(key) is not None
    ]
    # A pin stands in one place, so that clearing it there lifts it.
    records = {STOPS: stop_records(plan, with_pins=instance is None)}
    if stowage := stowage_records(plan):
        records[STOWAGE] = stowage
    records |= {RATES: _flow_records(plan), SUMMARY: summary}
    if plan.history:
        records[CONVERGENCE] = [asdict(row) for row in plan.history]
    tables = {layout.name: _table(layout, rows, plan, instance) for layout, rows in records.items()}
    return tables if instance is None else schedule_tables(instance, plan) | tables


def flat_plan_table(plan: Plan, instance: Instance | None = None) -> Rows:
    first, *others = stop_records(plan, with_pins=True) + stowage_records(plan) + _flow_records(plan) or [{}]
    # This table drops the run and the parts, which therefore do not raise its version.
    version = version_of(plan.replace(run=None, parts=None, provisional_parts=None))
    return _table(FLAT, [first | {"version": version}, *others], plan, instance)


def _table(layout: Layout, records: list[dict[str, Any]], plan: Plan, instance: Instance | None) -> Rows:
    if len(records) > layout.max_rows:
        raise ValueError(f"the plan has more than the {layout.max_rows:,} rows of a table; write it as JSON")
    header = [name for name in layout.header if name != _STATUS.name or plan.status == "invalid"]
    header = [n for n in header if n not in _ONLY_IF_USED or any(n in record for record in records)]
    if instance is not None and instance.start_date is not None and _DATE in layout.columns:
        header.insert(header.index("period") + 1, _DATE.name)
        dates = {period: instance.date_of(period) for period in range(1, instance.extended.periods + 1)}
        records = [record | {_DATE.name: dates.get(record.get("period", 0))} for record in records]
    if _STATUS.name in header:
        records = [record | {_STATUS.name: plan.status} for record in records or [{}]]
    return [header, *([record.get(name) for name in header] for record in records)]


def _flow_records(plan: Plan) -> list[dict[str, Any]]:
    records: dict[tuple[str, int], dict[str, Any]] = {}
    for column, series in (("rate", plan.rates), ("spot", plan.spot)):
        for port, values in series.items():
            for period, value in enumerate(values, 1):
                records.setdefault((port, period), {"port": port, "period": period})[column] = value
    return list(records.values())


def plan_from_tables(path: Path, grids: dict[Layout, Grid], instance: Instance | None) -> Plan:
    reading = Reading(path, grids)
    summary = reading.settings(SUMMARY, _SUMMARY_KEYS, PLAN_FORMAT, PLAN_VERSION)
    # In a file of an earlier version, a sheet of that name is its author's own.
    layouts = [STOPS, RATES, FLAT, *[STOWAGE] * (reading.version not in (1, 2))]
    reading.open(*layouts)
    rows = [row for layout in layouts for row in reading.rows(layout)]
    for row in rows:
        reading.check_version(row.values.pop("version", None), PLAN_VERSION)
    is_invalid = _take_status(reading, rows)
    if reading.incomplete:
        reading.raise_faults()
    calendar = _settle_units_and_dates(reading, rows, instance)
    _settle_names(reading, rows, instance)

    stowed = [row for row in rows if STOWAGE in grids and row.place == grids[STOWAGE].place]
    stowed = stowed or [row for row in rows if _COMPARTMENT.name in row.values.keys() | row.faulty]
    stops = [
        row
        for row in rows
        if not (row.values.keys() & {"rate", "spot", _COMPARTMENT.name} or _is_blank(row))
        and (STOWAGE not in grids or row.place != grids[STOWAGE].place)
    ]
    data: dict[str, Any] = {"routes": read_routes(reading, stops, read_stowages(reading, stowed, instance))}
    for column, field in (("rate", "rates"), ("spot", "spot")):
        data[field] = _flows(reading, rows, column, instance)
    for name, row in summary.items():
        if name not in _GROUPS:
            data.update(row.values)
        elif name in row.values:
            data.setdefault(_GROUPS[name][0], {})[_GROUPS[name][1]] = row.values[name]
    if "run" in data and has_field(Run, ["history"], int(reading.version or 1)):
        data["run"]["history"] = _history(reading)
    if is_invalid:
        data["status"] = "invalid"
    try:
        plan = Plan.model_validate(data)
    except ValidationError as error:
        for location, cause in faults_of(error):
            name = str(location[-1])
            reading.fail(summary.get(name, Row(grids[SUMMARY].place, 0)), name, cause)
    reading.raise_faults()
    return read_call_list(reading, plan, calendar) if CALLS in grids else plan


def _settle_names(reading: Reading, rows: list[Row], instance: Instance | None) -> None:
    """Spell them as the instance does. The `port` of a rate or a spot trade becomes the name of its tank."""
    vessels = Names(vessel.name for vessel in instance.vessels) if instance else Names()
    ports = Names(name for tank in instance.tanks for name in (tank.port, tank.name)) if instance else Names()
    products = Names(instance.products if instance else ())
    for row in rows:
        values = row.values
        if instance and instance.products == (UNNAMED,) and values.pop("product", None):
            reading.warn(row, "the column product is ignored, since the instance has none", once="product")
        for column, names in (("vessel", vessels), ("port", ports), ("product", products)):
            if column in values:
                values[column] = names.find(values[column])
        if _is_blank(row) and {"port", "product"} <= values.keys():
            tanks = instance.tanks if instance else ()
            own = (t.name for t in tanks if (t.port, t.product) == (values["port"], values["product"]))
            values["port"] = next(own, f"{values['port']}/{values['product']}")


def _history(reading: Reading) -> list[dict[str, Any]]:
    reading.open(CONVERGENCE)
    return [
        dict.fromkeys(CONVERGENCE.header) | row.values
        for row in reading.rows(CONVERGENCE)
        if reading.require(row, ("seconds", "source"))
    ]


def _settle_units_and_dates(reading: Reading, rows: list[Row], instance: Instance | None) -> Calendar:
    """Leaves each row with its period alone."""
    unit = instance.quantity_unit if instance else None
    label = Conversion(
        reading, {"quantity_unit": unit}, instance.hours_per_period if instance else None
    ).labels
    if label.get("quantity_unit", "t") != "t":
        cause = (
            f"its amounts stay in {label['quantity_unit']}, since no instance with a quantity_unit is given"
        )
        reading.warn(Row(rows[0].place, 0), cause)
    calendar = Calendar.of(instance, reading.date_examples(), reading.epoch)
    days = {id(row): row.values.get(_DATE.name) for row in rows}
    for row in rows:
        if calendar.start is None and "period" in row.values:
            row.values.pop(_DATE.name, None)
    dated = [(row.values.get("period"), days[id(row)]) for row in rows if days[id(row)] is not None]
    faults = len(reading.faults)
    reading.settle_dates(calendar)
    for row in rows:
        row.faulty |= {"period"} if _DATE.name in row.faulty else set()
        if (first := row.values.pop(_DATE.name, None)) is not None:
            period = row.values.setdefault("period", first)
            if not first <= period <= calendar.period(days[id(row)], closing=True):
                cause = (
                    f"it is in period {first}, but the row's period is {period}; change or clear one of them"
                )
                reading.fail(row, _DATE.name, cause)
    if instance and len(reading.faults) > faults and (other := _other_calendar(instance, calendar, dated)):
        raise FileFormatError(reading.path, other)
    return calendar


def _other_calendar(instance: Instance, calendar: Calendar, dated: list[tuple[Any, Any]]) -> str | None:
    """The one cause of all faults, if the plan's periods and dates agree on another start or length."""
    try:
        start = as_datetime(instance.date_of(1))
        pairs = sorted({(int(period), as_datetime(calendar.moment(day))) for period, day in dated})
        (first, since), _, *_, (last, until) = pairs
        length = (until - since) / (last - first)
        own_start = since - (first - 1) * length
    except (ValueError, TypeError, ArithmeticError):
        return None
    if any(abs(own_start + (period - 1) * length - day) > timedelta(minutes=1) for period, day in pairs):
        return None
    if (hours := round(length / timedelta(hours=1), 6)) != round(instance.hours_per_period, 6):
        return (
            f"it was planned in periods of {hours:g} hours, but those of {instance.name} have "
            f"{instance.hours_per_period:g}; use --hours-per-period {hours:g}, or that hours_per_period"
        )
    if own_start == start:
        return None
    return (
        f"it was planned from {spell(own_start)}, but {instance.name} starts on {spell(start)}; "
        "give the plan that belongs to this instance, or use roll to move a plan and its instance on"
    )


def _take_status(reading: Reading, rows: list[Row]) -> bool:
    """Whether a row marks the plan as invalid. Other words in that column are the author's own."""
    marks = [(row, keyword(row.values.pop(_STATUS.name))) for row in rows if _STATUS.name in row.values]
    if other := next((row for row, word in marks if word != "invalid"), None):
        reading.warn(other, "a status other than 'invalid' is not part of the format, and is ignored")
    return any(word == "invalid" for _, word in marks)


def _is_blank(row: Row) -> bool:
    """A port's row whose rate was cleared, so that checking picks the best."""
    return not row.values.keys() & {"vessel", "amount"}


def _flows(
    reading: Reading, rows: list[Row], column: str, instance: Instance | None
) -> dict[str, list[float]]:
    """A period without a spot trade has none. Rates must have no gaps."""
    by_port: dict[str, dict[int, Row]] = defaultdict(dict)
    for row in rows:
        if column not in row.values or not reading.require(row, ("port", "period")):
            continue
        period = row.values["period"]
        if not _is_blank(row):
            reading.fail(row, column, "it belongs in a row of its own, with no vessel and no amount")
        elif not isinstance(period, int) or not 1 <= period <= MAX_PERIODS:
            reading.fail(row, "period", f"must be a whole number from 1 to {MAX_PERIODS:,}, not {period}")
        elif not abs(row.values[column]) <= MAX_MAGNITUDE:
            reading.fail(row, column, f"must be at most {MAX_MAGNITUDE:g} in size")
        elif (first := by_port[row.values["port"]].setdefault(period, row)) is not row:
            reading.fail(row, column, f"this port and period already have one in row {first.number}")
    flows, size = {}, 0
    gaps_are_echoes = any(row.faulty for row in rows)
    for port, given in by_port.items():
        last = given[max(given)]
        length = max(*given, instance.periods if instance and column == "spot" else 0)
        if (size := size + length) > MAX_SERIES_VALUES:
            reading.fail(last, column, f"there are more than the limit of {MAX_SERIES_VALUES:,} values")
            break
        if column == "rate" and len(given) < length and not gaps_are_echoes:
            gap = next(period for period in range(1, length) if period not in given)
            reading.fail(Row(last.place, 0), column, f"{port} has none for period {gap}; give all or none")
        flows[port] = [given[t].values[column] if t in given else 0 for t in range(1, length + 1)]
    return flows
