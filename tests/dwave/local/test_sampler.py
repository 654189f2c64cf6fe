import math
import threading
from concurrent.futures import ThreadPoolExecutor

import dimod
import highspy
import numpy as np
import pytest

from pyomo_dwave.local import LocalCQMSampler, refine
from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.search import portfolio
from pyomo_dwave.local.search.progress import Progress

from .models import (
    assignment,
    enumerate_samples,
    knapsack,
    least_energy,
    lot_sizing,
    market_split,
    random_model,
)

sample = LocalCQMSampler().sample_cqm


def model_of_reals(objective, *rows, lower=-9, upper=9):
    cqm = dimod.CQM()
    cqm.add_variables("REAL", "xy", lower_bound=lower, upper_bound=upper)
    cqm.set_objective(objective)
    for row in rows:
        cqm.add_constraint_from_iterable(*row)
    return cqm


def given(cqm, *samples, **info):
    return dimod.SampleSet.from_samples_cqm(list(samples), cqm, info=info)


def test_answer_has_the_shape_of_leaps():
    answer = sample(knapsack())
    assert answer.first.sample == {0: 0, 1: 1, 2: 1, 3: 0}
    assert answer.record.is_feasible.all()
    assert answer.record.is_satisfied.shape == (len(answer), 1)
    expected = {"status": "optimal", "bound": -9, "engine": "HiGHS", "interrupted": False, "warnings": []}
    assert answer.info.items() >= {**expected, "constraint_labels": ["weight"]}.items()


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_enumeration(seed):
    cqm = random_model(seed)
    expected, answer = least_energy(enumerate_samples(cqm)), sample(cqm)
    assert answer.info["status"] == ("infeasible" if expected is None else "optimal")
    assert least_energy(answer) == pytest.approx(expected)


def test_discrete_rows_and_products():
    cqm, least = assignment(5)
    answer = sample(cqm, 30)
    assert (answer.info["status"], answer.first.energy) == ("optimal", least)


@pytest.mark.parametrize(("penalty", "energy"), [("linear", -3.0), ("quadratic", -2.0)])
def test_soft_rows_are_paid_for(penalty, energy):
    cqm = dimod.CQM()
    total = dimod.quicksum(dimod.Binaries("abc"))
    cqm.set_objective(-3 * total)
    cqm.add_constraint(total == 0, weight=2 if penalty == "linear" else 1, penalty=penalty)
    answer = sample(cqm)
    assert (answer.info["status"], answer.first.energy) == ("optimal", energy)
    assert answer.first.is_feasible
    assert not answer.first.is_satisfied[0]


@pytest.mark.parametrize(
    ("cqm", "energy"),
    [
        (model_of_reals([("x", 1), ("y", 1)], ([("x", "x", 1), ("y", "y", 1), (-2,)], "==", 0)), -2),
        (model_of_reals([("x", "y", -1)], ([("x", 1), ("y", 1), (-5,)], "<=", 0), lower=0), -6.25),
        (model_of_reals([("x", "x", 1), ("x", -2), ("y", "y", 1)], lower=-1e30, upper=1e30), -1),
    ],
)
def test_products_of_reals(cqm, energy):
    answer = sample(cqm)
    assert answer.info["status"] == "optimal"
    assert answer.first.energy == pytest.approx(energy, abs=1e-5)
    assert answer.record.is_feasible.all()


def test_tiny_costs_are_still_optimised():
    cqm = knapsack()
    cqm.set_objective((v, 1e-10 * bias) for v, bias in list(cqm.objective.iter_linear()))
    assert sample(cqm, initial_state={0: 1, 1: 0, 2: 0, 3: 0}).first.energy == pytest.approx(
        -9e-10, abs=1e-16
    )


def test_big_m_does_not_leak_through_the_integrality_tolerance():
    cqm = dimod.CQM()
    opened, amount = dimod.Binary("opened"), dimod.Real("amount")
    cqm.set_objective(100 * opened + amount)
    cqm.add_constraint(amount - 1e8 * opened <= 0)
    cqm.add_constraint(amount >= 1)
    answer = sample(cqm)
    assert (answer.info["status"], answer.first.energy) == ("optimal", 101)


@pytest.mark.parametrize("variable", [dimod.Real("x"), dimod.Integer("x")])
def test_dimods_largest_bounds_are_infinite(variable):
    cqm = dimod.CQM()
    cqm.set_objective(-variable)
    assert sample(cqm).info.items() >= {"status": "unbounded", "bound": None}.items()
    cqm.add_constraint(2 * dimod.Integer("y") - 2 * dimod.Integer("z") == 1)
    assert sample(cqm).info["status"] == "infeasible"


