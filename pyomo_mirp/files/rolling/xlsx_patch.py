"""Changes cells of an xlsx workbook, and leaves all else as it is.

Saving through openpyxl would lose charts, pictures and the results of formulas, so the XML is edited.
"""

import io
import posixpath
import re
import zipfile
from datetime import date, datetime, timedelta
from typing import Any
from xml.dom.minidom import Document, Element, parseString
from xml.sax.saxutils import escape

from pyomo_mirp.files.rolling.editor import Cells
from pyomo_mirp.files.tables.cells import Measured
from pyomo_mirp.files.tables.workbooks.xlsx import related_parts
from pyomo_mirp.instance.calendar import as_datetime

_WORKSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"


def patched(data: bytes, edits: dict[str, Cells], epoch: datetime) -> bytes:
    """`edits` are by the names of sheets. One that the workbook lacks is added."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name: archive.read(name) for name in archive.namelist()}
    [main] = (path for kind, path in related_parts(archive, "").values() if kind == "officeDocument")
    folder, name = posixpath.split(main)
    links_path = posixpath.join(folder, "_rels", f"{name}.rels")
    index = {path: parseString(parts[path]) for path in (main, links_path, "[Content_Types].xml")}
    book, links, types = index.values()
    targets = related_parts(archive, main)
    paths = {
        sheet.getAttribute("name"): targets.get(sheet.getAttribute(_link_attribute(sheet)), ("", ""))[1]
        for sheet in _all(book, "sheet")
    }
    for title, cells in edits.items():
        if title not in paths:
            number = next(
                n for n in range(1, len(parts) + 2) if f"{folder}/worksheets/sheet{n}.xml" not in parts
            )
            paths[title] = f"{folder}/worksheets/sheet{number}.xml"
            parts[paths[title]] = _add_sheet(book, links, types, title, paths[title], len(cells))
        sheet = parseString(parts[paths[title]])
        _patch_sheet(sheet, cells, epoch)
        parts[paths[title]] = sheet.toxml("UTF-8")
    # The chain may list a formula that is gone. Without it and a version, a spreadsheet calculates anew.
    for kind, path in targets.values():
        if kind == "calcChain":
            del parts[path]
            for entry in (*_all(links, "Relationship"), *_all(types, "Override")):
                if (entry.getAttribute("Target") or entry.getAttribute("PartName")).endswith("calcChain.xml"):
                    _remove(entry)
            for settings in _all(book, "calcPr"):
                settings.setAttribute("calcMode", "auto")
    for settings in _all(book, "calcPr"):
        settings.setAttribute("calcId", "0")
    parts |= {path: document.toxml("UTF-8") for path, document in index.items()}
    with zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as copy:
        for path, content in parts.items():
            copy.writestr(path, content)
    return result.getvalue()


def is_used_in_a_formula(data: bytes, title: str, number: int) -> bool:
    """Whether a formula on another sheet names a cell in this row of this sheet."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    pattern = re.compile(rf"<(\w+:)?f\b[^<]*{re.escape(escape(title))}'?!\$?[A-Z]+\$?{number}\b".encode())
    return any(pattern.search(archive.read(name)) for name in archive.namelist() if name.endswith(".xml"))


def _all(parent: Document | Element, tag: str) -> list[Any]:
    return list(parent.getElementsByTagNameNS("*", tag))


def _remove(element: Any) -> None:
    element.parentNode.removeChild(element)


def _new(beside: Any, tag: str, text: str | None = None, **attributes: str) -> Any:
    """An element in the namespace of another."""
    document = beside.ownerDocument
    element = document.createElementNS(
        beside.namespaceURI, f"{beside.prefix}:{tag}" if beside.prefix else tag
    )
    for name, value in attributes.items():
        element.setAttribute(name, value)
    if text is not None:
        element.appendChild(document.createTextNode(text))
    return element


def _link_attribute(sheet: Any) -> str:
    return next(name for name, _ in sheet.attributes.items() if name.endswith(":id"))


