"""Tells an earlier output, which a command may replace, from someone's own work, which it may not."""

import io
import json
import re
import warnings
from collections.abc import Callable
from contextlib import closing
from itertools import zip_longest
from pathlib import Path

from pyomo_mirp.files.csv_writer import csv_text
from pyomo_mirp.files.formats import read_instance
from pyomo_mirp.files.json_files import instance_json
from pyomo_mirp.files.tables.changes import CHANGES
from pyomo_mirp.files.tables.csv_files import table_files
from pyomo_mirp.files.tables.instance_writer import guide, instance_tables, template_tables
from pyomo_mirp.files.tables.layout import DOCKINGS
from pyomo_mirp.files.tables.plans import FLAT, PLAN_LAYOUTS
from pyomo_mirp.files.tables.schedule import STOCKS, WARNINGS
from pyomo_mirp.files.tables.workbooks.writer import holds_just, is_sealed
from pyomo_mirp.files.text import read_bytes, read_text
from pyomo_mirp.instance import Instance
from pyomo_mirp.plan.plan import PLAN_FORMAT

_MODEL_MARKS = (b"\\* Source Pyomo model", b"* Source:     Pyomo MPS Writer", b"DIMODCQM")
_HEADINGS = re.compile(
    r"(ship|vessel|port|arrival|work starts|departure|quantity|operation|cargo after|.+ (loaded|discharged)"
    r"|by day|stowage after|provisional|(provisional )?cost|pinned|(first |last )?period|date|product|amount"
    r"|status)( \(.+\))?"
)
"""Those that any release has written in a plan's sheets Calls and Stops."""
_REPORT_MARK = b"""content="default-src 'none'; img-src data:; style-src 'unsafe-inline'"""


def may_replace_plan(path: Path, *, keeps_pins: bool = False) -> bool:
    """Pins in a workbook are the user's work, unless the new plan takes over those of a start."""
    return _may_replace(path, lambda: _is_plan(path, keeps_pins))


def may_replace_model(path: Path) -> bool:
    return _may_replace(path, lambda: _start_of(path).startswith(_MODEL_MARKS))


def may_replace_report(path: Path) -> bool:
    return _may_replace(path, lambda: _REPORT_MARK in _start_of(path))


def may_replace_instance(path: Path, instance: Instance | None) -> bool:
    """An exported workbook that nobody has edited, or an export of this instance. None is the template."""
    return _may_replace(path, lambda: _is_export(path, instance))


def _may_replace(path: Path, is_earlier_output: Callable[[], bool]) -> bool:
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return is_earlier_output()
    except Exception:  # whatever cannot be read is not known to be ours
        return False


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2000)


def _is_plan(path: Path, keeps_pins: bool) -> bool:
    if path.suffix.lower() == ".json":
        return json.loads(read_text(path))["format"] == PLAN_FORMAT
    if path.suffix.lower() == ".csv":
        header = set(read_text(path).partition("\n")[0].split(","))
        return "version" in header and header <= {column.name for column in FLAT.columns}
    from openpyxl import load_workbook

    with closing(load_workbook(io.BytesIO(read_bytes(path)), read_only=True)) as book:
        ours = {STOCKS, WARNINGS, CHANGES, *(layout.name for layout in PLAN_LAYOUTS)}
        if not (set(map(str.lower, book.sheetnames)) <= ours and book["Summary"]["B2"].value == PLAN_FORMAT):
            return False
        for sheet in (book[title] for title in ("Calls", "Stops") if title in book):
            for heading, *cells in zip_longest(*sheet.values):
                filled = set(cells) - {None, "no"}
                if filled and (
                    not _HEADINGS.fullmatch(str(heading)) or (heading == "pinned" and not keeps_pins)
                ):
                    return False
        return True


def _is_export(path: Path, instance: Instance | None) -> bool:
    if path.suffix.lower() == ".xlsx" and path.is_file():
        return is_sealed(path) or (
            instance is not None and holds_just(path, instance_tables(instance) | {"guide": guide()})
        )
    # Text files have no place for a seal, so the name and the exact layout must do.
    if path.is_file():
        earlier = read_instance(path)
        return (
            instance is not None
            and earlier.name == instance.name
            and read_text(path) == instance_json(earlier)
        )
    found = {file.stem: file.read_bytes().decode() for file in table_files(path)}
    if not found or found == {name: csv_text(rows) for name, rows in template_tables().items()}:
        return True
    earlier = read_instance(path)
    tables = {DOCKINGS.name: [DOCKINGS.header]} | instance_tables(earlier)
    is_as_written = all(name in tables and text == csv_text(tables[name]) for name, text in found.items())
    return instance is not None and earlier.name == instance.name and is_as_written
