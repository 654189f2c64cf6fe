"""From tables to an Instance."""

from collections import defaultdict
from itertools import chain
from pathlib import Path
from typing import Any

from pyomo_mirp.files.faults import suggestion
from pyomo_mirp.files.names import Names, unify_spellings
from pyomo_mirp.files.tables.cells import keyword
from pyomo_mirp.files.tables.layout import (
    MAX_SERIES_VALUES,
    PORTS,
    SERIES,
    SETTING_KEYS,
    SETTINGS,
    VESSELS,
    VOYAGES,
    Layout,
)
from pyomo_mirp.files.tables.table import Grid, Reading, Row
from pyomo_mirp.files.validation import INSTANCE_FORMAT, INSTANCE_VERSION, validate_instance
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import MAX_MAGNITUDE, MAX_PERIODS

_LEG = ("origin", "destination", "vessel")
_PARTS = {layout.name: layout for layout in (PORTS, VESSELS, VOYAGES)}


def instance_from_tables(path: Path, grids: dict[Layout, Grid]) -> Instance:
    reading = Reading(path, grids)
    settings = reading.settings(SETTINGS, SETTING_KEYS, INSTANCE_FORMAT, INSTANCE_VERSION)
    rows = {name: reading.rows(layout) for name, layout in _PARTS.items()}
    series = reading.rows(SERIES)
    if reading.incomplete:
        reading.raise_faults()
    _unify_spellings(rows, series)

    data: dict[str, Any] = {"name": path.resolve().name.removesuffix(path.suffix).strip()[:200] or "instance"}
    for row in settings.values():
        data |= row.values
    _apply_series(reading, series, rows, data.get("periods"))
    for row in rows["voyages"]:
        if "distance" not in row.values.keys() | row.faulty:
            reading.require(row, ["cost"])  # a forgotten cell must not make a voyage free
    data |= {name: [_nested(row, layout) for row in rows[name]] for name, layout in _PARTS.items()}

    instance, faults = validate_instance(data)
    for (table, *within), cause in faults:
        if table not in _PARTS:
            reading.fail(settings.get(str(table), Row(grids[SETTINGS].place, 0)), str(table), cause)
        elif not within:
            reading.fail(Row(grids[_PARTS[str(table)]].place, 0), None, cause)
        else:
            column = next((c.name for c in _PARTS[str(table)].columns if c.path == tuple(within[1:])), None)
            reading.fail(rows[str(table)][int(within[0])], column, cause)
    reading.raise_faults()
    assert instance is not None
    return instance


def _unify_spellings(rows: dict[str, list[Row]], series: list[Row]) -> None:
    ports, vessels, *others = ([row.values for row in table] for table in (*rows.values(), series))
    unify_spellings(ports, vessels, chain(*others))
    regions = Names()
    for port in (port for port in ports if "region" in port):
        port["region"] = regions.find(port["region"])


def _nested(row: Row, layout: Layout) -> dict[str, Any]:
    part: dict[str, Any] = {}
    for column in layout.columns:
        if column.name in row.values:
            *outer, field = column.path
            (part.setdefault(outer[0], {}) if outer else part)[field] = row.values[column.name]
    # With its default in place of an unreadable cell, rules such as min <= max would find false faults.
    return part | {
        c.name: "?"
        for c in layout.columns
        if c.name in row.faulty and c.path == (c.name,) and c.kind != "text"
    }


def _apply_series(reading: Reading, series: list[Row], rows: dict[str, list[Row]], periods: Any) -> None:
    """Turn each cell that the series table speaks of into a list, with a value for each period."""
    owners: dict[Any, Row] = {row.values.get("name"): row for row in rows["ports"]}
    owners |= {tuple(map(row.values.get, _LEG)): row for row in rows["voyages"]}
    changes: dict[tuple[Any, str], list[Row]] = defaultdict(list)
    for row in series:
        if target := _target(reading, row, owners):
            changes[target].append(row)
    sound = isinstance(periods, int) and 1 <= periods <= MAX_PERIODS
    if sound and (size := periods * len(changes)) > MAX_SERIES_VALUES:
        cause = f"it comes to {size:,} values, above the limit of {MAX_SERIES_VALUES:,}"
        reading.fail(Row(series[0].place, 0), None, cause)
        reading.raise_faults()
    for (key, column), spans in changes.items():
        owner = owners[key]
        usable = [span for span in spans if _is_sound(reading, span, column)]
        values = _lay_out(reading, usable, periods) if sound else {}
        if not sound or len(usable) < len(spans):
            owner.faulty.add(column)
        elif column in owner.values or len(values) == periods:
            owner.values[column] = [values.get(t, owner.values.get(column)) for t in range(1, periods + 1)]
        else:
            gap = next(period for period in range(1, periods + 1) if period not in values)
            reading.fail(owner, column, f"it is empty, and {spans[0].place} gives no value for period {gap}")


def _target(reading: Reading, row: Row, owners: dict[Any, Row]) -> tuple[Any, str] | None:
    """The port or leg, and the column, that a row of the series table changes."""
    port, leg = row.values.get("port"), tuple(map(row.values.get, _LEG))
    if (port is None) == (leg == (None, None, None)):
        reading.fail(row, None, "give either a port, or a voyage's origin and destination")
        return None
    layout, key = (VOYAGES, leg) if port is None else (PORTS, port)
    if port is not None and port not in owners:
        known = (name for name in owners if isinstance(name, str))
        reading.fail(row, "port", f"there is no port {port!r:.40}{suggestion(port, known)}")
    elif key not in owners:
        reading.fail(row, None, "no row of voyages has this origin, destination and vessel")
    if not reading.require(row, ["field"]):
        return None
    column = layout.by_keyword.get(keyword(row.values["field"]))
    if column is None or column.kind != "series":
        names = ", ".join(column.name for column in layout.columns if column.kind == "series")
        reading.fail(row, "field", f"{row.values['field']!r:.40} cannot vary in time; these can: {names}")
        return None
    return (key, column.name) if key in owners else None


def _is_sound(reading: Reading, span: Row, column: str) -> bool:
    reading.require(span, ("from_period", "to_period", "value"))
    least = 1
    for end in ("from_period", "to_period"):
        period = span.values.get(end, least)
        if not isinstance(period, int) or period < least:
            reading.fail(span, end, f"must be a whole number from {least}, not {period}")
        else:
            least = period
    value = span.values.get("value", 0)
    if not abs(value) <= MAX_MAGNITUDE:
        reading.fail(span, "value", f"must be at most {MAX_MAGNITUDE:g} in size")
    elif value < 0 and column != "price":
        reading.fail(span, "value", f"{column} must not be negative, but is {value:g}")
    return not span.faulty


def _lay_out(reading: Reading, spans: list[Row], periods: int) -> dict[int, float]:
    values: dict[int, float] = {}
    reach, reached_by = 0, 0
    for span in sorted(spans, key=lambda span: span.values["from_period"]):
        first, last = span.values["from_period"], span.values["to_period"]
        if first <= reach:
            reading.fail(span, None, f"period {first} already has a value from row {reached_by}")
        elif first > periods >= reach:
            reading.warn(span, f"period {first} is past the horizon, so this row has no effect")
        values |= dict.fromkeys(range(max(first, reach + 1), min(last, periods) + 1), span.values["value"])
        reach, reached_by = max((reach, reached_by), (last, span.number))
    return values
