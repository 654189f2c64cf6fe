import datetime
import runpy
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

from pyomo_mirp import FileFormatError, read_instance, write_instance
from tests.mirp.files.samples import INSTANCE

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def path(tmp_path):
    write_instance(INSTANCE, tmp_path / "data.xlsx")
    return tmp_path / "data.xlsx"


def test_titles_text_numbers_and_merged_cells(path):
    book = openpyxl.load_workbook(path)
    book["Ports"].insert_rows(1, 2)
    book["Ports"]["A1"] = "Our ports"
    book["Ports"].merge_cells("A1:F1")
    book["Ports"]["D4"] = " 1.200,5 "
    book["Ports"].title = "PORTS "
    book["Voyages"].merge_cells("A3:A4")
    book["Voyages"].merge_cells("D2:D3")
    book.save(path)
    assert read_instance(path) == INSTANCE


def test_cells_without_a_usable_value_are_named(path):
    book = openpyxl.load_workbook(path)
    book["Ports"]["J3"] = "=3+4"
    book["Ports"]["K3"] = datetime.date(2031, 5, 3)
    book["Vessels"]["C3"] = "#REF!"
    book.save(path)
    with pytest.raises(FileFormatError) as caught:
        read_instance(path)
    formula, date, error = caught.value.faults
    assert formula.startswith("sheet 'Ports', row 3, berth_fee: its formula has no saved result")
    assert date.startswith("sheet 'Ports', row 3, price: it holds a date")
    assert error == "sheet 'Vessels', row 3, initial_cargo: it holds the error #REF!"


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_workbook_with_formulas_saved_by_libreoffice(path, tmp_path):
    write_instance(INSTANCE.replace(name="=1+1"), path)
    book = openpyxl.load_workbook(path)
    book["Ports"]["J3"] = "=57/8"
    book["Ports"]["M3"] = '=IF(1=1,"","x")'
    book.save(path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", path]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    assert read_instance(tmp_path / "saved" / path.name) == INSTANCE.replace(name="=1+1")


def test_a_workbook_that_unpacks_to_too_much_is_refused(path):
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.xml", "w") as part,
    ):
        for _ in range(101):
            part.write(bytes(2**20))
    with pytest.raises(FileFormatError, match="unpacks to 101 MB, above the limit of 100 MB"):
        read_instance(path)


def test_a_damaged_workbook_is_named(path):
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(FileFormatError, match=r"data\.xlsx: it is not an xlsx workbook, or it is damaged"):
        read_instance(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["baltic", "products"])
def test_an_example_workbook_is_what_its_script_writes(tmp_path, name):
    runpy.run_path(str(EXAMPLES / f"{name}_workbook.py"))["write_example"](tmp_path / f"{name}.xlsx")
    assert read_instance(EXAMPLES / f"{name}.xlsx") == read_instance(tmp_path / f"{name}.xlsx")
