"""A plan written with its instance: dates, the call list and the stocks."""

from datetime import date, datetime

import openpyxl
import pytest

from pyomo_mirp import FileFormatError, read_plan, write_plan
from tests.mirp.files.samples import INSTANCE, PLAN

pytestmark = pytest.mark.filterwarnings("error")
DATED = INSTANCE.replace(start_date=date(2027, 1, 4), quantity_unit="t", currency="EUR")


def day(number):
    return datetime(2027, 1, number)


@pytest.fixture
def path(tmp_path):
    write_plan(PLAN, tmp_path / "plan.xlsx", DATED)
    return tmp_path / "plan.xlsx"


def edit(path, sheet, **cells):
    book = openpyxl.load_workbook(path)
    for cell, value in cells.items():
        book[sheet][cell] = value
    book.save(path)


def test_the_call_list_and_the_stocks(path):
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Calls", "Stocks", "Stops", "Rates", "Summary"]
    assert list(book["Calls"].values) == [
        (
            "ship",
            "port",
            "arrival",
            "departure",
            "quantity (t)",
            "cost (EUR)",
            "operation",
            "cargo after (t)",
        ),
        ("Åse", "Malmö", day(4), day(4), 1000, 250, "load", 1000),
        ("Åse", "Køge", day(6), day(6), 1000, 1020.75 + 7.125 + 12, "discharge", 0),
    ]
    assert list(book["Stocks"].values)[:3] == [
        ("period", "date", "Malmö (t)", "Køge (t)"),
        (1, day(4), 230.5, 35),
        (2, day(5), 260.5, 14.5),
    ]


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("status", ["feasible", "invalid"])
@pytest.mark.parametrize("instance", [INSTANCE, DATED, DATED.replace(hours_per_period=7.5)])
def test_it_reads_back_with_the_instance_and_without(tmp_path, name, status, instance):
    plan = PLAN.replace(status=status)
    write_plan(plan, tmp_path / name, instance)
    write_plan(plan, tmp_path / f"plain-{name}")
    assert (
        read_plan(tmp_path / name, instance)
        == read_plan(tmp_path / name)
        == read_plan(tmp_path / f"plain-{name}")
    )


def test_an_invalid_plan_is_marked_in_the_office_s_sheets(path):
    write_plan(PLAN.replace(status="invalid"), path, DATED)
    for name in ("Calls", "Stocks"):
        assert {row[-1] for row in openpyxl.load_workbook(path)[name].values} == {"status", "invalid"}


@pytest.mark.parametrize("cells", [{"E3": 900}, {"C3": day(7)}, {"A3": "Bo"}])
def test_a_change_to_the_call_list_is_not_lost_in_silence(path, cells):
    edit(path, "Calls", **cells)
    with pytest.warns(UserWarning, match="sheet 'Calls', row 3: the call list differs from the stops"):
        assert read_plan(path, DATED) == PLAN


def test_a_date_and_a_period_must_agree(path):
    edit(path, "Stops", D3=day(7))
    with pytest.raises(FileFormatError, match="row 3, date: it is in period 4, but the row's period is 3"):
        read_plan(path, DATED)
    edit(path, "Stops", C3=None)
    with pytest.warns(UserWarning, match="the call list differs"):
        assert read_plan(path, DATED).routes["Åse"][1].period == 4


def test_names_stay_text(path):
    instance, plan = (
        type(value).model_validate_json(value.model_dump_json().replace("Åse", "=1+1").replace("Køge", "=A1"))
        for value in (DATED, PLAN)
    )
    write_plan(plan, path, instance)
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}
    assert read_plan(path, instance) == plan
