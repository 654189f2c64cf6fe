"""The series table, which lets a port's or a voyage's value vary in time."""

from collections import defaultdict
from typing import Any, NamedTuple

from pyomo_mirp.files.faults import suggestion
from pyomo_mirp.files.tables.cells import keyword, says_nothing
from pyomo_mirp.files.tables.headings import heading_of
from pyomo_mirp.files.tables.layout import (
    MAX_SERIES_VALUES,
    PORTS,
    SERIES,
    STOCK_COLUMNS,
    TANKS,
    VOYAGES,
    Column,
)
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.instance.fields import MAX_MAGNITUDE, MAX_PERIODS

LEG = ("origin", "destination", "vessel")
_ZERO_IF_EMPTY = ("min_inventory", "min_amount", "berth_fee", "price", "call_fee")
_ENDS = [column for column in SERIES.columns if column.name in ("from_period", "to_period")]
_WEEKLY = ("weekly", "week", "everyweek", "eachweek", "yes", "true", "x")
_ONCE = ("no", "false", "once", "never")


class Horizon(NamedTuple):
    periods: Any
    """As the file gives it, so it may be faulty."""
    has_look_ahead: bool
    hours_per_period: float

    @property
    def week(self) -> float:
        """In periods."""
        return round(7 * 24 / self.hours_per_period, 9)


def is_weekly(row: Row) -> bool:
    return bool(row.weekdays) or keyword(row.values.get("repeat")) in _WEEKLY


def prepare_series(reading: Reading, series: list[Row], tanks: list[Row]) -> None:
    """Put each row's column in place of its field, so that its value is converted as that column is."""
    units = {}
    for row in series:
        if "from_period" in row.weekdays and "to_period" not in row.values.keys() | row.faulty:
            reading.copy_period(row, "from_period", _ENDS[1])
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
    amounts, with_tanks = [], {tank.values.get("port") for tank in tanks}
    for amount in reading.amounts:
        if amount.column.measure == "field" and id(amount.row) in units:
            in_heading = amount.table.units["value"] if amount.table else ()
            amount.stated = (*in_heading, *units[id(amount.row)], *amount.stated)
            amount.column = amount.row.values["field"]
            layout = PORTS if amount.column in PORTS.columns else VOYAGES
            is_of_a_tank = amount.column in STOCK_COLUMNS and amount.row.values.get("port") in with_tanks
            amount.table = reading.tables.get(TANKS if is_of_a_tank else layout)
        if amount.column.measure != "field":
            amounts.append(amount)
    reading.amounts = amounts


def apply_series(reading: Reading, series: list[Row], rows: dict[str, list[Row]], horizon: Horizon) -> None:
    """Turn each cell that the series table speaks of into a list, with a value for each period."""
    owners: dict[Any, Row] = {row.values.get("name"): row for row in rows["ports"]}
    owners |= {tuple(map(row.values.get, LEG)): row for row in rows["voyages"]}
    products: dict[Any, list[Any]] = defaultdict(list)
    for tank in rows["tanks"]:
        owners[tank.values.get("port"), tank.values.get("product")] = tank
        products[tank.values.get("port")].append(tank.values.get("product"))
    changes: dict[tuple[Any, str], list[Row]] = defaultdict(list)
    for row in series:
        if not (key := _owner(reading, row, owners)) or "field" not in row.values:
            continue
        column: Column = row.values["field"]
        if column not in (PORTS if isinstance(key, str) else VOYAGES).columns:
            reading.fail(row, "field", "of a voyage, only the cost can vary in time")
        elif (key := _tank_or_owner(reading, row, key, products)) and _settle_ends(reading, row, horizon):
            for name in column.stands_for or [column.name]:
                changes[key, name].append(row)
    periods, size = horizon.periods, 0
    is_sound = isinstance(periods, int) and 1 <= periods <= MAX_PERIODS
    usable = {key: [s for s in spans if _is_sound(reading, s, key[1])] for key, spans in changes.items()}
    if is_sound:
        size = sum(_length(spans, horizon) for spans in usable.values())
    if size > MAX_SERIES_VALUES:
        cause = f"it comes to {size:,} values, above the limit of {MAX_SERIES_VALUES:,}"
        reading.fail(Row(series[0].place, 0), None, cause)
        reading.raise_faults()
    for (key, name), spans in usable.items():
        owner = owners[key]
        values = _lay_out(reading, spans, horizon) if is_sound else {}
        if not is_sound or len(spans) < len(changes[key, name]):
            owner.faulty.add(name)
        else:
            _fill(reading, owner, name, spans, values, horizon)


