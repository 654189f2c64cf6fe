"""Reads the sheets of a workbook, whose content tells its format."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.tables.grid import (
    Grid,
    filled_rows,
    match_tables,
    names_a_table,
    too_many_cells,
    warn_of_unread,
)
from pyomo_mirp.files.tables.headings import header_row
from pyomo_mirp.files.tables.layout import MAX_CELLS, Layout
from pyomo_mirp.files.tables.workbooks.ods import ods_book
from pyomo_mirp.files.tables.workbooks.sheet import Book, Sheet, TooManyCellsError
from pyomo_mirp.files.tables.workbooks.xls import xls_book
from pyomo_mirp.files.tables.workbooks.xlsx import xlsx_book
from pyomo_mirp.files.text import read_bytes

MAX_UNPACKED_BYTES = 100 * 2**20
_MAX_MERGED_COLUMNS = 100
_COMPOUND_FILE = b"\xd0\xcf"


def read_workbook(path: Path, layouts: Sequence[Layout], derived: Sequence[str] = ()) -> dict[Layout, Grid]:
    """`derived` names sheets that follow from the others, and are skipped without a warning."""
    data = read_bytes(path)
    try:
        grids, others, notes = _read(path, data, layouts)
    except (FileFormatError, MemoryError, ImportError):
        raise
    except Exception as error:  # the libraries pass on whatever their zip, XML and type checks raise
        what = f"is damaged ({error!s:.80})"
        if data.startswith(_COMPOUND_FILE) or b"encryption-data" in data or "password" in str(error):
            what = f"has a password or {what}"
        elif data[:200].lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
            what = (
                "is a web page or XML under that name; open it in a spreadsheet program and save it as .xlsx"
            )
        kind = path.suffix.lower().removeprefix(".")
        raise FileFormatError(path, f"it is not an {kind} workbook, or it {what}") from error
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    warn_of_unread(path, "sheet", [name for name in others if name.casefold() not in derived], layouts)
    return grids


def all_sheets(path: Path) -> dict[str, dict[int, list[Any]]]:
    """The rows of every sheet of a workbook that is known to be readable."""
    tabs = _book(path, read_bytes(path)).tabs
    return {tab.name: {number: list(cells) for number, cells in tab.load().rows} for tab in tabs}


def _read(
    path: Path, data: bytes, layouts: Sequence[Layout]
) -> tuple[dict[Layout, Grid], list[str], list[str]]:
    """The grids, the names of the other sheets, and warnings of what is hidden."""
    book = _book(path, data)
    hidden = [tab.name for tab in book.tabs if tab.is_hidden]
    found, others = match_tables(
        path, [(tab.name, tab) for tab in book.tabs], layouts, "the sheet {!r}", hidden
    )
    passed_over = [name for name in hidden if name in others and names_a_table(name, found)]
    notes = [f"ignored the sheet {name!r}, which is hidden" for name in passed_over]
    grids = {}
    for layout, tab in found.items():
        place = f"sheet {tab.name!r}"
        try:
            sheet = tab.load()
            rows = filled_rows(path, place, layout, sheet.rows)
        except TooManyCellsError:
            raise too_many_cells(path, place) from None
        _spread_merged_cells(rows, sheet.merged, layout)
        grids[layout] = Grid(place, rows, title=tab.name, epoch=book.epoch)
        if tab.is_hidden and rows:
            notes.append(
                f"{place}: it is hidden, but is read, since no visible sheet holds the {layout.name}"
            )
        elif unseen := _hidden_parts(sheet, rows):
            notes.append(
                f"{place}: hidden cells are read like the others, in {unseen}; delete what should not count"
            )
    return grids, [name for name in others if name not in passed_over], notes


def _hidden_parts(sheet: Sheet, rows: dict[int, list[Any]]) -> str:
    """In words, the hidden rows and columns that hold anything."""
    columns: list[int] = []
    if sheet.hidden_columns:
        filled = {p for cells in rows.values() for p, cell in enumerate(cells, 1) if cell is not None}
        columns = sorted(p for p in filled if any(p in span for span in sheet.hidden_columns))
    parts = {"row": sorted(rows.keys() & sheet.hidden_rows), "column": columns}
    return " and ".join(
        f"{word}{'s' * (len(found) > 1)} {', '.join(map(str, found[:10]))}{', ...' * (len(found) > 10)}"
        for word, found in parts.items()
        if found
    )


def _book(path: Path, data: bytes) -> Book:
    if data.startswith(_COMPOUND_FILE):
        return xls_book(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than a member declares.
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 2**20
        raise FileFormatError(path, f"it unpacks to {size // 2**20:,} MB, above the limit of {limit} MB")
    return ods_book(archive) if "content.xml" in archive.namelist() else xlsx_book(archive)


def _spread_merged_cells(
    rows: dict[int, list[Any]], merged: Iterable[tuple[int, int, int, int]], layout: Layout
) -> None:
    """Below the header, a merged cell's value holds for every row and column that it covers."""
    header = header_row(rows.items(), layout) or 0
    last, budget = max(rows, default=0), MAX_CELLS
    for left, top, right, bottom in merged:
        right, bottom = min(right, _MAX_MERGED_COLUMNS), min(bottom, last)
        if top <= header or len(rows.get(top, ())) < left or left > right:
            continue
        if bottom == top and sum(cell is not None for cell in rows[top]) == 1:
            continue  # a title or a note across the sheet
        if (budget := budget - (bottom - top + 1) * (right - left + 1)) < 0:
            raise ValueError("too many merged cells")
        for cells in (rows[number] for number in range(top, bottom + 1) if number in rows):
            cells.extend([None] * (right - len(cells)))
            cells[left - 1 : right] = [rows[top][left - 1]] * (right - left + 1)
