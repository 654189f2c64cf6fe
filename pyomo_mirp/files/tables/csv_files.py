"""Tables as CSV files, alone or in a folder."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from pyomo_mirp.atomic import atomic_path, check_writable
from pyomo_mirp.files.csv_writer import csv_text, protect, unprotect
from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.tables.cells import keyword
from pyomo_mirp.files.tables.grid import Grid, filled_rows, match_tables, names_a_table, warn_of_unread
from pyomo_mirp.files.tables.headings import HEADER_SEARCH_ROWS, header_score
from pyomo_mirp.files.tables.layout import DATED_RATES, DOCKINGS, MATRICES, Layout, Rows
from pyomo_mirp.files.tables.vocabulary import FREE_TEXT
from pyomo_mirp.files.text import read_text

_SUFFIXES = (".csv", ".tsv")
_OTHER_TABLES = (".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_HEADER_SEARCH = 20_000  # characters


def read_folder(folder: Path, layouts: Sequence[Layout], encoding: str | None) -> dict[Layout, Grid]:
    files = _files_in(folder, _SUFFIXES)
    found, others = match_tables(folder, [(path.stem, path) for path in files], layouts, "{}.csv")
    grids, faults = {}, []
    for layout in (layout for layout in layouts if layout in found):
        try:
            grids[layout] = read_csv(found[layout], layout, encoding, found[layout].name)
        except FileFormatError as error:
            name = found[layout].name
            faults += [fault if fault.startswith(name) else f"{name}: {fault}" for fault in error.faults]
    if faults:
        raise FileFormatError(folder, faults)
    unread = [path for path in files if path.stem in others and path not in found.values()]
    unread += [path for path in _files_in(folder, _OTHER_TABLES) if keyword(path.stem) not in FREE_TEXT]
    warn_of_unread(folder, "file", [path.name for path in unread], layouts)
    return grids


def read_csv(path: Path, layout: Layout, encoding: str | None, place: str) -> Grid:
    text = read_text(path, encoding)
    delimiter = _delimiter(text[:_HEADER_SEARCH], layout)
    # Strict parsing finds a quote that is never closed, which would swallow the rows after it.
    mark = re.escape(delimiter)
    text = (
        re.sub(rf'(?m)((?:^|{mark}) *"(?:[^"\n]|"")*") +(?={mark}|$)', r"\1", text) if '" ' in text else text
    )
    done = 0

    def rows() -> Iterator[tuple[int, list[str]]]:
        nonlocal done
        for row in _split(text, delimiter, strict=True):
            done += 1
            yield done, [unprotect(cell.strip()) for cell in row]

    try:
        return Grid(place, filled_rows(path, place, layout, rows()), delimiter, path.stem)
    except csv.Error as error:
        raise FileFormatError(path, f"{place}, row {done + 1}: its quotes do not match ({error})") from None


def write_folder(folder: Path, tables: dict[str, Rows]) -> None:
    """No file is replaced until all are written, and other files in the folder stay."""
    is_new = not folder.is_dir()
    if is_new:
        check_writable(folder)
        if folder.exists():
            raise NotADirectoryError(f"cannot write the folder {folder}: a file has that name")
        folder.mkdir()
    existing = {path.stem.casefold(): path for path in _files_in(folder, _SUFFIXES)}
    for what, layouts in (("legs", tuple(MATRICES)), ("rates", DATED_RATES)):
        in_the_way = [path for stem, path in existing.items() if names_a_table(stem, layouts)]
        if in_the_way and DOCKINGS.name in tables:  # version 1, which has no dockings, does not read them
            raise ValueError(
                f"cannot write {folder}: {in_the_way[0].name} would add {what} to the instance; move it"
            )
    if DOCKINGS.name in existing:  # or the new instance would inherit them
        tables = {DOCKINGS.name: [DOCKINGS.header]} | tables
    try:
        with ExitStack() as stack:
            for name, rows in tables.items():
                scratch = stack.enter_context(atomic_path(existing.get(name, folder / f"{name}.csv")))
                scratch.write_bytes(csv_text(rows).encode())
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def edited_csv(text: str, delimiter: str, cells: dict[tuple[int, int], Any]) -> str:
    """With new cells, by row number and by position from 0. A row that they empty is left out."""
    rows = list(_split(text, delimiter))
    for (number, position), value in cells.items():
        rows += [[] for _ in range(number - len(rows))]
        row = rows[number - 1]
        row += [""] * (position + 1 - len(row))
        row[position] = "" if value is None else protect(value) if isinstance(value, str) else str(value)
    changed = {number for number, _ in cells}
    rows = [row for number, row in enumerate(rows, 1) if any(row) or number not in changed]
    width, edited = max(map(len, rows), default=0), io.StringIO()
    csv.writer(edited, delimiter=delimiter).writerows(row + [""] * (width - len(row)) for row in rows)
    return "\ufeff" * (not edited.getvalue().isascii()) + edited.getvalue()


def table_files(folder: Path) -> list[Path]:
    """The files that are named like a table of an instance."""
    return [path for path in _files_in(folder, _SUFFIXES) if names_a_table(path.stem)]


def _files_in(folder: Path, suffixes: Sequence[str]) -> list[Path]:
    return sorted(
        path for path in folder.iterdir() if path.suffix.lower() in suffixes and path.name[0] not in ".~"
    )


def _delimiter(start: str, layout: Layout) -> str:
    """The one under which the header has the most columns. A matrix has the same number in each row."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_split(start, delimiter), HEADER_SEARCH_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max((header_score(row, layout) for row in rows), default=0), max(widths.values(), default=0)

    return max(",;\t|", key=merit)


def _split(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
