import json

import pytest

from pyomo_mirp import Stop, write_instance, write_plan
from tests.mirp.cli.running import run
from tests.mirp.files.samples import INSTANCE, PLAN


@pytest.fixture
def check(tmp_path):
    def check(plan, *flags):
        write_instance(INSTANCE, tmp_path / "a.json")
        write_plan(plan, tmp_path / "plan.json")
        return run("check", tmp_path / "a.json", tmp_path / "plan.json", *flags)

    return check


def test_a_valid_plan(check):
    result = check(PLAN)
    assert result.exit_code == 0
    assert (
        "The plan is valid." in result.stdout and "2,201.62" in result.stdout and "Note" not in result.stdout
    )


def test_a_stale_profit_and_stale_rates_are_only_noted(check):
    # Without its spot trade, and a period later, Køge runs dry at the stated rates but not at lower ones.
    stops = [
        Stop(port="Malmö", period=1),
        Stop(port="Malmö", period=2, amount=1000),
        Stop(port="Køge", period=4, amount=1000),
    ]
    result = check(PLAN.replace(routes={"Åse": stops}, spot={}, rates={"Køge": [25] * 4}), "--json")
    verdict = json.loads(result.stdout)
    assert (result.exit_code, verdict["valid"], verdict["profit"]) == (0, True, 2210.125)
    rates, profit = verdict["notes"]
    assert "rates do not fit" in rates and "states a profit of 2,201.62, but earns 2,210.12" in profit


def test_broken_rules_are_listed_and_reported(check, tmp_path):
    routes = {"Åse": [Stop(port="Malmö", period=1, amount=900)], "[red]\x1b": []}
    result = check(PLAN.replace(routes=routes), "--report", tmp_path / "p.html")
    assert result.exit_code == 1
    assert "breaks 2 rules" in result.stdout and "it must be full to end its route" in result.stdout
    assert "'[red]\\x1b'" in result.stdout
    assert "Not valid" in (tmp_path / "p.html").read_text("utf-8")
