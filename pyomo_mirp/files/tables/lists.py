"""Cells that list several things: "Cork; Dublin", or "diesel: 2000; petrol: 900"."""

import re
from collections.abc import Iterable, Sequence

from pyomo_mirp.files.tables.cells import readings, says_nothing

_BETWEEN_NAMES = r"[;,/|+&\n]|\s(?:and|or)\s"
_BETWEEN_QUANTITIES = r"[;|\n]|,(?=\s|\D)|\s(?:and|\+|&)\s"


def listed_names(text: str, known: Iterable[str]) -> list[str] | None:
    """None for a word such as "all". A known name stays whole, even if it has a comma."""
    names = _any_of(known)
    if says_nothing(text) and not re.fullmatch(names, text):
        return None
    return [name for name in re.findall(rf"\s*({names}|.*?)\s*(?:{_BETWEEN_NAMES}|$)", text) if name]


def names_text(names: Sequence[str], known: Iterable[str]) -> str:
    if listed_names(text := "; ".join(names), known) != list(names):
        raise ValueError(f"a table cannot tell apart the names in {text!r}; write the instance as JSON")
    return text


def listed_quantities(text: str, known: Iterable[str]) -> list[tuple[str, str]]:
    """Each product with the text of its quantity, which may come first, as in "2000 t diesel"."""
    names, pairs = _any_of(known), []
    for item in filter(None, re.findall(rf"\s*({names}?.*?)\s*(?:{_BETWEEN_QUANTITIES}|$)", text)):
        forms = (
            rf"(?P<name>{names})[\s:=]+(?P<quantity>[-\d.,].*)",
            rf"(?P<quantity>\d.*?)\s+(?:of )?(?P<name>{names})",
            r"(?P<name>\D.*?)[\s:=]+(?P<quantity>[-\d.,].*)",
        )
        if not (found := next(filter(None, (re.fullmatch(form, item) for form in forms)), None)):
            raise ValueError(f"{item!r:.40} is no product with a quantity; write diesel: 2000; petrol: 900")
        pairs.append((found["name"], found["quantity"]))
    return pairs


def mix_text(mix: Iterable[tuple[str, float]]) -> str:
    def number(quantity: float) -> str:
        text = repr(quantity).removesuffix(".0")
        return text + "0" * (len(set(readings(text).values())) > 1)  # or 1.234 could be in the thousands

    return "; ".join(f"{product}: {number(quantity)}" for product, quantity in mix)


def _any_of(names: Iterable[str]) -> str:
    return f"(?i:{'|'.join(map(re.escape, sorted(names, key=len, reverse=True))) or '(?!)'})"
