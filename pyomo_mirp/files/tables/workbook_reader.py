"""Reads the sheets of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.tables.cells import Unreadable
from pyomo_mirp.files.tables.layout import MAX_CELLS, Layout
from pyomo_mirp.files.tables.table import Grid, filled_rows, match_tables
from pyomo_mirp.files.text import read_bytes

MAX_UNPACKED_BYTES = 100 * 2**20
_MAX_MERGED_COLUMNS = 100

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_NO_RESULT = Unreadable(
    "its formula has no saved result; open the workbook in a spreadsheet program and save it"
)


def read_workbook(path: Path, layouts: Sequence[Layout]) -> dict[Layout, Grid]:
    data = read_bytes(path)
    require_extra("excel")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
            grids, others = _read(path, data, layouts)
    except (FileFormatError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip, XML and type checks raise
        what = (
            "has a password, or is an old .xls"
            if data.startswith(b"\xd0\xcf")
            else f"is damaged ({error!s:.80})"
        )
        raise FileFormatError(path, f"it is not an xlsx workbook, or it {what}") from error
    if others and len(grids) < len(layouts):
        warnings.warn(f"{path}: ignored the sheets {', '.join(map(repr, others))}", stacklevel=2)
    return grids


def _read(path: Path, data: bytes, layouts: Sequence[Layout]) -> tuple[dict[Layout, Grid], list[str]]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than a member declares.
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 2**20
        raise FileFormatError(path, f"it unpacks to {size // 2**20:,} MB, above the limit of {limit} MB")

    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets, others = match_tables(path, [(s.title, s) for s in book.worksheets], layouts, "the sheet {!r}")
    grids, formula_book = {}, None
    for layout in (layout for layout in layouts if layout in sheets):
        sheet = sheets[layout]
        place = f"sheet {sheet.title!r}"
        xml = archive.read(sheet._worksheet_path)  # in read-only mode, openpyxl tells nothing of merged cells
        if xml.count(b"</c>") > MAX_CELLS:
            raise FileFormatError(path, f"{place}: it has more than the limit of {MAX_CELLS:,} cells")
        formulas = None
        if _FORMULA.search(xml):
            formula_book = formula_book or load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            formulas = formula_book[sheet.title]
        rows = filled_rows(path, place, layout, _values(sheet, formulas))
        _spread_merged_cells(rows, xml, layout)
        grids[layout] = Grid(place, rows)
    return grids, others


def _values(sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    def cells_of(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state a wrong size
        return sheet.iter_rows()

    for cells, sources in zip(cells_of(sheet), cells_of(formulas) if formulas else repeat(()), strict=False):
        yield [_value(cell, source) for cell, source in zip(cells, sources or cells, strict=False)]


def _value(cell: Any, source: Any) -> Any:
    if cell.value is None:
        return _NO_RESULT if source.data_type == "f" and cell.data_type == "n" else None
    if cell.data_type == "e":
        return Unreadable(f"it holds the error {cell.value}")
    if isinstance(cell.value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(f"it holds a date or time ({cell.value}); format the cell as a number or as text")
    return cell.value


def _spread_merged_cells(rows: dict[int, list[Any]], xml: bytes, layout: Layout) -> None:
    """Below the header, a merged cell's value holds for every row and column that it covers."""
    from openpyxl.utils import range_boundaries

    header = next((number for number, cells in rows.items() if layout.is_header(cells)), 0)
    last, budget = max(rows, default=0), MAX_CELLS
    for reference in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        right, bottom = min(right, _MAX_MERGED_COLUMNS), min(bottom, last)
        if top <= header or len(rows.get(top, ())) < left or left > right:
            continue
        if (budget := budget - (bottom - top + 1) * (right - left + 1)) < 0:
            raise ValueError("too many merged cells")
        for cells in (rows[number] for number in range(top, bottom + 1) if number in rows):
            cells.extend([None] * (right - len(cells)))
            cells[left - 1 : right] = [rows[top][left - 1]] * (right - left + 1)
