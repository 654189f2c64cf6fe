"""The sheets of an Office Open XML workbook, transitional or strict."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import time
from functools import cache, partial
from itertools import repeat
from typing import Any

from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.tables.cells import Unreadable
from pyomo_mirp.files.tables.layout import MAX_CELLS
from pyomo_mirp.files.tables.workbooks.sheet import NO_RESULT, Sheet, Sheets, TooManyCellsError, as_shown

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')


def xlsx_sheets(archive: zipfile.ZipFile, data: bytes) -> Sheets:
    require_extra("excel")
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    books = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    if _STRICT.search(books):
        data = _as_transitional(archive)
    # A program that cannot calculate saves 0 for each result, and asks for a recalculation.
    placeholders = (None, 0) if _RECALCULATE.search(books) else (None,)

    @cache
    def book(data_only: bool) -> Any:
        return load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)

    def load(sheet: Any) -> Sheet:
        xml = archive.read(sheet._worksheet_path)  # in read-only mode, openpyxl tells nothing of merged cells
        if xml.count(b"</c>") > MAX_CELLS:
            raise TooManyCellsError
        formulas = book(False)[sheet.title] if _FORMULA.search(xml) else None
        merged = (range_boundaries(reference.decode()) for reference in _MERGED.findall(xml))
        return Sheet(enumerate(_values(sheet, formulas, placeholders), 1), merged)

    return [(sheet.title, partial(load, sheet)) for sheet in book(True).worksheets]


def _as_transitional(archive: zipfile.ZipFile) -> bytes:
    """For cells, the strict form differs only in its namespaces, which openpyxl does not know."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in archive.namelist():
            copy.writestr(
                name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            )
    return packed.getvalue()


def _values(sheet: Any, formulas: Any, placeholders: tuple[Any, ...]) -> Iterator[list[Any]]:
    def cells_of(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state a wrong size
        return sheet.iter_rows()

    for cells, sources in zip(cells_of(sheet), cells_of(formulas) if formulas else repeat(()), strict=False):
        pairs = zip(cells, sources or cells, strict=False)
        yield [_value(cell, source.data_type == "f", placeholders) for cell, source in pairs]


def _value(cell: Any, is_formula: bool, placeholders: tuple[Any, ...]) -> Any:
    if is_formula and cell.data_type == "n" and cell.value in placeholders:
        return NO_RESULT
    if is_formula and cell.data_type == "d" and 0 in placeholders and cell.value == time():
        return NO_RESULT  # 0 in a date's format
    if cell.data_type == "e":
        return Unreadable(f"it holds the error {cell.value}")
    return cell.value if cell.value is None or cell.data_type == "s" else as_shown(cell.value, _format(cell))


def _format(cell: Any) -> str:
    try:
        return cell.number_format or ""
    except IndexError:  # a style that the file does not define
        return ""
