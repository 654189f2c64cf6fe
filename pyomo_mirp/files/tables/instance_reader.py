"""From tables to an Instance."""

from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_mirp.files.faults import FileFormatError, suggestion
from pyomo_mirp.files.names import Names, loose, unify_spellings
from pyomo_mirp.files.tables.cells import says_nothing
from pyomo_mirp.files.tables.conversion import Cover
from pyomo_mirp.files.tables.dated_rates import DatedRates, dated_rates
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.headings import header_row
from pyomo_mirp.files.tables.instance_writer import instance_tables
from pyomo_mirp.files.tables.layout import (
    ACTUALS,
    COMPARTMENTS,
    DOCKINGS,
    INSTANCE_LAYOUTS,
    PORTS,
    SERIES,
    SETTING_KEYS,
    SETTINGS,
    STOCK_COLUMNS,
    TANKS,
    VESSELS,
    VOYAGES,
    Layout,
)
from pyomo_mirp.files.tables.legs import leg_rows, lists_of_legs, require_costs
from pyomo_mirp.files.tables.lists import listed_names
from pyomo_mirp.files.tables.products import ProductRows
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.series import Horizon, apply_series, is_weekly, prepare_series
from pyomo_mirp.files.tables.settings import settle_units_and_dates
from pyomo_mirp.files.tables.vocabulary import KINDS
from pyomo_mirp.files.validation import (
    INSTANCE_FORMAT,
    INSTANCE_VERSION,
    keep_only_hours,
    period_length,
    validate_instance,
)
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import Fault
from pyomo_mirp.instance.series import continued
from pyomo_mirp.instance.versions import version_of

_PARTS = {layout.name: layout for layout in (PORTS, VESSELS, VOYAGES)}
_INNER_PARTS = {layout.name: layout for layout in (TANKS, COMPARTMENTS, DOCKINGS)}
_KINDS = {word: kind for kind, words in KINDS.items() for word in words.split(", ")}

_InnerRows = dict[tuple[str, Any], list[Row]]
"""The rows of tanks, compartments and dockings, by their table and the index of their port or vessel."""


class Request(NamedTuple):
    """What the caller wants in place of what a file says."""

    periods: int | None = None
    hours_per_period: float | None = None
    only_hours: bool = False
    """Whether the file is read for its hours at sea alone, as if its ports had `port_hours`."""


class Source(NamedTuple):
    """An instance, and the rows that its parts came from."""

    instance: Instance
    reading: Reading
    settings: dict[str, Row]
    rows: dict[str, list[Row]]
    inner: _InnerRows
    series: list[Row]
    rates: list[DatedRates]


def instance_from_tables(path: Path, grids: dict[Layout, Grid], request: Request) -> Instance:
    source = read_source(path, grids, request)
    if (news := grids.get(ACTUALS)) and (header_row(news.rows.items(), ACTUALS) or 0) < max(
        news.rows, default=0
    ):
        source.reading.warn(Row(news.place, 0), "ignored, since only rolling takes in actuals")
    return source.instance


