"""Tables as CSV files, alone or in a folder."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path

from pyomo_mirp.files.atomic import atomic_path, check_writable
from pyomo_mirp.files.csv_writer import csv_text, unprotect
from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.tables.layout import Layout, Rows
from pyomo_mirp.files.tables.table import Grid, filled_rows, match_tables
from pyomo_mirp.files.text import read_text

_SUFFIXES = (".csv", ".tsv")
_HEADER_SEARCH = 20_000  # characters


def read_folder(folder: Path, layouts: Sequence[Layout], encoding: str | None) -> dict[Layout, Grid]:
    found, _ = match_tables(folder, [(path.stem, path) for path in _files_in(folder)], layouts, "{}.csv")
    grids, faults = {}, []
    for layout in (layout for layout in layouts if layout in found):
        try:
            grids[layout] = read_csv(found[layout], layout, encoding, found[layout].name)
        except FileFormatError as error:
            name = found[layout].name
            faults += [fault if fault.startswith(name) else f"{name}: {fault}" for fault in error.faults]
    if faults:
        raise FileFormatError(folder, faults)
    return grids


def read_csv(path: Path, layout: Layout, encoding: str | None, place: str) -> Grid:
    """The delimiter is the one under which the header appears."""
    text = read_text(path, encoding)
    start = text[:_HEADER_SEARCH]
    delimiter = next((d for d in ",;\t|" if any(map(layout.is_header, islice(_split(start, d), 200)))), ",")
    # Strict parsing finds a quote that is never closed, which would swallow the rows after it.
    mark = re.escape(delimiter)
    text = (
        re.sub(rf'(?m)((?:^|{mark}) *"(?:[^"\n]|"")*") +(?={mark}|$)', r"\1", text) if '" ' in text else text
    )
    done = 0

    def rows() -> Iterator[list[str]]:
        nonlocal done
        for row in _split(text, delimiter, strict=True):
            done += 1
            yield [unprotect(cell.strip()) for cell in row]

    try:
        return Grid(place, filled_rows(path, place, layout, rows()), delimiter)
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
    existing = {path.stem.casefold(): path for path in _files_in(folder)}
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


def _files_in(folder: Path) -> list[Path]:
    return sorted(
        path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and path.name[0] != "."
    )


def _split(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
