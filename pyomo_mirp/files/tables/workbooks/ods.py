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

from pyomo_mirp.files.tables.cells import Measured, Unreadable, readings, split_unit
from pyomo_mirp.files.tables.layout import MAX_CELLS
from pyomo_mirp.files.tables.workbooks.sheet import NO_RESULT, Sheet, Sheets, TooManyCellsError, as_shown

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ROOT = re.compile(rb"<[\w:]*document-content\b[^>]*>")
_SHEET = re.compile(rb"""<table:table\s[^>]*?\btable:name=(?:"([^"]*)"|'([^']*)')""")
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_CHUNK = 2**16


def ods_sheets(archive: zipfile.ZipFile) -> Sheets:
    content = archive.read("content.xml")
    if (root := _ROOT.search(content)) is None:
        raise ValueError("no readable content; it may have a password")

    def load(start: int) -> Sheet:
        tag_end = content.index(b">", start)
        if content[tag_end - 1 : tag_end] == b"/":
            return Sheet((), ())
        # Under the root's tag alone, a sheet has its namespaces and no entities of the file's own.
        xml = root[0] + content[start : content.index(b"</table:table>", start)]
        if xml.count(b"office:value-type") > MAX_CELLS:
            raise TooManyCellsError
        merged: list[tuple[int, int, int, int]] = []
        return Sheet(_rows(xml, merged), merged)

    return [
        (html.unescape((found[1] or found[2] or b"").decode()), partial(load, found.start()))
        for found in _SHEET.finditer(content)
    ]


def _rows(xml: bytes, merged: list[tuple[int, int, int, int]]) -> Iterator[tuple[int, list[Any]]]:
    parser: Any = XMLPullParser(["end"])
    number, size = 1, 0
    for start in range(0, len(xml), _CHUNK):
        parser.feed(xml[start : start + _CHUNK])
        for _, row in parser.read_events():
            if row.tag == f"{_TABLE}table-row":
                cells, repeats = _cells(row, number, merged), _count(row, "number-rows-repeated")
                row.clear()
                if (size := size + len(cells) * repeats) > MAX_CELLS:
                    raise TooManyCellsError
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


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(_CALC_TYPE) == "error" or (is_formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)):
        return Unreadable(f"it holds the error {text}")
    if kind in ("float", "percentage", "currency") and (stored := cell.get(f"{_OFFICE}value")):
        return _number(float(stored), kind, cell.get(f"{_OFFICE}currency"), text)
    if kind == "date":
        stored = cell.attrib[f"{_OFFICE}date-value"]
        if "T" not in stored:
            return date.fromisoformat(stored[:10])
        return as_shown(datetime.fromisoformat(stored).replace(tzinfo=None), "h" * (":" in text))
    if kind == "time" and (parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return as_shown(timedelta(days, seconds, minutes=minutes, hours=hours), "")
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").lower() == "true"
    if is_formula and kind != "string" and cell.find(f"{_TEXT}p") is None:
        return NO_RESULT
    return cell.get(f"{_OFFICE}string-value") or text or None


def _number(value: float, kind: str, currency: str | None, text: str) -> Any:
    if kind == "percentage":
        return as_shown(value, "%")
    shown, unit = split_unit(text)
    is_unscaled = unit and any(abs(number - value) <= 0.5 for number in readings(str(shown)).values())
    unit = unit if is_unscaled else currency or ""
    return Measured(value, unit, decorative=True) if unit else value


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 200)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
