"""Writes tables as the sheets of an xlsx workbook."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.atomic import atomic_path
from pyomo_mirp.files.tables.layout import Rows


def write_workbook(
    path: Path, tables: dict[str, Rows], choices: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Each table starts with its header. `choices` gives columns of those names a drop-down list."""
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
            heading.font = Font(bold=True, color="FFFFFF")
            heading.fill = PatternFill("solid", fgColor="1F4E79")
            letter = heading.column_letter
            width = max(len(str(row[position])) for row in rows[:200] if position < len(row))
            sheet.column_dimensions[letter].width = min(width + 3, 110)
            if options := (choices or {}).get(heading.value):
                menu = DataValidation(type="list", formula1=f'"{",".join(options)}"', allow_blank=True)
                menu.add(f"{letter}2:{letter}{len(rows) + 500}")
                sheet.add_data_validation(menu)
        sheet.freeze_panes = "B2"
    with atomic_path(path) as scratch:
        book.save(scratch)


def _put(cell: Any, value: Any) -> None:
    if isinstance(value, bool):
        cell.value = "yes" if value else "no"
    elif isinstance(value, str):
        if any(letter in "\ufffe\uffff" or (letter < " " and letter not in "\t\n") for letter in value):
            raise ValueError(f"a workbook cannot hold the text {value!r}")
        cell.value = value
        cell.data_type = "s"  # not a formula, nor an error value
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # and it stays text when someone edits the cell
    else:
        cell.value = repr(value).removesuffix(".0")  # openpyxl would drop a float's 17th digit
        cell.data_type = "n"
