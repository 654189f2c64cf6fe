"""The sheets of a workbook of Excel 97-2003."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.dates import EPOCH
from pyomo_mirp.files.tables.cells import Unreadable
from pyomo_mirp.files.tables.layout import MAX_CELLS
from pyomo_mirp.files.tables.workbooks.sheet import (
    EPOCH_1904,
    NO_RESULT,
    Book,
    Sheet,
    Tab,
    TooManyCellsError,
    number_as_shown,
)

_FORMULA, _END_OF_SHEET, _UNCALCULATED = 0x06, 0x0A, 0x5E
_SUMMARY = "\x05SummaryInformation".encode("utf-16-le")
"""Spreadsheet programs save this stream. Libraries that cannot calculate, such as xlwt, do not."""


def xls_book(data: bytes) -> Book:
    require_extra("excel:xls")
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    epoch = EPOCH_1904 if book.datemode else EPOCH

    def value(cell: Any, is_uncalculated: bool) -> Any:
        if is_uncalculated and cell.ctype != xlrd.XL_CELL_ERROR and cell.value in ("", 0):
            return NO_RESULT
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Unreadable(f"it holds the error {xlrd.error_text_from_code.get(cell.value, '')}")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        usual = "yyyy-mm-dd" if cell.ctype == xlrd.XL_CELL_DATE else ""  # a locale's own formats have no text
        return number_as_shown(cell.value, (style and style.format_str) or usual, epoch)

    def rows(sheet: Any, formulas: set[tuple[int, ...]]) -> Iterator[tuple[int, list[Any]]]:
        for row in range(sheet.nrows):
            yield row + 1, [value(cell, (row, p) in formulas) for p, cell in enumerate(sheet.row(row))]

    def load(index: int) -> Sheet:
        sheet = book.sheet_by_index(index)
        if sum(map(sheet.row_len, range(sheet.nrows))) > MAX_CELLS:
            raise TooManyCellsError
        return Sheet(
            rows(sheet, _uncalculated(book.mem, book._sh_abs_posn[index], _SUMMARY in data)),
            [(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells],
            [row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden],
            [range(column + 1, column + 2) for column, info in sheet.colinfo_map.items() if info.hidden],
        )

    # xlrd has no public way to tell that a sheet is hidden without loading it.
    names = enumerate(book.sheet_names())
    return Book([Tab(name, bool(book._sheet_visibility[i]), partial(load, i)) for i, name in names], epoch)


def _uncalculated(stream: bytes, position: int, is_calculated: bool) -> set[tuple[int, ...]]:
    """The row and column of each formula whose result may be a placeholder. xlrd tells only results."""
    formulas = set()
    while stream and position + 8 <= len(stream):
        record, size = struct.unpack_from("<HH", stream, position)
        if record == _END_OF_SHEET:
            break
        if record == _UNCALCULATED:
            is_calculated = False
        elif record == _FORMULA and not is_calculated:
            formulas.add(struct.unpack_from("<HH", stream, position + 4))
        position += 4 + size
    return formulas