def read_source(path: Path, grids: dict[Layout, Grid], request: Request) -> Source:
    reading = Reading(path, grids)
    settings = reading.settings(SETTINGS, SETTING_KEYS, INSTANCE_FORMAT, INSTANCE_VERSION)
    in_tanks = [column.name for column in STOCK_COLUMNS if TANKS in grids]
    reading.open(PORTS, VESSELS, *lists_of_legs(reading), DOCKINGS, SERIES, elsewhere=in_tanks)
    reading.has_clock = request.only_hours or reading.tables[PORTS].heading("port_hours") is not None
    rows = {"ports": reading.rows(PORTS), "vessels": reading.rows(VESSELS)}
    dockings, series = reading.rows(DOCKINGS), reading.rows(SERIES)
    products = ProductRows(reading, rows["ports"], rows["vessels"])
    ports = list(dict.fromkeys(row.values["name"] for row in rows["ports"] if "name" in row.values))
    if not reading.incomplete:
        legs = leg_rows(reading, ports)
    if reading.incomplete:
        reading.raise_faults()
    rates = dated_rates(reading, ports, products.names)
    series += [row for sheet in rates for row in sheet.rows]
    for vessel in (row.values for row in rows["vessels"] if "ports" in row.values):
        vessel["ports"] = listed_names(vessel["ports"], ports)
    others = [*products.tanks, *products.compartments, *chain(*legs.tables), *dockings, *series]
    _unify_spellings(rows["ports"], rows["vessels"], others)
    prepare_series(reading, series, products.tanks)

    data: dict[str, Any] = {"name": path.resolve().name.removesuffix(path.suffix).strip()[:200] or "instance"}
    data |= settle_units_and_dates(reading, settings, request.hours_per_period)
    rows["voyages"] = legs.merged()
    rows["ports"], rows["tanks"] = products.ports_and_tanks()
    stocks = rows["ports"] + rows["tanks"]
    for stock in stocks:
        _spread_rate(reading, stock)
    for sheet in rates:
        sheet.set_periods(reading, data.get("periods"))
    if request.periods and isinstance(data.get("periods"), int) and any(map(is_weekly, series)):
        data["periods"] = max(data["periods"], request.periods)  # a weekly pattern fits any horizon
    hours = period_length(data.get("hours_per_period"))
    apply_series(reading, series, rows, Horizon(data.get("periods"), bool(data.get("look_ahead")), hours))
    require_costs(reading, rows["voyages"])
    for stock in stocks:
        _turn_cover_into_stock(stock, hours)
    products.settle_first_cargoes()
    data |= {name: [_nested(row, layout) for row in rows[name]] for name, layout in _PARTS.items()}
    inner = _attach(reading, TANKS, rows["tanks"], "port", data["ports"])
    inner |= _attach(reading, COMPARTMENTS, products.compartments, "vessel", data["vessels"])
    inner |= _attach(reading, DOCKINGS, _coming_dockings(reading, dockings), "vessel", data["vessels"])
    for port in data["ports"] if reading.has_clock else ():
        port.setdefault("port_hours", 0)
    if request.only_hours:
        keep_only_hours(data)

    instance, faults = validate_instance(data)
    for fault in faults:
        _place_fault(reading, fault, settings, rows, inner)
    reading.raise_faults()
    assert instance is not None
    needed = max(version_of(part) for part in (*instance.ports, *instance.vessels, *instance.voyages[:1]))
    if reading.version is not None and needed > reading.version:
        advice = f"set version to {needed}, or an older release would plan without them"
        cause = f"the file has rules that version {reading.version} lacks; {advice}"
        reading.warn(Row(grids[SETTINGS].place, 0), cause)
    return Source(instance, reading, settings, rows, inner, series, rates)


def with_period_length(path: Path, instance: Instance, hours: float) -> Instance:
    """For an instance that did not come as tables, which are what can be converted."""
    if any(v.time is not None and v.origin != v.destination for v in instance.voyages):
        advice = "give them hours, or give them distances and the ports port_hours"
        raise FileFormatError(path, f"its voyages count periods, so their length cannot change; {advice}")
    tables = instance_tables(instance)
    tables[SETTINGS.name] = [row for row in tables[SETTINGS.name] if row[0] != "hours_per_period"]
    tables[SETTINGS.name].append(["hours_per_period", instance.hours_per_period])
    grids = {
        layout: Grid(f"its {layout.name}", dict(enumerate(tables[layout.name], 1)))
        for layout in INSTANCE_LAYOUTS
        if layout.name in tables
    }
    return instance_from_tables(path, grids, Request(hours_per_period=hours))


def _unify_spellings(ports: list[Row], vessels: list[Row], others: list[Row]) -> None:
    unify_spellings(*([row.values for row in table] for table in (ports, vessels, others)))
    regions = Names()
    for port in (row.values for row in (*ports, *others)):
        if "region" in port:
            port["region"] = regions.find(port["region"])
        if "kind" in port:
            port["kind"] = _KINDS.get(loose(port["kind"]), port["kind"])
    names = {row.values.get("name") for row in (*ports, *vessels)}
    for values in (row.values for row in (*vessels, *others)):
        for column in ("end_port", "vessel"):  # such as "any" and "all"
            if says_nothing(values.get(column)) and values[column] not in names:
                del values[column]


