import itertools
import math
import operator
import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest

from pyomo_dwave import UnsupportedModelError, to_cqm
from pyomo_mirp.model import start
from tests.mirp import exact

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


def test_two_stages_agree_with_highs(capsys, monkeypatch):
    suggest_start = start.suggest_start

    def suggest_quickly(block, earlier, time_limit, work_limit, seed, threads):
        """Or the blocks search for half of the example's minute whenever a short round misses the proof."""
        return suggest_start(block, earlier, math.inf, 5000, seed, 1)

    monkeypatch.setattr(start, "suggest_start", suggest_quickly)
    model = runpy.run_path(str(EXAMPLES / "two_stage.py"), run_name="__main__")["model"]
    pyo.SolverFactory("highs").solve(model, options=exact.HIGHS)
    assert f"Expected profit after charters: {pyo.value(model.objective):.1f}" in capsys.readouterr().out


def test_spare_parts_needs_stride(capsys):
    example = runpy.run_path(str(EXAMPLES / "spare_parts.py"), run_name="__main__")
    failure, price = example["failure"].values(), example["price"].values()
    best = max(
        math.prod(1 - chance**count for chance, count in zip(failure, units, strict=True))
        for units in itertools.product(range(1, 7), repeat=4)
        if sum(map(operator.mul, price, units)) <= 60
    )
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], lines[2]) == ("optimal on the local back end", f"Reliability: {best:.4f}")
    with pytest.raises(UnsupportedModelError, match="hybrid_solver='stride'"):
        to_cqm(example["model"])
