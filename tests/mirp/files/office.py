"""A small trade as a shipping office would keep it, and ways to change and save it."""

import csv
import re
import zipfile
from copy import deepcopy
from datetime import date
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest
import xlwt

from pyomo_mirp import FileFormatError, read_instance

TABLES = {
    "settings": [["setting", "value"], ["name", "Salt"], ["periods", 40], ["hours_per_period", 24]],
    "ports": [
        "name kind capacity initial_inventory min_rate max_rate max_amount call_fee".split(),  # noqa: SIM905
        ["Mine", "production", 60000, 35000, 1200, 2400, 12000, 9000],
        ["Quay", "consumption", 24000, 16000, 960, 960, 7200, 13000],
        ["Cove", "consumption", 14000, 7000, 480, 480, 4800, 6000],
    ],
    "vessels": [
        "name capacity initial_cargo start_port start_period speed cost_per_distance".split(),  # noqa: SIM905
        ["Ada", 9000, 0, "Mine", 1, 12, 40],
        ["Bo", 5500, 5500, "Quay", 3, 10, 25],
    ],
    "voyages": [
        ["origin", "destination", "distance", "both_ways"],
        ["Mine", "Quay", 500, "yes"],
        ["Mine", "Cove", 250, "yes"],
    ],
}


class Office:
    """Each change returns the office, so that they chain."""

    def __init__(self, folder):
        self.folder, self.tables, self._saves = folder, deepcopy(TABLES), 0

    def setting(self, name, value):
        self.tables["settings"] = [row for row in self.tables["settings"] if row[0] != name]
        self.tables["settings"] += [] if value is None else [[name, value]]
        return self

    def dated(self):
        return self.setting("start_date", date(2027, 1, 4))

    def column(self, table, old, new=None, values=None):
        """Renames a column and gives it other values, or adds it."""
        header, *rows = self.tables[table]
        if old not in header:
            for row in (header, *rows):
                row.append(None)
        position = header.index(old) if old in header else -1
        header[position] = new or old
        for row, value in zip(rows, values or (), strict=values is not None):
            row[position] = value
        return self

    def drop(self, table, column):
        position = self.tables[table][0].index(column)
        for row in self.tables[table]:
            del row[position]
        return self

    def table(self, name, *rows):
        self.tables[name] = [list(row) for row in rows]
        return self

    def save(self, kind=",", pattern="{}"):
        """`kind` is a workbook's extension, or the delimiter of a folder of CSV files."""
        self._saves += 1
        path = self.folder / f"salt{self._saves}"
        tables = {pattern.format(name): rows for name, rows in self.tables.items()}
        if kind in WRITERS:
            WRITERS[kind](path.with_suffix(kind), tables)
            return path.with_suffix(kind)
        path.mkdir()
        for name, rows in tables.items():
            with (path / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, delimiter=kind).writerows(rows)
        return path

    def read(self, *args):
        return read_instance(self.save(*args))

    def faults(self, *args):
        with pytest.raises(FileFormatError) as caught:
            self.read(*args)
        return caught.value.faults

    def fault(self, *args):
        [fault] = self.faults(*args)
        return fault


def rewrite(path, member, old, new):
    """Changes the XML within a workbook."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    text, count = re.subn(old, new, members[member].decode(), count=1)
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {member: text}).items():
            archive.writestr(name, content)
    return path


def unlabelled(instance):
    return instance.replace(quantity_unit=None, currency=None)


def write_xlsx(path, tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def write_xls(path, tables):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for position, value in enumerate(row):
                sheet.write(number, position, value, *[day] * isinstance(value, date))
    book.save(path)


class Xml(str):
    """A cell or a row of an OpenDocument sheet, as it stands in the file."""


def write_ods(path, tables):
    def cell(value):
        if isinstance(value, Xml):
            return value
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        kind, field = ("date", "date-value") if isinstance(value, date) else ("float", "value")
        content = "" if value is None else f'office:value-type="{kind}" office:{field}="{value}"'
        return f"<table:table-cell {content}/>"

    def row(cells):
        return (
            cells
            if isinstance(cells, Xml)
            else f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"
        )

    sheets = "".join(
        f"<table:table table:name={quoteattr(name)}>{''.join(map(row, rows))}</table:table>"
        for name, rows in tables.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")


WRITERS = {".xlsx": write_xlsx, ".xls": write_xls, ".ods": write_ods}
