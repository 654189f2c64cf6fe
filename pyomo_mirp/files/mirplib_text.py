"""The two kinds of text in a MIRPLib folder: lines of a key and its values, and matrices."""

import re
from dataclasses import dataclass
from pathlib import Path

from pyomo_mirp.files.faults import FileFormatError

Matrix = list[list[float]]

_NUMBER = re.compile(r"[-+]?(\d{1,15}(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)


class Source:
    """The texts of a folder, and the faults found in them so far."""

    def __init__(self, folder: Path, texts: dict[str, str]) -> None:
        self.folder = folder
        self.texts = texts
        self.faults: list[str] = []

    def fail(self, file: str, cause: str, line: int | None = None) -> None:
        self.faults.append(f"{file}, line {line}: {cause}" if line else f"{file}: {cause}")

    def raise_faults(self) -> None:
        if self.faults:
            raise FileFormatError(self.folder, self.faults)

    def lines(self, file: str) -> list[tuple[int, list[str]]]:
        numbered = enumerate(self.texts[file].split("\n"), 1)
        return [(number, words) for number, line in numbered if (words := line.split())]

    def records(self, file: str, expected: float | None = None, limit: int = 1000) -> list["Entry"]:
        """Each key "name" starts a new one. A file cut short has fewer than metadata.txt expects."""
        entries: list[Entry] = []
        for number, (key, *values) in self.lines(file):
            if not entries or key.casefold() == "name":
                entries.append(Entry(self, file, number, {}))
            if len(entries) > limit:
                raise FileFormatError(self.folder, f"{file}: it has more than the limit of {limit:,} entries")
            if key.casefold() in entries[-1].fields:
                self.fail(file, f"{key} is given twice", number)
            entries[-1].fields[key.casefold()] = (number, values)
        if not entries:
            raise FileFormatError(self.folder, [*self.faults, f"{file}: it is empty"])
        if expected and len(entries) != expected:
            self.fail(file, f"it has {len(entries)} entries, but metadata.txt announces {expected:g}")
        return entries

    def in_index_order(self, entries: list["Entry"]) -> list["Entry"]:
        ordered = sorted(entries, key=lambda entry: entry.whole("index"))
        for position, entry in enumerate(ordered):
            if entry.whole("index") != position:
                entry.fail("index", "must count from 0, with no gap and no repeat")
                break
        return ordered

    def matrices(self, file: str, count: int, size: int) -> list[Matrix]:
        """Each is a line of column numbers, then rows that start with their number. Other lines are words."""
        rows = [(number, words) for number, words in self.lines(file) if words[0].isdigit()]
        if len(rows) != count * (size + 1):
            self.fail(file, f"it must hold {count} table(s) of {size} by {size} ports")
            return []
        matrices: list[Matrix] = []
        for position, (number, words) in enumerate(rows):
            row = position % (size + 1) - 1
            if row < 0:
                matrices.append([])
            elif len(words) == size + 1 and words[0] == str(row) and all(map(_NUMBER.fullmatch, words)):
                matrices[-1].append([float(word) for word in words[1:]])
            else:
                self.fail(file, f"expected {row}, and then {size} numbers", number)
        return matrices


@dataclass
class Entry:
    """A port, a vessel, a class or the metadata. A wrong value is noted as a fault, and reads as 0."""

    source: Source
    file: str
    line: int
    fields: dict[str, tuple[int, list[str]]]

    def fail(self, key: str, cause: str) -> int:
        self.source.fail(self.file, f"{key} {cause}", self.fields.get(key.casefold(), (self.line,))[0])
        return 0

    def words(self, key: str) -> list[str]:
        _, words = self.fields.get(key.casefold(), (0, []))
        if not words:
            self.fail(key, "is missing")
        return words

    def text(self, key: str) -> str:
        return " ".join(self.words(key))

    def numbers(self, key: str) -> list[float]:
        words = self.words(key)
        for word in words:
            if not _NUMBER.fullmatch(word):
                return [self.fail(key, f"must be a number, not {word!r:.40}")]
        return [float(word) for word in words] or [0]

    def number(self, key: str) -> float:
        first, *more = self.numbers(key)
        return self.fail(key, "must be one number") if more else first

    def whole(self, key: str, least: int = 0) -> int:
        faults = len(self.source.faults)
        number = self.number(key)
        if len(self.source.faults) == faults and (number % 1 or number < least):
            return self.fail(key, f"must be a whole number from {least}, not {number:g}")
        return int(number)

    def series(self, key: str, periods: int) -> list[float]:
        faults = len(self.source.faults)
        numbers = self.numbers(key)
        if len(self.source.faults) == faults and len(numbers) < periods:
            self.fail(key, f"has {len(numbers)} values, too few for {periods} periods")
        return numbers[:periods]
