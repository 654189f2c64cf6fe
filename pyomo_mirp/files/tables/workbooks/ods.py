"""The sheets of an OpenDocument spreadsheet.

The libraries for it either build the whole sheet first, where one cell may be repeated a billion times, or
read an error value as an empty cell. So the rows are streamed here.
"""

import html
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser

from pyomo_mirp.files.dates import EPOCH
from pyomo_mirp.files.tables.cells import Measured, Unreadable, readings, split_unit
from pyomo_mirp.files.tables.layout import MAX_CELLS
from pyomo_mirp.files.tables.workbooks.sheet import (
    NO_RESULT,
    Book,
    Sheet,
    Tab,
    TooManyCellsError,
    percentage,
    time_as_shown,
)

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ROOT = re.compile(rb"<[\w:]*document-content\b[^>]*>")
_SHEET = re.compile(rb"""<table:table\s(?:[^>"']|"[^"]*"|'[^']*')*>""")
_STYLE_TAG = re.compile(rb"<style:(style|table-properties)\s[^<>]*>")
_NULL_DATE = re.compile(rb"<table:null-date\s[^<>]*>")
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_CHUNK = 2**16


def ods_book(archive: zipfile.ZipFile) -> Book:
    content = archive.read("content.xml")
    if (root := _ROOT.search(content)) is None:
        raise ValueError("no readable content; it may have a password")

    def load(tag: re.Match[bytes]) -> Sheet:
        sheet, start = Sheet(), tag.start()
        if tag[0].endswith(b"/>"):
            return sheet
        # Under the root's tag alone, a sheet has its namespaces and no entities of the file's own.
        xml = root[0] + content[start : content.index(b"</table:table>", start)]
        if xml.count(b"office:value-type") > MAX_CELLS:
            raise TooManyCellsError
        sheet.rows = _rows(xml, sheet)
        return sheet

    hidden = set(_hiding_styles(content))
    tabs = [
        Tab(_attribute(tag, "table:name"), _attribute(tag, "table:style-name") in hidden, partial(load, tag))
        for tag in _SHEET.finditer(content)
    ]
    null_date = (tag := _NULL_DATE.search(content)) and _attribute(tag, "table:date-value")
    return Book(tabs, datetime.fromisoformat(null_date[:10]) if null_date else EPOCH)


def _attribute(tag: re.Match[bytes], name: str) -> str:
    found = re.search(rf"""\s{name}=(["'])(.*?)\1""", tag[0].decode())
    return html.unescape(found[2]) if found else ""


def _hiding_styles(content: bytes) -> Iterator[str]:
    """A sheet is hidden by its style."""
    name = ""
    for tag in _STYLE_TAG.finditer(content):
        if tag[1] == b"style":
            name = _attribute(tag, "style:name")
        elif _attribute(tag, "table:display") == "false":
            yield name


def _rows(xml: bytes, sheet: Sheet) -> Iterator[tuple[int, list[Any]]]:
    parser: Any = XMLPullParser(["end"])
    number, column, size = 1, 1, 0
    for start in range(0, len(xml), _CHUNK):
        parser.feed(xml[start : start + _CHUNK])
        for _, element in parser.read_events():
            if element.tag == f"{_TABLE}table-column":
                first, column = column, column + _count(element, "number-columns-repeated")
                if _is_hidden(element):
                    sheet.hidden_columns.append(range(first, column))
            elif element.tag == f"{_TABLE}table-row":
                cells, repeats = (
                    _cells(element, number, sheet.merged),
                    _count(element, "number-rows-repeated"),
                )
                if (size := size + len(cells) * repeats) > MAX_CELLS:
                    raise TooManyCellsError
                if cells and _is_hidden(element):
                    sheet.hidden_rows += range(number, number + repeats)
                element.clear()
                yield from ((number + offset, cells) for offset in range(repeats if cells else 0))
                number += repeats


def _cells(row: Element, number: int, merged: list[tuple[int, int, int, int]]) -> list[Any]:
    cells: list[Any] = []
    position = 0
    for cell in row:
        repeats = _count(cell, "number-columns-repeated")
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) is not None:
            if position + repeats > MAX_CELLS:
                raise TooManyCellsError
            cells += [None] * (position - len(cells)) + [value] * repeats
            width, height = (_count(cell, f"number-{side}-spanned") for side in ("columns", "rows"))
            if width * height > 1:
                merged.append((position + 1, number, position + width, number + height - 1))
        position += repeats
    return cells


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(_CALC_TYPE) == "error" or (is_formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)):
        return Unreadable(f"it holds the error {text}")
    if is_formula and _is_placeholder(cell):
        return NO_RESULT
    if kind in ("float", "percentage", "currency") and (stored := cell.get(f"{_OFFICE}value")):
        return _number(float(stored), kind, cell.get(f"{_OFFICE}currency"), text)
    if kind == "date":
        stored = cell.attrib[f"{_OFFICE}date-value"]
        if "T" not in stored:
            return date.fromisoformat(stored[:10])
        return time_as_shown(datetime.fromisoformat(stored).replace(tzinfo=None), has_clock=":" in text)
    if kind == "time" and (parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return time_as_shown(timedelta(days, seconds, minutes=minutes, hours=hours))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").lower() == "true"
    return cell.get(f"{_OFFICE}string-value") or text or None


def _is_placeholder(cell: Element) -> bool:
    """A program that calculates a formula also saves the text that the cell shows."""
    if cell.find(f"{_TEXT}p") is not None or cell.get(_CALC_TYPE):
        return False
    others = (f"{_OFFICE}{kind}-value" for kind in ("string", "date", "time", "boolean"))
    return not float(cell.get(f"{_OFFICE}value") or 0) and cell.attrib.keys().isdisjoint(others)


def _number(value: float, kind: str, currency: str | None, text: str) -> Any:
    if kind == "percentage":
        return percentage(value)
    shown, unit = split_unit(text)
    numbers = readings(str(shown)).values()
    divisor = next(
        (d for d in (1, 10**3, 10**6, 10**9) if any(abs(n - value / d) <= 0.5 for n in numbers)), 0
    )
    if divisor > 1:
        return Measured(value, currency or "", True, divisor)
    unit = unit if unit and divisor else currency or ""
    return Measured(value, unit, decorative=True) if unit else value


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 200)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
