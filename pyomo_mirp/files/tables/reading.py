"""From the cells of a file's tables to typed rows. Units and dates are noted, to be settled later."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_mirp.files.dates import EPOCH, Calendar, is_date, is_day_first, weekdays_in
from pyomo_mirp.files.faults import FileFormatError, suggestion, version_fault
from pyomo_mirp.files.tables.cells import (
    Measured,
    NumberStyle,
    Unreadable,
    is_dash,
    keyword,
    says_nothing,
    split_unit,
    to_text,
    to_truth,
)
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.headings import heading_of
from pyomo_mirp.files.tables.layout import SERIES, Column, Layout
from pyomo_mirp.files.tables.remarks import Remarks, Row
from pyomo_mirp.files.tables.table import Table
from pyomo_mirp.files.tables.vocabulary import FREE_TEXT
from pyomo_mirp.files.units import fitting_unit
from pyomo_mirp.instance.calendar import spell

if TYPE_CHECKING:
    from pyomo_mirp.files.tables.conversion import Conversion

_COUNTED_IN = re.compile(r"(?i)(period|day|week)\s*")
_AUTOMATIC = ("auto", "automatic", "yes", "true")


class _Day(int):
    """The number of a day of the horizon."""


class _Period(int):
    """The number of a period, which says that it is one."""


@dataclass(slots=True)
class Amount:
    """A number in `row.values[key]` that may have a unit, with all that the file says of that unit."""

    row: Row
    key: str
    column: Column
    table: Table | None
    """Where the column stands, with its heading and its title."""
    stated: tuple[str, ...] = ()
    """In the number's own row."""
    in_cell: str = ""
    decoration: str = ""
    """What the cell's format shows."""
    divisor: int = 1
    """What the cell's format divides it by."""


