"""What the three formats of workbook have in common."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from pyomo_mirp.files.tables.cells import Measured, Unreadable
from pyomo_mirp.files.units import scaled

NO_RESULT = Unreadable(
    "its formula has no saved result; open the workbook in a spreadsheet program, recalculate and save it"
)


class TooManyCellsError(Exception):
    pass


class Sheet(NamedTuple):
    rows: Iterable[tuple[int, Sequence[Any]]]
    """By their number, from 1. They are read as they are asked for."""
    merged: Iterable[tuple[int, int, int, int]]
    """Left, top, right and bottom, from 1 and inclusive. Complete once the rows are read."""


Sheets = list[tuple[str, Callable[[], Sheet]]]


def as_shown(value: Any, number_format: str) -> Any:
    """A value with what its format adds for a reader: a unit, or that a date has no time."""
    if isinstance(value, datetime):
        return value.date() if value.time() == time() and "h" not in number_format.lower() else value
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        return Measured(value / timedelta(hours=1), "hours")
    if isinstance(value, bool) or not isinstance(value, int | float) or not (unit := _unit_in(number_format)):
        return value
    return Measured(scaled(value, Fraction(100)), "%") if unit is _PERCENT else Measured(value, unit, True)


_PERCENT = "percent of the value"


@lru_cache(maxsize=256)
def _unit_in(number_format: str) -> str:
    positive = number_format.split(";")[0]
    literal = r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|\\(.)|([$€£¥])'
    code = re.sub(literal, "", positive)
    if "%" in code:
        return _PERCENT
    if re.search(r"[0#],(?![0#])", code):  # it shows thousands, so its text is not the value's unit
        return ""
    return "".join("".join(parts) for parts in re.findall(literal, positive)).strip()
