"""From tables to an Instance."""

from itertools import chain
from pathlib import Path
from typing import Any

from pyomo_mirp.files.dates import Calendar
from pyomo_mirp.files.faults import suggestion
from pyomo_mirp.files.names import Names, loose, unify_spellings
from pyomo_mirp.files.tables.cells import says_nothing
from pyomo_mirp.files.tables.conversion import Conversion, Cover
from pyomo_mirp.files.tables.dated_rates import dated_rates
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.layout import (
    DATED_RATES,
    DOCKINGS,
    PORTS,
    SERIES,
    SETTING_KEYS,
    SETTINGS,
    VESSELS,
    VOYAGES,
    Layout,
)
from pyomo_mirp.files.tables.legs import leg_rows, lists_of_legs, require_costs
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.series import apply_series, prepare_series
from pyomo_mirp.files.tables.vocabulary import KINDS
from pyomo_mirp.files.validation import INSTANCE_FORMAT, INSTANCE_VERSION, period_length, validate_instance
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import Fault
from pyomo_mirp.instance.versions import version_of

_PARTS = {layout.name: layout for layout in (PORTS, VESSELS, VOYAGES)}
_KINDS = {word: kind for kind, words in KINDS.items() for word in words.split(", ")}


def instance_from_tables(path: Path, grids: dict[Layout, Grid]) -> Instance:
    reading = Reading(path, grids)
    settings = reading.settings(SETTINGS, SETTING_KEYS, INSTANCE_FORMAT, INSTANCE_VERSION)
    reading.open(PORTS, VESSELS, *lists_of_legs(reading), DOCKINGS, SERIES)
    rows = {"ports": reading.rows(PORTS), "vessels": reading.rows(VESSELS)}
    dockings, series = reading.rows(DOCKINGS), reading.rows(SERIES)
    ports = [row.values["name"] for row in rows["ports"] if "name" in row.values]
    if not reading.incomplete:
        legs = leg_rows(reading, ports)
    if reading.incomplete:
        reading.raise_faults()
    rates = dated_rates(reading, ports)
    series += [row for sheet in rates for row in sheet.rows]
    _unify_spellings(rows["ports"], rows["vessels"], [*chain(*legs.tables), *dockings, *series])
    prepare_series(reading, series)

    data: dict[str, Any] = {"name": path.resolve().name.removesuffix(path.suffix).strip()[:200] or "instance"}
    data |= _settle_units_and_dates(reading, settings)
    rows["voyages"] = legs.merged()
    for port in rows["ports"]:
        _spread_rate(reading, port)
    for sheet in rates:
        sheet.set_periods(reading, data.get("periods"))
    apply_series(reading, series, rows, data.get("periods"))
    require_costs(reading, rows["voyages"])
    for port in rows["ports"]:
        _turn_cover_into_stock(port)
    data |= {name: [_nested(row, layout) for row in rows[name]] for name, layout in _PARTS.items()}
    docked = _attach_dockings(reading, dockings, data["vessels"])

    instance, faults = validate_instance(data)
    for fault in faults:
        _place_fault(reading, fault, settings, rows, docked)
    reading.raise_faults()
    assert instance is not None
    if reading.version == 1 and any(version_of(part) > 1 for part in (*instance.ports, *instance.vessels)):
        advice = "set version to 2, or an older release would plan without them"
        reading.warn(Row(grids[SETTINGS].place, 0), f"the file has rules that version 1 lacks; {advice}")
    return instance


def _unify_spellings(ports: list[Row], vessels: list[Row], others: list[Row]) -> None:
    unify_spellings(*([row.values for row in table] for table in (ports, vessels, others)))
    regions = Names()
    for port in (row.values for row in ports):
        if "region" in port:
            port["region"] = regions.find(port["region"])
        if "kind" in port:
            port["kind"] = _KINDS.get(loose(port["kind"]), port["kind"])
    names = {row.values.get("name") for row in (*ports, *vessels)}
    for values in (row.values for row in (*vessels, *others)):
        for column in ("end_port", "vessel"):  # such as "any" and "all"
            if says_nothing(values.get(column)) and values[column] not in names:
                del values[column]