def _fill(
    reading: Reading, owner: Row, name: str, spans: list[Row], values: dict[int, float], horizon: Horizon
) -> None:
    """Rows that cover the horizon need no other value, and then the series ends where they do."""
    own, length = owner.values.get(name), _length(spans, horizon)
    gap = next((period for period in range(1, horizon.periods + 1) if period not in values), None)
    if own is None and gap is None:
        length = max(values)
        for span in spans:
            span.is_only_source = True
    if own is None and name in _ZERO_IF_EMPTY and name not in owner.faulty:
        own = 0
    if own is None and gap is not None:
        reading.fail(owner, name, f"it is empty, and {spans[0].place} gives no value for period {gap}")
        return
    filled: list[float] = []
    for period in range(1, length + 1):
        value = values.get(period, own)
        filled.append(filled[-1] if value is None else value)
    for row in filter(None, (owner, owner.way_back)):
        row.values[name] = filled


def _length(spans: list[Row], horizon: Horizon) -> int:
    """A look-ahead continues a series from its last two weeks, so those must show what follows the rows."""
    if not horizon.has_look_ahead:
        return horizon.periods
    last = max([horizon.periods, *(span.values["to_period"] for span in spans)])
    return min(last + int(2 * horizon.week) + 1, MAX_PERIODS)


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


def _tank_or_owner(reading: Reading, row: Row, key: Any, products: dict[Any, list[Any]]) -> Any:
    """The key of the tank that the row changes, or else `key`. None if it is unclear."""
    product, column, kept = row.values.get("product"), row.values["field"], products.get(key, [])
    if product not in kept and says_nothing(product):
        product = None
    if not products and product is not None:
        reading.warn(row, "the column product is ignored, since no port has tanks", once="product")
    elif column not in STOCK_COLUMNS:
        if product is not None and kept != [product]:
            reading.fail(row, "product", f"{column.name} holds for all products, so leave this empty")
            return None
    elif product is None and len(kept) > 1:
        reading.fail(row, "product", f"{key} has several tanks, so name one of {', '.join(map(str, kept))}")
        return None
    elif product is not None and product not in kept:
        advice = suggestion(product, map(str, kept))
        reading.fail(row, "product", f"{key} has no tank for {product!r:.40}{advice}")
        return None
    elif kept:
        return key, product or kept[0]
    return key


def _settle_ends(reading: Reading, row: Row, horizon: Horizon) -> bool:
    """False if the row is over by the start. A weekly row moves to its first week that is not."""
    values, word = row.values, row.values.get("repeat")
    if word is not None and not says_nothing(word) and keyword(word) not in (*_WEEKLY, *_ONCE):
        reading.fail(row, "repeat", f"must be weekly or empty, not {word!r:.40}")
    if not is_weekly(row):
        return reading.cut_to_horizon(row, "from_period", "to_period")
    first, last, week = values.get("from_period"), values.get("to_period"), int(horizon.week)
    if not (isinstance(first, int) and isinstance(last, int)):
        return True
    if len(row.weekdays - {"period"}) == 1:
        reading.fail(row, "to_period", "give weekdays for both ends of the range, or for neither")
    elif horizon.week != week:
        cause = f"a week is no whole number of periods of {horizon.hours_per_period:g} hours"
        reading.fail(row, "repeat", cause)
    elif last - first >= week:
        reading.fail(row, "to_period", "a row that repeats weekly must not be longer than a week")
    else:
        last += week if row.weekdays and last < first else 0
        weeks = max(0, (week - last) // week) if "to_period" in row.dated else 0
        values |= {"from_period": first + weeks * week, "to_period": last + weeks * week}
    return True


def _is_sound(reading: Reading, span: Row, column: str) -> bool:
    reading.require(span, ("from_period", "to_period", "value"))
    least = -MAX_PERIODS if is_weekly(span) and "from_period" in span.dated else 1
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


def _lay_out(reading: Reading, spans: list[Row], horizon: Horizon) -> dict[int, float]:
    """A row that holds once goes before one that repeats."""
    length = _length(spans, horizon)
    repeated: list[tuple[int, int, Row]] = []
    single: list[tuple[int, int, Row]] = []
    for span in spans:
        first, last = span.values["from_period"], span.values["to_period"]
        if is_weekly(span):
            starts = range(first, length + 1, int(horizon.week))
            repeated += [(max(start, 1), start + last - first, span) for start in starts]
        else:
            single.append((first, length if span.values.get("is_open") else last, span))
    return _values_in(reading, repeated, length) | _values_in(reading, single, length)


def _values_in(reading: Reading, ranges: list[tuple[int, int, Row]], periods: int) -> dict[int, float]:
    values: dict[int, float] = {}
    reach, reached_by = 0, Row("", 0)
    for first, last, span in sorted(ranges, key=lambda found: found[0]):
        if first <= reach:
            place = f"{reached_by.place}, " * (reached_by.place != span.place)
            reading.fail(
                span, None, f"period {first} already has a value from {place}row {reached_by.number}"
            )
            if is_weekly(span):  # and so in every week
                break
        elif first > periods >= reach:
            reading.warn(
                span, f"period {first} is past the horizon, so this row has no effect", once=str(span.number)
            )
        values |= dict.fromkeys(range(max(first, reach + 1), min(last, periods) + 1), span.values["value"])
        if last >= reach:
            reach, reached_by = last, span
    return values
