"""`results.solver.history`, for every back end."""

import io
import json
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from tests.dwave.backends.conftest import either_solver, leap  # noqa: F401
from tests.dwave.models import LOCAL, FixedSampler, knapsack, solve
from tests.dwave.solver.test_block_starts import never_proven, scripted  # noqa: F401


def facts(history):
    return [(row.objective, row.bound, row.source) for row in history]


def logged(text):
    return [line for line in text.splitlines() if " s  objective " in line]


@pytest.mark.parametrize("hybrid_solver", ["cqm", "stride"])
@pytest.mark.parametrize("sign", [1, -1])
def test_rows_are_in_the_models_sense_and_the_log_shows_them(sign, hybrid_solver, capsys):
    model = knapsack()
    model.worth.set_value(sign * model.worth.expr + 100)
    model.worth.sense = pyo.maximize if sign > 0 else pyo.minimize
    model.take.set_values({0: 1, 1: 0, 2: 0, 3: 0})
    results = solve(model, warmstart=True, tee=True, hybrid_solver=hybrid_solver)
    history, best = results.solver.history, 100 + sign * 25
    assert facts(history)[0] == (100 + sign * 8, None, "warm_start")
    assert facts(history)[-1] == (best, pytest.approx(best), "local")
    assert history[-2].objective == best  # as it was found, and not only at the end
    for column in (
        [0, *(row.seconds for row in history), results.solver.time],
        [sign * row.objective for row in history],
        [-sign * row.bound for row in history if row.bound is not None],
    ):
        assert column == sorted(column)
    printed = capsys.readouterr().out
    assert logged(printed) == list(map(str, history))
    assert "energy" not in printed


@pytest.mark.usefixtures("never_proven")
def test_each_rounds_start_has_its_row():
    model, starts = knapsack(), iter([(0, 1, 0, 0), (1, 0, 0, 0), (0, 0, 1, 0)])
    model.suggest_start = lambda **_: model.take.set_values(dict(enumerate(next(starts)))) or True
    history = solve(model, timelimit=100).solver.history
    assert facts(history) == [(3, None, "block_start"), (8, None, "block_start"), (8, None, "block_start")]


def test_refining_goes_on_from_the_samplers_row_on_the_same_clock(capsys):
    model = scripted(knapsack(), [], start=(1, 0, 0, 1))
    results = solve(model, tee=True, options={"sampler": FixedSampler([0, 1, 0, 0]), "refine_time": 30})
    history = results.solver.history
    assert facts(history)[:2] == [(3, None, "sampler"), (19, None, "block_start")]
    assert facts(history)[-2:] == [(25, None, "refine")] * 2
    assert logged(capsys.readouterr().out) == list(map(str, history))


@pytest.mark.usefixtures("either_solver")
def test_leap_gives_one_row(leap):  # noqa: F811
    assert facts(solve(knapsack(), options=leap.options).solver.history) == [(25, None, "leap")]


def test_without_a_solution_there_is_still_a_last_row():
    overfull = solve(knapsack(), options={"sampler": FixedSampler([1, 1, 1, 1])})
    assert facts(overfull.solver.history) == [(None, None, "sampler")]
    model = knapsack()
    model.take.fix(1)
    assert facts(solve(model).solver.history) == [(None, None, "translation")]


def test_results_still_print_pickle_and_are_written():
    results = solve(knapsack())
    assert pickle.loads(pickle.dumps(results)).solver.history == results.solver.history
    assert "Termination condition: optimal" in str(results)
    results.write(ostream=(text := io.StringIO()), format="json")
    assert json.loads(text.getvalue())["Solver"][0]["Termination condition"] == "optimal"
    results.write(ostream=(text := io.StringIO()))
    assert "Termination condition: optimal" in text.getvalue()


def test_the_new_interface_has_the_same_rows():
    model = knapsack()
    results = SolverFactory("dwave_hybrid").solve(model, **LOCAL)
    assert facts(results.extra_info.history)[-1] == (25, results.objective_bound, "local")
    assert logged(results.solver_log) == list(map(str, results.extra_info.history))
    results.display(ostream=io.StringIO())
    model.worth.deactivate()
    results = SolverFactory("dwave_hybrid").solve(model, **LOCAL)
    assert facts(results.extra_info.history) == [(None, None, "local")]
