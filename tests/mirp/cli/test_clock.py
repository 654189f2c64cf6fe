"""A file without port_hours keeps its travel times, and its author is told what they mean."""

import json
from pathlib import Path

import pytest

from pyomo_mirp import Plan, Stop, write_plan
from tests.mirp.cli.running import run

PORTS = "name,kind,capacity,initial_inventory,max_rate,max_amount (t/h),price"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(*periods, column="", flags=()):
    """A shuttle over 280 nm at 12 knots, which pumps for 22.5 hours at each end."""
    Path("trade").mkdir(exist_ok=True)
    for name, text in {
        "settings": "setting,value\nperiods,8\nhours_per_period,24",
        "ports": f"{PORTS}{column}\nPlant,production,50000,30000,0,400,1\nDepot,consumption,50000,0,0,400,1",
        "vessels": "name,capacity,start_port,speed,cost_per_distance\nAda,9000,Plant,12,1",
        "voyages": "origin,destination,distance,both_ways\nPlant,Depot,280,yes",
    }.items():
        Path("trade", f"{name}.csv").write_text(text)
    ports = ["Plant", "Depot", "Plant"]
    stops = [Stop(port=port, period=t, amount=9000) for port, t in zip(ports, periods, strict=True)]
    write_plan(Plan(routes={"Ada": stops}), "plan.json")
    return run("check", "trade", "plan.json", *flags)


def test_check_names_the_first_late_call_and_the_column():
    result = check(1, 2, 3)
    assert result.exit_code == 0
    # 22.5 + 23.3 + 22.5 hours, against the 48 of two periods.
    assert "Ada is done at Depot 21 h later than planned in period 2, and one more" in result.stderr
    assert "Add the column port_hours" in result.stderr
    assert "port_hours" in json.loads(check(1, 2, 3, flags=["--json"]).stdout)["notes"][0]


def test_the_column_mends_it():
    assert check(1, 2, 3, column=",port_hours").exit_code == 1
    result = check(1, 3, 5, column=",port_hours")
    assert (result.exit_code, result.stderr) == (0, "")


def test_solve_says_so_too_and_takes_another_length():
    check(1, 2, 3)
    assert "port_hours" in run("solve", "trade", "--solver", "highs", "--no-search", "--periods", 3).stderr
    run("export", "trade", "short.json", "--hours-per-period", 6)
    assert json.loads(Path("short.json").read_text())["periods"] == 32