class Reading(Remarks):
    """One pass over the tables of a file."""

    conversion: "Conversion"
    """Of an instance's amounts, once its settings are known."""

    def __init__(self, path: Path, grids: dict[Layout, Grid], places: Sequence[str] = ()) -> None:
        super().__init__(path, [*places, *(grid.place for grid in grids.values())])
        self.grids = grids
        self.epoch = next((grid.epoch for grid in grids.values()), EPOCH)
        self.tables: dict[Layout, Table] = {}
        self.amounts: list[Amount] = []
        self.version: float | None = None
        self.has_clock = False
        """Whether the ports have `port_hours`, so that times are those of a real clock."""
        self._periods: list[tuple[Row, Column]] = []
        self._date_hints: list[Any] = []
        self._styles: dict[str, NumberStyle] = {}

    def open(self, *layouts: Layout, elsewhere: Collection[str] = ()) -> None:
        """Tables that are opened together share what their numbers show about the decimal mark."""
        tables = {t: Table(self, self.grids[t], t, elsewhere) for t in layouts if t in self.grids}
        self.tables |= tables
        styles = {table: table.number_style(set()) for table in tables.values()}
        shown = {mark for style in (*self._styles.values(), *styles.values()) for mark in style.shown}
        for table, style in styles.items():
            self._styles[table.grid.place] = table.number_style(shown) if shown - style.shown else style

    def rows(self, layout: Layout) -> list[Row]:
        if (table := self.tables.get(layout)) is None:
            return []
        rows = []
        for number, cells in table.body.items():
            row = Row(table.grid.place, number)
            for position, column in table.columns.items():
                if position < len(cells):
                    self.convert(row, column, cells[position], table)
            if row.values or row.faulty:
                rows.append(row)
        return rows

    def settings(self, layout: Layout, keys: Layout, kind: str, version: int) -> dict[str, Row]:
        """A table of names and values, as a row for each name. Another format or version is refused first."""
        self.open(layout)
        found: dict[str, Row] = {}
        for row in self.rows(layout):
            if not self.require(row, ["setting"]):
                continue
            given, cell = row.values.pop("setting"), row.values.pop("value", None)
            unit = row.values.pop("unit", "")
            if (heading := heading_of(given, keys)) is None:
                if keyword(given) not in FREE_TEXT:
                    advice = suggestion(given.lower(), keys.header)
                    self.fail(row, None, f"there is no setting {given!r:.40}{advice}")
            elif found.setdefault(name := heading.column.name, row) is not row:
                self.fail(row, name, f"it is already set in row {found[name].number}")
            else:
                row.faulty.update([name] if "value" in row.faulty else [])
                self.convert(row, heading.column, cell, None, (*heading.units, *filter(None, [unit])))
        stated = {name: found.pop(name).values.get(name) for name in ("format", "version") if name in found}
        if keyword(stated.get("format") or kind) != keyword(kind):
            raise FileFormatError(
                self.path, f"its format is {stated['format']!r:.40}, but {kind!r} is needed here"
            )
        self.version = stated.get("version")
        self.check_version(self.version, version)
        return found

    def check_version(self, stated: float | None, current: int) -> None:
        if stated is not None and (fault := version_fault(stated, current)):
            raise FileFormatError(self.path, fault)

    def convert(
        self, row: Row, column: Column, cell: Any, table: Table | None, units: tuple[str, ...] = ()
    ) -> None:
        if cell is None or (column.zero_is_a_limit and says_nothing(cell)):
            return
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            if column.kind in ("text", "truth", "any"):
                convert = {"text": to_text, "truth": to_truth}.get(column.kind)
                row.values[column.name] = convert(cell) if convert else cell
            elif column.name == "look_ahead" and keyword(str(cell)) in (*_AUTOMATIC, "no", "false"):
                row.values[column.name] = "auto" if keyword(str(cell)) in _AUTOMATIC else 0
            elif column.is_period and column in SERIES.columns and (weekdays := weekdays_in(cell)):
                row.values[column.name] = weekdays
                row.weekdays.add(column.name)
            elif (column.is_period or column.kind == "date") and is_date(cell):
                row.values[column.name] = cell
                self._date_hints += [cell, *units] if column.kind == "date" else units
            elif isinstance(cell, date):
                raise ValueError(f"it holds a date ({cell}); format the cell as a number or as text")
            elif column.kind == "date" and isinstance(cell, str) and not cell.isdigit():
                row.values[column.name] = cell
            elif is_dash(cell) or column.needed or not says_nothing(cell):
                self._convert_number(row, column, cell, table, units)
        except ValueError as error:
            self.fail(row, column.name, str(error))
        if column.is_period and column.name in row.values:
            self._periods.append((row, column))

    def date_examples(self) -> Iterator[Any]:
        """All that may show whether days or months come first."""
        yield from self._date_hints
        yield from (row.values.get(column.name) for row, column in self._periods)
        for table in self.tables.values():
            yield from (unit for units in table.units.values() for unit in units)

    def settle_dates(
        self, calendar: Calendar, *, ranges: Sequence[str] = (), bare_hours: float | None = None
    ) -> None:
        """Turn dates into periods. Only in the tables at `ranges` may they lie before the start.

        A number without a unit counts spans of `bare_hours`, or else the file's periods.
        """
        self._warn_of_swapped_dates()
        lengths = {_Day: 24, _Period: calendar.stated_hours}
        for row, column in self._periods:
            if (given := row.values.get(column.name)) is None:
                continue
            closing = column.kind == "closing period"
            try:
                if row.place in ranges:
                    period = calendar.period(given, closing=closing)
                elif self.has_clock and column.name == "start_period":
                    period = calendar.first_whole_period(given)
                else:
                    period = calendar.period_from_1(given, closing=closing)
            except ValueError as error:
                self.refuse(row, column.name, str(error))
                continue
            if period is not given:
                row.dated.add(column.name)
            elif not column.measure:  # a length of time is converted with the other amounts
                hours = lengths.get(type(given), bare_hours or calendar.stated_hours)
                period = calendar.recount(given, hours, closing=closing)
            row.values[column.name] = period

    def _warn_of_swapped_dates(self) -> None:
        """A spreadsheet that expects the other order takes 5/1 for a date in May, and leaves 25/1 as text."""
        columns: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row, column in self._periods:
            columns[row.place, column.name] += [row] if column.name in row.values else []
        for (_, name), rows in columns.items():
            cells = [row for row in rows if isinstance(row.values[name], date)]
            texts = [row.values[name] for row in rows if isinstance(row.values[name], str)]
            may_be_swapped = cells and all(row.values[name].day <= 12 for row in cells)
            if may_be_swapped and texts and all(is_day_first(text) is not None for text in texts):
                advice = "check that the spreadsheet has not swapped its day and month"
                shown = spell(cells[0].values[name])
                self.warn(cells[0], f"{name} is {shown}, beside dates that stayed text; {advice}")

    def cut_to_horizon(self, row: Row, first: str, last: str) -> bool:
        """A range of dates may have begun before the start. False if it is over by then."""
        if last in row.dated and row.values[last] < 1 and row.values.get(first, 0) <= row.values[last]:
            self.warn(row, "this row ends before start_date, and has no effect", once="past")
            return False
        if first in row.dated:
            row.values[first] = max(1, row.values[first])
        return True

    def copy_period(self, row: Row, source: str, column: Column) -> None:
        row.values[column.name] = row.values[source]
        row.weekdays |= {column.name} if source in row.weekdays else set()
        self._periods.append((row, column))

    def _convert_number(
        self, row: Row, column: Column, cell: Any, table: Table | None, units: tuple[str, ...]
    ) -> None:
        if column.is_period and isinstance(cell, str) and (word := _COUNTED_IN.match(cell)):
            cell, units = cell[word.end() :], (*units, word[1])
        bare, unit = split_unit(cell)
        decoration = unit if isinstance(cell, Measured) and cell.decorative else ""
        if not column.measure and unit and not decoration:
            bare = cell
        style = self._styles.get(row.place) or NumberStyle((), None)
        is_small = column.measure in ("speed", "depth", "share")
        number = 0 if is_dash(bare) else style.to_number(bare, is_small)
        if (column.kind == "whole" or column.is_period) and abs(number) < 1e15:
            number = round(number) if abs(number - round(number)) < 1e-9 else number  # a formula's last digit
        row.values[column.name] = int(number) if abs(number) < 1e15 and number % 1 == 0 else number
        if column.measure:
            in_cell = "" if decoration else unit
            divisor = cell.divisor if isinstance(cell, Measured) else 1
            self.amounts.append(Amount(row, column.name, column, table, units, in_cell, decoration, divisor))
        elif column.is_period:
            self._note_what_is_counted(row, column, table, units)

    def _note_what_is_counted(
        self, row: Row, column: Column, table: Table | None, units: tuple[str, ...]
    ) -> None:
        """A heading such as "Start (week)" counts in weeks, whatever a period is."""
        texts = (*table.units[column.name], *units) if table else units
        fitting = ((text, fitting_unit(text, "time")) for text in texts)
        counted = {text: unit.top for text, unit in fitting if unit and any(unit)}
        names = [top.name if top else "" for top in counted.values()]
        if not names and table and self.counts_days(table.heading(column.name)):
            names = ["days"]
        kind = {"days": _Day, "periods": _Period}.get(names[-1] if names else "")
        if kind and isinstance(row.values[column.name], int):
            row.values[column.name] = kind(row.values[column.name])
        elif counted and table:
            self.amounts.append(Amount(row, column.name, column, None, tuple(counted)))

    def counts_days(self, heading: Any) -> bool:
        """Without the clock, "Day" is another word for a period."""
        return self.has_clock and bool(re.search(r"(?i)(?<![a-z])day\b", str(heading)))

    def decimal_mark(self, grid: Grid) -> str:
        """The one that its numbers show, or else the file's, or else the usual one for its delimiter."""
        own = self._styles[grid.place].shown if grid.place in self._styles else set()
        shown = own or {mark for style in self._styles.values() for mark in style.shown}
        return min(shown) if len(shown) == 1 else "," if grid.delimiter == ";" else "."

    def share_style(self, place: str, cells: list[Any], delimiter: str | None) -> None:
        """For a grid that is no table, such as a matrix."""
        shown = {mark for style in self._styles.values() for mark in style.shown}
        self._styles[place] = NumberStyle(cells, delimiter, shown)
