"""Reads numbers, truth values and names as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from pyomo_mirp.files.names import INVISIBLE, loose

_PLAIN = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_CURRENCY = re.compile(r"^[$€£¥]\s*|\s*[$€£¥]$")
_WITH_UNIT = re.compile(
    r"(?P<sign>[-+('\N{MINUS SIGN}]*)(?P<before>[A-Z]{0,2}[$€£¥₹]|[A-Z]{3}|kr\.?)?\s*"
    r"(?P<number>[-(\N{MINUS SIGN}]?[.,]?\d(?:[\d.,'\u2019\s]*\d)?(?:[eE][-+]?\d+)?\)?)(?:[.,]-+)?"
    r"\s*(?P<after>[^\d.,\s].*)?"
)
_DASH = re.compile(r"'?[$€£¥]?\s*[-\u2010-\u2015\N{MINUS SIGN}]{1,2}\s*[$€£¥]?")
_NOTHING = ("n/a", "na", "n.a.", "none", "no limit", "unlimited", "any", "all")
_TRUTH = dict.fromkeys(
    ["true", "yes", "y", "1", "x", "on", "✓", "✔", "wahr", "ja", "vrai", "oui", "verdadero", "sí"], True
)
_TRUTH |= dict.fromkeys(
    ["false", "no", "n", "0", "-", "off", "falsch", "nein", "nei", "nej", "nee", "faux", "non", "falso"],
    False,
)


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value, such as #REF!."""

    cause: str


@dataclass(frozen=True)
class Measured:
    """A number with the unit that its cell's format shows, such as 9,000 €."""

    value: float
    unit: str
    decorative: bool = False
    """Whether it is only text around the number, which may be anything and yields to the heading."""
    divisor: int = 1
    """1000 where the format shows 9000 as 9."""

    def __repr__(self) -> str:
        return repr(f"{self.value:g} {self.unit}".strip())


def keyword(cell: Any) -> str:
    """What "Initial Inventory (t)" and "initial_inventory" have in common."""
    if not isinstance(cell, str):
        return ""
    return "".join(filter(str.isalnum, re.sub(r"[(\[].*", "", cell[:200], flags=re.DOTALL).casefold()))


def is_dash(cell: Any) -> bool:
    """How accountants write zero."""
    return isinstance(cell, str) and bool(_DASH.fullmatch(cell))


def says_nothing(cell: Any) -> bool:
    return is_dash(cell) or (isinstance(cell, str) and cell.casefold() in _NOTHING)


def split_unit(cell: Any) -> tuple[Any, str]:
    """The number and the unit in "48 h" or "$9,000/day". Anything else comes back with no unit."""
    if isinstance(cell, Measured):
        return cell.value, cell.unit
    if not isinstance(cell, str) or len(cell) > 80 or cell.isdigit():
        return cell, ""
    cell = unicodedata.normalize("NFKC", cell.translate(INVISIBLE))
    if clock := re.fullmatch(r"(\d+):([0-5]\d)(:00)?", cell):
        return int(clock[1]) + int(clock[2]) / 60, "hours"
    if not (found := _WITH_UNIT.fullmatch(cell)):
        return cell, ""
    number, after = found["sign"] + found["number"], found["after"] or ""
    if number.startswith("(") and after.endswith(")"):
        number, after = f"{number})", after[:-1]
    return number, f"{found['before'] or ''} {after}".strip()


def to_text(cell: Any) -> str:
    if isinstance(cell, Measured):
        cell = cell.value
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def to_truth(cell: Any) -> bool:
    if (word := loose(to_text(cell))) not in _TRUTH:
        raise ValueError(f"must be yes or no, not {cell!r:.40}")
    return _TRUTH[word]


def readings(text: str) -> dict[str, float]:
    """The number that a text is under each decimal mark. "1,5" has one reading, and "1,500" has two."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(".,", float(text))
    text = unicodedata.normalize("NFKC", text[:400].translate(INVISIBLE)).replace("\N{MINUS SIGN}", "-")
    text = _CURRENCY.sub("", re.sub(r"^\((.*)\)$", r"-\1", text.removeprefix("'")))
    sign = -1 if text.startswith("-") else 1
    text = _CURRENCY.sub("", text[1:] if text.startswith(("-", "+")) else text)
    found = {}
    for mark, other in (".,", ",."):
        groups = re.match(rf"[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(\1\d{{3}})*(?![^{mark}])", text)
        digits = groups[0].replace(groups[1], "") + text[groups.end() :] if groups else text
        if other not in digits and _PLAIN.fullmatch(digits := digits.replace(mark, ".")):
            found[mark] = sign * float(digits)
    return found


class NumberStyle:
    """Whether 1,500 is a thousand and a half, as far as a table's other numbers and its delimiter tell.

    `elsewhere` holds the decimal marks that the file's other tables show.
    """

    def __init__(self, cells: Iterable[Any], delimiter: str | None, elsewhere: Iterable[str] = ()) -> None:
        texts = {text for cell in set(cells) if isinstance(text := split_unit(cell)[0], str)}
        marked = {text: readings(text) for text in texts if "." in text or "," in text}
        self.shown = {next(iter(found)) for found in marked.values() if len(found) == 1}
        usual = {",": ".", ";": ","}.get(delimiter or "", "")
        has_plain_thousands = any(text.isdigit() and len(text) > 3 for text in texts)
        self._means: dict[str, str] = {}
        """For each mark, the decimal mark under which to read a number that has only that one."""
        for mark, other in (".,", ",."):
            doubtful = [text for text, found in marked.items() if mark in text and len(found) == 2]
            round_ones = [text for text in doubtful if text.endswith("0")]
            is_round = len(round_ones) > 1 or any(text.endswith("000") for text in doubtful)
            # Decimals are seldom padded to three places, unless a number such as 0,600 shows that they are.
            looks_grouped = (
                is_round or (len(doubtful) > 1 and (mark, self.shown) == (",", set()))
            ) and not any(
                found.keys() == {mark} and re.search(rf"\{mark}\d{{3}}", text)
                for text, found in marked.items()
            )
            if self.shown == {mark}:
                means = None if looks_grouped and has_plain_thousands else mark
            elif self.shown:
                means = other if self.shown == {other} and (mark != usual or looks_grouped) else None
            elif set(elsewhere) == {other} and (mark != usual or looks_grouped):
                means = other
            elif mark == usual:
                means = None if looks_grouped else mark
            elif set(elsewhere) == {mark}:
                means = None
            elif usual:
                means = other if is_round or len(doubtful) > 1 else None
            else:
                means = other if is_round and len(doubtful) > 1 and not has_plain_thousands else None
            if means:
                self._means[mark] = means

    def to_number(self, cell: Any, small: bool = False) -> float:
        """A `small` number, such as a speed, is never in the thousands."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return cell
        found = readings(cell) if isinstance(cell, str) else {}
        if not found:
            raise ValueError(f"must be a number, not {cell!r:.40}")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        mark, other = ".," if "." in cell else ",."
        if means := mark if small else self._means.get(mark):
            return found[means]
        raise ValueError(f"{cell!r} is ambiguous: write {found[other]:.0f}, or {cell}0 if it has decimals")
