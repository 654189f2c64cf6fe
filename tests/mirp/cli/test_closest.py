"""`solve` when the planner has only a closest attempt."""

import re
import tempfile
from pathlib import Path

import pytest

from pyomo_mirp import NoPlanError, Plan, evaluate_plan, planner, read_plan, write_instance, write_plan
from pyomo_mirp.plan import Run
from tests.mirp.cli.running import run
from tests.mirp.instances import shuttle, with_port

SHORT = with_port(shuttle(), "Mill", min_rate=40, max_rate=40)
RUN = Run(solver="highs", formulation="flow", searched=True, seed=0, wall_time=1, found_by="search")
IDLE = Plan(instance="shuttle", routes={"Ada": []})
EARNED = evaluate_plan(SHORT, IDLE)
CLOSEST = IDLE.replace(
    status="invalid", profit=EARNED.profit, parts=EARNED.parts, rates=EARNED.rates, run=RUN
)


@pytest.fixture(autouse=True)
def failure(tmp_path, monkeypatch):
    """What the stand-in for the planner raises."""
    monkeypatch.chdir(tmp_path)
    write_instance(SHORT, "short.json")
    error = NoPlanError("Mill runs dry", run=RUN, closest=CLOSEST)

    def fail(*_, **__):
        if Path("gone").exists():
            Path("gone").rmdir()
        raise error

    monkeypatch.setattr(planner, "solve", fail)
    return error


@pytest.mark.parametrize("out", ["p.json", "p.xlsx"])
def test_the_attempt_is_written_and_marked(out):
    result = run("solve", "short.json", "--json", "--out", out, "--report", "p.html")
    assert (result.exit_code, result.stdout) == (1, "")
    assert f"Wrote {out}: NOT a valid plan" in result.stderr
    assert result.stderr.endswith("Error: Mill runs dry\n")
    assert read_plan(out) == CLOSEST
    page = Path("p.html").read_text("utf-8")
    for text in ("<title>NOT a valid plan for shuttle", 'id="closest"', "runs dry", "made this attempt"):
        assert text in page


def test_no_file_is_replaced():
    for name in ("p.json", "p.closest.json"):
        write_plan(IDLE, name)
    Path("p.html").write_text("yesterday")
    result = run("solve", "short.json", "--start", "p.closest.json", "--out", "p.json", "--report", "p.html")
    assert result.exit_code == 1
    assert "Kept p.json as it is; the closest attempt goes to p.closest-2.json" in result.stderr
    assert [read_plan(f"p{mark}.json") for mark in ("", ".closest", ".closest-2")] == [IDLE, IDLE, CLOSEST]
    assert Path("p.html").read_text() == "yesterday" and Path("p.closest.html").exists()


def test_an_interruption_keeps_its_code(failure):
    failure.run = RUN.replace(interrupted=True)
    assert run("solve", "short.json", "--out", "p.json").exit_code == 130
    assert read_plan("p.json") == CLOSEST


def test_nothing_is_written_without_an_attempt(failure):
    failure.closest = None
    result = run("solve", "short.json", "--out", "p.json")
    assert (result.exit_code, result.stderr, Path("p.json").exists()) == (1, "Error: Mill runs dry\n", False)


def test_a_failed_write_hides_neither_the_attempt_nor_the_error(tmp_path, monkeypatch):
    Path("gone").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result = run("solve", "short.json", "--out", "gone/p.json")
    assert result.exit_code == 1 and result.stderr.endswith("Error: Mill runs dry\n")
    assert read_plan(re.search("NOT a valid plan, is saved in (.*)", result.stderr)[1]) == CLOSEST
