"""`pyomo-mirp roll`, on plans made by hand."""

import re
import warnings
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.chart import BarChart, Reference

from pyomo_mirp import (
    FileFormatError,
    check_plan,
    read_instance,
    read_plan,
    roll_forward,
    write_instance,
    write_plan,
)
from pyomo_mirp.files.earlier_outputs import may_replace_plan
from tests.mirp.cli.running import run
from tests.mirp.files.office import write_ods, write_xls
from tests.mirp.rolling.test_any_rule import cases
from tests.mirp.tanker import TANKER, TANKER_PLAN
from tests.mirp.test_check import plan_of
from tests.mirp.test_replanning import stops

SHEETS = {
    "Settings": [
        ["setting", "value"],
        ["name", "salt"],
        ["start date", date(2027, 3, 1)],
        ["end date", date(2027, 3, 21)],
        ["quantity_unit", "t"],
    ],
    "Ports": [
        ["Our ports"],
        ["Port", "Kind", "Capacity (kt)", "Opening stock (kt)", "Rate (t/day)", "max_amount", "Note"],
        ["Mine", "production", 30, 10, 125, 5000, "ours"],
        ["Mill", "consumption", 20, 6, 250, 5000],
    ],
    "Fleet": [
        ["Vessel", "Capacity", "Open port", "Speed", "cost_per_distance", "Hire", "Redelivery"],
        ["Ada", 5000, "Mine", 10, 2, 100],
        ["Bea", 3000, "Mill", 10, 2, 100, 5],
    ],
    "Distances": [["nm", "Mill"], ["Mine", 700]],
    "Series": [
        ["port", "field", "from", "to", "value"],
        *(["Mill", "rate", date(2027, 3, day), date(2027, 3, day + 1), 100] for day in (6, 13, 20)),
        ["Mine", "max_amount", 10, 11, 0],
    ],
}
PLAN = plan_of([*(("Mine", t, 0) for t in range(1, 6)), ("Mine", 6, 4000), ("Mill", 9, 4000)])
NEWS = ["Date", "Port", "Stock (kt)", "Ship", "ETA", "Cargo", "Off hire until"]


