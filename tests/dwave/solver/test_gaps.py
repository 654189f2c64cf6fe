"""The options mipgap and absgap."""

import random

import pyomo.environ as pyo
import pytest

from pyomo_dwave import LocalCQMSampler
from pyomo_dwave.local.solve import Solve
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


def forty_items(constant, through_a_variable=False):
    """With the most that its items can be worth, by dynamic programming."""
    rng = random.Random(1)
    weights = [rng.randrange(20, 100) for _ in range(40)]
    worths, room = [weight + rng.randrange(30) for weight in weights], sum(weights) // 2
    m = pyo.ConcreteModel()
    m.x, m.one = pyo.Var(range(40), domain=pyo.Binary), pyo.Var(bounds=(1, 1))
    m.room = pyo.Constraint(expr=sum(weights[i] * m.x[i] for i in m.x) <= room)
    m.items_worth = pyo.Expression(expr=sum(worths[i] * m.x[i] for i in m.x))
    m.worth = pyo.Objective(expr=m.items_worth + constant * (m.one if through_a_variable else 1), sense=-1)
    best = [0] * (room + 1)
    for weight, worth in zip(weights, worths, strict=True):
        best = best[:weight] + [
            max(best[used], best[used - weight] + worth) for used in range(weight, room + 1)
        ]
    return m, best[-1]


@pytest.mark.parametrize("constant", [1e12, -1e12])
@pytest.mark.parametrize(
    ("options", "allowed"), [({}, 0), ({"mipgap": 0}, 0), ({"absgap": 5}, 5), ({"mipgap": 1e-11}, 10)]
)
def test_a_large_constant_widens_no_gap(constant, options, allowed):
    m, optimum = forty_items(constant)
    results = solve(m, timelimit=60, options=options)
    assert condition(results) == "optimal"
    assert optimum - allowed <= m.items_worth() <= optimum <= results.problem.upper_bound - constant + 1e-3
    assert all(f"{name}={gap}" in results.solver.termination_message for name, gap in options.items())


@pytest.mark.parametrize("is_quadratic", [True, False])
def test_nor_does_it_for_stride(is_quadratic):
    m, optimum = forty_items(1e12)
    if not is_quadratic:
        m.rare = pyo.Constraint(expr=pyo.prod(m.x.values()) <= 0.5)
    results = solve(m, timelimit=60, options={"hybrid_solver": "stride", "mipgap": 0})
    assert (condition(results), m.items_worth()) == ("optimal", optimum)


def test_a_weak_bound_is_no_proof_for_stride_beside_a_large_constant(monkeypatch):
    run = Solve.run

    def with_a_weak_bound(*arguments):
        points, info = run(*arguments)
        return points, {**info, "bound": info["bound"] - 100}

    monkeypatch.setattr(Solve, "run", with_a_weak_bound)
    m, options = forty_items(1e12)[0], {"hybrid_solver": "stride"}
    assert condition(solve(m, timelimit=60, options=options)) == "feasible"
    message = solve(m, timelimit=60, options={**options, "absgap": 200}).solver.termination_message
    assert "proven to be within" in message


def test_a_gap_of_zero_holds_where_a_variable_carries_the_constant():
    m, optimum = forty_items(1e12, through_a_variable=True)
    results = solve(m, timelimit=60, mipgap=0)
    assert condition(results) == "feasible" or m.items_worth() == optimum


def test_a_claim_beyond_the_gap_that_was_set_is_no_proof(monkeypatch):
    sample_cqm = LocalCQMSampler.sample_cqm

    def with_a_weak_bound(*arguments, **keywords):
        answer = sample_cqm(*arguments, **keywords)
        answer.info["bound"] -= 100
        return answer

    monkeypatch.setattr(LocalCQMSampler, "sample_cqm", with_a_weak_bound)
    assert condition(solve(forty_items(1e12)[0], mipgap=0)) == "feasible"
    assert "within 100 of the optimum" in solve(forty_items(1e12)[0]).solver.termination_message
