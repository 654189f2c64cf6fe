import pickle

import dimod
import pyomo.environ as pyo
import pytest

from pyomo_dwave import from_cqm, to_cqm
from tests.dwave.models import solve


def best_energy(cqm):
    return dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda sample: sample.is_feasible).first.energy


def test_a_round_trip_keeps_the_labels_and_the_cqm():
    labels = ["a", 7, ("b", 1), (("b",), 1), ("a",), "('a',)"]
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", labels)
    cqm.add_variable("INTEGER", "i", lower_bound=-3)
    cqm.add_variable("REAL", "unused", lower_bound=-1e30, upper_bound=4)
    cqm.set_objective([("a", 7, 2.0), ("i", "i", 1.5), (3.0,)])
    cqm.add_discrete(labels, label=("pick", 1))
    cqm.add_constraint([("i", 2), ("a", "i", -1)], ">=", -4, label="floor")

    model = pickle.loads(pickle.dumps(from_cqm(cqm).clone()))
    assert (model.x["i"].bounds, model.x["unused"].bounds) == ((-3, None), (None, 4))
    assert model.x["b", 1].is_binary()
    again = to_cqm(model).cqm
    assert list(again.variables) == list(cqm.variables)
    assert again.is_equal(cqm)
    assert set(again.discrete) == {("pick", 1)}


@pytest.mark.parametrize("solver", ["cplex", "dwave_hybrid"])
@pytest.mark.parametrize("penalty", ["linear", "quadratic"])
@pytest.mark.parametrize(("sense", "rhs"), [("<=", -1), (">=", 5), ("==", 5), ("==", -1)])
def test_soft_constraints_cost_the_same_on_any_solver(solver, penalty, sense, rhs):
    if solver == "cplex":
        pytest.importorskip("cplex")
    a, b, c = dimod.Binaries("abc")
    cqm = dimod.CQM()
    cqm.set_objective(3 * a - 2 * b + c)
    cqm.add_constraint_from_model(2 * a + b + c, sense, rhs, weight=0.75, penalty=penalty)
    model = from_cqm(cqm)
    pyo.SolverFactory("cplex").solve(model) if solver == "cplex" else solve(model)
    assert pyo.value(model.objective) == pytest.approx(best_energy(cqm), abs=1e-5)


def test_a_spin_is_never_zero():
    cqm = dimod.CQM()
    cqm.set_objective(dimod.Spin("s"))
    cqm.add_constraint(dimod.Spin("s") >= 0)
    model = from_cqm(cqm)
    pyo.SolverFactory("highs").solve(model)
    assert model.x["s"].value == 1


@pytest.mark.parametrize(("rhs", "is_feasible"), [(1, True), (-1, False)])
def test_empty_rows_keep_their_meaning(rhs, is_feasible):
    cqm = dimod.CQM()
    cqm.add_constraint([], "<=", rhs)
    assert (to_cqm(from_cqm(cqm)).infeasibility is None) == is_feasible


def test_only_a_cqm_is_accepted():
    with pytest.raises(TypeError, match="not BinaryQuadraticModel"):
        from_cqm(dimod.BQM("BINARY"))