@pytest.fixture(autouse=True)
def office(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plan(PLAN, "plan.json")


def save(name="salt.xlsx", **changes):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (SHEETS | changes).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Ports"]["D4"].number_format = "0.000"
    chart = BarChart()
    chart.add_data(Reference(book["Ports"], 3, 3, 3, 4))
    book["Ports"].add_chart(chart)
    book.save(name)


def rolled(*arguments, source="salt.xlsx", out="next.xlsx"):
    result = run("roll", source, "plan.json", "--out", out, *arguments)
    assert result.exit_code == 0 and "plain layout" not in result.stderr, result.stderr
    with warnings.catch_warnings(action="ignore"):
        instance = read_instance(out)
    return instance, read_plan("next-plan.json"), result


def test_the_new_workbook_is_an_edited_copy_in_the_user_s_units():
    save(Budget=[["mine", "=1+1"]])
    before = Path("salt.xlsx").read_bytes()
    instance, rest, result = rolled()
    assert Path("salt.xlsx").read_bytes() == before
    assert (instance.start_date, instance.periods) == (date(2027, 3, 8), 21)
    (ada,) = instance.vessels
    assert (ada.start_port, ada.start_period, ada.initial_cargo, ada.hours_to_go) == ("Mill", 2, 4000, 24)
    assert stops(rest) == [("Mill", 2, 4000)]
    assert instance.ports[1].max_rate == (*[250] * 5, 100, 100) * 3
    assert instance.ports[0].max_amount[:5] == (5000, 5000, 0, 0, 5000)
    assert "after 21 Mar 2027 (period 21), so its last week is repeated: rate of Mill" in result.stderr
    book = openpyxl.load_workbook("next.xlsx")
    assert book.sheetnames == [*SHEETS, "Budget", "Actuals"]
    assert [cell.value for cell in book["Ports"]["D"][2:]] == [6.875, 4.55]
    assert (book["Ports"]["D4"].number_format, book["Budget"]["B1"].value) == ("0.000", "=1+1")
    assert book["Settings"]["B3"].value == datetime(2027, 3, 8)
    assert list(book["Distances"].values) == [("nm", "Mill"), ("Mine", 700)]
    assert "xl/charts/chart1.xml" in zipfile.ZipFile("next.xlsx").namelist()


def test_the_next_week_needs_no_new_rows_and_takes_the_name_of_its_start():
    save()
    assert run("roll", "salt.xlsx", "plan.json").exit_code == 0
    result = run("roll", "salt-2027-03-08.xlsx", "salt-2027-03-08-plan.json")
    assert "Warning" not in result.stderr
    assert read_instance("salt-2027-03-15.xlsx").ports[1].initial_inventory == 4550 + 4000 - 1450


def test_each_piece_of_news_is_one_row():
    news = [
        ["This week"],
        NEWS,
        ["7.3.2027", "MILL", "3 kt"],
        [],
        [None, None, None, "ada", "10 Mar 2027 06:00"],
    ]
    save(Actuals=news)
    instance, rest, result = rolled()
    assert (instance.ports[1].initial_inventory, stops(rest)) == (2900, [("Mill", 4, 4000)])
    assert instance.recovery_periods
    assert "Ada at Mill on 9 Mar 2027 (period 2): now on 11 Mar 2027" in result.stdout
    assert [row for row in openpyxl.load_workbook("next.xlsx")["Actuals"].values if any(row)][1:] == [
        tuple(NEWS)
    ]
    with pytest.warns(UserWarning, match="only rolling takes in actuals"):
        old = read_instance("salt.xlsx")
    with pytest.warns(UserWarning, match="data runs out"):
        assert roll_forward(old, PLAN, 8, "salt.xlsx")[1].routes == rest.routes


@pytest.mark.parametrize(
    ("cells", "calls"),
    [([None, "12 Mar 2027"], [("Mill", 6, 4000)]), ([3500], [("Mill", 2, 3500)]), ([None, "yes"], None)],
)
def test_a_cargo_or_a_breakdown_is_one_row_too(cells, calls):
    save(Actuals=[NEWS, [None, None, None, "Ada", None, *cells]])
    _, rest, _ = rolled()
    assert (stops(rest) if rest.routes else None) == calls


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ([None, None, None, "Adda", "10 Mar 2027"], "row 2, vessel: there is no vessel 'Adda'; did you mean"),
        ([None, "Mill", 21], "row 2, stock: the reading at Mill is 21,000, above the tank's capacity"),
        ([None, "Mill", -1], "row 2, stock: must be greater than or equal to 0"),
        (
            [None, None, None, "Ada", date(2027, 3, 7)],
            "row 2, eta: the ETA of Ada, 7 Mar 2027, is in the past",
        ),
        ([None, None, None, "Ada", "soon"], "row 2, eta: must be a date"),
        ([None, "Mill", None, None, "10 Mar 2027"], "row 2, vessel: a value is needed"),
        ([None, None, None, "Ada"], "row 2, vessel: the report of 'Ada' needs"),
    ],
)
def test_a_wrong_actual_is_named_by_its_cell(row, fault):
    save(Actuals=[NEWS, row])
    result = run("roll", "salt.xlsx", "plan.json", "--out", "next.xlsx")
    assert (result.exit_code, Path("next.xlsx").exists()) == (2, False)
    assert f"sheet 'Actuals', {fault}" in result.stderr


