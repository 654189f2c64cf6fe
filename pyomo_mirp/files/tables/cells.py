"""Reads numbers, truth values and names as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pyomo_mirp.files.names import INVISIBLE, loose

_PLAIN = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_CURRENCY = re.compile(r"^[$€£¥]\s*|\s*[$€£¥]$")
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso"), False)


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value, such as #REF!."""

    cause: str


def keyword(cell: Any) -> str:
    """What "Initial Inventory (t)" and "initial_inventory" have in common."""
    if not isinstance(cell, str):
        return ""
    return "".join(filter(str.isalnum, re.sub(r"[(\[].*", "", cell[:200], flags=re.DOTALL).casefold()))


def to_text(cell: Any) -> str:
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
    """Whether 1,500 is a thousand and a half, as far as a table's other numbers and its delimiter tell."""

    def __init__(self, cells: Iterable[Any], delimiter: str | None) -> None:
        texts = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
        shown = {next(iter(found)) for text in texts if len(found := readings(text)) == 1}
        usual = {",": ".", ";": ","}.get(delimiter or "", "")
        # A mark is a decimal point if the table shows so. It groups thousands only if nothing speaks against.
        self.decimal = shown or {usual}
        self.grouping = {mark for mark in ".," if shown and mark not in shown and mark != usual}

    def to_number(self, cell: Any, share: bool = False) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return cell
        if share and isinstance(cell, str) and cell.endswith("%"):
            return self.to_number(cell[:-1].strip()) / 100
        found = readings(cell) if isinstance(cell, str) else {}
        if not found:
            raise ValueError(f"must be a number, not {cell!r:.40}")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        mark, other = ".," if "." in cell else ",."
        if self.decimal == {mark}:
            return found[mark]
        if mark in self.grouping:
            return found[other]
        raise ValueError(f"{cell!r} is ambiguous: write {found[other]:.0f}, or {cell}0 if it has decimals")
