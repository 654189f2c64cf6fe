"""docs/first-plan.md, followed step by step."""

import re
from pathlib import Path

import openpyxl

from pyomo_mirp import check_plan, read_instance, read_plan
from tests.mirp.cli.running import run

PAGE = (Path(__file__).parents[3] / "docs" / "first-plan.md").read_text("utf-8")


def fill_in(path):
    book = openpyxl.load_workbook(path)
    for name, table in re.findall(r"\*\*(\w+)\W*?\*\*.*?\n\n((?:\|[^\n]*\n)+)", PAGE, re.DOTALL):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        sheet = book[name]
        if name == "Settings":
            for key, value in sheet.iter_rows():
                value.value = dict(rows).get(key.value, value.value)
            continue
        for position, heading in enumerate(header):
            top = next(cell for cell in sheet[1] if cell.value == heading.split()[0])
            top.value = heading
            for number, row in enumerate(rows, 2):
                sheet.cell(number, top.column, row[position] or None)
    book.save(path)


def test_the_page_leads_from_a_template_to_a_report_and_a_second_week(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    template, *solves = (line.split() for line in re.findall("^pyomo-mirp (.*)", PAGE, re.MULTILINE))
    run(*template)
    fill_in("salt.xlsx")
    for command in solves:
        result = run(*command, "--work-limit", 100_000, "--threads", 1)
        assert result.exit_code == 0 and "Warning" not in result.stderr, result.stderr
    instance = read_instance("salt.xlsx")
    assert (instance.ports[1].min_inventory, instance.ports[1].max_amount) == (
        2700,
        400 * instance.hours_per_period,
    )
    plans = [read_plan(name, instance) for name in ("plan.xlsx", "week2.xlsx")]
    assert [check_plan(instance, plan) for plan in plans] == [[], []]
    first, second = (
        [s for route in p.routes.values() for s in route if s.period < instance.period_of("2027-03-08")]
        for p in plans
    )
    assert first == second != []
    assert "Mar 2027" in Path("plan.html").read_text("utf-8")
