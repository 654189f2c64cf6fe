"""The sheets of a workbook of Excel 97-2003."""

import io
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.tables.cells import Unreadable
from pyomo_mirp.files.tables.layout import MAX_CELLS
from pyomo_mirp.files.tables.workbooks.sheet import Sheet, Sheets, TooManyCellsError, as_shown

_LAST_DURATION = 367
"""Below this many days, a cell in a format for dates holds a length of time."""


def xls_sheets(data: bytes) -> Sheets:
    require_extra("excel:xls")
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Unreadable(f"it holds the error {xlrd.error_text_from_code.get(cell.value, '')}")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        number_format = (style and style.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return as_shown(cell.value, number_format)
        if cell.value < _LAST_DURATION and "y" not in number_format.lower():
            return as_shown(timedelta(days=cell.value), "")
        return as_shown(xlrd.xldate_as_datetime(cell.value, book.datemode), number_format)

    def rows(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
        return ((index + 1, [value(cell) for cell in sheet.row(index)]) for index in range(sheet.nrows))

    def load(index: int) -> Sheet:
        sheet = book.sheet_by_index(index)
        if sum(map(sheet.row_len, range(sheet.nrows))) > MAX_CELLS:
            raise TooManyCellsError
        merged = [(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells]
        return Sheet(rows(sheet), merged)

    return [(name, partial(load, index)) for index, name in enumerate(book.sheet_names())]
