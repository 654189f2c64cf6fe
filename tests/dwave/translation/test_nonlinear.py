"""Models with products, `abs`, minima and maxima, whose answers are known."""

import io
import math

import dimod
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from pyomo_dwave import UnsupportedModelError, to_cqm
from tests.dwave.models import condition, solve


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(), pyo.Var(), pyo.Var()
    m.a, m.b, m.c = (pyo.Var(domain=pyo.Binary) for _ in range(3))
    m.i, m.j = pyo.Var(domain=pyo.Integers), pyo.Var(domain=pyo.Integers)
    m.rows = pyo.ConstraintList()
    return m


def maximum(model, expression):
    model.objective = pyo.Objective(expr=expression, sense=pyo.maximize)
    results = solve(model)
    assert condition(results) == "optimal"
    assert results.problem.lower_bound == pytest.approx(pyo.value(model.objective))
    return pytest.approx(pyo.value(model.objective), abs=1e-6)


def kinds(model):
    cqm = to_cqm(model).cqm
    return sorted(cqm.vartype(label).name for label in cqm.variables)


@pytest.mark.parametrize(
    ("bounds", "expression", "expected"),
    [
        ((0, 4), lambda m: 3 * m.x * m.b - m.x - 5 * m.b, 3),
        ((-2, 5), lambda m: abs(m.x - 1), 4),
        ((0, 4), lambda m: -MaxExpression((m.x, 6 - 2 * m.x)), -2),
        ((0, 4), lambda m: MinExpression((m.x, 6 - 2 * m.x)), 2),
        ((0, 4), lambda m: -MinExpression((m.x, 6 - 2 * m.x)), 2),
        ((0, 4), lambda m: 5 * m.a * m.b * m.c - m.a - m.b - m.c, 2),
    ],
)
def test_known_optima(m, bounds, expression, expected):
    m.x.bounds = bounds
    assert maximum(m, expression(m)) == expected


@pytest.mark.parametrize(
    ("rows", "expression", "expected"),
    [
        (lambda m: [m.x >= 0, m.x <= 2 * m.y, m.y <= m.z + 1, m.z <= 3], lambda m: m.b * m.x - m.b, 7),
        (lambda m: [abs(m.x - 1) <= 3], lambda m: -m.b * m.x, 2),
        (lambda m: [m.x >= 0, m.x <= m.a * m.y + 1, (0, m.y, 2)], lambda m: m.b * m.x, 3),
        (lambda m: [m.i**2 + m.j**2 <= 25], lambda m: abs(m.i - 1) + abs(m.j), 8),
        (lambda m: [m.i * m.j <= 6, m.i >= 1, m.j >= 2], lambda m: abs(m.i - 1.5), 1.5),
        # No row bounds anything by itself.
        (lambda m: [(-2, m.x + m.y, 4), (-2, m.x - m.y, 2)], lambda m: m.b * m.x, 3),
        (lambda m: [(-2, m.x + m.y, 4), (-2, m.x - m.y, 2)], lambda m: m.b * abs(abs(m.x) - 4), 4),
        # Only the difference is bounded.
        (lambda m: [(-3, m.x - m.y, 2)], lambda m: abs(m.x - m.y), 3),
        # The sign is known, so no other bound is needed.
        (lambda m: [m.x >= 2], lambda m: abs(m.x) - 2 * m.x, -2),
    ],
)
def test_bounds_are_derived_and_the_model_keeps_its_own(m, rows, expression, expected):
    for row in rows(m):
        m.rows.add(row)
    assert maximum(m, expression(m)) == expected
    assert {variable.bounds for variable in (m.x, m.y, m.z, m.i, m.j)} == {(None, None)}


def test_bounds_pass_along_a_long_chain(m):
    m.stock = pyo.Var(range(60), domain=pyo.NonNegativeReals)
    m.rows.add(m.stock[0] <= 1)
    for day in range(1, 60):
        m.rows.add(m.stock[day] <= m.stock[day - 1] + 1)
    assert maximum(m, m.b * m.stock[59]) == 60


def test_a_loose_bound_does_not_become_a_coefficient(m):
    m.x.bounds = (0, 1e12)
    m.rows.add(m.x <= 7)
    m.objective = pyo.Objective(expr=m.b * m.x)
    rows = to_cqm(m).cqm.constraints.values()
    assert max(abs(bias) for row in rows for bias in row.lhs.linear.values()) == 7


def test_a_soft_constraint_gives_no_bound(m):
    m.rows.add((0, m.x, 7))
    m.objective = pyo.Objective(expr=m.b * m.x)
    m.dwave_weight = pyo.Suffix()
    m.dwave_weight[m.rows] = 1
    with pytest.raises(UnsupportedModelError, match="Give 'x' a finite"):
        to_cqm(m)


def test_a_soft_constraint_pays_for_its_true_violation(m):
    m.x.bounds = (-5, 5)
    m.rows.add(abs(m.x) <= 1)
    m.objective = pyo.Objective(expr=3 * m.x)
    m.dwave_weight = pyo.Suffix()
    m.dwave_weight[m.rows] = 2
    assert solve(m).solver.soft_penalty == pytest.approx(8)


def test_contradictory_bounds_are_infeasibility_and_not_a_refusal(m):
    for row in (m.x >= 7, m.x <= m.y, m.y <= m.z, m.z <= 5):
        m.rows.add(row)
    m.objective = pyo.Objective(expr=m.b * m.x)
    assert condition(solve(m, load_solutions=False)) == "infeasible"


