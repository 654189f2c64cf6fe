"""Duals and reduced costs, in suffixes, results and the loader."""

import random

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import NoDualsError

from tests.dwave.models import LOCAL, solve
from tests.dwave.solver.test_habits import kernel_model


def with_suffixes(m):
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    return m


def diet():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=2 * m.x + 3 * m.y)
    m.enough = pyo.Constraint(expr=m.x + m.y >= 4)
    return m


@pytest.mark.parametrize("later", [False, True])
def test_duals_and_reduced_costs(later, caplog):
    m = with_suffixes(diet())
    results = solve(m, load_solutions=not later)
    if later:
        assert len(m.dual) == 0
        m.solutions.load_from(results)
    assert (pyo.value(m.cost), m.dual[m.enough], m.rc[m.x], m.rc[m.y]) == pytest.approx((8, 2, 0, 1))
    assert not caplog.records


def test_duals_by_keyword_and_through_the_loader(caplog):
    solution = solve(diet(), suffixes=["dual", "slack"], load_solutions=False).solution(0)
    assert [entry["Dual"] for entry in solution.constraint.values()] == pytest.approx([2])
    assert ["'slack'" in record.message for record in caplog.records] == [True]

    m = diet()
    loader = SolverFactory("dwave_hybrid").solve(m, **LOCAL).solution_loader
    assert loader.get_duals() == pytest.approx({m.enough: 2})
    assert list(loader.get_reduced_costs([m.y]).values()) == pytest.approx([1])
    m.x.domain = pyo.NonNegativeIntegers
    with pytest.raises(NoDualsError, match="continuous model"):
        SolverFactory("dwave_hybrid").solve(m, **LOCAL).solution_loader.get_duals()


@pytest.mark.parametrize("seed", range(8))
def test_duals_agree_with_highs(seed):
    rng = random.Random(seed)
    m = with_suffixes(pyo.ConcreteModel())
    m.x = pyo.Var(range(6), bounds=(-3, 4))
    m.rows = pyo.ConstraintList()
    for lower, upper in [(None, 1), (-1, None), (0.5, 0.5), (-0.5, 0.7), (-0.2, 0.3)]:
        m.rows.add((lower, sum(rng.uniform(-1, 1) * x for x in m.x.values()), upper))
    sense = pyo.maximize if seed % 2 else pyo.minimize
    m.objective = pyo.Objective(expr=sum(rng.uniform(-1, 1) * x for x in m.x.values()), sense=sense)

    def prices():
        return [m.dual[row] for row in m.rows.values()] + [m.rc[x] for x in m.x.values()]

    solve(m)
    ours = prices()
    pyo.SolverFactory("highs").solve(m)
    assert ours == pytest.approx(prices(), abs=1e-6)


@pytest.mark.parametrize("later", [False, True])
def test_a_kernel_model_gets_duals(later):
    m = kernel_model(pmo.RealSet)
    m.dual, m.rc = pmo.suffix(direction=pmo.suffix.IMPORT), pmo.suffix(direction=pmo.suffix.IMPORT)
    results = solve(m, load_solutions=not later)
    if later:
        m.load_solution(results.solution(0))
    assert (m.x.value, m.dual[m.floor], m.rc[m.x]) == pytest.approx((2.5, 0.5, 0))


def test_constraints_that_fixed_variables_satisfy_have_a_dual_of_zero():
    m = with_suffixes(diet())
    m.x.fix(4)
    m.spare = pyo.Constraint(expr=m.x <= 9)
    solve(m)
    assert m.dual[m.spare] == 0
    m.y.fix(1)
    solve(m)
    assert (m.dual[m.enough], m.dual[m.spare]) == (0, 0)
