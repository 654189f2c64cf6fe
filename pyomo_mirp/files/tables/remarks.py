"""Rows, and the faults and warnings that reading them gives, each with its place."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyomo_mirp.files.faults import FileFormatError


@dataclass
class Row:
    place: str
    number: int
    values: dict[str, Any] = field(default_factory=dict)
    """Only the cells that are filled and sound."""
    faulty: set[str] = field(default_factory=set)
    dated: set[str] = field(default_factory=set)
    """The periods that were given as dates."""
    weekdays: set[str] = field(default_factory=set)
    """Those of them that were given as weekdays."""
    cell: str = ""
    """In a matrix, the port above the row's one cell."""
    is_only_source: bool = False
    """Whether it is a row of a series whose port or voyage has no value of its own."""
    way_back: "Row | None" = None
    """The other half of a leg for both ways, if it has been split."""


class Remarks:
    def __init__(self, path: Path, places: Sequence[str]) -> None:
        self.path = path
        self.faults: list[tuple[str, int, str]] = []
        self.incomplete = False
        """Whether a header or a needed column is missing, which would make further faults mere echoes."""
        self._places = places
        self._said: set[tuple[str, str]] = set()

    def fail(self, row: Row, column: str | None, cause: str) -> None:
        """A cell gets only its first fault."""
        if column not in row.faulty:
            self.faults.append((row.place, row.number, f"{_place(row, column)}: {cause}"))
            row.faulty.update([column] if column else [])

    def refuse(self, row: Row, column: str, cause: str) -> None:
        """A fault that leaves the cell without a value."""
        self.fail(row, column, cause)
        row.values.pop(column, None)

    def warn(self, row: Row, message: str, once: str | None = None) -> None:
        """Warnings of one table that share `once` are given for the first row only."""
        if once is None or (row.place, once) not in self._said:
            self._said.add((row.place, once or ""))
            warnings.warn(f"{self.path}: {_place(row, None)}: {message}", stacklevel=2)

    def require(self, row: Row, columns: Collection[str]) -> bool:
        """Whether all these cells are filled and sound."""
        missing = [column for column in columns if column not in row.values]
        for column in missing:
            self.fail(row, column, "a value is needed")
        return not missing

    def raise_faults(self) -> None:
        if self.faults:
            self.faults.sort(key=lambda fault: (self._places.index(fault[0]), fault[1]))
            raise FileFormatError(self.path, [text for _, _, text in self.faults])


def _place(row: Row, column: str | None) -> str:
    column = f"column {row.cell!r:.40}" if row.cell else column
    return row.place + (f", row {row.number}" if row.number else "") + (f", {column}" if column else "")
