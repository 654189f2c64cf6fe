"""Changes cells of a file's tables by their meaning, in the file's own units and ways of writing."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any

from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.cells import readings, to_text
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.instance_reader import Source
from pyomo_mirp.files.tables.layout import Column, Layout
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.instance import Instance

Cells = dict[tuple[int, int], Any]
"""New values by row number and by position from 0. None empties a cell."""


class Editor:
    """Collects the edits that turn `source` into an instance that starts `by` periods later."""

    def __init__(self, source: Source, rolled: Instance, by: int) -> None:
        self.source, self.rolled, self.by = source, rolled, by
        self.cells: dict[str, Cells] = defaultdict(dict)
        """By the title of the sheet or file. A title that the file lacks is a new table."""
        self.grids = {grid.place: grid for grid in source.reading.grids.values()}
        self._tables = {table.grid.place: table for table in source.reading.tables.values()}
        self._positions = {
            place: {column.name: position for position, column in table.columns.items()}
            for place, table in self._tables.items()
        }

    def put(self, row: Row, column: str, value: Any) -> None:
        """A column that the table lacks is added to the right of all others."""
        positions, grid = self._positions[row.place], self.grids[row.place]
        if column not in positions:
            if value is None:
                return
            widths = [
                max(p for p, cell in enumerate(cells) if cell is not None) for cells in grid.rows.values()
            ]
            positions[column] = max([*widths, *positions.values()]) + 1
            self.cells[grid.title][self._tables[row.place].head.number, positions[column]] = column
        self.put_at(row, positions[column], value)

    def put_at(self, row: Row, position: int, value: Any) -> None:
        """A date is a date cell only where there is one already, whose format shows it."""
        grid = self.grids[row.place]
        old = next(iter(grid.rows.get(row.number, ())[position:]), None)
        is_midnight = isinstance(value, datetime) and value.time() == time()
        is_plain = isinstance(old, date) and not isinstance(old, datetime)
        if isinstance(value, datetime) and (is_plain or is_midnight or not isinstance(old, date)):
            value = value.isoformat(" ", "seconds" if value.second else "minutes")
        elif isinstance(value, date) and not isinstance(value, datetime) and not is_plain:
            value = value.isoformat()
        elif isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, float) and grid.delimiter:
            value = self.number_text(row, value)
        if value is not None or old is not None:
            self.cells[grid.title][row.number, position] = value

    def put_amount(self, row: Row, column: Column, value: float) -> None:
        number, unit = self.in_own_unit(row, column, value)
        self.put(row, column.name, f"{self.number_text(row, number)} {unit}" if unit else number)

    def in_own_unit(self, row: Row, column: Column, value: float) -> tuple[float, str]:
        """The number for a cell, and the unit that the cell itself states, if any."""
        factor, unit = self.source.reading.conversion.factor_at(row, column, self._tables[row.place])
        return float(f"{value / factor:.12g}"), unit

    def number_text(self, row: Row, number: float) -> str:
        text = f"{number:.12f}" if 0 < abs(number) < 1e-4 else f"{number:.15g}"
        text = text.replace(".", self.source.reading.decimal_mark(self.grids[row.place]))
        return text + "0" * (len(set(readings(text).values())) > 1)  # or 1.234 could be in the thousands

    def when(self, period: int, closing: bool = False) -> Any:
        """A period of the new horizon as a cell: a day where that says it all, or a time or a number."""
        rolled = self.rolled
        if rolled.start_date is None:
            return period if rolled.hours_per_period == 24 else f"period {period}"
        start, edge = rolled.date_of(period), rolled.date_of(period + closing)
        is_whole_day = isinstance(start, datetime) and isinstance(edge, datetime) and edge.time() == time()
        return start.date() if isinstance(start, datetime) and is_whole_day else start

    def clear(self, row: Row) -> None:
        for position in range(len(self.grids[row.place].rows.get(row.number, ()))):
            self.put_at(row, position, None)

    def clear_rows_of(self, vessel: str) -> None:
        for place, table in self._tables.items():
            if (position := self._positions[place].get("vessel")) is not None:
                for number, cells in table.body.items():
                    if loose(to_text(next(iter(cells[position:]), ""))) == loose(vessel):
                        self.clear(Row(place, number))

    def new_row(self, layout: Layout) -> Row:
        """Below all others, in a new table if need be."""
        grid = self.source.reading.grids.get(layout)
        if grid is None or not grid.rows:
            grid = self.add_table(layout, layout.header)
        return self.row_below(grid)

    def row_below(self, grid: Grid) -> Row:
        return Row(grid.place, max([*grid.rows, *(number for number, _ in self.cells[grid.title])]) + 1)

    def add_table(self, layout: Layout, header: Iterable[str]) -> Grid:
        grids = self.source.reading.grids
        delimiter = next(iter(grids.values())).delimiter
        title = layout.name if delimiter else layout.name.capitalize()
        grid = grids.get(layout) or Grid(title, {}, delimiter, title)
        self.grids[grid.place] = grid
        self._positions[grid.place] = {column.name: p for p, column in enumerate(layout.written)}
        self.cells[grid.title] |= {(1, position): heading for position, heading in enumerate(header)}
        return grid
