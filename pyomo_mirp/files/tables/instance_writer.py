"""From an Instance to tables."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import Any

from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.layout import (
    DOCKINGS,
    MAX_ROWS,
    MAX_SERIES_VALUES,
    PORTS,
    SERIES,
    SETTING_KEYS,
    SETTINGS,
    VESSELS,
    VOYAGES,
    Column,
    Rows,
)
from pyomo_mirp.files.validation import INSTANCE_FORMAT, INSTANCE_VERSION
from pyomo_mirp.instance import Instance, Port, Vessel, Voyage
from pyomo_mirp.instance.versions import has_field, version_of

_PARTS = (PORTS, VESSELS, VOYAGES, DOCKINGS, SERIES)
_ADVICE = (
    ("Distances", "Instead of rows of Voyages: a sheet with ports down the side and across the top."),
    (
        "Any",
        "A heading may state a unit, as in capacity (kt), max_amount (t/h), time (hours) or hire (USD/day).",
    ),
)
CHOICES = {
    "kind": ("production", "consumption"),
    "required": ("yes", "no"),
    "both_ways": ("yes", "no"),
    "field": tuple(c.name for c in PORTS.columns + VOYAGES.columns if c.kind == "series"),
}


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """Refuses an instance that would not read back as it is."""
    regions = {port.region for port in instance.ports if port.region is not None}
    if len(set(map(loose, regions))) < len(regions):
        raise ValueError(
            f"tables cannot tell apart regions that differ only in case or spacing: {sorted(regions)}"
        )
    version = version_of(instance)
    stated = {"format": INSTANCE_FORMAT, "version": version, **dict(instance)}
    if version == 1:  # which has this row, but only for distances
        del stated["hours_per_period"]
    keys = [k for k in SETTING_KEYS.header if k == "hours_per_period" or has_field(Instance, [k], version)]
    tables = {SETTINGS.name: [SETTINGS.header, *([key, stated.get(key)] for key in keys)]}
    series, size = [SERIES.header], 0
    for layout, kind in ((PORTS, Port), (VESSELS, Vessel), (VOYAGES, Voyage)):
        columns = [column for column in layout.written if has_field(kind, column.path, version)]
        tables[layout.name] = [[column.name for column in columns]]
        for part in getattr(instance, layout.name):
            values = [_value(instance, part, column) for column in columns]
            tables[layout.name].append([None if isinstance(value, tuple) else value for value in values])
            for column, value in zip(columns, values, strict=True):
                if isinstance(value, tuple):
                    series += _spans(instance, part, column, value)
                    size += len(value)
    if len(series) > MAX_ROWS or size > MAX_SERIES_VALUES:
        raise ValueError(
            f"{instance.name} has too many values that vary in time for tables; write it as JSON"
        )
    if has_field(Vessel, ["dockings"], version):
        tables[DOCKINGS.name] = [DOCKINGS.header] + [
            [vessel.name, *(_value(instance, docking, column) for column in DOCKINGS.written[1:])]
            for vessel in instance.vessels
            for docking in vessel.dockings
        ]
    return tables | {SERIES.name: series}


def template_tables() -> dict[str, Rows]:
    """Every table and column, with nothing filled in but the settings that most planners keep."""
    usual = {"format": INSTANCE_FORMAT, "version": INSTANCE_VERSION, "hours_per_period": 24}
    usual |= {"quantity_unit": "t", "end_reward": False}
    settings = [SETTINGS.header, *([key, usual.get(key)] for key in SETTING_KEYS.header)]
    return {SETTINGS.name: settings} | {layout.name: [layout.header] for layout in _PARTS}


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
    for field in column.path:
        part = getattr(part, field, None)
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
    instance: Instance, part: Port | Voyage, column: Column, values: tuple[float, ...]
) -> Iterator[list[Any]]:
    """A row for each run of periods with the same value."""
    owner = {"port": part.name} if isinstance(part, Port) else dict(part)
    last = 0
    for value, run in groupby(values):
        first, last = last + 1, last + len(list(run))
        cells = owner | {"field": column.name, "value": value}
        cells |= {"from_period": _dated(instance, first), "to_period": _dated(instance, last)}
        yield [cells.get(name) for name in SERIES.header]