def _add_sheet(
    book: Document, links: Document, types: Document, title: str, path: str, columns: int
) -> bytes:
    sheets, known = _all(book, "sheet"), _all(links, "Relationship")
    kind = next(
        link.getAttribute("Type") for link in known if link.getAttribute("Type").endswith("/worksheet")
    )
    key = f"rId{max(int(re.sub(r'[^0-9]', '', link.getAttribute('Id')) or 0) for link in known) + 1}"
    known[0].parentNode.appendChild(_new(known[0], "Relationship", Id=key, Type=kind, Target=f"/{path}"))
    root: Any = types.documentElement
    root.appendChild(_new(root, "Override", PartName=f"/{path}", ContentType=_WORKSHEET))
    entry = sheets[0].parentNode.appendChild(sheets[0].cloneNode(False))
    number = max(int(sheet.getAttribute("sheetId")) for sheet in sheets) + 1
    for name, value in (
        ("name", title),
        ("sheetId", number),
        ("state", "visible"),
        (_link_attribute(entry), key),
    ):
        entry.setAttribute(name, str(value))
    widths = f'<cols><col min="1" max="{columns}" width="18" customWidth="1"/></cols>'
    return f'<worksheet xmlns="{entry.namespaceURI}">{widths}<sheetData/></worksheet>'.encode()


def _patch_sheet(sheet: Document, cells: Cells, epoch: datetime) -> None:
    from openpyxl.utils import column_index_from_string, get_column_letter

    [data] = _all(sheet, "sheetData")
    rows: dict[int, tuple[Any, dict[int, Any]]] = {}
    number = 0
    for row in _all(data, "row"):  # rows and cells may leave out their places
        number, column = int(float(row.getAttribute("r") or number + 1)), 0
        row.setAttribute("r", str(number))
        rows[number] = row, {}
        for cell in _all(row, "c"):
            letters = cell.getAttribute("r").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            cell.setAttribute("r", f"{get_column_letter(column)}{number}")
            rows[number][1][column] = cell
    _spell_out_shared_formulas(data)
    for (number, position), value in sorted(cells.items(), key=lambda item: item[0]):
        if number not in rows:
            following = rows[min(n for n in rows if n > number)][0] if number < max(rows, default=0) else None
            rows[number] = data.insertBefore(_new(data, "row", r=str(number)), following), {}
        (row, known), column = rows[number], position + 1
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")
        if column not in known:
            cell = _new(row, "c", r=f"{get_column_letter(column)}{number}")
            if isinstance(value, str) and column - 1 in known and known[column - 1].hasAttribute("s"):
                cell.setAttribute("s", known[column - 1].getAttribute("s"))  # a heading like its neighbour
            known[column] = row.insertBefore(
                cell, known.get(min((c for c in known if c > column), default=0))
            )
        _set(known[column], value, epoch)
    for size in _all(sheet, "dimension"):
        width = max((column for _, known in rows.values() for column in known), default=1)
        size.setAttribute("ref", f"A1:{get_column_letter(width)}{max(rows, default=1)}")


def _spell_out_shared_formulas(data: Element) -> None:
    """Cells may share the formula of a first one, which an edit could take away."""
    from openpyxl.formula.translate import Translator

    first: dict[str, Any] = {}
    for formula in (f for f in _all(data, "f") if f.getAttribute("t") == "shared"):
        key, place = formula.getAttribute("si"), formula.parentNode.getAttribute("r")
        if key not in first:
            first[key] = Translator(f"={formula.firstChild.data}", place)
        formula.parentNode.replaceChild(_new(formula, "f", first[key].translate_formula(place)[1:]), formula)


def _set(cell: Any, value: Any, epoch: datetime) -> None:
    """The cell keeps its style."""
    for child in list(cell.childNodes):
        _remove(child)
    if cell.hasAttribute("t"):
        cell.removeAttribute("t")
    if isinstance(value, Measured):
        value = f"{value.value} {value.unit}".strip()
    if isinstance(value, date):
        value = (as_datetime(value) - epoch) / timedelta(days=1)
    if isinstance(value, str):
        cell.setAttribute("t", "inlineStr")
        text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value)
        cell.appendChild(_new(cell, "is")).appendChild(_new(cell, "t", text))
    elif value is not None:
        cell.appendChild(_new(cell, "v", repr(value).removesuffix(".0")))
