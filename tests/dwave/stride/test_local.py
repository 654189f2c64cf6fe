"""`hybrid_solver="stride"` without an account: SCIP, its proofs, and the recheck."""

import math
import random
import signal
import threading

import psutil
import pyomo.environ as pyo
import pytest

from pyomo_dwave import UnsupportedModelError, to_stride
from pyomo_dwave.backends.nonlinear import backend, enumeration
from pyomo_dwave.backends.nonlinear.descent import descend
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.translation.stride import expressions
from tests.dwave.models import FixedSampler, condition, solve, values
from tests.dwave.stride.models import STRIDE, best_energy, integers, random_model


@pytest.fixture
def scip_alone(monkeypatch):
    """No other search, no enumeration, and no process to start for each model."""
    monkeypatch.setattr(backend, "as_quadratic", lambda _: None)
    monkeypatch.setattr(enumeration, "MOST_WORK", 1)
    monkeypatch.setattr(backend, "descend", lambda *_: ())
    monkeypatch.setattr(backend, "Worker", lambda warn: Worker(warn, in_process=True))


def box():
    """The largest box of whole sides with a surface of at most 100 is 4 x 4 x 4."""
    m = integers(*[(1, 300)] * 3)
    a, b, c = m.x.values()
    m.objective = pyo.Objective(expr=a * b * c, sense=pyo.maximize)
    m.surface = pyo.Constraint(expr=2 * (a * b + b * c + a * c) <= 100)
    return m


def test_without_an_account_scip_solves_and_says_so(caplog):
    backend.say_once_that_this_is_classical.cache_clear()
    model = box()
    results = pyo.SolverFactory("dwave_hybrid").solve(model, timelimit=60, options=STRIDE)
    assert (condition(results), values(model), results.problem.upper_bound) == ("optimal", [4, 4, 4], 64)
    assert (results.solver.backend, results.solver.engine, results.solver.problem_id) == (
        "local",
        "SCIP",
        None,
    )
    assert "SCIP, which is classical" in results.solver.termination_message
    assert "runs a classical solver on this machine, not Stride" in caplog.text


@pytest.mark.parametrize("first_seed", [0, 25])
def test_scips_proofs_agree_with_enumeration(scip_alone, first_seed):
    proofs = 0
    for seed in range(first_seed, first_seed + 25):
        model = random_model(seed)
        best = best_energy(model)
        try:
            results = solve(model, timelimit=60, options=STRIDE)
        except UnsupportedModelError:
            assert best is None
            continue
        if condition(results) == "optimal":
            assert results.problem.lower_bound * model.objective.sense == pytest.approx(best, abs=1e-5), seed
        assert condition(results) != "infeasible" or best is None, seed
        proofs += condition(results) in ("optimal", "infeasible")
    assert proofs >= 18


def test_a_tied_comparison_goes_pyomos_way(scip_alone):
    m = integers((0, 9), *[(0, 50)] * 5)
    bonus = pyo.Expr_if(0.1 * m.x[0] <= 0.3, 1000 + m.x[0], 0)  # in floats, 0.1 * 3 > 0.3
    m.objective = pyo.Objective(expr=bonus + 0.001 * sum(list(m.x.values())[1:]), sense=pyo.maximize)
    assert (condition(solve(m, timelimit=60, options=STRIDE)), m.x[0].value) == ("optimal", 2)


def test_scip_follows_a_compensated_sum(scip_alone, monkeypatch):
    monkeypatch.setattr(expressions, "COMPENSATED", (float,))
    m = integers(*[(0, 1)] * 3)
    fits = pyo.Expr_if(0.1 * m.x[0] + 0.2 * m.x[1] + 0.3 * m.x[2] <= 0.6, 10, 0)
    m.objective = pyo.Objective(expr=fits + sum(m.x.values()), sense=pyo.maximize)
    results = solve(m, timelimit=60, options=STRIDE)
    assert results.sampleset.first.energy == -13


@pytest.mark.parametrize(
    ("inside", "status"), [(lambda x, y: y / 0.3, "optimal"), (lambda x, y: 0.3 * y - 0.1 * x, "feasible")]
)
def test_a_logarithm_whose_argument_can_be_zero(scip_alone, inside, status):
    m = integers((-2, 3), (0, 3))
    m.objective = pyo.Objective(expr=pyo.log(inside(*m.x.values())) + 0.5 * m.x[1] - 0.1 * m.x[0])
    assert condition(solve(m, timelimit=60, options=STRIDE)) == status


