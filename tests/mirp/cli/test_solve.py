import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from pyomo_dwave import LeapError
from pyomo_mirp import (
    NoPlanError,
    SolverUnavailableError,
    check_plan,
    extras,
    planner,
    read_instance,
    read_plan,
    write_instance,
    write_plan,
)
from tests.mirp.cli.running import run
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(shuttle(), "shuttle.json")
    write_instance(INSTANCE, "sound.json")


@pytest.fixture
def calls(monkeypatch):
    """Stands in for the planner, and records how it was called."""
    made = []
    monkeypatch.setattr(planner, "solve", lambda *args, **keywords: made.append((args, keywords)) or PLAN)
    return made


def test_it_prints_a_checked_schedule():
    result = run("solve", "shuttle.json", "--solver", "highs", "--time-limit", 10)
    assert result.exit_code == 0
    for pattern in (
        r"Mill +3 +3 +unloads 100 +0",
        r"Profit +516\.00",
        "optimal",
        "breaks no rule",
        r"solver was\s+highs|Solver: +highs",
    ):
        assert re.search(pattern, result.stdout)


def test_json_is_alone_on_standard_output():
    command = [sys.executable, "-c", "from pyomo_mirp.cli import main; main()", "solve", "shuttle.json"]
    command += ["--time-limit", "600"]
    done = subprocess.run(
        [*command, "--json", "--no-reward", "--out", "p.json"], capture_output=True, check=True
    )
    plan = json.loads(done.stdout)
    assert plan == read_plan("p.json").to_dict()
    assert (plan["profit"], plan["run"]["backend"]) == (pytest.approx(268), "local")


def test_a_work_limit_repeats_the_plan():
    def routes(seed):
        result = run("solve", "T45_V7_P4_tt9_prmin10", "--work-limit", 20_000, "--seed", seed, "--json")
        return json.loads(result.stdout)["routes"]

    assert routes(1) == routes(1) != routes(2)


@pytest.mark.parametrize(("name", "port"), [("baltic", "Luleå"), ("products", "Ålesund")])
def test_an_example_goes_from_workbook_to_report(name, port):
    example = Path(__file__).parents[3] / "examples" / f"{name}.xlsx"
    flags = "--backend local --work-limit 30000 --threads 1 --out p.xlsx --report p.html"
    result = run("solve", example, "--periods", 20, *flags.split())
    assert result.exit_code == 0, result.stderr
    assert check_plan(read_instance(example, 20), read_plan("p.xlsx")) == []
    assert port in Path("p.html").read_text("utf-8")


def test_options_reach_the_planner(calls):
    write_plan(PLAN, "start.json")
    flags = "--time-limit 2 --backend leap --formulation paper --no-search --threads 2"
    flags += " --seed 7 --start start.json"
    result = run("solve", "sound.json", *flags.split(), "-o", "label=a=b", "-o", 'leap={"profile": "x"}')
    options = {"backend": "leap", "label": "a=b", "leap": {"profile": "x"}}
    keywords = {"solver": "dwave_hybrid", "formulation": "paper", "search": False, "threads": 2, "seed": 7}
    assert calls == [((INSTANCE, 2), keywords | {"start": PLAN, "options": options})]
    assert "2,300.00 (gap 4.47%)" in result.stdout
    assert "dwave_hybrid on its local classical back end (not Leap)" in result.stdout


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--out none/p.json", 4, "there is no folder none"),
        ("--out p.txt", 2, "ends in .json, .xlsx or .csv"),
        ("--out sound.json", 2, "holds the instance"),
        ("--report p.json", 2, "must end in .html"),
        ("--report p.html", 3, 'pip install ".[plot]"'),
        ("--out p.xlsx", 3, 'pip install ".[excel]"'),
        ("--start none.json", 2, "no such file"),
        ("--time-limit nan", 2, "positive number"),
        ("--solver highs --backend leap", 2, "--backend is for dwave_hybrid"),
        ("-o label", 2, "KEY=VALUE"),
        ("--periods 9", 2, "cannot be extended"),
    ],
)
def test_mistakes_are_found_before_solving(calls, monkeypatch, flags, code, message):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    result = run("solve", "sound.json", *flags.split())
    assert (result.exit_code, calls) == (code, [])
    assert message in result.stderr


@pytest.mark.parametrize(
    ("error", "code"), [(NoPlanError, 1), (ValueError, 2), (SolverUnavailableError, 3), (LeapError, 3)]
)
def test_the_planners_errors_are_printed_plainly(monkeypatch, error, code):
    def fail(*_, **__):
        print("a solver's chatter")
        raise error("the cause")

    monkeypatch.setattr(planner, "solve", fail)
    result = run("solve", "sound.json", "--json")
    assert (result.exit_code, result.stdout) == (code, "")
    assert result.stderr.endswith("Error: the cause\n")


def test_a_plan_outlives_a_failed_write(tmp_path, monkeypatch):
    Path("gone").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(planner, "solve", lambda *_, **__: Path("gone").rmdir() or PLAN)
    result = run("solve", "sound.json", "--out", "gone/p.json")
    assert result.exit_code == 4 and "Åse" in result.stdout
    assert read_plan(re.search("The plan is saved in (.*)", result.stderr)[1]) == PLAN


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from pyomo_mirp.cli import main; main(['--help'], standalone_mode=False);"
        "sys.exit(' '.join({'matplotlib', 'openpyxl', 'jinja2', 'dimod', 'rich'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_ctrl_c_prints_the_id_of_a_paid_job(monkeypatch):
    def interrupt(*_, **__):
        error = KeyboardInterrupt()
        error.add_note("Leap problem id: abc.")
        raise error

    monkeypatch.setattr(planner, "solve", interrupt)
    result = run("solve", "sound.json")
    assert (result.exit_code, result.stderr) == (130, "Error: interrupted\nLeap problem id: abc.\n")
