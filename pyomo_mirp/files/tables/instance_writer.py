"""From an Instance to tables."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import Any

from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.layout import (
    ACTUALS,
    COMPARTMENTS,
    DOCKINGS,
    MAX_ROWS,
    MAX_SERIES_VALUES,
    PORTS,
    SERIES,
    SETTING_KEYS,
    SETTINGS,
    STOCK_COLUMNS,
    TANKS,
    VESSELS,
    VOYAGES,
    Column,
    Layout,
    Rows,
)
from pyomo_mirp.files.tables.lists import mix_text, names_text
from pyomo_mirp.files.tables.series import LEG
from pyomo_mirp.files.validation import INSTANCE_FORMAT, INSTANCE_VERSION
from pyomo_mirp.instance import Instance, Port, Vessel, Voyage
from pyomo_mirp.instance.fields import Record
from pyomo_mirp.instance.series import series_in
from pyomo_mirp.instance.versions import has_field, version_of

_PARTS = (PORTS, VESSELS, VOYAGES, DOCKINGS, SERIES, TANKS, COMPARTMENTS, ACTUALS)
_VERSIONED: dict[Layout, type[Record]] = {PORTS: Port, VESSELS: Vessel, VOYAGES: Voyage}
"""The tables whose columns depend on the version."""
_ADVICE = (
    ("Distances", "Instead of rows of Voyages: a sheet with ports down the side and across the top."),
    ("Any", "Where this guide says period, a number without a unit follows the setting time_unit."),
    (
        "Any",
        "A heading may state a unit, as in capacity (kt), max_amount (t/h), time (hours) or hire (USD/day).",
    ),
)
_USUAL_SETTINGS = {
    "format": INSTANCE_FORMAT,
    "version": INSTANCE_VERSION,
    "hours_per_period": 6,
    "time_unit": "days",
    "look_ahead": "auto",
    "quantity_unit": "t",
    "end_reward": False,
}
_SET_BY_ROLLING = ("call_begun", "trip_begun", "hours_to_go")
CHOICES = {
    "kind": ("production", "consumption"),
    "required": ("yes", "no"),
    "both_ways": ("yes", "no"),
    "repeat": ("weekly",),
    "field": tuple(c.name for c in PORTS.columns + VOYAGES.columns if c.kind == "series"),
}


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """Refuses an instance that would not read back as it is."""
    regions = {port.region for port in instance.ports if port.region is not None}
    for what, names in (("regions", regions), ("products", instance.products)):
        if len(set(map(loose, names))) < len(names):
            raise ValueError(
                f"tables cannot tell apart {what} that differ only in case or spacing: {sorted(names)}"
            )
    version = version_of(instance)
    stated = {"format": INSTANCE_FORMAT, "version": version, **dict(instance)}
    if version == 1:  # which has this row, but only for distances
        del stated["hours_per_period"]
    keys = [k for k in SETTING_KEYS.header if k == "hours_per_period" or has_field(Instance, [k], version)]
    tables = {SETTINGS.name: [SETTINGS.header, *([key, stated.get(key)] for key in keys)]}
    has_products = has_field(Port, ["tanks"], version)
    spans: list[dict[str, Any]] = []
    for layout, parts in _parts_by_table(instance, version):
        kind = _VERSIONED.get(layout)
        columns = [c for c in layout.written if kind is None or has_field(kind, c.path, version)]
        tables[layout.name] = [[column.name for column in columns]]
        for owner, part in parts:
            values = [owner.get(column.name) or _value(instance, part, column) for column in columns]
            tables[layout.name].append([None if isinstance(value, tuple) else value for value in values])
            for column, value in zip(columns, values, strict=True):
                spans += _spans(instance, owner, column, value) if isinstance(value, tuple) else ()
    if len(spans) >= MAX_ROWS or sum(len(values) for _, values in series_in(instance)) > MAX_SERIES_VALUES:
        raise ValueError(
            f"{instance.name} has too many values that vary in time for tables; write it as JSON"
        )
    header = [name for name in SERIES.header if has_products or name != "product"]
    return tables | {SERIES.name: [header, *([span.get(name) for name in header] for span in spans)]}


def _parts_by_table(instance: Instance, version: int) -> Iterator[tuple[Layout, list[tuple[dict, Any]]]]:
    """Each part comes with the cells that say whose it is."""
    ports, vessels = instance.ports, instance.vessels
    yield PORTS, [({"port": port.name}, port) for port in ports]
    if has_field(Port, ["tanks"], version):
        yield TANKS, [({"port": p.name, "product": t.product}, t) for p in ports for t in p.tanks]
    yield VESSELS, [({}, vessel) for vessel in vessels]
    if has_field(Vessel, ["compartments"], version):
        yield COMPARTMENTS, [({"vessel": v.name}, c) for v in vessels for c in v.compartments]
    yield VOYAGES, [({name: getattr(v, name) for name in LEG}, v) for v in instance.voyages]
    if has_field(Vessel, ["dockings"], version):
        yield DOCKINGS, [({"vessel": v.name}, docking) for v in vessels for docking in v.dockings]


def template_tables() -> dict[str, Rows]:
    """Every table and column for a user, with nothing filled in but the settings that most planners keep."""
    keys = [key.name for key in SETTING_KEYS.columns if not key.stands_for or key.name in _USUAL_SETTINGS]
    tables = {SETTINGS.name: [SETTINGS.header, *([key, _USUAL_SETTINGS.get(key)] for key in keys)]}
    for layout in _PARTS:
        header = [name for name in layout.header if name not in _SET_BY_ROLLING]
        tables[layout.name] = [header + ["repeat"] * (layout is SERIES)]
    return tables


def guide() -> Rows:
    """A sheet that explains the others, so that a workbook can serve as a template."""
    rows: Rows = [["sheet", "column or setting", "needed", "can vary in time", "meaning"]]
    for name, layout in [(SETTINGS.name, SETTING_KEYS), *((part.name, part) for part in _PARTS)]:
        rows += [
            [name.capitalize(), c.name, c.needed or None, c.kind == "series" or None, c.meaning]
            for c in layout.columns
        ]
    return rows + [[sheet, None, None, None, advice] for sheet, advice in _ADVICE]


def _value(instance: Instance, part: Any, column: Column) -> Any:
    if isinstance(part, Port) and part.tanks and column in STOCK_COLUMNS:
        return None
    for field in column.path:
        part = getattr(part, field, None)
    if column.name == "initial_mix":
        return mix_text(part) or None
    if column.name in ("ports", "products") and part is not None:
        known = instance.products if column.name == "products" else [port.name for port in instance.ports]
        return names_text(part, known)
    return _dated(instance, part) if column.is_period and part is not None else part


def _dated(instance: Instance, period: int) -> Any:
    """The period's date, where it has one that reads back as that period."""
    try:
        moment = instance.date_of(period)
    except (ValueError, OverflowError):
        return period
    if moment.year < 1901:  # which a workbook's date cells do not reach
        return period
    # As text, midnight stays a time. In a date cell it could come back as the whole day.
    return moment.isoformat(" ") if isinstance(moment, datetime) else moment


def _spans(
    instance: Instance, owner: dict[str, Any], column: Column, values: tuple[float, ...]
) -> Iterator[dict[str, Any]]:
    """A row for each run of periods with the same value."""
    last = 0
    for value, run in groupby(values):
        first, last = last + 1, last + len(list(run))
        cells = owner | {"field": column.name, "value": value}
        yield cells | {"from_period": _dated(instance, first), "to_period": _dated(instance, last)}