def _settle_units_and_dates(reading: Reading, settings: dict[str, Row]) -> dict[str, Any]:
    """Convert every row in place, and return the settings."""

    def stated() -> dict[str, Any]:
        return {name: row.values[name] for name, row in settings.items() if name in row.values}

    amounts = reading.amounts
    reading.amounts = [amount for amount in amounts if amount.key == "hours_per_period"]
    Conversion(reading, {}, None)
    hours = period_length(stated().get("hours_per_period"))
    is_known = any(
        name in row.values.keys() | row.faulty
        for name in ("hours_per_period", "start_date")
        if (row := settings.get(name))
    )
    reading.amounts = [amount for amount in amounts if amount.key != "hours_per_period"]
    labels = Conversion(reading, stated(), hours if is_known else None).labels

    examples = list(reading.date_examples())
    if "start_date" in stated():
        row = settings["start_date"]
        try:
            row.values["start_date"] = Calendar(None, hours, examples, reading.epoch).moment(
                row.values["start_date"]
            )
        except ValueError as error:
            reading.refuse(row, "start_date", str(error))
    if "start_date" in settings and settings["start_date"].faulty:
        reading.raise_faults()  # every date would echo it
    ranges = [
        reading.grids[layout].place for layout in (DOCKINGS, SERIES, *DATED_RATES) if layout in reading.grids
    ]
    reading.settle_dates(Calendar(stated().get("start_date"), hours, examples, reading.epoch), ranges=ranges)

    values = labels | stated()
    if (last := values.pop("end_date", None)) is not None and values.setdefault("periods", last) != last:
        cause = f"it gives {last} periods, but periods is {values['periods']}"
        reading.fail(settings["end_date"], "end_date", cause)
    return values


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


def _turn_cover_into_stock(port: Row) -> None:
    """Days of cover are of the firm rate, or else of the most that the port can use."""
    floor = port.values.get("min_inventory")
    floors = floor if isinstance(floor, list) else [floor]
    if any(isinstance(value, Cover) for value in floors):
        rate = port.values.get("min_rate") or port.values.get("max_rate", 0)
        rates = rate if isinstance(rate, list) else [rate] * len(floors)
        pairs = zip(floors * (len(rates) // len(floors)), rates, strict=True)
        stocks = [round(value * rate, 9) if isinstance(value, Cover) else value for value, rate in pairs]
        port.values["min_inventory"] = (
            stocks if isinstance(floor, list) or isinstance(rate, list) else stocks[0]
        )


def _nested(row: Row, layout: Layout) -> dict[str, Any]:
    part: dict[str, Any] = {}
    for column in layout.written:
        if column.name in row.values:
            *outer, field = column.path
            (part.setdefault(outer[0], {}) if outer else part)[field] = row.values[column.name]
    # With its default in place of an unreadable cell, rules such as min <= max would find false faults.
    return part | {
        c.name: "?"
        for c in layout.written
        if c.name in row.faulty and c.path == (c.name,) and c.kind != "text"
    }


def _attach_dockings(
    reading: Reading, rows: list[Row], vessels: list[dict[str, Any]]
) -> dict[Any, list[Row]]:
    """Returns the rows of each vessel's dockings, by the vessel's index."""
    index = {vessel.get("name"): position for position, vessel in enumerate(vessels)}
    docked: dict[Any, list[Row]] = {}
    for row in rows:
        values = row.values
        if "duration" in values and "first_period" in values:
            last = values["first_period"] + values["duration"] - 1
            if values.setdefault("last_period", last) != last:
                reading.fail(
                    row, "duration", "it does not agree with the first and the last period, both included"
                )
            row.dated |= {"last_period"} if "first_period" in row.dated else set()
        if not reading.require(row, ["vessel"]) or not reading.cut_to_horizon(
            row, "first_period", "last_period"
        ):
            continue
        if (name := values.pop("vessel")) in index:
            vessels[index[name]].setdefault("dockings", []).append(_nested(row, DOCKINGS))
            docked.setdefault(index[name], []).append(row)
        elif None not in index:
            reading.fail(row, "vessel", f"there is no vessel {name!r:.40}{suggestion(name, map(str, index))}")
    return docked


def _place_fault(
    reading: Reading,
    fault: Fault,
    settings: dict[str, Row],
    rows: dict[str, list[Row]],
    docked: dict[Any, list[Row]],
) -> None:
    (table, *within), cause = fault
    grids, name = reading.grids, str(table)
    if name not in _PARTS:
        row = settings.get(name, Row(grids[SETTINGS].place, 0))
        if not (name == "periods" and "end_date" in settings and settings["end_date"].faulty):
            reading.fail(row, name, cause)
    elif not within:
        reading.fail(Row(rows[name][0].place if rows[name] else grids[_PARTS[name]].place, 0), None, cause)
    elif within[1:2] == ["dockings"] and len(within) > 2:
        reading.fail(docked[within[0]][int(within[2])], next(map(str, within[3:]), None), cause)
    else:
        column = next((c.name for c in _PARTS[name].columns if c.path == tuple(within[1:])), None)
        reading.fail(rows[name][int(within[0])], column, cause)
