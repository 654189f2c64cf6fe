"""Writes tables as the sheets of an xlsx workbook."""

import hashlib
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyomo_mirp.atomic import atomic_path
from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.tables.layout import Rows
from pyomo_mirp.files.text import read_bytes

_EMPTY_WIDTH = 20
"""Of a column that is still to be filled in. A date with its time fits."""


def write_workbook(
    path: Path,
    tables: dict[str, Rows],
    choices: Mapping[str, Sequence[str]] | None = None,
    *,
    for_people: Sequence[str] = (),
    sealed: bool = False,
) -> None:
    """Each table starts with its header. `choices` gives columns of those names a drop-down list.

    The tables in `for_people` show rounded numbers and print on a page's width. A `sealed` workbook keeps a
    digest of its cells, by which `is_sealed` tells that nobody has worked in it.
    """
    require_extra("excel")
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill
    from openpyxl.worksheet.datavalidation import DataValidation

    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "pyomo-mirp"
    for name, rows in tables.items():
        sheet = book.create_sheet(name.capitalize())
        for number, row in enumerate(rows, 1):
            for position, value in enumerate(row, 1):
                if value is not None:
                    _put(sheet.cell(number, position), value)
        for position, heading in enumerate(sheet[1]):
            heading.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
            heading.fill = PatternFill("solid", fgColor="1F4E79")
            letter = heading.column_letter
            width = max(len(str(row[position])) for row in rows[:200] if position < len(row))
            sheet.column_dimensions[letter].width = min(max(width + 4, _EMPTY_WIDTH * (len(rows) == 1)), 110)
            if options := (choices or {}).get(heading.value):
                menu = DataValidation(type="list", formula1=f'"{",".join(options)}"', allow_blank=True)
                menu.add(f"{letter}2:{letter}{len(rows) + 500}")
                sheet.add_data_validation(menu)
        if name in for_people:
            _dress(sheet)
        sheet.freeze_panes = "B2"
    with atomic_path(path) as scratch:
        book.save(scratch)
        if sealed:
            book.properties.identifier = _digest(scratch)[1]
            book.save(scratch)


def is_sealed(path: Path) -> bool:
    stated, digest = _digest(path)
    return stated == digest


def holds_just(path: Path, tables: dict[str, Rows]) -> bool:
    """Whether writing these tables there would change no cell."""
    with TemporaryDirectory() as folder:
        write_workbook(Path(folder, "new.xlsx"), tables)
        return _digest(Path(folder, "new.xlsx"))[1] == _digest(path)[1]


def _digest(path: Path) -> tuple[str | None, str]:
    """The digest that a workbook states, and that of its cells."""
    from openpyxl import load_workbook

    digest = hashlib.sha256()
    with closing(load_workbook(io.BytesIO(read_bytes(path)), read_only=True)) as book:
        for sheet in book.worksheets:
            for row in ([sheet.title], *sheet.values):
                digest.update(repr([(i, cell) for i, cell in enumerate(row) if cell is not None]).encode())
        return book.properties.identifier, digest.hexdigest()


def _dress(sheet: Any) -> None:
    """Headings and long texts wrap, so that a row fits a screen and can be read on paper."""
    from openpyxl.styles import Alignment

    wrapped = Alignment(wrap_text=True, vertical="top")
    for heading, *column in sheet.iter_cols():
        texts = [cell.value for cell in column if cell.data_type == "s"] + heading.value.split()
        least = 18 if any(cell.is_date for cell in column) else 12
        width = min(max(least, max(map(len, texts)) + 3), 48)
        sheet.column_dimensions[heading.column_letter].width = width
        for cell in (heading, *column):
            cell.alignment, row = wrapped, sheet.row_dimensions[cell.row]
            if cell.data_type == "s":  # not every spreadsheet fits the height of a row by itself
                row.height = max(row.height or 0, 15 * len(textwrap.wrap(cell.value, width - 2)))
        numbers = [cell for cell in column if cell.data_type == "n" and cell.value is not None]
        sizes = [float(cell.value) for cell in numbers]
        is_whole = all(size.is_integer() for size in sizes) or max(map(abs, sizes)) >= 1000
        for cell in numbers:
            cell.number_format = "#,##0" if is_whole else "#,##0.00"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.page_margins.left = sheet.page_margins.right = 0.3
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, value: Any) -> None:
    if isinstance(value, bool):
        cell.value = "yes" if value else "no"
    elif isinstance(value, date) and (
        value.year < 1901 or (isinstance(value, datetime) and value.microsecond)
    ):
        _put(cell, value.isoformat())  # which a date cell cannot hold
    elif isinstance(value, date):
        cell.value = value
        cell.number_format = "d mmm yyyy hh:mm" if isinstance(value, datetime) else "d mmm yyyy"
    elif isinstance(value, str):
        if any(letter in "\ufffe\uffff" or (letter < " " and letter not in "\t\n") for letter in value):
            raise ValueError(f"a workbook cannot hold the text {value!r}")
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value)  # or _x0041_ would stand for A
        cell.data_type = "s"  # not a formula, nor an error value
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # and it stays text when someone edits the cell
    else:
        cell.value = repr(value).removesuffix(".0")  # openpyxl would drop a float's 17th digit
        cell.data_type = "n"
