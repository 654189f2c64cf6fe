"""The options mipgap and absgap."""

import random

import pyomo.environ as pyo
import pytest

from pyomo_dwave import LocalCQMSampler
from tests.dwave.models import FixedSampler, condition, knapsack, solve
from tests.dwave.solver.test_habits import three_items


@pytest.mark.parametrize(
    ("given", "passed"),
    [("mipgap", "mipgap"), ("absgap", "absgap"), ("rel_gap", "mipgap"), ("abs_gap", "absgap")],
)
def test_gaps_reach_the_local_solver(given, passed, monkeypatch):
    calls, sample_cqm = [], LocalCQMSampler.sample_cqm
    monkeypatch.setattr(LocalCQMSampler, "sample_cqm", lambda *a, **k: calls.append(k) or sample_cqm(*a, **k))
    results = solve(three_items(), options={given: "0.01"})
    assert (condition(results), results.problem.lower_bound, calls[0][passed]) == ("optimal", 11, 0.01)


@pytest.mark.parametrize("options", [{"mipgap": 0.2}, {"absgap": 2000}])
def test_a_hard_model_stops_within_its_gap_and_says_so(options):
    rng = random.Random(0)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(200), domain=pyo.Binary)
    m.rows = pyo.Constraint(range(20), rule=lambda m, _: sum(rng.randrange(99) * m.x[i] for i in m.x) <= 4000)
    m.worth = pyo.Objective(expr=sum(rng.randrange(90, 110) * m.x[i] for i in m.x), sense=pyo.maximize)
    results = solve(m, timelimit=60, options=options)
    assert condition(results) == "optimal"
    assert 0 < results.problem.upper_bound - pyo.value(m.worth) <= 2000
    assert "proven to be within" in results.solver.termination_message


def test_a_sampler_without_gaps_says_so(caplog):
    solve(knapsack(), sampler=FixedSampler([0, 0, 0, 0]), mipgap=0.1)
    assert "takes no mipgap" in caplog.text
