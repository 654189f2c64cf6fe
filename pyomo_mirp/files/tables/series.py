"""The series table, which lets a port's or a voyage's value vary in time."""

from collections import defaultdict
from typing import Any

from pyomo_mirp.files.faults import suggestion
from pyomo_mirp.files.tables.headings import heading_of
from pyomo_mirp.files.tables.layout import MAX_SERIES_VALUES, PORTS, SERIES, VOYAGES, Column
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.instance.fields import MAX_MAGNITUDE, MAX_PERIODS

LEG = ("origin", "destination", "vessel")
_ZERO_IF_EMPTY = ("min_inventory", "min_amount", "berth_fee", "price", "call_fee")
_ENDS = [column for column in SERIES.columns if column.name in ("from_period", "to_period")]


def prepare_series(reading: Reading, series: list[Row]) -> None:
    """Put each row's column in place of its field, so that its value is converted as that column is."""
    units = {}
    for row in series:
        for end in _ENDS if "period" in row.values else ():
            if end.name not in row.values.keys() | row.faulty:
                reading.copy_period(row, "period", end)
        row.faulty |= {end.name for end in _ENDS if "period" in row.faulty}
        if not reading.require(row, ["field"]):
            continue
        layout = PORTS if "port" in row.values else VOYAGES
        heading = heading_of(row.values["field"], layout) or heading_of(row.values["field"], PORTS)
        if heading is None or heading.column.kind != "series":
            names = ", ".join(column.name for column in layout.written if column.kind == "series")
            reading.refuse(
                row, "field", f"{row.values['field']!r:.40} cannot vary in time; these can: {names}"
            )
        else:
            row.values["field"] = heading.column
            units[id(row)] = (*heading.units, *filter(None, [row.values.get("unit")]))
    amounts = []
    for amount in reading.amounts:
        if amount.column.measure == "field" and id(amount.row) in units:
            in_heading = amount.table.units["value"] if amount.table else ()
            amount.stated = (*in_heading, *units[id(amount.row)], *amount.stated)
            amount.column = amount.row.values["field"]
            amount.table = reading.tables.get(PORTS if amount.column in PORTS.columns else VOYAGES)
        if amount.column.measure != "field":
            amounts.append(amount)
    reading.amounts = amounts


def apply_series(reading: Reading, series: list[Row], rows: dict[str, list[Row]], periods: Any) -> None:
    """Turn each cell that the series table speaks of into a list, with a value for each period."""
    owners: dict[Any, Row] = {row.values.get("name"): row for row in rows["ports"]}
    owners |= {tuple(map(row.values.get, LEG)): row for row in rows["voyages"]}
    changes: dict[tuple[Any, str], list[Row]] = defaultdict(list)
    for row in series:
        if (key := _owner(reading, row, owners)) and "field" in row.values:
            column: Column = row.values["field"]
            if column not in (PORTS if isinstance(key, str) else VOYAGES).columns:
                reading.fail(row, "field", "of a voyage, only the cost can vary in time")
            elif reading.cut_to_horizon(row, "from_period", "to_period"):
                for name in column.stands_for or [column.name]:
                    changes[key, name].append(row)
    sound = isinstance(periods, int) and 1 <= periods <= MAX_PERIODS
    if sound and (size := periods * len(changes)) > MAX_SERIES_VALUES:
        cause = f"it comes to {size:,} values, above the limit of {MAX_SERIES_VALUES:,}"
        reading.fail(Row(series[0].place, 0), None, cause)
        reading.raise_faults()
    for (key, name), spans in changes.items():
        owner = owners[key]
        if name in _ZERO_IF_EMPTY and name not in owner.faulty:
            owner.values.setdefault(name, 0)
        usable = [span for span in spans if _is_sound(reading, span, name)]
        values = _lay_out(reading, usable, periods) if sound else {}
        if not sound or len(usable) < len(spans):
            owner.faulty.add(name)
        elif name in owner.values or len(values) == periods:
            owner.values[name] = [values.get(t, owner.values.get(name)) for t in range(1, periods + 1)]
            if owner.way_back is not None:
                owner.way_back.values[name] = owner.values[name]
        else:
            gap = next(period for period in range(1, periods + 1) if period not in values)
            reading.fail(owner, name, f"it is empty, and {spans[0].place} gives no value for period {gap}")


def _owner(reading: Reading, row: Row, owners: dict[Any, Row]) -> Any:
    """The key of the port or leg that a row of the series table changes."""
    port, leg = row.values.get("port"), tuple(map(row.values.get, LEG))
    if (port is None) == (leg == (None, None, None)):
        reading.fail(row, None, "give either a port, or a voyage's origin and destination")
    elif (key := leg if port is None else port) in owners:
        return key
    elif port is None:
        reading.fail(row, None, "no row of voyages has this origin, destination and vessel")
    elif None not in owners:  # a port without a name has a fault of its own
        known = (name for name in owners if isinstance(name, str))
        reading.fail(row, "port", f"there is no port {port!r:.40}{suggestion(port, known)}")
    return None


def _is_sound(reading: Reading, span: Row, column: str) -> bool:
    reading.require(span, ("from_period", "to_period", "value"))
    least = 1
    for end in ("from_period", "to_period"):
        period = span.values.get(end, least)
        if not isinstance(period, int) or period < least:
            cause = f"must be a whole number from {least}, not {period}"
            reading.fail(span, end, "this date is before the range's first" if end in span.dated else cause)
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
    reach, reached_by = 0, Row("", 0)
    for span in sorted(spans, key=lambda span: span.values["from_period"]):
        first, last = span.values["from_period"], span.values["to_period"]
        if first <= reach:
            place = f"{reached_by.place}, " * (reached_by.place != span.place)
            reading.fail(
                span, None, f"period {first} already has a value from {place}row {reached_by.number}"
            )
        elif first > periods >= reach:
            reading.warn(
                span, f"period {first} is past the horizon, so this row has no effect", once=str(span.number)
            )
        values |= dict.fromkeys(range(max(first, reach + 1), min(last, periods) + 1), span.values["value"])
        if last >= reach:
            reach, reached_by = last, span
    return values