def test_a_folder_keeps_its_separators_and_a_demand_table_is_continued():
    demand = [["Date", "Mill"], *([date(2027, 3, day), f"{200 + day % 7},5"] for day in range(1, 22))]
    tables = SHEETS | {"Series": SHEETS["Series"][:1], "Demand": demand}
    tables["Ports"] = [*SHEETS["Ports"][:3], ["Mill", "consumption", 20, 6, None, 5000]]
    Path("salt").mkdir()
    for name, rows in tables.items():
        text = "\n".join(";".join("" if cell is None else str(cell) for cell in row) for row in rows)
        Path("salt", f"{name}.csv").write_text(text)
    Path("news.csv").write_text("vessel\tout of service\nBea\tfor good\n")
    instance, _, result = rolled("--actuals", "news.csv", "--to", 4, source="salt", out="next")
    assert "Mine;production;30;10,3750;" in Path("next/Ports.csv").read_text()
    assert [vessel.name for vessel in instance.vessels] == ["Ada"]
    assert instance.ports[1].max_rate[-3:] == (201.5, 202.5, 203.5)
    assert "its last week is repeated: Demand.csv" in result.stderr


@pytest.mark.parametrize("dates", [{}, {"start_date": "2027-03-01T06:00", "hours_per_period": 6}])
def test_an_exported_instance_of_any_rules_is_rolled_by_edits(dates):
    for seed, instance, plan, until in cases()[:: 6 if dates else 8]:
        if dates and any(voyage.hours is not None for voyage in instance.voyages):
            continue
        write_instance(instance.replace(**dates), f"case{seed}")
        write_plan(plan, "plan.json")
        assert (
            rolled("--to", until + 1, "--force", source=f"case{seed}", out="next")[0].periods
            == instance.periods
        )


@pytest.mark.parametrize("write", [write_xls, write_ods])
def test_other_workbooks_become_xlsx_with_all_their_sheets(write):
    tables = {
        title: [[str(cell) if isinstance(cell, date) else cell for cell in row] for row in rows]
        for title, rows in (SHEETS | {"Budget": [["mine", 7]]}).items()
    }
    write(source := Path(f"salt.{write.__name__[-3:]}"), tables)
    instance, _, result = rolled(source=source)
    assert instance.ports[1].initial_inventory == 4550
    assert "but no formats or formulas" in result.stderr
    assert list(openpyxl.load_workbook("next.xlsx")["Budget"].values) == [("mine", 7)]


def test_formulas_keep_their_results_and_those_on_the_start_date_are_pointed_out():
    with xlsxwriter.Workbook("salt.xlsx", {"default_date_format": "d mmm yyyy"}) as book:
        for title, rows in SHEETS.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        book.get_worksheet_by_name("Fleet").write_formula("F2", "=B2/50", value=100)
        book.get_worksheet_by_name("Ports").write_formula("D4", "=2*3", value=6)
        book.add_worksheet("Notes").write_formula("A1", "=Settings!$B$3+7")
    instance, _, result = rolled()
    assert (instance.vessels[0].hire, instance.ports[1].initial_inventory) == (100, 4550)
    assert openpyxl.load_workbook("next.xlsx")["Fleet"]["F2"].value == "=B2/50"
    assert "use the start date" in result.stderr


def test_no_input_and_no_work_is_replaced():
    save()
    save("next.xlsx")
    for flags, cause in (
        (["--out", "salt.xlsx", "--force"], "holds an input"),
        (["--out-plan", "plan.json"], "holds an input"),
        (["--out", "next.xlsx"], "may hold your work"),
        (["--to", "2027-05-01"], "can start from 1 Mar 2027"),
    ):
        result = run("roll", "salt.xlsx", "plan.json", *flags)
        assert result.exit_code == 2 and cause in result.stderr
    with pytest.raises(FileFormatError, match="no sheet or table named Actuals"):
        roll_forward(read_instance("salt.xlsx"), PLAN, 8, "salt.xlsx")


def test_planning_again_lists_what_changed():
    save()
    flags = ("--change-cost", 50, "--work-limit", 5000, "--threads", 1, "--backend", "local")
    result = run(
        "roll",
        "salt.xlsx",
        "plan.json",
        "--to",
        4,
        "--out",
        "next.xlsx",
        "--out-plan",
        "next-plan.xlsx",
        *flags,
    )
    assert result.exit_code == 0, result.stderr
    assert re.search(r"Changes: \d of 2 calls keep their vessel, port and day", result.stdout)
    assert check_plan(read_instance("next.xlsx"), read_plan("next-plan.xlsx")) == []
    assert "Changes" in openpyxl.load_workbook("next-plan.xlsx").sheetnames


