"""Workbooks as other programs save them."""

import re
import shutil
import subprocess
import zipfile
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
import xlwt

from pyomo_mirp import FileFormatError, extras, read_instance
from pyomo_mirp.files.tables.workbooks import xls
from tests.mirp.files.office import Xml

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("saved", "fee"), [(0, None), (700, 700)])
def test_a_formula_that_was_never_calculated_is_refused(office, tmp_path, saved, fee):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        for name, rows in office.tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        book.get_worksheet_by_name("ports").write_formula("H3", "=100*7", None, saved)
    if fee:
        assert read_instance(path).ports[1].call_fee == fee
    else:
        with pytest.raises(
            FileFormatError, match=r"row 3, call_fee: its formula has no saved result; open .* save"
        ):
            read_instance(path)


def test_strict_open_xml(office, clean, tmp_path):
    with zipfile.ZipFile(office.save(".xlsx")) as usual, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as strict:
        for name in usual.namelist():
            xml = usual.read(name).replace(b"<workbook ", b'<workbook conformance="strict" ')
            pattern = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
            strict.writestr(name, re.sub(pattern, rb"http://purl.oclc.org/ooxml/\1/", xml))
    assert read_instance(tmp_path / "a.xlsx") == clean


def test_units_that_a_cell_s_format_shows(office):
    office.column("vessels", "Empty discount (%)", values=[0.2, 10]).column(
        "vessels", "capacity", values=[9, 5500]
    )
    office.column("voyages", "time", values=[timedelta(hours=50), 1]).setting("quantity_unit", "t")
    book = openpyxl.load_workbook(path := office.save(".xlsx"))
    for sheet, cell, code in [
        ("vessels", "H2", "0%"),
        ("vessels", "B2", '0.0 "kt"'),
        ("vessels", "B3", '0.0, "kt"'),
        ("ports", "H2", "#,##0 [$€-407]"),
        ("ports", "C2", '"about" 0'),
    ]:
        book[sheet][cell].number_format = code
    book.save(path)
    instance = read_instance(path)
    assert [(v.capacity, v.empty_discount) for v in instance.vessels] == [(9000, 0.2), (5500, 0.1)]
    assert (instance.currency, instance.voyages[0].time) == ("EUR", 3)
    book["ports"]["H3"].number_format = '"$"#,##0'
    book.save(path)
    with pytest.raises(FileFormatError, match="row 3, call_fee: it is in \\$, but"):
        read_instance(path)


def test_a_workbook_is_known_by_its_content(office, clean):
    saved = office.save(".xlsx")
    path = saved.rename(saved.with_suffix(".xls"))
    assert read_instance(path) == clean
    path.write_text("<html><table></table></html>")
    with pytest.raises(FileFormatError, match="web page or XML under that name"):
        read_instance(path)


@pytest.mark.parametrize("kind", [".xls", ".ods"])
def test_damage_and_limits(office, kind):
    path = office.save(kind)
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(FileFormatError, match=f"it is not an {kind[1:]} workbook, or it .*is damaged"):
        read_instance(path)
    office.tables["ports"] += [["a", "production"]] * 600
    assert office.fault(kind) == "sheet 'ports': it has more than the limit of 500 rows"


def test_xls_errors_merged_cells_and_size(office, clean, tmp_path, monkeypatch):
    book = xlwt.Workbook()
    for name, rows in office.tables.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for position, value in enumerate(row):
                sheet.write(number, position, value)
    sheet.write_merge(1, 2, 0, 0, "Mine")
    book.save(path := tmp_path / "a.xls")
    assert read_instance(path) == clean
    sheet.row(1).set_cell_error(2, "#N/A!")
    book.save(path)
    with pytest.raises(FileFormatError, match="row 2, distance: it holds the error #N/A"):
        read_instance(path)
    monkeypatch.setattr(xls, "MAX_CELLS", 20)
    with pytest.raises(FileFormatError, match=r"sheet 'ports': it has more than the limit of .* cells"):
        read_instance(path)
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match=r'need xlrd.*pip install "\.\[excel\]"'):
        read_instance(path)


def repeated(rows, columns, content=""):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" {content}/>'
    return Xml(f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>')


def test_ods_repeats_are_counted_before_they_are_made(office, clean):
    office.tables["ports"].insert(2, repeated(1_000_000, 16_384))
    assert office.read(".ods") == clean
    office.tables["ports"][-1][2] = Xml(
        '<table:table-cell table:formula="of:=1/0"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    assert office.fault(".ods") == "sheet 'ports', row 1000004, capacity: it holds the error #DIV/0!"
    for size in ((10**9, 1), (1, 10**9), (10**5, 10**4)):
        office.tables["ports"][2] = repeated(*size, 'office:value-type="float" office:value="1"')
        assert office.fault(".ods") == "sheet 'ports': it has more than the limit of 2,000,000 cells"


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_the_example_saved_by_libreoffice(tmp_path_factory, tmp_path, kind):
    example = Path(__file__).parents[3] / "examples" / "baltic.xlsx"
    profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", tmp_path, example]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    assert read_instance(tmp_path / f"baltic.{kind}") == read_instance(example)