def test_scips_tolerance_does_not_excuse_a_whole_unit(scip_alone):
    m = integers((0, 10**8), (0, 10**8))
    m.objective = pyo.Objective(expr=m.x[0] + 2 * m.x[1], sense=pyo.maximize)
    m.row = pyo.Constraint(expr=3 * m.x[0] + 7 * m.x[1] <= 10**8 + 1)
    solve(m, timelimit=60, options=STRIDE)
    assert pyo.value(m.row.body) <= 10**8 + 1
    assert pyo.value(m.objective) == 33_333_333


def test_an_objective_near_zero_does_not_vanish_in_scips_tolerance(scip_alone):
    m = integers(*[(12, 60)] * 4)  # Sandgren's gear train, whose optimum is 2.7e-12
    m.objective = pyo.Objective(expr=(1 / 6.931 - m.x[0] * m.x[1] / (m.x[2] * m.x[3])) ** 2)
    results = solve(m, timelimit=60, options=STRIDE)
    assert (condition(results), results.problem.lower_bound) == ("feasible", -math.inf)
    assert pyo.value(m.objective) < 1e-6


def test_the_descent_repairs_a_point_and_reaches_the_optimum_of_an_allocation():
    m = integers(*[(1, 30)] * 12)
    m.objective = pyo.Objective(expr=pyo.prod(1 - 0.5**x for x in m.x.values()), sense=pyo.maximize)
    m.budget = pyo.Constraint(expr=sum(m.x.values()) == 48)
    program = to_stride(m)._program
    *_, last = descend(program, program.bounds[1], math.inf, seed=0)
    assert last.tolist() == [4] * 12


def steep(upper):
    m = integers((0, upper), (0, upper))
    m.objective = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    m.steep = pyo.Constraint(expr=pyo.exp(m.x[0]) + pyo.exp(m.x[1]) <= 1e25)
    return m


def test_numbers_beyond_scip_are_settled_by_enumeration_if_the_model_is_small():
    model = steep(80)
    results = solve(model, options=STRIDE)
    assert (condition(results), pyo.value(model.objective)) == ("optimal", 113)
    assert results.solver.engine == "SCIP and enumeration"


def test_and_otherwise_nothing_is_proven(scip_alone, caplog):
    assert condition(solve(steep(80), timelimit=2, options=STRIDE)) in ("feasible", "noSolution")
    assert "Constraint 'steep'" in caplog.text


def test_infeasible_models(scip_alone):
    m = integers((0, 1000), (0, 1000))
    m.row = pyo.Constraint(expr=m.x[0] ** 3 + m.x[1] ** 3 == 10)
    assert (condition(solve(m, timelimit=60, options=STRIDE)), values(m)) == ("infeasible", [None, None])
    m.plain = pyo.Constraint(expr=pyo.sin(m.x[0]) >= 2)
    assert "nothing was sampled: Constraint 'plain'" in solve(m, options=STRIDE).solver.termination_message


def test_soft_constraints_are_reported(scip_alone):
    model = box()
    model.x[0].fix(1), model.x[1].fix(1)
    model.dwave_weight = pyo.Suffix()
    model.dwave_weight[model.surface] = 0.125
    results = solve(model, timelimit=60, options=STRIDE)
    assert (values(model), results.solver.soft_violations) == ([1, 1, 300], {"surface": 1102})
    assert results.problem.lower_bound == 300 - 1102 / 8


def test_a_model_with_nothing_to_choose():
    model = box()
    model.x.fix(2)
    assert solve(model, options=STRIDE).problem.lower_bound == 8


def test_a_sampler_cannot_stand_in_for_stride():
    with pytest.raises(ValueError, match="sampler takes a CQM"):
        solve(box(), options={**STRIDE, "sampler": FixedSampler()})


def test_ctrl_c_keeps_the_best_so_far_and_leaves_no_process(monkeypatch):
    rng = random.Random(0)
    m = integers(*[(0, 50)] * 40)
    waves = (pyo.sin(sum(rng.random() * x for x in m.x.values())) for _ in range(30))
    m.objective = pyo.Objective(expr=sum(waves))
    add, pressed = backend._Search.add, []

    def add_and_press_ctrl_c(search, point):
        add(search, point)
        if search.points and not pressed:
            pressed.append(True)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    monkeypatch.setattr(backend._Search, "add", add_and_press_ctrl_c)
    children = psutil.Process().children()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        results = solve(m, timelimit=60, options=STRIDE)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (condition(results), results.solver.interrupted) == ("feasible", True)
    assert pyo.value(m.objective) == pytest.approx(results.problem.upper_bound)
    assert psutil.Process().children() == children
