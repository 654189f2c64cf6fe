"""Plain SolverFactory("cplex") with only the cplex package."""

import random
from operator import attrgetter

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

from pyomo_dwave.cplex_fallback import PackagedCPLEX
from tests.dwave.models import condition, knapsack, values
from tests.dwave.solver.test_habits import three_items

cplex = pytest.importorskip("cplex")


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
    stub = tmp_path / "cplex"
    stub.write_text("#!/bin/sh\n")
    stub.chmod(0o755)
    assert pyo.SolverFactory("cplex").executable() == str(stub)
    assert pyo.SolverFactory("cplex", solver_io="lp").executable() == str(stub)


@pytest.mark.parametrize("solver_io", [None, "lp", "mps"])
@pytest.mark.parametrize(
    "keywords",
    [
        {"io_options": {}},
        {"file_determinism": 1},
        {"io_options": {"symbolic_solver_labels": True, "file_determinism": 1}, "use_signal_handling": False},
    ],
)
def test_what_concerns_files_is_accepted(solver_io, keywords):
    model = three_items()
    assert condition(pyo.SolverFactory("cplex", solver_io=solver_io).solve(model, **keywords)) == "optimal"
    assert pyo.value(model.worth) == 11


@pytest.mark.parametrize(
    ("name", "value", "parameter", "expected"),
    [
        ("mip_tolerances_mipgap", "0.01", "mip.tolerances.mipgap", 0.01),
        ("mip tol mipgap", 0.01, "mip.tolerances.mipgap", 0.01),
        ("mip.tolerances.mipgap", 0.01, "mip.tolerances.mipgap", 0.01),
        ("CPXPARAM_MIP_Tolerances_MIPGap", 0.01, "mip.tolerances.mipgap", 0.01),
        ("mip", "tolerances mipgap 0.01", "mip.tolerances.mipgap", 0.01),
        ("mipgap", "0.01", "mip.tolerances.mipgap", 0.01),
        ("absgap", 0.5, "mip.tolerances.absmipgap", 0.5),
        ("preprocessing presolve", "n", "preprocessing.presolve", 0),
        ("emphasis_numerical", "Yes", "emphasis.numerical", 1),
        ("emphasis_memory", True, "emphasis.memory", 1),
        ("lpmethod", "barrier", "lpmethod", 4),
        ("Threads", "1", "threads", 1),
        ("mip limits nodes", "1e6", "mip.limits.nodes", 10**6),
        ("mip cuts all", -1, "mip.cuts.gomory", -1),
        ("mip cuts all", 3, "mip.cuts.cliques", 3),
        ("time_limit", 9, "timelimit", 9),
        ("timelimit", float("inf"), "timelimit", 1e75),
        ("workdir", ".", "workdir", "."),
    ],
)
def test_the_usual_spellings_of_options(name, value, parameter, expected):
    model, solver = three_items(), pyo.SolverFactory("cplex")
    solver.options[name] = value
    solver.solve(model)
    assert pyo.value(model.worth) == pytest.approx(11)
    assert attrgetter(parameter)(solver._solver_model.parameters).get() == expected
    assert dict(solver.options) == {name: value}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mip tolerance gap": 1}, "'gap' is none of absmipgap"),
        ({"mip s file": 1}, "could be any of strategy, submip"),
        ({"mip limits": 1}, "it is a group of"),
        ({"threads max": 1}, "follows a complete name"),
        ({"threads": "many"}, "'many' is not a value"),
        ({"mipgap": 7}, "7 is not a value"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(ValueError, match=f"{next(iter(options))}.*{message}"):
        pyo.SolverFactory("cplex").solve(three_items(), options=options)


def test_relax_integrality():
    model = knapsack()
    pyo.SolverFactory("cplex").solve(model, options={"relax_integrality": ""})
    assert pyo.value(model.worth) == pytest.approx(25 + 3 * 2 / 7)


@pytest.mark.parametrize(("status", "build"), [(111, knapsack), (112, market_split)])
def test_the_memory_limit_gives_a_status(status, build, monkeypatch):
    monkeypatch.setattr(type(cplex.Cplex().solution), "get_status", lambda _: status)
    model = build()
    results = pyo.SolverFactory("cplex").solve(model, options={"mip limits nodes": 1, "threads": 1})
    assert condition(results) == "resourceInterrupt"
    assert "memory" in results.solver.termination_message
    assert values(model) == (pytest.approx([1, 0, 1, 1]) if status == 111 else [None] * 60)


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        *((status, "minFunctionValue") for status in (12, 21, 22)),
        *((status, "other") for status in (5, 6, 115)),
        (24, "locallyOptimal"),
        (109, "solverFailure"),
    ],
)
def test_every_end_gives_a_status_and_keeps_the_solution(status, expected, monkeypatch):
    monkeypatch.setattr(type(cplex.Cplex().solution), "get_status", lambda _: status)
    model = knapsack()
    assert condition(pyo.SolverFactory("cplex").solve(model)) == expected
    assert values(model) == pytest.approx([1, 0, 1, 1])


def test_a_limit_on_the_objective_of_an_lp():
    model = market_split()
    for variable in model.component_data_objects(pyo.Var):
        variable.domain = pyo.UnitInterval
    model.total = pyo.Objective(expr=sum(model.component_data_objects(pyo.Var)))
    options = {"lpmethod": 2, "preprocessing presolve": "n", "simplex limits upperobj": 1}
    assert condition(pyo.SolverFactory("cplex").solve(model, options=options)) == "minFunctionValue"
