"""From an Instance to tables."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.layout import (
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
from pyomo_mirp.files.validation import INSTANCE_FORMAT
from pyomo_mirp.instance import Instance, Port, Vessel, Voyage
from pyomo_mirp.instance.versions import has_field, version_of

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
    keys = [k for k in SETTING_KEYS if k.name == "hours_per_period" or has_field(Instance, [k.name], version)]
    tables = {SETTINGS.name: [SETTINGS.header, *([key.name, stated.get(key.name)] for key in keys)]}
    series, size = [SERIES.header], 0
    for layout, kind in ((PORTS, Port), (VESSELS, Vessel), (VOYAGES, Voyage)):
        columns = [column for column in layout.columns if has_field(kind, column.path, version)]
        tables[layout.name] = [[column.name for column in columns]]
        for part in getattr(instance, layout.name):
            values = [_value(part, column) for column in columns]
            tables[layout.name].append([None if isinstance(value, tuple) else value for value in values])
            for column, value in zip(columns, values, strict=True):
                if isinstance(value, tuple):
                    series += _spans(part, column, value)
                    size += len(value)
    if len(series) > MAX_ROWS or size > MAX_SERIES_VALUES:
        raise ValueError(
            f"{instance.name} has too many values that vary in time for tables; write it as JSON"
        )
    return tables | {SERIES.name: series}


def guide() -> Rows:
    """A sheet that explains the others, so that a workbook can serve as a template."""
    rows: Rows = [["sheet", "column or setting", "needed", "can vary in time", "meaning"]]
    for name, columns in [
        (SETTINGS.name, SETTING_KEYS),
        *((t.name, t.columns) for t in (PORTS, VESSELS, VOYAGES, SERIES)),
    ]:
        rows += [
            [name.capitalize(), c.name, c.needed or None, c.kind == "series" or None, c.meaning]
            for c in columns
        ]
    return rows


def _value(part: Any, column: Column) -> Any:
    for field in column.path:
        part = getattr(part, field, None)
    return part


def _spans(part: Port | Voyage, column: Column, values: tuple[float, ...]) -> Iterator[list[Any]]:
    """A row for each run of periods with the same value."""
    owner = {"port": part.name} if isinstance(part, Port) else dict(part)
    last = 0
    for value, run in groupby(values):
        first, last = last + 1, last + len(list(run))
        cells = owner | {"field": column.name, "from_period": first, "to_period": last, "value": value}
        yield [cells.get(name) for name in SERIES.header]