@pytest.mark.parametrize(("rhs", "status"), [(1, "optimal"), (-1, "infeasible")])
def test_model_of_constants(rhs, status):
    cqm = dimod.CQM()
    cqm.set_objective([(7,)])
    cqm.add_constraint_from_iterable([], "<=", rhs)
    answer = sample(cqm)
    assert answer.info["status"] == status
    assert (list(answer.record.energy), answer.first.is_feasible) == ([7], status == "optimal")


def test_integer_with_no_whole_value():
    cqm = dimod.CQM()
    cqm.add_variable("INTEGER", "i", lower_bound=0.2, upper_bound=0.8)
    assert sample(cqm).info["status"] == "infeasible"


@pytest.mark.parametrize("state", [{0: 1}, {0: 1, 1: 1, 2: 1, 3: 1}, {0: 0.4, 1: None, 2: math.nan, 3: 17}])
def test_start_may_be_partial_or_infeasible(state):
    assert sample(knapsack(), initial_state=state).first.energy == -9


def test_feasible_start_survives_any_time_limit():
    answer = sample(knapsack(), 1e-9, initial_state={0: 1, 1: 0, 2: 0, 3: 0})
    assert (answer.info["status"], answer.first.energy, answer.info["bound"]) == ("feasible", -6, None)


def test_no_time_gives_no_claim():
    answer = sample(lot_sizing(), 1e-9)
    assert (answer.info["status"], list(answer.record.is_feasible)) == ("unknown", [False])


@pytest.mark.parametrize("threads", [1, 2])
def test_hard_model_gives_distinct_samples_and_a_log(threads, monkeypatch):
    lines, sources, offer = [], [], Progress.offer

    def offer_until_time_is_up(progress, point, source):
        """Time is up when the search has taken five steps and the engine has given a bound."""
        solution = offer(progress, point, source)
        sources.append(source)
        if sources.count("search") >= 5 and len(progress.solutions) > 1 and math.isfinite(progress.bound):
            progress.deadline = -math.inf
        return solution

    monkeypatch.setattr(Progress, "offer", offer_until_time_is_up)
    monkeypatch.setattr(portfolio, "LONGEST_FIRST_TURN", 0.25)
    answer = sample(
        market_split(),
        120,
        threads=threads,
        seed=1,
        log=lambda line: lines.append((threading.get_ident(), line)),
    )
    assert answer.info["status"] == "feasible"
    assert answer.info["bound"] < answer.first.energy
    assert len(np.unique(answer.record.sample, axis=0)) == len(answer) > 1
    assert answer.record.is_feasible.all()
    assert (np.diff(answer.record.energy) >= -1e-9).all()
    assert {thread for thread, _ in lines} == {threading.get_ident()}
    assert "feasible, energy" in lines[-1][1]


