"""Convex forms reach SCIP as sums of squares, with the same values and the same optimum."""

import itertools
from dataclasses import replace

import dimod
import highspy
import numpy as np
import pytest

from pyomo_dwave import LocalCQMSampler
from pyomo_dwave.local.engines.task import Task, in_new_thread
from pyomo_dwave.local.presolve.squares import state_as_squares
from pyomo_dwave.local.search.rounding import round_counts
from pyomo_dwave.local.search.switches import SwitchSearch

from .models import program_of

STOCKS = range(4)


def portfolio(seed, most=3, shift=0.0):
    """At most two of four stocks. The risk is of any rank and scale, in the objective or in a row."""
    random = np.random.default_rng(seed)
    scale, factors = 10.0 ** random.integers(-4, 7), random.normal(size=(4, random.integers(1, 7)))
    price = random.integers(1, 9, 4)
    covariance = scale * (factors @ factors.T + shift * np.eye(4)) * np.outer(price, price)
    risk = [(i, j, covariance[i, j]) for i in STOCKS for j in STOCKS]
    loss = [(i, -scale * random.uniform(5, 40) * price[i]) for i in STOCKS]
    cqm, least = dimod.CQM(), -most * (seed % 5 == 0)
    for i in STOCKS:
        cqm.add_variable("INTEGER", i, lower_bound=least, upper_bound=most)
    for i in STOCKS:
        held = cqm.add_variable("BINARY", ("held", i))
        if seed % 2:
            cqm.add_constraint_from_iterable([(i, 1), (i, held, -1)], "==", 0)
        else:
            cqm.add_constraint_from_iterable([(i, 1), (held, -most)], "<=", 0)
            cqm.add_constraint_from_iterable([(i, 1), (held, -least)], ">=", 0)
    cqm.add_constraint_from_iterable([(("held", i), 1) for i in STOCKS], "<=", 2)
    cqm.add_constraint_from_iterable(enumerate(price.tolist()), ">=", 2 * most)
    if seed % 3:
        cqm.set_objective(risk + loss * (seed % 3 - 1))
    else:
        cqm.set_objective(loss)
        cqm.add_constraint_from_iterable([(i, j, -bias) for i, j, bias in risk], ">=", -300 * scale)
    return cqm


def least_energy(program):
    shares = itertools.product(*map(np.arange, program.lower[:4], program.upper[:4] + 1))
    points = [np.append(x, np.not_equal(x, 0)) for x in shares if np.count_nonzero(x) <= 2]
    return min((program.energy(x) for x in points if not program.excess(x).any()), default=None)


@pytest.mark.parametrize("seed", range(12))
def test_squares_have_the_forms_value_at_any_point(seed):
    program = program_of(portfolio(seed))
    squares = state_as_squares(program)
    assert (squares.program.left == squares.program.right).sum() == len(squares.squared)
    for x in np.random.default_rng(seed).uniform(-3, 3, (5, 8)):
        stated, point = squares.program, squares.extend(x)
        assert stated.energy(point) == pytest.approx(program.energy(x), rel=1e-10)
        activity = stated.matrix[: program.num_rows] @ stated.lift(point)
        assert activity == pytest.approx(program.matrix @ program.lift(x), rel=1e-10)


def test_the_engines_bound_and_the_samplers_proof_agree_with_enumeration():
    for seed in range(18):
        cqm = portfolio(seed)
        program = program_of(cqm)
        expected, task = least_energy(program), Task(program, 60)
        assert task.job().has_squares
        outcome, answer = task.solve_here(), LocalCQMSampler().sample_cqm(cqm, 60, threads=1, seed=0)
        if expected is None:
            assert outcome.status == answer.info["status"] == "infeasible", seed
        else:
            assert outcome.bound <= expected + 1e-7 * abs(expected), seed
            assert (answer.info["status"], answer.first.energy) == ("optimal", pytest.approx(expected)), seed


def test_a_form_that_is_not_convex_stays_as_it_is():
    program = program_of(portfolio(1))
    assert state_as_squares(replace(program, cost=-program.cost)) is None
    singular = next(
        seed for seed in range(1, 99) if len(state_as_squares(program_of(portfolio(seed))).squared) < 4
    )
    assert state_as_squares(program_of(portfolio(singular, shift=-1e-9))) is None
    capped = program_of(portfolio(6))
    assert state_as_squares(replace(capped, row_upper=np.minimum(capped.row_upper, 1e9))) is None


def test_the_specific_risks_of_a_factor_model_become_squares_of_single_variables():
    random = np.random.default_rng(0)
    loadings = random.normal(size=(12, 2))
    covariance = loadings @ loadings.T + np.diag(random.uniform(0.5, 3, 12))
    cqm = dimod.CQM()
    cqm.add_variables("INTEGER", range(12), upper_bound=50)
    cqm.set_objective((i, j, covariance[i, j]) for i in range(12) for j in range(12))
    squares = state_as_squares(program_of(cqm))
    bases = squares.bases[squares.squared].toarray()
    variances = squares.program.cost[squares.program.cost != 0] * (bases**2).sum(1)
    is_single = np.count_nonzero(bases, axis=1) == 1
    assert variances[is_single].sum() == pytest.approx(np.trace(covariance - loadings @ loadings.T), rel=0.02)


@pytest.mark.parametrize("seed", [2, 4, 12, 14])
def test_rounding_the_relaxation_comes_close(seed):
    program = program_of(portfolio(seed, most=25))
    points = round_counts(program, 60, Task.solve_here, np.random.default_rng(0), lambda: False)
    x = program.snap(min(points, key=program.energy))
    assert not program.excess(x).any()
    assert program.energy(x) == pytest.approx(Task(program, 60).solve_here().bound, rel=0.05)


@pytest.mark.parametrize("seed", [2, 4, 8, 10])
def test_the_search_over_binaries_finds_the_relaxations_optimum(seed):
    program = program_of(portfolio(seed, most=25))
    assert SwitchSearch.suits(program)
    assert not SwitchSearch.suits(replace(program, cost=-program.cost))
    points = SwitchSearch(program, np.random.default_rng(0)).run(np.zeros(8), lambda: True)
    assert all(x[4:].sum() < 2.5 for x in points)
    optimum = Task(replace(program, integer=program.binary), 60).solve_here().bound
    assert program.energy(points[0]) == pytest.approx(optimum, rel=1e-3)


def test_the_search_over_binaries_works_after_the_users_own_highs_solve():
    def both():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 3)
        own.addVar(0, 1)
        own.run()
        search = SwitchSearch(program_of(portfolio(2, most=25)), np.random.default_rng(0))
        return search.run(np.zeros(8), lambda: True)

    assert in_new_thread(both)
