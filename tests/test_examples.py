import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def output_of(name, capsys):
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out


def test_knapsack(capsys):
    assert output_of("knapsack.py", capsys).splitlines() == [
        "optimal on the local back end",
        "Take: hammer, screwdriver, towel",
        "Worth: 25.0",
    ]


def test_both_solvers_agree(capsys):
    pytest.importorskip("cplex")
    output = output_of("mirp_two_solvers.py", capsys)
    assert output.count("optimal, profit 2087.1\n  broken rules: none") == 2


def test_the_user_s_rule_and_cost_shape_the_plan(capsys):
    output = output_of("own_model.py", capsys)
    # Two cargoes of 300, less three voyages of 20, four fees of 5 and the charter.
    assert "Profit after charter: 320.0" in output
    assert "Ada: 100 at Mine in period 4" in output
    assert "Bea: not chartered" in output
