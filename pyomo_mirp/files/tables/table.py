"""Finds a table's header, units and body among the cells that surround them."""

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any

from pyomo_mirp.files.dates import is_date
from pyomo_mirp.files.tables.cells import Measured, NumberStyle, is_dash, keyword, readings, split_unit
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.headings import Heading, header_row, heading_of, is_unit_of, units_in_title
from pyomo_mirp.files.tables.layout import SETTINGS, Column, Layout
from pyomo_mirp.files.tables.remarks import Remarks, Row
from pyomo_mirp.files.tables.vocabulary import FREE_TEXT

TOTAL = re.compile(r"(?i)(grand |sub-?|fleet )?(totals?|sum|summe|gesamt|totalt|average)\b[\w ]*:?")
_FOOTNOTE = re.compile(r"(?i)\*|(notes?|source|nb)\s*:")


class Table:
    """A grid read under a layout. Without a header it has no columns and no body.

    The columns in `elsewhere` may be missing, since another table can give them.
    """

    def __init__(self, remarks: Remarks, grid: Grid, layout: Layout, elsewhere: Collection[str] = ()) -> None:
        self._remarks, self.grid, self.layout = remarks, grid, layout
        self.columns: dict[int, Column] = {}
        self.body: dict[int, list[Any]] = {}
        self.units: dict[str, tuple[str, ...]] = {}
        """What the heading of each column, and the row under it, state."""
        self.title_units = units_in_title(grid.title)
        self.header: list[Any] = []
        self.head = Row(grid.place, 0)
        if self._find_header():
            self._read_titles()
            self._read_header(elsewhere)
            self._read_body()

    def cells_of(self, *kinds: str) -> Iterator[Any]:
        positions = [position for position, column in self.columns.items() if column.kind in kinds]
        return (cells[p] for cells in self.body.values() for p in positions if p < len(cells))

    def units_of(self, column: Column) -> tuple[str, ...]:
        """A column that only the series table speaks of has the units of its kin: min_rate those of rate."""
        kin = (
            c.name
            for c in self.columns.values()
            if {c.name, *c.stands_for} & {column.name, *column.stands_for}
        )
        return self.units.get(column.name if column.name in self.units else next(kin, ""), ())

    def heading(self, name: str) -> str | None:
        """As the file has it; None if it lacks the column."""
        return next((str(self.header[p]) for p, column in self.columns.items() if column.name == name), None)

    def number_style(self, elsewhere: set[str]) -> NumberStyle:
        cells = self.cells_of("number", "whole", "series", "any")
        return NumberStyle(cells, self.grid.delimiter, elsewhere)

    def _find_header(self) -> bool:
        rows = self.grid.rows
        if (start := header_row(rows.items(), self.layout)) is not None:
            self.header, self.head = list(rows[start]), Row(self.grid.place, start)
        elif self.layout.columns == SETTINGS.columns and any(len(_filled(row)) > 1 for row in rows.values()):
            start, first = next((number, row) for number, row in rows.items() if len(_filled(row)) > 1)
            self.header = [None] * first.index(_filled(first)[0]) + ["setting", "value"]
            self.head = Row(self.grid.place, start - 1)
        elif rows or not self.layout.optional:
            names = ", ".join(column.name for column in self.layout.columns if column.needed)
            self._remarks.fail(self.head, None, f"there is no header row with {names}")
            self._remarks.incomplete = True
        return bool(self.header)

    def _read_titles(self) -> None:
        for number, cells in self.grid.rows.items():
            if number > self.head.number or cells == self.header:
                break
            filled = _filled(cells)
            self.title_units += [unit for cell in filled for unit in units_in_title(str(cell))]
            if len(set(filled)) >= max(3, len(_filled(self.header)) / 3) and any(map(is_number, filled)):
                cause = f"this looks like data, above the header in row {self.head.number}"
                self._remarks.fail(Row(self.grid.place, number), None, cause)

    def _read_header(self, elsewhere: Collection[str]) -> None:
        found = [heading_of(cell, self.layout) for cell in self._rejoined_header()]
        exact = {heading.column for heading in found if heading and heading.is_exact}
        unknown = []
        for position, heading in enumerate(found):
            if heading is None or (heading.column in exact and not heading.is_exact):
                unknown.append(position)
            elif heading.column in self.columns.values():
                self._remarks.fail(self.head, None, self._twice(heading, position))
            else:
                self.columns[position], self.units[heading.column.name] = heading.column, heading.units
        given = {name for column in self.columns.values() for name in (column.name, *column.stands_for)}
        absent = {keyword(column.name): column for column in self.layout.written if column.name not in given}
        absent.pop("ports", None)  # a vessel's "Port" is no misspelling of it
        for cell in (self.header[position] for position in unknown):
            if close := get_close_matches(keyword(cell), absent, n=1, cutoff=0.75):
                advice = f"did you mean {absent.pop(close[0]).name!r}?"
                self._remarks.fail(self.head, None, f"there is no column {cell!r:.40}; {advice}")
                self._remarks.incomplete = True
            elif cell is not None and keyword(cell) not in FREE_TEXT:
                self._remarks.warn(
                    self.head, f"the column {cell!r:.40} is not part of the format, and is ignored"
                )
        for column in absent.values():
            # The series table may give a series.
            if column.needed and column.kind != "series" and column.name not in elsewhere:
                self._remarks.fail(self.head, None, f"the column {column.name} is missing")
                self._remarks.incomplete = True

    def _twice(self, heading: Heading, position: int) -> str:
        first = next(p for p, column in self.columns.items() if column == heading.column)
        both = " and ".join(f"{self.header[p]!r:.40}" for p in (first, position))
        return f"the column {heading.column.name} is there twice, as {both}"

    def _rejoined_header(self) -> list[Any]:
        """Between commas and without quotes, "Capacity, t" has become two headings over one column."""
        below = (len(cells) for number, cells in self.grid.rows.items() if number > self.head.number)
        width = max(below, default=0) if self.grid.delimiter == "," else len(self.header)
        for position in range(len(self.header) - 1, 0, -1):
            left, cell = heading_of(self.header[position - 1], self.layout), self.header[position]
            is_spare = len(self.header) > width and not heading_of(cell, self.layout)
            if is_spare and left and is_unit(cell, left.column):
                self.header[position - 1 : position + 1] = [f"{self.header[position - 1]}, {cell}"]
        return self.header

    def _read_body(self) -> None:
        """Leaves out units, comments, totals and repeats of the header."""
        rows = self.grid.rows
        for number, cells in rows.items():
            if number <= self.head.number or cells == rows.get(self.head.number):
                continue
            row, filled = Row(self.grid.place, number), _filled(cells)
            if len(filled) == 1 and cells[0] is not None and str(cells[0]).startswith("# "):
                continue
            if all(map(is_dash, filled)) and (len(filled) > 1 or "amount" not in self.units):
                continue
            if not self.body and self._is_units_row(cells):
                for position, column in self.columns.items():
                    if position < len(cells) and cells[position] is not None and not is_dash(cells[position]):
                        self.units[column.name] += (str(cells[position]),)
            elif len(filled) == 1 and _FOOTNOTE.match(str(filled[0])) and "amount" not in self.units:
                self.title_units += units_in_title(str(filled[0]))
            elif not self._is_total(cells):
                self.body[number] = cells
                self._check_strays(row, cells)

    def _is_units_row(self, cells: list[Any]) -> bool:
        pairs = [
            (column, cells[position]) for position, column in self.columns.items() if position < len(cells)
        ]
        amounts = [(column, cell) for column, cell in pairs if column.kind != "text" and cell is not None]
        # "1000 km" is a unit, unless the row has the names that make it a leg of 1000 km.
        names = [cell for column, cell in pairs if column.kind == "text" and column.needed]
        is_named = all(cell is not None and not is_dash(cell) for cell in names)
        units = [cell for column, cell in amounts if is_unit(cell, column)]
        numbers = [cell for _, cell in amounts if is_number(cell) or is_date(cell)]
        return bool(units) and all(
            cell in units and not (is_named and re.search("[1-9]", cell)) for cell in numbers
        )

    def _is_total(self, cells: list[Any]) -> bool:
        """A port or vessel may be named Total too, but then the row has its other words."""
        label = next(position for position, cell in enumerate(cells) if cell is not None)
        return (
            bool(TOTAL.fullmatch(str(cells[label])))
            and (len(_filled(cells)) > 1 or "amount" not in self.units)  # else an unused vessel in a plan
            and all(
                position == label or position >= len(cells) or cells[position] in (None, cells[label], "-")
                for position, column in self.columns.items()
                if column.kind == "text" or (column.is_period and (column.needed or column.stands_for))
            )
        )

    def _check_strays(self, row: Row, cells: list[Any]) -> None:
        width = len(self.header)
        # Between commas, one cell too many is what a number such as 60,000 leaves when it has no quotes.
        is_too_long = cells[width : width + 1] not in ([], [None]) and self.header[-1] is not None
        if self.grid.delimiter == "," and is_too_long and self._may_be_shifted(row, cells):
            advice = "a number with a comma needs quotes"
            cause = f"{_filled(cells)[-1]!r:.40} stands to the right of the last column; {advice}"
            self._remarks.fail(row, None, cause)
            return
        for position, cell in enumerate(cells):
            if cell is not None and (position >= width or self.header[position] is None):
                message = f"column {position + 1} has no heading, and is ignored"
                self._remarks.warn(row, f"{message}; it holds {cell!r:.40}", once=message)

    def _may_be_shifted(self, row: Row, cells: list[Any]) -> bool:
        """Not if the row is like its neighbours in every column, and its last number is not cut short."""
        width = len(self.header)
        if (last := self.columns.get(width - 1)) is not None and last.kind == "truth":
            return False
        nearby = (
            n for n in range(max(self.head.number + 1, row.number - 10), row.number + 10) if n != row.number
        )
        others = [other for n in nearby if len(other := self.grid.rows.get(n, [])) == width]
        if not others:
            return True
        if re.fullmatch(r"\d{1,3}", cells[width]) and any(other[-1] != cells[width - 1] for other in others):
            return True
        return not all(_is_like(cells[p], [other[p] for other in others]) for p in range(width))


def _is_like(cell: Any, others: list[Any]) -> bool:
    """Text among text, or a number within a factor of 3 of another."""
    sizes = [max(found.values()) for other in others if (found := readings(str(other)))]
    if cell in others or not (own := readings(str(cell))):
        return cell in others or not sizes
    return any(size / 3 <= max(own.values()) <= size * 3 for size in sizes)


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell is not None]


def is_number(cell: Any) -> bool:
    return isinstance(cell, Measured) or bool(readings(str(split_unit(cell)[0])))


def is_unit(cell: Any, column: Column) -> bool:
    if not isinstance(cell, str) or (readings(cell) and not cell.endswith("'000")):
        return False
    if column.is_period:
        return bool(re.fullmatch(r"(?i)[(\[]?(date|days?|periods?|[dmy]+([./-][dmy]+){2})[)\]]?", cell))
    return is_unit_of(cell, column)
