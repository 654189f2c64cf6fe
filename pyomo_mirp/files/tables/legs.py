"""The legs of an instance, which lists and matrices may give together."""

from dataclasses import dataclass

from pyomo_mirp.files.tables.cells import is_dash
from pyomo_mirp.files.tables.headings import header_row, heading_of
from pyomo_mirp.files.tables.layout import MATRICES, VOYAGES, Layout
from pyomo_mirp.files.tables.matrix import matrix_rows, top_of_matrix
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.tables.series import LEG
from pyomo_mirp.files.tables.table import Table

_VALUES = ("distance", "time", "hours", "cost")
_DURATIONS = {"time", "hours"}


def lists_of_legs(reading: Reading) -> list[Layout]:
    """The tables that have a row for each leg."""
    return [layout for layout in _tables(reading) if _is_list(reading, layout)]


@dataclass
class Legs:
    tables: list[list[Row]]
    """The rows of voyages come first."""

    def merged(self) -> list[Row]:
        """A later table fills in what an earlier one leaves open, and adds the legs that it lacks."""
        rows: list[Row] = []
        for table in self.tables:
            if rows and table:
                rows, table = _one_way(rows), _one_way(table)
            by_ends: dict[tuple, list[Row]] = {}
            for row in rows:
                by_ends.setdefault(_key(row)[:2], []).append(row)
            for row in table:
                earlier = [e for e in by_ends.get(_key(row)[:2], []) if _key(row)[2] in (None, _key(e)[2])]
                for other in earlier:
                    given = other.values.keys() | (_DURATIONS if other.values.keys() & _DURATIONS else ())
                    other.values |= {n: row.values[n] for n in _VALUES if n in row.values.keys() - given}
                    other.faulty |= row.faulty
                rows += [] if _key(row) in map(_key, earlier) else [row]
        return [row for row in rows if not _is_empty_diagonal(row)]


def require_costs(reading: Reading, rows: list[Row]) -> None:
    """A forgotten cell must not make a voyage free."""
    for row in rows:
        origin, destination, _ = _key(row)
        is_diagonal = origin == destination and row.values.get("time", row.values.get("hours")) == 0
        if "distance" not in row.values.keys() | row.faulty and not is_diagonal:
            reading.require(row, ["cost"])


def leg_rows(reading: Reading, ports: list[str]) -> Legs:
    tables = []
    layouts = _tables(reading)
    for layout in (layout for layout in (VOYAGES, *MATRICES) if layout in reading.grids):
        grid = reading.grids[layout]
        if layout not in layouts:
            advice = "set version to 2 to have it read beside the voyages"
            reading.warn(Row(grid.place, 0), f"ignored, as it is in version 1; {advice}")
        elif layout in reading.tables:
            tables.append(_listed(reading, layout))
        elif (top := top_of_matrix(grid, ports)) is not None:
            tables.append(matrix_rows(reading, grid, top, ports, MATRICES.get(layout, "distance")))
        elif layout is VOYAGES and not grid.rows and len(layouts) > 1:
            continue
        elif layout is VOYAGES or len(layouts) == 1:
            cause = "there is no header row with origin, destination, nor a row with ports across the top"
            if (number := header_row(grid.rows.items(), layout)) is not None:
                unknown = [cell for cell in grid.rows[number] if cell and not heading_of(cell, layout)]
                cause = "a list of legs needs the columns origin, destination, and distance or time"
                cause += f"; these headings are not known: {', '.join(map(repr, unknown)):.200}" * bool(
                    unknown
                )
            reading.fail(Row(grid.place, number or 0), None, cause)
            reading.incomplete = True
        else:
            reading.warn(
                Row(grid.place, 0), "ignored, since it is neither a list of legs nor a matrix of ports"
            )
    return Legs(tables)


def _tables(reading: Reading) -> list[Layout]:
    """A file of version 1 may keep a table of distances for its own formulas."""
    present = [layout for layout in (VOYAGES, *MATRICES) if layout in reading.grids]
    if reading.version == 1 and VOYAGES in present and len(reading.grids[VOYAGES].rows) > 1:
        return [VOYAGES]
    return present


def _is_list(reading: Reading, layout: Layout) -> bool:
    """A matrix may have "From" and "To" in its corner, but it has ports in its header too."""
    rows = reading.grids[layout].rows
    if (number := header_row(rows.items(), layout)) is None:
        return False
    named = {found.column.name for cell in rows[number] if (found := heading_of(cell, layout))}
    return bool(named & set(_VALUES)) and (layout is VOYAGES or {"origin", "destination"} <= named)


def _listed(reading: Reading, layout: Layout) -> list[Row]:
    table = reading.tables[layout]
    if reading.version in (None, 1, 2) and not reading.has_clock:
        _read_hours_as_time(table)
    rows = reading.rows(layout)
    for row in rows:
        # Beside a distance, a dash asks for the derived value: no voyage is instant, and none is free.
        for position, column in table.columns.items() if "distance" in row.values else ():
            cells = table.body[row.number]
            if column.name in ("time", "cost") and position < len(cells) and is_dash(cells[position]):
                row.values.pop(column.name, None)
    return rows


def _read_hours_as_time(table: Table) -> None:
    """Before version 3, "hours" was another word for the column time."""
    for position in [p for p, column in table.columns.items() if column.name == "hours"]:
        del table.columns[position]
        if table.heading("time") is None:
            table.columns[position] = next(column for column in VOYAGES.columns if column.name == "time")
            table.units["time"] = ("hours", *table.units["hours"])


def _key(row: Row) -> tuple:
    return tuple(map(row.values.get, LEG))


def _one_way(rows: list[Row]) -> list[Row]:
    single = []
    for row in rows:
        origin, destination, _ = _key(row)
        single.append(row)
        if row.values.pop("both_ways", False) and None not in (origin, destination) and origin != destination:
            back = row.values | {"origin": destination, "destination": origin}
            row.way_back = Row(row.place, row.number, back, row.faulty)
            single.append(row.way_back)
    return single


def _is_empty_diagonal(row: Row) -> bool:
    origin, destination, _ = _key(row)
    return origin is not None and origin == destination and not row.faulty and not row.values.keys() & _VALUES
