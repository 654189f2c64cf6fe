"""docs/replanning.md, followed step by step."""

import re
import shutil
from pathlib import Path

import openpyxl

from pyomo_mirp import check_plan, read_instance, read_plan
from tests.mirp.cli.running import run

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "replanning.md").read_text("utf-8")


def follow(command, *more):
    [line] = re.findall(rf"^pyomo-mirp ({command} .*?) --time-limit \d+(.*)", PAGE, re.MULTILINE)
    result = run(*" ".join(line).split(), "--work-limit", 30_000, "--threads", 1, *more)
    assert result.exit_code == 0 and "plain layout" not in result.stderr, result.stderr
    return " ".join(result.stdout.split())


def test_the_page_leads_through_a_week(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples" / "baltic.xlsx", "week1.xlsx")
    follow("solve")

    book = openpyxl.load_workbook("week1.xlsx")
    draft = next(cell.column for cell in book["Ports"][1] if "draft" in cell.value)
    next(row for row in book["Ports"] if row[0].value == "Luleå")[draft - 1].value = 9.5
    book.save("dredged.xlsx")
    assert re.search("dredged costs (the same as|.* less than) week1", follow("compare", "--runs", 2))

    book = openpyxl.load_workbook("week1.xlsx")
    sheet = book.create_sheet("Actuals")
    header, _, *rows = re.search(r"\| date \|.*?\n\n", PAGE, re.DOTALL)[0].strip().splitlines()
    for line in (header, *rows):
        sheet.append([cell.strip() or None for cell in line.split("|")[1:-1]])
    book.save("week1.xlsx")
    said = follow("roll", "--report", "week2.html")
    assert "Rolled to 8 Nov 2027 00:00 (period 29), with 3 actuals." in said
    assert re.search(r"Changes: \d+ of \d+ calls keep", said)
    instance = read_instance("week2.xlsx")
    assert instance.tanks_at("Rīga")[""].initial_inventory == 6000
    assert check_plan(instance, read_plan("week2-plan.xlsx", instance)) == []
    assert "Changes to the earlier plan" in Path("week2.html").read_text("utf-8")
    assert "Changes" in openpyxl.load_workbook("week2-plan.xlsx").sheetnames
