"""The classic interface behaves as Pyomo users expect."""

import json
import os
import pickle
import subprocess
import sys
import time

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

from pyomo_dwave import LocalCQMSampler
from pyomo_dwave.backends import local
from pyomo_dwave.solver import run
from tests.dwave.models import FixedSampler, condition, knapsack, solve, values


def infeasible_model():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=9), pyo.Var(initialize=9)
    m.above, m.below = pyo.Constraint(expr=m.y >= m.x), pyo.Constraint(expr=m.y <= m.x - 1)
    return m


def test_an_optimal_solve():
    model = knapsack()
    with pyo.SolverFactory("dwave_hybrid") as solver:
        assert solver.available() is True
        assert len(solver.version()) == 3
        results = solver.solve(model, timelimit=5, options={"backend": "local"}, keepfiles=True)
    pyo.assert_optimal_termination(results)
    assert values(model) == [1, 0, 1, 1]
    assert (results.solver.backend, results.solver.problem_id, results.solver.interrupted) == (
        "local",
        None,
        False,
    )
    assert (results.problem.lower_bound, results.problem.upper_bound) == pytest.approx((25, 25))
    assert results.sampleset.first.energy == -25


def test_loading_later_and_storing_results(tmp_path):
    model = knapsack()
    results = solve(model, load_solutions=False)
    assert values(model) == [None] * 4
    model.solutions.load_from(results)
    assert values(model) == [1, 0, 1, 1]

    results = solve(model)
    assert pickle.loads(pickle.dumps(results)).sampleset.first.energy == -25
    assert values(pickle.loads(pickle.dumps(model.clone()))) == [1, 0, 1, 1]
    model.solutions.store_to(results)
    results.write(filename=str(tmp_path / "results.json"), format="json")
    assert (
        json.loads((tmp_path / "results.json").read_text())["Solution"][1]["Objective"]["worth"]["Value"]
        == 25
    )


@pytest.mark.parametrize("load_solutions", [True, False])
def test_an_infeasible_model_gives_a_status_and_keeps_its_values(load_solutions):
    model = infeasible_model()
    results = solve(model, load_solutions=load_solutions)
    assert condition(results) == "infeasible"
    model.solutions.load_from(results)
    assert values(model) == [9, 9]
    with pytest.raises(NoOptimalSolutionError):
        solve(model, raise_exception_on_nonoptimal_result=True)


def test_an_unbounded_model():
    model = infeasible_model()
    model.below.deactivate()
    model.objective = pyo.Objective(expr=model.x)
    assert condition(solve(model)) == "unbounded"
    assert values(model) == [9, 9]


def test_models_with_nothing_to_decide():
    assert condition(solve(pyo.ConcreteModel())) == "optimal"
    model = knapsack()
    model.take.fix(0)
    model.take[3].fix(1)
    assert solve(model).problem.lower_bound == 11


def test_a_block_can_be_solved_alone():
    model = infeasible_model()
    model.part = pyo.Block()
    model.part.floor = pyo.Constraint(expr=model.x >= 2)
    model.part.objective = pyo.Objective(expr=model.x)
    solve(model.part)
    assert values(model) == [2, 9]


def test_options_last_for_one_call_unless_set_on_the_solver():
    sampler = FixedSampler([0, 0, 0, 0])
    solver = pyo.SolverFactory("dwave_hybrid", options={"sampler": sampler})
    solver.solve(knapsack(), timelimit=7)
    solver.solve(knapsack(), options={"time_limit": 8})
    solver.solve(knapsack())
    solver.options["time_limit"] = 9
    solver.solve(knapsack(), timelimit=None)
    solver.solve(knapsack(), options_string="time_limit=10")
    solver.set_options("timelimit=11")
    solver.solve(knapsack())
    solver.solve(knapsack(), time_limit=12)
    solver.options.time_limit = 13
    solver.solve(knapsack())
    assert [call.get("time_limit") for call in sampler.calls] == [7, 8, None, 9, 10, 11, 12, 13]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"options": {"time_limt": 5}}, "Did you mean 'time_limit'"),
        ({"options": {"TimeLimit": 5}}, "Did you mean 'time_limit'"),
        ({"warm_start": True}, "Did you mean 'warmstart'"),
        ({"options": {"cuts": 0}}, "The choices are absgap, backend"),
        ({"options": {"backend": "auto", "leap": {"tokn": "x"}}}, "Did you mean 'token'"),
        ({"options": {"backend": "quantum"}}, "backend"),
        ({"options": {"leap": "a-token"}}, "must be a dict, not str.$"),
        ({"options": {"sampler": LocalCQMSampler}}, "sampler object"),
        ({"options": {"sampler_options": {"num_reads": 5}}}, "needs the option sampler"),
        ({"options": {"problem_id": "abc"}}, "backend='local'"),
        ({"options": {"problem_id": "../solvers"}}, "Leap problem id"),
        ({"options": {"refine_time": float("inf")}}, "finite"),
        ({"timelimit": 5, "time_limit": 6}, "same setting"),
        ({"timelimit": -1}, "zero or more"),
        ({"timelimit": float("nan")}, "zero or more"),
    ],
)
def test_bad_options_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        solve(knapsack(), **keywords)


