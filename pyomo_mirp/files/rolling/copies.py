"""An instance's file, from which the rolled instance is written as an edited copy."""

import io
import math
import shutil
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyomo_mirp.atomic import atomic_path
from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.dates import EPOCH
from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.formats import export_instance, names_a_folder, read_instance, read_tables
from pyomo_mirp.files.mirplib import is_mirplib_folder
from pyomo_mirp.files.rolling.editor import Editor
from pyomo_mirp.files.rolling.series import edit_series
from pyomo_mirp.files.rolling.state import edit_state
from pyomo_mirp.files.rolling.xlsx_patch import is_used_in_a_formula, patched
from pyomo_mirp.files.tables.cells import Measured, Unreadable
from pyomo_mirp.files.tables.csv_files import edited_csv, table_files
from pyomo_mirp.files.tables.instance_reader import Request, read_source
from pyomo_mirp.files.tables.layout import ACTUALS, INSTANCE_LAYOUTS
from pyomo_mirp.files.tables.workbooks.reader import all_sheets
from pyomo_mirp.files.text import read_bytes, read_text
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import steady
from pyomo_mirp.instance.series import changed_series

_EDITABLE = {".xlsx": ".xlsx", ".xlsm": ".xlsm", ".xls": ".xlsx", ".ods": ".xlsx"}
"""The suffix of a workbook, and that of its copy."""


class InstanceFile:
    """`grids` are its tables, if it is a workbook or a folder of CSV files."""

    def __init__(self, source: str, encoding: str | None, hours_per_period: float | None = None) -> None:
        self.path, self._encoding = Path(source), encoding
        is_folder = self.path.is_dir() and not is_mirplib_folder(self.path)
        self.suffix = "" if is_folder else _EDITABLE.get(self.path.suffix.lower(), ".json")
        """That of a copy."""
        self.grids = {} if self.suffix == ".json" else read_tables(self.path, INSTANCE_LAYOUTS, encoding)
        request = Request(hours_per_period=hours_per_period)
        self._source = read_source(self.path, self.grids, request) if self.grids else None
        self.instance = (
            self._source.instance
            if self._source
            else read_instance(source, encoding=encoding, hours_per_period=hours_per_period)
        )

    def write_rolled(self, rolled: Instance, by: int, out: Path) -> tuple[Instance, list[str] | None]:
        """The instance that `out` then holds, and notes on the data that ran out.

        The file's own rows may go beyond those of `rolled`. Where `out` is of another kind, or no edit gives
        the right instance, it is written anew from `rolled`, and there are no notes.
        """
        if self._source and (self.suffix == "" if names_a_folder(out) else out.suffix.lower() == self.suffix):
            if ACTUALS not in self._source.reading.tables:
                with warnings.catch_warnings(action="ignore"):
                    self._source.reading.open(ACTUALS)
            editor = Editor(self._source, rolled, by)
            edit_state(editor)
            notes = list(edit_series(editor))
            with TemporaryDirectory() as folder:
                self._write_copy(editor, copy := Path(folder, out.name))
                try:
                    with warnings.catch_warnings(action="ignore"):
                        written = read_instance(copy, encoding=self._encoding)
                    fault = _difference(written, rolled, rolled.periods - by)
                except FileFormatError as error:
                    fault = error.faults[0]
                if not fault:
                    _move(copy, out)
                    return written, notes
            warnings.warn(
                f"{out} is written in the plain layout, without your own units, formats and sheets, since an "
                f"edited copy of {self.path} would be wrong: {fault}",
                stacklevel=2,
            )
        export_instance(rolled, out, sealed=False)
        return rolled, None

    def _write_copy(self, editor: Editor, copy: Path) -> None:
        edits = {title: cells for title, cells in editor.cells.items() if cells}
        if self.suffix:
            data, epoch = read_bytes(self.path), editor.source.reading.epoch
            if self.path.suffix.lower() != self.suffix:
                warnings.warn(
                    f"{copy.name} keeps the values of {self.path}, but no formats or formulas", stacklevel=2
                )
                data, epoch = _as_xlsx(self.path), EPOCH
            copy.write_bytes(data := patched(data, edits, epoch))
            start = editor.source.settings.get("start_date")
            if (
                start
                and editor.by
                and is_used_in_a_formula(data, editor.grids[start.place].title, start.number)
            ):
                warnings.warn(
                    f"formulas in {copy.name} use the start date. Dates that follow from it will move once "
                    "the workbook is calculated again, so check that their rows still mean the right days",
                    stacklevel=2,
                )
            return
        copy.mkdir()
        for file in filter(Path.is_file, self.path.iterdir()):
            shutil.copyfile(file, copy / file.name)
        files = {file.stem: file for file in table_files(copy)}
        delimiters = {grid.title: grid.delimiter for grid in editor.grids.values()}
        for title, cells in edits.items():
            file = files.get(title, copy / f"{title}.csv")
            text = read_text(file, self._encoding) if file.exists() else ""
            file.write_bytes(edited_csv(text, delimiters[title] or ",", cells).encode())


def _as_xlsx(path: Path) -> bytes:
    """With the values of all its sheets."""
    require_extra("excel")
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in all_sheets(path).items():
        sheet = book.create_sheet(name)
        for number, position, value in ((n, p, v) for n, row in rows.items() for p, v in enumerate(row, 1)):
            if isinstance(value, Measured):
                value = f"{value.value} {value.unit}" if value.unit else value.value
            if value is not None and not isinstance(value, Unreadable):
                cell = sheet.cell(number, position, value)
                cell.data_type = "s" if isinstance(value, str) else cell.data_type  # never a formula
    book.save(data := io.BytesIO())
    return data.getvalue()


def _move(copy: Path, out: Path) -> None:
    if copy.is_dir():
        out.mkdir(exist_ok=True)
        for stale in table_files(out):
            stale.unlink()
    for file in copy.iterdir() if copy.is_dir() else [copy]:
        with atomic_path(out / file.name if copy.is_dir() else out) as scratch:
            shutil.copyfile(file, scratch)


def _difference(written: Instance, rolled: Instance, periods: int) -> str:
    """The first, in words. Values that vary in time count only in the first periods."""

    def facts(instance: Instance) -> dict[str, Any]:
        cut = changed_series(instance, lambda values: steady(values[: max(periods, 1)]))
        vessels = [
            vessel.model_dump(exclude={"initial_cargo", "initial_mix", "compartments"})
            | {"hold": [compartment.model_dump() for compartment in instance.hold(vessel)]}
            | {"dockings": sorted((d.first_period, d.last_period, d.port) for d in vessel.dockings)}
            for vessel in instance.vessels
        ]
        return instance.model_copy(update=cut).model_dump(exclude={"name"}) | {"vessels": vessels}

    def first(one: Any, other: Any, where: str) -> str:
        if isinstance(one, dict) and isinstance(other, dict):
            owner = f" of {one['name']}" if "name" in one else where
            return next(filter(None, (first(one[key], other[key], f"{key}{owner}") for key in one)), "")
        if isinstance(one, list | tuple) and isinstance(other, list | tuple) and len(one) == len(other):
            return next(filter(None, (first(a, b, where) for a, b in zip(one, other, strict=True))), "")
        if isinstance(one, float) and isinstance(other, float):
            return "" if math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-8) else f"{where} would be {one:g}"
        is_unknown = periods < 1 and isinstance(one, float | tuple) and isinstance(other, float | tuple)
        return "" if one == other or is_unknown else f"{where} would differ"

    return first(facts(written), facts(rolled), "")
