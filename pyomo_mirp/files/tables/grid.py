"""The raw cells of a sheet or CSV file, and which table each holds."""

import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pyomo_mirp.files.dates import EPOCH
from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.names import as_typed
from pyomo_mirp.files.tables.cells import keyword
from pyomo_mirp.files.tables.layout import (
    INSTANCE_LAYOUTS,
    MATRICES,
    MAX_CELLS,
    MAX_TITLE_ROWS,
    SERIES,
    VOYAGES,
    Layout,
)
from pyomo_mirp.files.tables.vocabulary import FREE_TEXT, TABLES

Part = TypeVar("Part")


@dataclass
class Grid:
    """The rows that hold anything, by their number in the file."""

    place: str
    rows: dict[int, list[Any]]
    delimiter: str | None = None
    title: str = ""
    """The name of its sheet or file, which may state a unit."""
    epoch: datetime = EPOCH
    """Day 0 of the serial numbers that may stand for dates."""


def filled_rows(
    path: Path, place: str, layout: Layout, rows: Iterable[tuple[int, Sequence[Any]]]
) -> dict[int, list[Any]]:
    """Trims cells, and stops as soon as a limit is passed."""
    filled, size = {}, 0
    for number, row in rows:
        size += len(row) or 1
        if size > 2 * MAX_CELLS:
            raise too_many_cells(path, place)
        cells = [as_typed(cell) or None if isinstance(cell, str) else cell for cell in row]
        if any(cell is not None for cell in cells):
            filled[number] = cells
        if len(filled) > layout.max_rows + MAX_TITLE_ROWS:
            raise FileFormatError(path, f"{place}: it has more than the limit of {layout.max_rows:,} rows")
    return filled


def too_many_cells(path: Path, place: str) -> FileFormatError:
    return FileFormatError(path, f"{place}: it has more than the limit of {MAX_CELLS:,} cells")


def match_tables(
    path: Path,
    parts: Iterable[tuple[str, Part]],
    layouts: Sequence[Layout],
    pattern: str,
    hidden: Collection[str] = (),
) -> tuple[dict[Layout, Part], list[str]]:
    """The sheet or file of each table, and the names of the others. `pattern` puts a name in words.

    One whose name is in `hidden` counts only where no other holds its table.
    """
    parts = list(parts)
    claims = {layout: _claims(layout, [name for name, _ in parts]) for layout in layouts}
    # An export names every file alike, as in "cement - Ports". "ports old" beside "vessels" is another thing.
    affixes = {"", *(claims[t][0][1] for t in layouts if not t.optional and claims[t])}
    found: dict[Layout, Part] = {}
    taken, faults = set(), []
    for layout, claimed in claims.items():
        claimed = [c for c in claimed if c[2] not in taken and (c[1] in affixes or " - " in parts[c[2]][0])]
        claimed = [c for c in claimed if parts[c[2]][0] not in hidden] or claimed
        if not claimed:
            continue
        found[layout] = parts[claimed[0][2]][1]
        taken.add(claimed[0][2])
        if len(claimed) > 1 and claimed[0][0] == claimed[1][0]:
            names = " and ".join(repr(parts[index][0]) for _, _, index in claimed[:2])
            faults.append(f"{pattern.format(layout.name)} is there twice, as {names}")
    others = [name for i, (name, _) in enumerate(parts) if i not in taken and keyword(name) not in FREE_TEXT]
    for layout in (layout for layout in layouts if layout not in found):
        close = [name for name in others if get_close_matches(keyword(name), [layout.name], cutoff=0.75)]
        is_needed = not layout.optional or (layout is VOYAGES and not found.keys() & MATRICES)
        if is_needed or (close and layout.name in (SERIES.name, "rates", "summary")):
            advice = f"; should {close[0]!r} be renamed?" if close else ""
            faults.append(f"{pattern.format(layout.name)} is missing{advice}")
    if faults:
        raise FileFormatError(path, faults)
    return found, others


def names_a_table(name: str, layouts: Iterable[Layout] = INSTANCE_LAYOUTS) -> bool:
    """Whether a sheet or file of this name could be read as part of an instance."""
    return any(_claims(layout, [name]) for layout in layouts)


def warn_of_unread(path: Path, what: str, names: Sequence[str], layouts: Sequence[Layout]) -> None:
    if names:
        known = ", ".join(layout.name for layout in layouts)
        shown = f"the {what}{'s' * (len(names) > 1)} {', '.join(map(repr, names))}"
        warnings.warn(f"{path}: ignored {shown}; only these are read, one of each: {known}", stacklevel=2)


def _claims(layout: Layout, names: list[str]) -> list[tuple[int, str, int]]:
    """For each name that holds the table's: its rank, what else it holds, and its index. Best first."""
    phrases = [layout.name, *filter(None, TABLES.get(layout.name, "").split(", "))]
    claims = []
    for index, name in enumerate(names):
        plain = as_typed(name).casefold()
        for phrase in sorted(phrases, key=len, reverse=True):
            pattern = rf"(?<![^\W\d_]){phrase.replace(' ', '[ _-]?')}(?![^\W\d_])"
            for spot in re.finditer(pattern, plain):
                after = re.sub(r"[(\[].*", "", plain[spot.end() :])
                affix = re.sub(r"[\W\d_]", "", plain[: spot.start()] + after)
                is_last = not re.sub(r"[\W\d_]|table|sheet", "", after)
                if is_last or " - " not in plain:
                    is_bare = plain.strip() == spot[0]
                    claims.append(
                        (4 * bool(affix) + 2 * (phrase != layout.name) + (not is_bare), affix, index)
                    )
    return sorted({claim[2]: claim for claim in sorted(claims, reverse=True)}.values())
