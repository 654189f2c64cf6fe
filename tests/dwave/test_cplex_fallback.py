"""Plain SolverFactory("cplex") with only the cplex package."""

import random

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

from pyomo_dwave.cplex_fallback import PackagedCPLEX
from tests.dwave.models import condition, knapsack, values

pytest.importorskip("cplex")


@pytest.fixture(autouse=True)
def empty_path(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        Executable("cplex").rehash()
        yield
    Executable("cplex").rehash()


def market_split():
    """Far too hard for a fraction of a second, and with no easy solution."""
    rng = random.Random(0)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(60), domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    for _ in range(7):
        weights = [rng.randrange(100) for _ in m.x]
        m.rows.add(sum(weight * m.x[i] for i, weight in enumerate(weights)) == sum(weights) // 2)
    return m


def test_it_solves_quietly(capfd):
    model = knapsack()
    solver = pyo.SolverFactory("cplex")
    assert solver.available()
    assert condition(solver.solve(model, options={"mip tolerances mipgap": 0})) == "optimal"
    assert values(model) == [1, 0, 1, 1]
    assert capfd.readouterr().out == ""


def test_timelimit_works_and_lasts_for_one_call():
    solver = pyo.SolverFactory("cplex", options={"threads": 1})
    model = market_split()
    assert condition(solver.solve(model, timelimit=0.1)) == "maxTimeLimit"
    assert set(values(model)) == {None}
    assert len(solver.solve(model, timelimit=0.05, load_solutions=False).solution) == 0
    solver.solve(knapsack())
    assert solver._solver_model.parameters.timelimit.get() == 1e75
    assert dict(solver.options) == {"threads": 1}


def test_a_warm_start_is_used(capsys):
    model = knapsack()
    model.take.set_values({0: 0, 1: 0, 2: 0, 3: 1})
    pyo.SolverFactory("cplex").solve(model, warmstart=True, tee=True)
    assert "initial solution with objective 11" in capsys.readouterr().out


def test_a_model_without_an_objective():
    model = knapsack()
    model.worth.deactivate()
    model.enough = pyo.Constraint(expr=model.worth.expr >= 25)
    assert condition(pyo.SolverFactory("cplex").solve(model)) == "optimal"
    assert values(model) == [1, 0, 1, 1]


def test_a_quadratic_model():
    model = knapsack()
    model.worth.expr -= 9 * model.take[0] * model.take[3]
    model.apart = pyo.Constraint(expr=model.take[1] * model.take[2] <= 0)
    pyo.SolverFactory("cplex").solve(model)
    assert pyo.value(model.worth) == pytest.approx(17)


def test_an_executable_or_an_explicit_interface_wins(tmp_path):
    assert isinstance(pyo.SolverFactory("cplex"), PackagedCPLEX)
    assert type(pyo.SolverFactory("cplex", solver_io="python")).__name__ == "CPLEXDirect"
    assert type(pyo.SolverFactory("cplex", solver_io="lp")).__name__ == "CPLEXSHELL"
    stub = tmp_path / "cplex"
    stub.write_text("#!/bin/sh\n")
    stub.chmod(0o755)
    assert pyo.SolverFactory("cplex").executable() == str(stub)
