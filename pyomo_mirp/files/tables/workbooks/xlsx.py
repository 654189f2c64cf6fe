"""The sheets of an Office Open XML workbook, transitional or strict.

openpyxl refuses a whole workbook for a font, a fill or a filter that it does not expect, and tells either a
formula or its result. So the cells are streamed here, and of their styles only the number format is read.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from pyomo_mirp.extras import require_extra
from pyomo_mirp.files.dates import EPOCH
from pyomo_mirp.files.tables.cells import Unreadable
from pyomo_mirp.files.tables.layout import MAX_CELLS
from pyomo_mirp.files.tables.workbooks.sheet import (
    EPOCH_1904,
    NO_RESULT,
    Book,
    Sheet,
    Tab,
    TooManyCellsError,
    number_as_shown,
    time_as_shown,
)

_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def xlsx_book(archive: zipfile.ZipFile) -> Book:
    require_extra("excel")
    [main] = (path for kind, path in related_parts(archive, "").values() if kind == "officeDocument")
    root, related = fromstring(archive.read(main)), related_parts(archive, main)
    reader = _CellReader(archive, root, dict(related.values()))
    tabs = []
    for entry in root.iterfind("{*}sheets/{*}sheet"):
        key = next((value for name, value in entry.items() if name.endswith("}id")), "")
        kind, path = related.get(key, ("", ""))
        if kind == "worksheet":
            is_hidden = entry.get("state", "visible") != "visible"
            tabs.append(Tab(_unescaped(entry.attrib["name"]), is_hidden, partial(reader.load, path)))
    return Book(tabs, reader.epoch)


class _CellReader:
    """What the sheets of one workbook share. `parts` has the paths of its other parts, by their kind."""

    def __init__(self, archive: zipfile.ZipFile, root: Element, parts: dict[str, str]) -> None:
        self._archive = archive
        self._namespace = root.tag.removesuffix("workbook")
        self.epoch = EPOCH_1904 if _attributes(root, "workbookPr").get("date1904") in _TRUE else EPOCH
        # A program that cannot calculate saves 0 for each result. It asks for a recalculation, or in manual
        # mode shows by lacking the chain of calculation that Excel saves.
        settings = _attributes(root, "calcPr")
        self._has_placeholders = (
            settings.get("fullCalcOnLoad") in _TRUE
            or settings.get("calcCompleted", "1") not in _TRUE
            or (settings.get("calcMode") == "manual" and "calcChain" not in parts)
        )
        self._formats = (
            _number_formats(fromstring(archive.read(parts["styles"]))) if "styles" in parts else []
        )
        self._strings = []
        if "sharedStrings" in parts:
            for _, element in iterparse(io.BytesIO(archive.read(parts["sharedStrings"]))):
                if element.tag == f"{self._namespace}si":
                    self._strings.append(self._text(element))
                    element.clear()

    def load(self, path: str) -> Sheet:
        xml = self._archive.read(path)
        if xml.count(b"</c>") > MAX_CELLS:
            raise TooManyCellsError
        sheet = Sheet()
        sheet.rows = self._rows(xml, sheet)
        return sheet

    def _rows(self, xml: bytes, sheet: Sheet) -> Iterator[tuple[int, list[Any]]]:
        from openpyxl.utils import range_boundaries

        row_tag, column_tag, merge_tag = (self._namespace + name for name in ("row", "col", "mergeCell"))
        number = 0
        array_ends: dict[int, int] = {}
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == row_tag:
                number = int(float(element.get("r", number + 1)))
                if element.get("hidden") in _TRUE:
                    sheet.hidden_rows.append(number)
                yield number, self._cells(element, number, array_ends)
                element.clear()
            elif element.tag == column_tag and element.get("hidden") in _TRUE:
                sheet.hidden_columns.append(range(int(element.attrib["min"]), int(element.attrib["max"]) + 1))
            elif element.tag == merge_tag and None not in (edges := range_boundaries(element.attrib["ref"])):
                sheet.merged.append(edges)

    def _cells(self, row: Element, number: int, array_ends: dict[int, int]) -> list[Any]:
        """An array formula stands only in its first cell, so `array_ends` keeps its last row by column."""
        from openpyxl.utils import column_index_from_string, range_boundaries

        cells: list[Any] = []
        column = 0
        for cell in row.findall(f"{self._namespace}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            formula = cell.find(f"{self._namespace}f")
            if formula is not None and formula.get("t") == "array":
                left, _, right, bottom = range_boundaries(formula.attrib["ref"])
                array_ends |= dict.fromkeys(range(left, right + 1), bottom)
            is_formula = formula is not None or number <= array_ends.get(column, 0)
            if (value := self._value(cell, is_formula)) is not None or cell.get("s"):
                cells += [None] * (column - len(cells))
                cells[column - 1] = value
        return cells

    def _value(self, cell: Element, is_formula: bool) -> Any:
        kind, stored = cell.get("t", "n"), cell.findtext(f"{self._namespace}v")
        if kind == "inlineStr" and (inline := cell.find(f"{self._namespace}is")) is not None:
            return self._text(inline)
        if is_formula and (stored is None or (not stored and kind != "str")):
            return NO_RESULT
        if is_formula and self._has_placeholders and kind in ("n", "str") and stored in ("", "0", "0.0"):
            return NO_RESULT
        if not stored:
            return None
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return stored in _TRUE
        if kind == "e":
            return Unreadable(f"it holds the error {stored}")
        if kind not in ("n", "d"):
            return _unescaped(stored)
        style = int(cell.get("s") or 0)
        number_format = self._formats[style] if style < len(self._formats) else ""
        if kind == "d":
            from openpyxl.utils.datetime import from_ISO8601

            return time_as_shown(from_ISO8601(stored), has_clock="h" in number_format.lower())
        number = int(stored) if stored.removeprefix("-").isdigit() else float(stored)
        return number_as_shown(number, number_format, self.epoch)

    def _text(self, string: Element) -> str:
        """Plain or in runs, and without the phonetic guide."""
        runs = (string, *string.findall(f"{self._namespace}r"))
        return _unescaped("".join(run.findtext(f"{self._namespace}t", "") for run in runs))


def related_parts(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    paths = {path.casefold(): path for path in archive.namelist()}
    found = {}
    for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        if path := paths.get(target.casefold()):
            found[link.attrib["Id"]] = posixpath.basename(link.attrib["Type"]), path
    return found


def _attributes(root: Element, tag: str) -> dict[str, str]:
    return next((element.attrib for element in root.iterfind(f"{{*}}{tag}")), {})


def _number_formats(styles: Element) -> list[str]:
    """For each style of a cell."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes: dict[str | None, str] = {str(key): code for key, code in BUILTIN_FORMATS.items()}
    codes |= {own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")}
    return [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]


def _unescaped(text: str) -> str:
    """_x000D_ is a carriage return. An emoji takes two such codes."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