def test_a_plan_made_with_other_periods_is_told_so_once_and_rolled_with_them():
    save(
        Settings=[*SHEETS["Settings"][:3], ["periods", 21], ["quantity_unit", "t"], ["time_unit", "days"]],
    )
    halves = read_instance("salt.xlsx", hours_per_period=12)
    plan = plan_of([("Mine", 1, 2000), ("Mine", 2, 2000), ("Mill", 8, 2500)])
    write_plan(plan, "plan.xlsx", halves)
    fault = "planned in periods of 12 hours, but those of salt have 24; use --hours-per-period 12"
    assert fault in run("roll", "salt.xlsx", "plan.xlsx").stderr
    result = run("roll", "salt.xlsx", "plan.xlsx", "--hours-per-period", "12", "--out", "next.xlsx")
    assert result.exit_code == 0 and "plain layout" not in result.stderr, result.stderr
    instance = read_instance("next.xlsx")
    assert (instance.hours_per_period, instance.periods, instance.start_date.day) == (12, 42, 8)
    assert instance.ports[1].initial_inventory == 6000 + 2500 - 1450
    with pytest.raises(FileFormatError, match="planned from 1 Mar 2027 00:00, but salt starts on 8 Mar"):
        read_plan("plan.xlsx", instance)


def test_a_cargo_of_several_products_is_one_row():
    Path("news.csv").write_text("vessel;cargo (kt)\nAda;1,5 Diesel, petrol: 0,25\n")
    instance, _ = roll_forward(TANKER, TANKER_PLAN, 3, "news.csv")
    assert instance.initial_cargo(instance.vessels[0]) == {"diesel": 1500, "petrol": 250, "naphtha": 0}


def test_a_number_must_say_what_it_counts_where_periods_are_not_days():
    def start(until):
        Path("news.csv").write_text(f"vessel,out_of_service\nBo,{until}\n")
        return roll_forward(TANKER, TANKER_PLAN, 3, "news.csv")[0].vessels[1].start_period

    assert (TANKER.hours_per_period, start("period 4"), start("Day 4")) == (12, 3, 7)
    with pytest.raises(FileFormatError, match="row 2, out_of_service: 4 may count days or periods"):
        start(4)


@pytest.mark.parametrize(("heading", "is_lost_with_a_start"), [("pinned", False), ("agent", True)])
def test_what_the_office_wrote_in_a_call_list_is_not_lost(heading, is_lost_with_a_start):
    write_plan(TANKER_PLAN, path := Path("plan.xlsx"), TANKER)
    assert may_replace_plan(path)
    book = openpyxl.load_workbook(path)
    column = [*(cell.value for cell in book["Calls"][1]), "agent"].index(heading) + 1
    book["Calls"].cell(1, column, heading)
    book["Calls"].cell(2, column, "yes")
    book.save(path)
    assert not may_replace_plan(path)
    assert may_replace_plan(path, keeps_pins=True) != is_lost_with_a_start


def test_a_link_to_itself_and_a_folder_with_an_input_are_no_outputs():
    save()
    Path("loop.xlsx").symlink_to("loop.xlsx")
    for command in (("roll", "salt.xlsx", "plan.json"), ("compare", "salt.xlsx", "salt.xlsx")):
        assert "its symbolic links form a loop" in run(*command, "--out", "loop.xlsx").stderr
    Path("next").mkdir()
    Path("next/actuals.csv").write_text("port,stock\nMill,5\n")
    result = run(
        "roll", "salt.xlsx", "plan.json", "--actuals", "next/actuals.csv", "--out", "next", "--force"
    )
    assert "next holds an input" in result.stderr
