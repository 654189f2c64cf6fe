"""CSV that spreadsheets open correctly, and in which text never runs as a formula."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from pyomo_mirp.atomic import PathLike, write_text

# Text that already starts with apostrophes gains one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def protect(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """None is an empty cell. Numbers keep every digit."""
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    # Without a byte-order mark, Excel takes UTF-8 for a Windows code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def write_csv(path: PathLike, rows: Iterable[Iterable[Any]]) -> None:
    write_text(path, csv_text(rows))


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return protect(value) if isinstance(value, str) else value