def test_a_misspelt_constructor_option_is_an_error_at_solve():
    with pytest.raises(ValueError, match="Did you mean 'backend'"):
        pyo.SolverFactory("dwave_hybrid", backnd="local").solve(knapsack())


def test_tee_and_logfile(tmp_path, capsys):
    path = tmp_path / "solve.log"
    path.write_text("earlier\n")
    solve(knapsack())
    assert capsys.readouterr().out == ""
    solve(knapsack(), tee=True, logfile=path)
    printed = capsys.readouterr().out
    assert "Objective 25, proven optimal" in printed
    assert path.read_text() == f"earlier\n{printed}"


def test_symbolic_labels_reach_the_sampleset():
    assert "take[2]" in solve(knapsack(), symbolic_solver_labels=True).sampleset.variables


def test_the_local_sampler_gets_the_start_and_the_time_left(monkeypatch, caplog):
    calls = []
    sample_cqm, to_cqm = LocalCQMSampler.sample_cqm, run.to_cqm
    monkeypatch.setattr(LocalCQMSampler, "sample_cqm", lambda *a, **k: calls.append(k) or sample_cqm(*a, **k))
    monkeypatch.setattr(run, "to_cqm", lambda *a, **k: time.sleep(0.05) or to_cqm(*a, **k))
    model = knapsack()
    solve(model, warmstart=True, load_solutions=False)
    assert "no variable has a value" in caplog.text
    model.take[1] = 1
    solve(model, warmstart=True, timelimit=9, options={"seed": 3})
    solve(model, warmstart=False)
    assert [call["initial_state"] or None for call in calls] == [None, [{1: 1}], None]
    assert (calls[1]["seed"], calls[1]["threads"]) == (3, 1)
    assert calls[1]["time_limit"] <= 8.95


def test_auto_says_once_that_the_solver_is_classical(caplog, capsys):
    local.say_once_that_this_is_classical.cache_clear()
    solve(knapsack())
    assert not caplog.records
    for _ in range(2):
        solve(knapsack(), options={"backend": "auto"})
    (record,) = caplog.records
    assert (record.name, record.levelname) == ("pyomo_dwave", "WARNING")
    assert "classical" in record.message
    assert capsys.readouterr().out == ""


def test_import_suffixes_are_emptied_with_a_warning(caplog):
    model = knapsack()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.dual[model.capacity] = 1.5
    assert condition(solve(model)) == "optimal"
    assert len(model.dual) == 0
    assert "'dual'" in caplog.text


def test_importing_is_light_and_so_is_choosing_a_back_end(tmp_path):
    code = (
        "import sys, pyomo_dwave, pyomo.environ as pyo\n"
        "print(pyo.SolverFactory('dwave_hybrid').which_backend())\n"
        "print([name for name in ('dimod', 'dwave.cloud', 'highspy', 'pyscipopt') if name in sys.modules])"
    )
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DWAVE_")}
    environment.update(dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS"), str(tmp_path)))
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=tmp_path, text=True)
    assert printed.split() == ["local", "[]"]


def test_the_pyomo_command(tmp_path):
    (tmp_path / "small.py").write_text(
        "import pyomo.environ as pyo\n"
        "model = pyo.ConcreteModel()\n"
        "model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 7.5))\n"
        "model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)\n"
    )
    command = [sys.executable, "-c", "from pyomo.scripting.pyomo_main import main; main()", "solve"]
    command += ["--solver=dwave_hybrid", "--solver-options=backend=local time_limit=5", "--json", "small.py"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["Solver"][0]["Backend"] == "local"
    assert results["Solution"][1]["Variable"]["x"]["Value"] == 7


def test_tee_without_a_standard_output(monkeypatch):
    monkeypatch.setattr("sys.stdout", None)
    assert condition(solve(knapsack(), tee=True)) == "optimal"