@pytest.mark.parametrize(
    "arguments",
    [
        {"time_limit": 0},
        {"time_limit": math.nan},
        {"time_limit": "5"},
        {"threads": 0},
        {"threads": 1.5},
        {"seed": -1},
        {"mipgap": -0.1},
        {"absgap": "1"},
        {"initial_state": [1, 0, 0, 0]},
        {"initial_state": {"absent": 1}},
    ],
)
def test_bad_argument_is_named(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        sample(knapsack(), **arguments)


@pytest.mark.parametrize("seed", range(10))
def test_sample_set_is_the_one_that_dimod_would_make(seed):
    cqm = random_model(seed)
    expected, encoding = enumerate_samples(cqm), Encoding(cqm)
    made = encoding.sampleset(encoding.samples_from(expected), {})
    assert made.record.dtype.names == expected.record.dtype.names
    assert (made.vartype, made.info) == (expected.vartype, expected.info)
    for field in expected.record.dtype.names:
        assert made.record[field] == pytest.approx(expected.record[field])


@pytest.mark.parametrize("gap", [{"mipgap": 0.5}, {"absgap": 100}])
def test_stops_within_the_gap_and_reports_the_true_bound(gap):
    cqm = market_split()
    cqm.objective.offset = 200  # so the bound is 200 for minutes, and the best energy a little more
    answer = sample(cqm, 120, **gap)
    assert (answer.info["status"], answer.info["bound"]) == ("optimal", pytest.approx(200))
    assert 200.5 < answer.first.energy <= (400 if "mipgap" in gap else 300)


@pytest.mark.parametrize("gap", [{"mipgap": 0}, {"mipgap": 0.01}, {"absgap": 0.01}, {"absgap": 0}])
def test_small_gap_gives_the_optimum(gap):
    answer = sample(knapsack(), **gap)
    assert (answer.info["status"], answer.first.energy) == ("optimal", -9)


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_duals_of_an_lp(unit):
    rows = ([("x", unit), ("y", unit)], ">=", 4 * unit, "need"), ([("x", 1)], "<=", 7, "slack")
    info = sample(model_of_reals([("x", 2), ("y", 3)], *rows, lower=0), duals=True).info
    assert info["duals"] == pytest.approx({"need": 2 / unit, "slack": 0}, rel=1e-9, abs=0)
    assert info["reduced_costs"] == pytest.approx({"x": 0, "y": 1})


def test_duals_of_a_quadratic_model():
    # The energy is b * b / 2 for the right-hand side b, and -sqrt(2 b) on the disc.
    bowl = model_of_reals([("x", "x", 1), ("y", "y", 1)], ([("x", 1), ("y", 1)], "==", 4, "b"))
    disc = model_of_reals([("x", 1), ("y", 1)], ([("x", "x", 1), ("y", "y", 1)], "<=", 2, "b"))
    assert sample(bowl, duals=True).info["duals"] == pytest.approx({"b": 4}, rel=1e-2)
    assert sample(disc, duals=True).info["duals"] == pytest.approx({"b": -0.5}, rel=1e-2)


@pytest.mark.parametrize("user_first", [True, False])
def test_a_user_of_highs_in_the_same_thread_neither_harms_nor_is_harmed(user_first):
    def users_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        assert highs.maximize(highs.addIntegral(ub=2) * 1) == highspy.HighsStatus.kOk

    def our_solve():
        bowl = model_of_reals([("x", "x", 1), ("y", "y", 1)], ([("x", 1), ("y", 1)], "==", 4, "b"))
        assert sample(bowl, duals=True).info["duals"] == pytest.approx({"b": 4}, rel=1e-2)

    with ThreadPoolExecutor(1) as fresh_thread:
        try:
            for solve in (users_solve, our_solve) if user_first else (our_solve, users_solve):
                fresh_thread.submit(solve).result()
        finally:
            fresh_thread.submit(highspy.Highs.resetGlobalScheduler, True)


def test_model_with_integers_has_no_duals():
    assert "duals" not in sample(knapsack(), duals=True).info


def test_bad_model_is_named():
    cqm = knapsack()
    cqm.add_constraint_from_iterable([(0, math.nan)], "<=", 1, label="odd")
    with pytest.raises(ValueError, match="constraint 'odd'"):
        sample(cqm)
    with pytest.raises(TypeError, match="BinaryQuadraticModel"):
        sample(dimod.BQM("BINARY"))


def test_refine_improves_and_keeps_the_input():
    cqm = knapsack()
    before = given(cqm, {3: 0, 2: 0, 1: 0, 0: 1}, {3: 1, 2: 1, 1: 1, 0: 1}, problem_id="abc")
    after = refine(cqm, before, 5)
    assert (after.first.energy, after.info["input_energy"], after.info["problem_id"]) == (-9, -6, "abc")
    assert -6 in after.record.energy
    assert after.record.is_feasible.all()
    assert "input_energy" not in before.info


def test_refine_does_not_trust_fractions():
    cqm = knapsack()
    before = given(cqm, {0: 0.0, 1: 1.0, 2: 0.9, 3: 0.1})
    assert before.first.is_feasible
    assert refine(cqm, before, 5).info["input_energy"] is None


def test_refine_takes_no_samples():
    cqm = knapsack()
    after = refine(cqm, given(cqm), 5)
    assert (after.first.energy, after.info["input_energy"]) == (-9, None)


def test_refine_returns_the_input_when_nothing_is_feasible():
    cqm = knapsack()
    cqm.add_constraint(dimod.Binary(0) >= 2)
    after = refine(cqm, given(cqm, dict.fromkeys(range(4), 1)), 5)
    assert (after.info["status"], list(after.record.is_feasible)) == ("infeasible", [False])


def test_refine_refuses_samples_of_another_model():
    with pytest.raises(ValueError, match="no value for 1"):
        refine(knapsack(), dimod.SampleSet.from_samples({0: 1}, "BINARY", 0), 5)
