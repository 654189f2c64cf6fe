"""Reads the sheets of a workbook, whose content tells its format."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.tables.grid import Grid, filled_rows, match_tables, too_many_cells, warn_of_unread
from pyomo_mirp.files.tables.headings import header_row
from pyomo_mirp.files.tables.layout import MAX_CELLS, Layout
from pyomo_mirp.files.tables.workbooks.ods import ods_sheets
from pyomo_mirp.files.tables.workbooks.sheet import Sheets, TooManyCellsError
from pyomo_mirp.files.tables.workbooks.xls import xls_sheets
from pyomo_mirp.files.tables.workbooks.xlsx import xlsx_sheets
from pyomo_mirp.files.text import read_bytes

MAX_UNPACKED_BYTES = 100 * 2**20
_MAX_MERGED_COLUMNS = 100
_COMPOUND_FILE = b"\xd0\xcf"


def read_workbook(path: Path, layouts: Sequence[Layout], derived: Sequence[str] = ()) -> dict[Layout, Grid]:
    """`derived` names sheets that follow from the others, and are skipped without a warning."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
            grids, others = _read(path, data, layouts)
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
    warn_of_unread(path, "sheet", [name for name in others if name.casefold() not in derived], layouts)
    return grids


def _read(path: Path, data: bytes, layouts: Sequence[Layout]) -> tuple[dict[Layout, Grid], list[str]]:
    parts = [(name, (name, load)) for name, load in _sheets(path, data)]
    found, others = match_tables(path, parts, layouts, "the sheet {!r}")
    grids = {}
    for layout, (name, load) in found.items():
        place = f"sheet {name!r}"
        try:
            sheet = load()
            rows = filled_rows(path, place, layout, sheet.rows)
        except TooManyCellsError:
            raise too_many_cells(path, place) from None
        _spread_merged_cells(rows, sheet.merged, layout)
        grids[layout] = Grid(place, rows, title=name)
    return grids, others


def _sheets(path: Path, data: bytes) -> Sheets:
    if data.startswith(_COMPOUND_FILE):
        return xls_sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than a member declares.
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 2**20
        raise FileFormatError(path, f"it unpacks to {size // 2**20:,} MB, above the limit of {limit} MB")
    return ods_sheets(archive) if "content.xml" in archive.namelist() else xlsx_sheets(archive, data)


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