def _spread_rate(reading: Reading, port: Row) -> None:
    values = port.values
    kind = values.get("kind")
    for name in ("rate", "production", "consumption"):
        if name in port.faulty:
            port.faulty |= {"min_rate", "max_rate"} - values.keys()
        if (rate := values.pop(name, None)) is None:
            continue
        if name != "rate" and kind in KINDS and name != kind:
            if rate:
                reading.fail(port, name, f"this is a {kind} port")
        elif {"min_rate", "max_rate"} <= values.keys():
            if (values["min_rate"], values["max_rate"]) != (rate, rate):
                reading.warn(port, f"{name} is ignored where min_rate and max_rate are given", once=name)
        else:
            values |= {bound: rate for bound in ("min_rate", "max_rate") if bound not in values}


def _turn_cover_into_stock(port: Row, hours: float) -> None:
    """Days of cover are of the firm rate, or else of the most that the port can use."""
    floor = port.values.get("min_inventory")
    floors: list[Any] = floor if isinstance(floor, list) else [floor]
    if any(isinstance(value, Cover) for value in floors):
        rate = port.values.get("min_rate") or port.values.get("max_rate", 0)
        rates = rate if isinstance(rate, list) else [rate] * len(floors)
        length = max(len(floors), len(rates))
        pairs = zip(*(continued(tuple(values), length, hours) for values in (floors, rates)), strict=True)
        stocks = [round(value * rate, 9) if isinstance(value, Cover) else value for value, rate in pairs]
        port.values["min_inventory"] = (
            stocks if isinstance(floor, list) or isinstance(rate, list) else stocks[0]
        )


def _nested(row: Row, layout: Layout) -> dict[str, Any]:
    part: dict[str, Any] = {}
    for column in layout.written:
        if row.values.get(column.name) is not None:
            *outer, field = column.path
            (part.setdefault(outer[0], {}) if outer else part)[field] = row.values[column.name]
    # With its default in place of an unreadable cell, rules such as min <= max would find false faults.
    return part | {
        c.name: "?"
        for c in layout.written
        if c.name in row.faulty and c.path == (c.name,) and c.kind != "text"
    }


def _coming_dockings(reading: Reading, rows: list[Row]) -> list[Row]:
    """Each with its last period, and without those that are over."""
    for row in rows:
        values = row.values
        if "duration" in values and "first_period" in values:
            last = values["first_period"] + values["duration"] - 1
            if values.setdefault("last_period", last) != last:
                reading.fail(
                    row, "duration", "it does not agree with the first and the last period, both included"
                )
            row.dated |= {"last_period"} if "first_period" in row.dated else set()
    return [row for row in rows if reading.cut_to_horizon(row, "first_period", "last_period")]


def _attach(
    reading: Reading, layout: Layout, rows: list[Row], owner: str, parts: list[dict[str, Any]]
) -> _InnerRows:
    """Put each row into the port or vessel that its column `owner` names."""
    index = {part.get("name"): position for position, part in enumerate(parts)}
    attached: _InnerRows = {}
    for row in rows:
        if not reading.require(row, [owner]):
            continue
        if (name := row.values.pop(owner)) in index:
            parts[index[name]].setdefault(layout.name, []).append(_nested(row, layout))
            attached.setdefault((layout.name, index[name]), []).append(row)
        elif None not in index:
            reading.fail(row, owner, f"there is no {owner} {name!r:.40}{suggestion(name, map(str, index))}")
    return attached


def _place_fault(
    reading: Reading,
    fault: Fault,
    settings: dict[str, Row],
    rows: dict[str, list[Row]],
    inner: _InnerRows,
) -> None:
    (table, *within), cause = fault
    grids, name = reading.grids, str(table)
    if name not in _PARTS:
        row = settings.get(name, Row(grids[SETTINGS].place, 0))
        if not (name == "periods" and "end_date" in settings and settings["end_date"].faulty):
            reading.fail(row, name, cause)
    elif not within:
        reading.fail(Row(rows[name][0].place if rows[name] else grids[_PARTS[name]].place, 0), None, cause)
    elif len(within) > 2 and (owned := inner.get((str(within[1]), within[0]))):
        reading.fail(owned[int(within[2])], _column_at(_INNER_PARTS[str(within[1])], within[3:]), cause)
    else:
        reading.fail(rows[name][int(within[0])], _column_at(_PARTS[name], within[1:]), cause)


def _column_at(layout: Layout, path: list[Any]) -> str | None:
    return next((c.name for c in layout.columns if c.path == tuple(path[: len(c.path)])), None)
