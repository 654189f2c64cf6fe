"""Legs as a matrix, with ports down the side and across the top."""

from collections.abc import Container
from difflib import get_close_matches
from itertools import islice
from typing import Any

from pyomo_mirp.files.names import loose
from pyomo_mirp.files.tables.cells import says_nothing, split_unit, to_text
from pyomo_mirp.files.tables.grid import Grid
from pyomo_mirp.files.tables.headings import HEADER_SEARCH_ROWS, heading_of, units_in_title
from pyomo_mirp.files.tables.layout import MAX_VOYAGES, VOYAGES
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.files.units import fitting_unit
from pyomo_mirp.instance.instance import MAX_PORTS

_COLUMNS = {column.name: column for column in VOYAGES.columns}
_GIVEN = ("distance", "time", "cost")


def top_of_matrix(grid: Grid, ports: list[str]) -> int | None:
    """The row that names ports across the top."""
    known = set(map(loose, ports))
    for number, cells in islice(grid.rows.items(), HEADER_SEARCH_ROWS):
        if positions := [p for p, cell in enumerate(cells) if _is_port(cell, known)]:
            if positions[0] == 0 and not _is_staggered(grid, number):
                return None
            # Under a port, a matrix has numbers, and a list of legs has more ports.
            first = positions[0] or 1
            body = [row[first : first + 1] for below, row in grid.rows.items() if below > number]
            return number if body and not any(_is_port(cell, known) for row in body for cell in row) else None
    return None


def _is_port(cell: Any, known: Container[str]) -> bool:
    return cell is not None and loose(to_text(cell)) in known


def _is_staggered(grid: Grid, top: int) -> bool:
    """Whether the top row lacks the corner's cell, as R writes it."""
    return all(len(cells) == len(grid.rows[top]) + 1 for number, cells in grid.rows.items() if number > top)


def matrix_rows(reading: Reading, grid: Grid, top: int, ports: list[str], usual: str) -> list[Row]:
    """A row of voyages for each leg. The cells give the column `usual`, unless the corner names another."""
    known = {loose(name): name for name in ports}
    header = grid.rows[top]
    if _is_port(header[0], known):
        header = [None, *header]
    body = {number: cells for number, cells in grid.rows.items() if number > top}
    first = next(p for p, cell in enumerate(header) if _is_port(cell, known))
    side = max(
        range(first),
        key=lambda p: sum(loose(to_text(cells[p])) in known for cells in body.values() if p < len(cells)),
    )
    titles = [cell for number, cells in grid.rows.items() if number < top for cell in cells]
    name, units = _meaning([grid.title, *titles, *header[: side + 1]], usual)
    down = ports_along(reading, grid, {n: c[side] for n, c in body.items() if side < len(c)}, known, None)
    across = ports_along(reading, grid, dict(enumerate(header[side + 1 :], side + 1)), known, top)
    cells = {
        (origin, destination): (number, body[number][position] if position < len(body[number]) else None)
        for number, origin in down.items()
        for position, destination in across.items()
        if origin != destination
    }
    filled = {leg: spot for leg, spot in cells.items() if spot[1] is not None}
    if len(filled) > MAX_VOYAGES:
        reading.fail(Row(grid.place, 0), None, f"it has more than the limit of {MAX_VOYAGES:,} legs")
        reading.raise_faults()
    reading.share_style(grid.place, [cell for _, cell in filled.values()], grid.delimiter)
    is_half = not any(leg[::-1] in filled for leg in filled)
    rows = []
    for leg, (number, cell) in filled.items():
        row = Row(grid.place, number)
        if says_nothing(cell) or cell in ("x", "X"):
            continue
        if name != "cost" and split_unit(cell)[0] in (0, "0"):
            reading.warn(row, f"a {name} of 0, as from {leg[0]} to {leg[1]}, is read as no leg", once="0")
            continue
        is_mirrored = is_half or leg[::-1] not in cells
        if not is_mirrored and leg[::-1] not in filled:
            reading.warn(row, f"{leg[0]} to {leg[1]} has no way back, since that cell is empty", once="back")
        for origin, destination in (leg, leg[::-1])[: 1 + is_mirrored]:
            rows.append(Row(grid.place, number, {"origin": origin, "destination": destination}))
            rows[-1].cell = leg[1]
            reading.convert(rows[-1], _COLUMNS[name], cell, None, units)
    return rows


def _meaning(labels: list[Any], usual: str) -> tuple[str, tuple[str, ...]]:
    """The column and the unit that the sheet's name, its titles and its corner state. The last one holds."""
    name = usual
    units: list[str] = []
    for label in (label for label in labels if isinstance(label, str)):
        heading = heading_of(label, VOYAGES)
        if heading is not None and heading.column.name == "hours":
            name, units = "time", ["hours", *heading.units]
            continue
        if heading is not None and heading.column.name in _GIVEN:
            name, units = heading.column.name, list(heading.units) or units
            continue
        if any(fitting_unit(after_slash := label.partition("/")[2], _COLUMNS[name].measure) or ()):
            units = [after_slash]
        for text in (*units_in_title(label), label):
            for candidate in (name, *_GIVEN):
                if any(fitting_unit(text, _COLUMNS[candidate].measure) or ()):
                    name, units = candidate, [text]
                    break
    return name, tuple(units)


def ports_along(
    reading: Reading, grid: Grid, labels: dict[int, Any], known: dict[str, str], top: int | None
) -> dict[int, str]:
    """The instance's ports along one edge. A table of distances may well hold more."""
    names = {position: to_text(cell) for position, cell in labels.items() if cell is not None}
    absent = known.keys() - set(map(loose, names.values()))
    found: dict[int, str] = {}
    others: list[str] = []
    for position, name in names.items():
        row = Row(grid.place, top or position)
        if loose(name) in known and known[loose(name)] in found.values():
            reading.fail(row, None, f"the port {name!r:.40} is there twice")
        elif loose(name) in known:
            found[position] = known[loose(name)]
        elif len(others) < MAX_PORTS and (close := get_close_matches(loose(name)[:200], absent, 1, 0.8)):
            reading.fail(row, None, f"there is no port {name!r:.40}; did you mean {known[close[0]]!r}?")
        else:
            others.append(f"{name!r:.40}")
    if others:
        shown = ", ".join(others[:10]) + ", ..." * (len(others) > 10)
        reading.warn(Row(grid.place, top or 0), f"ignored what is not among the ports: {shown}", once=shown)
    return found
