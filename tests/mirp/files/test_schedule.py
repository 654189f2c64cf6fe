"""A plan written with its instance: dates, the call list and the stocks."""

from datetime import date, datetime

import openpyxl
import pytest

from pyomo_mirp import FileFormatError, check_plan, read_plan, write_plan
from pyomo_mirp.cli.edits import bring_up_to_date
from tests.mirp.files.samples import INSTANCE, PLAN, TANKER_PLAN_3
from tests.mirp.tanker import TANKER, TANKER_PLAN, with_tank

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
            "first period",
            "last period",
            "pinned",
        ),
        ("Åse", "Malmö", day(4), day(4), 1000, 250, "load", 1000, 1, 1, None),
        ("Åse", "Køge", day(6), day(6), 1000, 1020.75 + 7.125 + 12, "discharge", 0, 3, 3, None),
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


def calls_in(path):
    header, *rows = openpyxl.load_workbook(path)["Calls"].values
    plain = ([" ".join(cell.split()) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return [dict(zip(header, row, strict=True)) for row in plain]


def test_the_call_list_has_hours_products_stowage_and_the_look_ahead(path):
    write_plan(TANKER_PLAN, path, TANKER)
    _, cork, last = calls_in(path)
    # It left Milford after 18 hours, and pumps 2,000 t in 12 hours and then 1,500 t in 9.
    times = [datetime(2027, 3, 2, 9), datetime(2027, 3, 3), datetime(2027, 3, 3, 21)]
    assert [cork[name] for name in ("arrival", "work starts", "departure")] == times
    assert (cork["diesel discharged (t)"], cork["naphtha loaded (t)"]) == (2400, 500)
    assert cork["operation"] == "discharge, load"
    assert cork["by day"].startswith("diesel: 2,400 t on 3 Mar")
    assert cork["stowage after"] == "[1] 500 t of naphtha; [2] empty"
    money = ("provisional", "cost (EUR)", "provisional cost (EUR)")
    assert [[call[name] for name in money] for call in (cork, last)] == [
        [None, 1900, None],
        ["yes", None, 1800],
    ]


def test_trouble_in_the_look_ahead_is_listed(path):
    instance = with_tank(TANKER, "Milford", "naphtha", initial_inventory=85)
    plan = TANKER_PLAN.replace(routes={"Ada": TANKER_PLAN.routes["Ada"][:-1]})
    write_plan(plan, path, instance)
    assert "naphtha" in openpyxl.load_workbook(path)["Warnings"]["A2"].value
    assert read_plan(path, instance) == plan


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("instance", [None, TANKER, TANKER.replace(start_date=None)])
def test_transfers_stowage_and_pins_read_back(tmp_path, name, instance):
    write_plan(plan := TANKER_PLAN_3, tmp_path / name, instance)
    kept = plan if name == "plan.xlsx" else type(plan)(routes=plan.routes, rates=plan.rates)
    assert read_plan(tmp_path / name, instance) == read_plan(tmp_path / name) == kept


def test_a_tick_in_the_call_list_pins_a_call_and_clearing_it_lifts_the_pin(path):
    write_plan(TANKER_PLAN_3, path, TANKER)
    column = openpyxl.utils.get_column_letter(list(calls_in(path)[0]).index("pinned") + 1)
    edit(path, "Calls", **{f"{column}2": None, f"{column}3": "x"})
    assert [stop.pinned for stop in read_plan(path, TANKER).routes["Ada"]] == [
        False,
        False,
        True,
        True,
        False,
    ]
    edit(path, "Calls", B3="Milford")
    with pytest.warns(UserWarning, match="differs"), pytest.raises(FileFormatError, match="row 3, pinned"):
        read_plan(path, TANKER)


def test_a_typed_plan_needs_no_stowage(tmp_path):
    rows = [
        f"ADA;{stop.port};{stop.period};{product.title()};{quantity:g}"
        for stop in TANKER_PLAN.routes["Ada"]
        for product, quantity in stop.transfers.items()
    ]
    (tmp_path / "plan.csv").write_text("\n".join(["Ship;Port;Period;Grade;Quantity", *reversed(rows)]))
    plan = read_plan(tmp_path / "plan.csv", TANKER)
    assert list(plan.routes["Ada"]) == [stop.replace(stowage=()) for stop in TANKER_PLAN.routes["Ada"]]
    assert check_plan(TANKER, plan) == []


def test_a_changed_quantity_needs_no_change_to_the_stowage(path):
    write_plan(TANKER_PLAN, path, TANKER)
    edit(path, "Stops", F4=700)
    with pytest.warns(UserWarning, match="differs"):
        plan, [note] = bring_up_to_date(TANKER, read_plan(path, TANKER))
    assert "stowage of Ada" in note and check_plan(TANKER, plan) == []