def test_convex_uses_need_neither_bounds_nor_binaries(m):
    m.rows.add(MaxExpression((abs(m.x - 4), m.y)) <= MinExpression((m.z, 2)))
    assert maximum(m, -abs(m.x) - abs(m.y - 3)) == -3
    assert set(kinds(m)) == {"REAL"}


def test_a_term_has_one_helper_however_often_it_is_written(m):
    m.x.bounds = (-1, 1)
    for row in (m.a * m.x <= 0.5, m.x * m.a >= m.y, abs(m.x - m.y) <= 1, (-1, abs(m.y - m.x) + m.a, 2)):
        m.rows.add(row)
    m.y.bounds = (-1, 1)
    assert kinds(m) == ["BINARY"] * 2 + ["REAL"] * 4


def test_long_products_are_not_multiplied_out(m):
    m.spare = pyo.Var(range(60), domain=pyo.Binary)
    m.rows.add(math.prod(1 - spare for spare in m.spare.values()) == 0)
    m.objective = pyo.Objective(expr=math.prod(1 - 0.5 * spare for spare in m.spare.values()))
    translation = to_cqm(m)
    assert len(translation.cqm.variables) <= 121
    m.spare.set_values({index: int(index % 20 == 0) for index in range(60)})
    assert translation.cqm.objective.energy(translation.start_values()) == 0.125


def test_deep_nesting_and_shared_expressions(m):
    m.x.bounds = (0, 1)
    m.level = pyo.Expression(range(1200))
    m.level[0] = m.x
    for day in range(1, 1200):
        m.level[day] = MaxExpression((m.level[day - 1] + 1, m.level[day - 1] / 2))
    m.objective = pyo.Objective(expr=m.level[1199])
    m.x.value = 0.5
    translation = to_cqm(m)
    assert translation.cqm.objective.energy(translation.start_values()) == 1199.5


def test_what_parameters_switch_off_is_not_refused(m):
    m.x.bounds = (-3, 2)
    m.off = pyo.Param(initialize=0, mutable=True)
    m.outside = pyo.ExternalFunction(math.hypot)
    m.y.fix(4)
    unused = m.off * pyo.exp(m.z) + pyo.Expr_if(m.off < 0, pyo.sin(m.x), m.x)
    assert maximum(m, abs(unused) + MaxExpression((m.y, 1)) + m.outside(m.y, 3) * m.b) == 12


def test_reals_that_are_discrete_or_pinned_may_be_multiplied(m):
    m.sizes, m.steps = pyo.Set(initialize=[0.5, 1.25, 3.0]), pyo.Set(initialize=[0.5, 1.5, 2.5])
    m.size, m.step = pyo.Var(domain=m.sizes), pyo.Var(domain=m.steps)
    m.x.bounds, m.y.bounds = (0, 2), (1.5, 1.5)
    m.rows.add(m.size * m.step <= 3.2)
    assert maximum(m, m.size * m.x + m.step**2 + m.x * m.y) == 1.25 * 2 + 2.5**2 + 3


def test_integer_models_stay_integer_so_that_any_sampler_takes_them(m):
    m.i.bounds = (-1, 2)
    m.objective = pyo.Objective(expr=abs(m.i - 1) + 2 * m.a * m.b * m.c - m.a, sense=pyo.maximize)
    solve(m, options={"sampler": dimod.ExactCQMSolver()})
    assert pyo.value(m.objective) == 3


def test_settling_takes_the_slack_out_of_a_helper(m):
    m.objective = pyo.Objective(expr=abs(m.x))
    assert to_cqm(m)._matrix.settle_helpers([[-2, 9], [1, 0]]).tolist() == [[-2, 2], [1, 1]]


def test_helpers_stay_out_of_the_model_and_apart_from_its_labels(m):
    m.x.bounds = (-1, 1)
    m.rows.add(abs(m.x) * m.b >= 0.5)
    m.dwave_label = pyo.Suffix()
    m.dwave_label[m.x] = m.dwave_label[m.rows[1]] = "same"
    m.pprint(ostream=(before := io.StringIO()))
    translation = to_cqm(m)
    m.pprint(ostream=(after := io.StringIO()))
    assert before.getvalue() == after.getvalue()
    assert {label: variable.name for label, variable in translation.variables.items()} == {
        "same": "x",
        "b": "b",
    }
    assert dimod.CQM.from_file(translation.cqm.to_file()).is_equal(translation.cqm)


def test_a_partial_start_sets_only_the_helpers_that_it_determines(m):
    m.x.bounds = m.y.bounds = (-4, 4)
    m.sizes = pyo.Set(initialize=[1, 2, 5])
    m.size = pyo.Var(domain=m.sizes)
    m.first, m.second = pyo.Constraint(expr=m.a * m.x <= 1), pyo.Constraint(expr=abs(m.y) >= m.size)
    translation = to_cqm(m, symbolic_solver_labels=True)
    assert translation.start_values() == {}
    m.a.set_value(1 - 1e-7, skip_validation=True)
    m.x.value, m.size.value = -3, 2
    expected = {"a": 1, "x": -3, "first": -3, "size": 2, "size#2": 0, "size#3": 1, "size#4": 0}
    assert translation.start_values() == expected
