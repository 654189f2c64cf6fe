"""Which column a heading means, and the unit that it states."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import islice
from typing import Any, NamedTuple

from pyomo_mirp.files.names import INVISIBLE
from pyomo_mirp.files.tables.layout import PORTS, Column, Layout
from pyomo_mirp.files.tables.vocabulary import COLUMNS, FILLER_WORDS, SAME_WORDS
from pyomo_mirp.files.units import fitting_unit

HEADER_SEARCH_ROWS = 200
_VARYING = {column.measure for column in PORTS.columns if column.kind == "series"}
_WORD = re.compile(r"[^\W_]+")


class Heading(NamedTuple):
    column: Column
    units: tuple[str, ...] = ()
    """As written. A later one refines an earlier."""
    is_exact: bool = False
    """Whether it is the column's own name, which wins over another word for it."""
    needs_unit: bool = False


def heading_of(cell: Any, layout: Layout) -> Heading | None:
    return _match(cell[:200], layout) if isinstance(cell, str) else None


def header_score(cells: Sequence[Any], layout: Layout) -> int:
    """How many columns a row names. A header names two or more."""
    named = {found.column.name for cell in cells[:200] if (found := heading_of(cell, layout))}
    return len(named) if len(named) > 1 else 0


def header_row(rows: Iterable[tuple[int, Sequence[Any]]], layout: Layout) -> int | None:
    scores = {number: header_score(cells, layout) for number, cells in islice(rows, HEADER_SEARCH_ROWS)}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and scores[best] else None


def units_in_title(title: str) -> list[str]:
    """What may be units in "Distances (km)" or "All quantities in kt, money in EUR"."""
    brackets = re.findall(r"[(\[]([^)\]]{1,40})", title[:400])
    clauses = re.findall(
        r"(?i)(?:\bin|\bunits?:|\bcurrency:)\s+(.{1,40}?)(?=[,;.)]\s|[.)]?$| and )", title[:400]
    )
    return brackets + clauses


def is_unit_of(text: str, column: Column) -> bool:
    """A series' value may have the unit of any column that varies in time."""
    measures = _VARYING if column.measure == "field" else filter(None, [column.measure])
    return any(any(fitting_unit(text, measure) or ()) for measure in measures)


@lru_cache(maxsize=8192)
def _match(text: str, layout: Layout) -> Heading | None:
    """The longest start of the text that names a column, if what follows is in brackets or is a unit."""
    text = unicodedata.normalize("NFKC", text.translate(INVISIBLE))
    words = list(islice(_WORD.finditer(text), 12))
    for count in range(len(words), 0, -1):
        rest = text[words[count - 1].end() :].lstrip(" )].:?*_-")
        for key in _keys([word[0].casefold() for word in words[:count]]):
            for heading in _index(layout).get(key, ()):
                # The slash means "per" in "Hire / day", but only sets the unit apart in "Distance / km".
                for unit in (rest, rest[1:].strip() or rest) if rest.startswith("/") else (rest,):
                    if _may_follow(heading, unit):
                        return heading._replace(units=(*heading.units, unit) if unit else heading.units)
    return None


def _may_follow(heading: Heading, rest: str) -> bool:
    if heading.needs_unit:
        unit = fitting_unit(rest, heading.column.measure)
        return unit is not None and len(unit.per) == heading.column.measure.count("/")
    return not rest or rest[0] in "([,\n" or is_unit_of(rest, heading.column)


def _keys(words: list[str]) -> tuple[str, str]:
    """The words run together, and their meanings in any order."""
    meanings = sorted(SAME_WORDS.get(word, word) for word in words if word not in FILLER_WORDS)
    return "".join(words), " ".join([*meanings, ""])


@cache
def _index(layout: Layout) -> dict[str, list[Heading]]:
    index = defaultdict(list)
    for column in layout.columns:
        together, meanings = _keys(column.name.split("_"))
        index[together].append(Heading(column, is_exact=True))
        index[meanings].append(Heading(column))
    for column in layout.columns:
        for phrase in filter(None, COLUMNS.get(layout.name, {}).get(column.name, "").split(",")):
            words, _, unit = phrase.removesuffix(")").partition("(")
            for key in _keys(_WORD.findall(words)):
                index[key].append(Heading(column, (unit,) if unit else (), needs_unit=phrase.endswith("?")))
    return dict(index)
