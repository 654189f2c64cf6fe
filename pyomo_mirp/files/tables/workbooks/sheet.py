"""What the three formats of workbook have in common."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from pyomo_mirp.files.tables.cells import Measured, Unreadable
from pyomo_mirp.files.units import scaled

NO_RESULT = Unreadable(
    "its formula has no saved result; open the workbook in a spreadsheet program, recalculate and save it"
)
EPOCH_1904 = datetime(1904, 1, 1)

_LITERAL = r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|\\(.)|([$€£¥])'
_LAST_DURATION = 367
"""Below this many days, a cell in a format such as h:mm holds a length of time."""


class TooManyCellsError(Exception):
    pass


@dataclass
class Sheet:
    """Rows and columns count from 1. The lists are complete once the rows are read."""

    rows: Iterable[tuple[int, Sequence[Any]]] = ()
    """By their number. They are read as they are asked for."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """Left, top, right and bottom, inclusive."""
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


class Tab(NamedTuple):
    name: str
    is_hidden: bool
    load: Callable[[], Sheet]


class Book(NamedTuple):
    tabs: list[Tab]
    epoch: datetime
    """Day 0 of its serial numbers for dates."""


class _Format(NamedTuple):
    kind: str
    unit: str = ""
    divisor: int = 1


def number_as_shown(value: float, number_format: str, epoch: datetime) -> Any:
    """A stored number as what its format makes of it: a date, a length of time, or an amount in a unit."""
    kind, unit, divisor = _parse_format(number_format)
    if kind == "percent":
        return percentage(value)
    if kind == "number":
        return Measured(value, unit, True, divisor) if unit or divisor > 1 else value
    try:
        elapsed = timedelta(milliseconds=round(value * 86_400_000))
        if kind == "duration" or (kind == "time" and value < _LAST_DURATION):
            return time_as_shown(elapsed)
        return time_as_shown(epoch + elapsed, has_clock="h" in number_format.lower())
    except (OverflowError, ValueError):
        return Unreadable(f"it is formatted as a date, but {value:g} is none")


def percentage(share: float) -> Measured:
    return Measured(scaled(share, Fraction(100)), "%")


def time_as_shown(value: Any, has_clock: bool = False) -> Any:
    """Midnight is a plain date unless the cell shows a clock. A time with no date is so many hours."""
    if isinstance(value, datetime):
        return value.date() if value.time() == time() and not has_clock else value
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    return Measured(value / timedelta(hours=1), "hours") if isinstance(value, timedelta) else value


@lru_cache(maxsize=256)
def _parse_format(number_format: str) -> _Format:
    positive = number_format.split(";")[0]
    code = re.sub(_LITERAL, "", positive).lower()
    if re.search(r"(?i)\[(h+|m+|s+)\]", positive):
        return _Format("duration")
    if re.search("[dmhys]", code) and not re.search("[0#]|general|standard", re.sub(r"s[.,]0+", "s", code)):
        is_date = "y" in code or ("m" in code and not re.search("[hs]", code))
        return _Format("date" if is_date else "time")
    if "%" in code:
        return _Format("percent")
    if commas := re.search(r"[0#?](,+)(?![0#?,])", code):
        # It shows thousands or millions, so its text is not the value's unit.
        return _Format("number", divisor=1000 ** len(commas[1]))
    return _Format("number", "".join("".join(parts) for parts in re.findall(_LITERAL, positive)).strip())
