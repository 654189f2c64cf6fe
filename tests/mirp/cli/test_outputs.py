"""A command replaces its own earlier output, and nothing else."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest

from pyomo_mirp import planner, read_instance, read_plan, write_instance, write_plan
from tests.mirp.cli.running import run
from tests.mirp.files.office import write_xlsx
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle


@pytest.fixture(autouse=True)
def calls(tmp_path, monkeypatch):
    """Stands in for the planner, and records its keywords."""
    monkeypatch.chdir(tmp_path)
    write_instance(INSTANCE, "a.json")
    write_instance(INSTANCE.replace(start_date=date(2027, 1, 4), hours_per_period=12), "dated.json")
    made = []
    monkeypatch.setattr(planner, "solve", lambda _, *__, **keywords: made.append(keywords) or PLAN)
    return made


def content(name):
    path = Path(name)
    return {file.name: file.read_bytes() for file in path.iterdir()} if path.is_dir() else path.read_bytes()


def own_text(name):
    Path(name).write_text('{"budget": 5}')


def own_workbook(name):
    write_xlsx(name, {"Budget": [["Hire", 5]]})


def another_instance(name):
    write_instance(shuttle(), name)


def edited_export(name):
    run("export", "a.json", name)
    book = openpyxl.load_workbook(name)
    book["Ports"]["C2"] = 2600
    book.save(name)


def plan_with_a_sheet_of_one_s_own(name):
    write_plan(PLAN, name)
    book = openpyxl.load_workbook(name)
    book.create_sheet("Bunkers")
    book.save(name)


@pytest.mark.parametrize(
    ("command", "name", "make"),
    [
        ("solve a.json --out", "b.xlsx", own_workbook),
        ("solve a.json --out", "b.xlsx", another_instance),
        ("solve a.json --out", "b.xlsx", plan_with_a_sheet_of_one_s_own),
        ("solve a.json --out", "b.json", another_instance),
        ("solve a.json --out", "b.csv", own_text),
        ("export a.json", "b.xlsx", own_workbook),
        ("export a.json", "b.xlsx", another_instance),
        ("export a.json", "b.xlsx", edited_export),
        ("export a.json", "b.json", another_instance),
        ("export a.json", "b.json", lambda name: write_plan(PLAN, name)),
        ("export a.json", "b", another_instance),
        ("export a.json", "b.lp", own_text),
        ("template", "b.xlsx", edited_export),
        ("template", "b", another_instance),
    ],
)
def test_someone_s_work_is_kept_unless_forced(calls, command, name, make):
    make(name)
    before = content(name)
    result = run(*command.split(), name)
    assert (result.exit_code, content(name), calls) == (2, before, [])
    assert f"{name} exists" in result.stderr and "--force" in result.stderr
    assert run(*command.split(), name, "--force").exit_code == 0 and content(name) != before


@pytest.mark.parametrize(
    ("command", "name"),
    [("solve dated.json --out", f"b.{kind}") for kind in ("json", "xlsx", "csv")]
    + [("export a.json", name) for name in ("b.json", "b.xlsx", "b", "b.lp", "b.mps", "b.cqm")]
    + [("template", "b.xlsx"), ("template", "b")],
)
def test_an_earlier_output_is_replaced(command, name, caplog):
    assert run(*command.split(), name).exit_code == 0
    result = run(*command.split(), name, *["--periods", 4 - ("export" in command)] * (command != "template"))
    assert (result.exit_code, result.stderr, caplog.text) == (0, f"Wrote {name}\n", "")


def test_a_report_goes_beside_someone_s_own_page():
    own_text("b.html")
    write_plan(PLAN, "p.json")
    assert "the report goes to b.report.html" in run("solve", "a.json", "--report", "b.html").stderr
    assert content("b.html") == b'{"budget": 5}'
    assert run("check", "a.json", "p.json", "--report", "b.report.html").stderr == "Wrote b.report.html\n"


def test_a_saved_plan_has_the_call_list():
    run("solve", "dated.json", "--out", "p.xlsx")
    assert openpyxl.load_workbook("p.xlsx").active.title == "Calls" and read_plan("p.xlsx") == PLAN


@pytest.mark.parametrize(("given", "period"), [(3, 3), ("2027-01-04", 2), ("5 Jan 2027 06:00", 3)])
def test_keep_until_is_a_period_or_a_date(calls, given, period):
    write_plan(PLAN, "p.json")
    assert run("solve", "dated.json", "--start", "p.json", "--keep-until", given).exit_code == 0
    assert (calls[0]["keep_until"], calls[0]["start"].routes) == (period, PLAN.routes)


def test_the_horizon_may_be_a_date():
    run("export", "dated.json", "b.json", "--periods", "4 Jan 2027")
    assert read_instance("b.json").periods == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("dated.json --keep-until 2", "give it with --start"),
        ("dated.json --start p.json --keep-until soon", "neither a whole number nor a date"),
        ("dated.json --start p.json --keep-until 01/02/2027", "is ambiguous"),
        ("dated.json --start p.json --keep-until 2026-01-04", "is before start_date"),
        ("a.json --start p.json --keep-until 2027-01-04", "needs the setting start_date"),
    ],
)
def test_a_wrong_keep_until_is_explained(calls, flags, message):
    write_plan(PLAN, "p.json")
    result = run("solve", *flags.split())
    assert (result.exit_code, calls) == (2, []) and message in result.stderr


def test_the_help_names_every_kind_of_input():
    text = " ".join(run("solve", "--help").stdout.split())
    assert "MIRPLib Group 2 file" in text and ".ods" in text


@pytest.mark.parametrize(
    "command",
    [
        "solve a.json --out loop.json",
        "solve a.json --report loop.html",
        "export a.json loop.xlsx",
        "export a.json loop",
        "export a.json loop.lp",
        "template loop.xlsx",
    ],
)
def test_a_link_to_itself(command):
    link = Path(command.split()[-1])
    link.symlink_to(link)
    result = run(*command.split())
    assert result.exit_code == 4
    assert f"cannot write {link}: its symbolic links form a loop" in result.output
