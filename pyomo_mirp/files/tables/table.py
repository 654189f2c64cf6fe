"""From the raw cells of a sheet to typed rows, noting each fault with its place."""

import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pyomo_mirp.files.faults import FileFormatError, suggestion, version_fault
from pyomo_mirp.files.tables.cells import NumberStyle, Unreadable, keyword, readings, to_text, to_truth
from pyomo_mirp.files.tables.layout import MAX_CELLS, MAX_TITLE_ROWS, Column, Layout

Part = TypeVar("Part")

_FREE_TEXT = ("note", "notes", "comment", "comments", "guide")


@dataclass
class Grid:
    """The rows that hold anything, by their number in the file."""

    place: str
    rows: dict[int, list[Any]]
    delimiter: str | None = None


def filled_rows(
    path: Path, place: str, layout: Layout, rows: Iterable[Sequence[Any]]
) -> dict[int, list[Any]]:
    """Trims cells, and stops as soon as a limit is passed."""
    filled, size = {}, 0
    for number, row in enumerate(rows, 1):
        size += len(row) or 1
        if size > 2 * MAX_CELLS:
            raise FileFormatError(path, f"{place}: it has more than the limit of {MAX_CELLS:,} cells")
        cells = [cell.strip() or None if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            filled[number] = cells
        if len(filled) > layout.max_rows + MAX_TITLE_ROWS:
            raise FileFormatError(path, f"{place}: it has more than the limit of {layout.max_rows:,} rows")
    return filled


def match_tables(
    path: Path, parts: Iterable[tuple[str, Part]], layouts: Sequence[Layout], pattern: str
) -> tuple[dict[Layout, Part], list[str]]:
    """The sheet or file of each table, and the names of the others. `pattern` puts a name in words."""
    wanted = {layout.name: layout for layout in layouts}
    found: dict[Layout, Part] = {}
    others, faults = [], []
    for name, part in parts:
        if (layout := wanted.get("".join(name.casefold().split()))) is None:
            others += [] if keyword(name) in _FREE_TEXT else [name]
        elif found.setdefault(layout, part) is not part:
            faults.append(f"{pattern.format(layout.name)} is there twice, in different spellings")
    for layout in (layout for layout in layouts if layout not in found):
        close = [name for name in others if get_close_matches(keyword(name), [layout.name], cutoff=0.75)]
        if close or not layout.optional:
            advice = f"; should {close[0]!r} be renamed?" if close else ""
            faults.append(f"{pattern.format(layout.name)} is missing{advice}")
    if faults:
        raise FileFormatError(path, faults)
    return found, others


@dataclass
class Row:
    place: str
    number: int
    values: dict[str, Any] = field(default_factory=dict)
    """Only the cells that are filled and sound."""
    faulty: set[str] = field(default_factory=set)


class Reading:
    """One pass over the tables of a file."""

    def __init__(self, path: Path, grids: dict[Layout, Grid]) -> None:
        self.path = path
        self.grids = grids
        self.faults: list[tuple[str, int, str]] = []
        self.incomplete = False
        """Whether a header or a needed column is missing, which would make further faults mere echoes."""
        self._styles: dict[str, NumberStyle] = {}

    def fail(self, row: Row, column: str | None, cause: str) -> None:
        """A cell gets only its first fault."""
        if column not in row.faulty:
            place = row.place + (f", row {row.number}" if row.number else "")
            self.faults.append((row.place, row.number, f"{place}{f', {column}' if column else ''}: {cause}"))
            row.faulty.update([column] if column else [])

    def warn(self, row: Row, message: str) -> None:
        warnings.warn(f"{self.path}: {row.place}, row {row.number}: {message}", stacklevel=2)

    def raise_faults(self) -> None:
        if self.faults:
            places = [grid.place for grid in self.grids.values()]
            self.faults.sort(key=lambda fault: (places.index(fault[0]), fault[1]))
            raise FileFormatError(self.path, [text for _, _, text in self.faults])

    def rows(self, layout: Layout) -> list[Row]:
        if (grid := self.grids.get(layout)) is None or (layout.optional and not grid.rows):
            return []
        start = next((number for number, cells in grid.rows.items() if layout.is_header(cells)), None)
        if start is None:
            names = ", ".join(column.name for column in layout.columns if column.needed) or "its columns"
            self.fail(Row(grid.place, 0), None, f"there is no header row with {names}")
            self.incomplete = True
            return []
        header = grid.rows[start]
        columns = self._columns(Row(grid.place, start), header, layout)
        body = dict(self._body(grid, start))
        numeric = [position for position, column in columns.items() if column.kind != "text"]
        self._styles[grid.place] = NumberStyle(
            (cells[position] for cells in body.values() for position in numeric if position < len(cells)),
            grid.delimiter,
        )
        rows = []
        for number, cells in body.items():
            row = Row(grid.place, number)
            if len(cells) > len(header):
                advice = "; a number with a comma needs quotes" if grid.delimiter == "," else ""
                self.fail(row, None, f"{cells[-1]!r:.40} stands to the right of the last column{advice}")
            for position, column in columns.items():
                self._convert(row, column, cells[position] if position < len(cells) else None)
            if row.values or row.faulty:
                rows.append(row)
        return rows

    def settings(self, layout: Layout, keys: Sequence[Column], kind: str, version: int) -> dict[str, Row]:
        """A table of names and values, as a row for each name. Another format or version is refused first."""
        known = {keyword(key.name): key for key in keys}
        found: dict[str, Row] = {}
        for row in self.rows(layout):
            if not self.require(row, ["setting"]):
                continue
            given, cell = row.values.pop("setting", ""), row.values.pop("value", None)
            if (key := known.get(keyword(given))) is None:
                advice = suggestion(given.lower(), (key.name for key in keys))
                self.fail(row, None, f"there is no setting {given!r:.40}{advice}")
            elif found.setdefault(key.name, row) is not row:
                self.fail(row, key.name, f"it is already set in row {found[key.name].number}")
            else:
                row.faulty.update([key.name] if "value" in row.faulty else [])
                self._convert(row, key, cell)
        stated = {name: found.pop(name).values.get(name) for name in ("format", "version") if name in found}
        if keyword(stated.get("format") or kind) != keyword(kind):
            raise FileFormatError(
                self.path, f"its format is {stated['format']!r:.40}, but {kind!r} is needed here"
            )
        self.check_version(stated.get("version"), version)
        return found

    def check_version(self, stated: float | None, current: int) -> None:
        if stated is not None and (fault := version_fault(stated, current)):
            raise FileFormatError(self.path, fault)

    def _body(self, grid: Grid, start: int) -> Iterator[tuple[int, list[Any]]]:
        """Leaves out titles, comments and repeats of the header."""
        header = grid.rows[start]
        for number, cells in grid.rows.items():
            if number < start:
                filled = [cell for cell in cells if cell is not None]
                if len(set(filled)) >= max(3, len(header) / 3) and any(
                    readings(str(cell)) for cell in filled
                ):
                    self.fail(
                        Row(grid.place, number),
                        None,
                        f"this looks like data, above the header in row {start}",
                    )
            elif cells != header and not (len(cells) == 1 and str(cells[0]).startswith("# ")):
                yield number, cells

    def _columns(self, row: Row, header: list[Any], layout: Layout) -> dict[int, Column]:
        present = set(map(keyword, header))
        absent = {word: column for word, column in layout.by_keyword.items() if word not in present}
        columns: dict[int, Column] = {}
        for position, cell in enumerate(header):
            if (column := layout.by_keyword.get(keyword(cell))) is None:
                self._unknown_column(row, position, cell, absent)
            elif column in columns.values():
                self.fail(row, None, f"the column {column.name} is there twice")
            else:
                columns[position] = column
        for column in absent.values():
            if column.needed and column.kind != "series":  # the series table may give those
                self.fail(row, None, f"the column {column.name} is missing")
                self.incomplete = True
        return columns

    def _unknown_column(self, row: Row, position: int, cell: Any, absent: dict[str, Column]) -> None:
        if close := get_close_matches(keyword(cell), absent, n=1, cutoff=0.75):
            self.fail(
                row, None, f"there is no column {cell!r:.40}; did you mean {absent.pop(close[0]).name!r}?"
            )
            self.incomplete = True
        elif cell is not None and keyword(cell) not in _FREE_TEXT:
            self.warn(row, f"the column {cell!r:.40} is not part of the format, and is ignored")
        elif cell is None and any(
            number > row.number and position < len(cells) and cells[position] is not None
            for grid in self.grids.values()
            if grid.place == row.place
            for number, cells in grid.rows.items()
        ):
            self.warn(row, f"column {position + 1} has no heading, and is ignored")

    def _convert(self, row: Row, column: Column, cell: Any) -> None:
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            if cell is None:
                return
            if column.kind in ("number", "series"):
                number = self._styles[row.place].to_number(cell, share=column.name == "empty_discount")
                cell = int(number) if abs(number) < 1e15 and number % 1 == 0 else number
            elif column.kind != "any":
                cell = to_truth(cell) if column.kind == "truth" else to_text(cell)
            row.values[column.name] = cell
        except ValueError as error:
            self.fail(row, column.name, str(error))

    def require(self, row: Row, columns: Collection[str]) -> bool:
        """Whether all these cells are filled and sound."""
        missing = [column for column in columns if column not in row.values]
        for column in missing:
            self.fail(row, column, "a value is needed")
        return not missing
