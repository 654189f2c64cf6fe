"""`to_stride`: the translated model's values against Pyomo's, its size, and its refusals."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from dwave.optimization import Model

from pyomo_dwave import UnsupportedModelError, to_cqm, to_stride
from pyomo_dwave.translation.stride import expressions
from tests.dwave.stride.models import NUMBERS, integers, iter_points, random_model


def energy_at_current_values(translation):
    """By dwave-optimization's own arithmetic; None if it finds the point infeasible."""
    translation.set_state()
    with translation.model.lock():
        return float(translation.model.objective.state(0)) if translation.model.feasible(0) else None


def assert_agrees(model):
    translation = to_stride(model)
    recheck = translation._matrix
    for expected in iter_points(model):
        wanted = expected if expected is None else pytest.approx(expected, rel=1e-9, abs=1e-9)
        assert energy_at_current_values(translation) == wanted, [x.value for x in model.x.values()]
        point = np.array([x.value for x in translation.variables.values()])
        assert (None if recheck.violations(point).any() else recheck.objective(point)) == wanted


def feasible_points(model):
    translation = to_stride(model)
    return [
        tuple(x.value for x in model.x.values())
        for _ in iter_points(model)
        if energy_at_current_values(translation) is not None
    ]


def test_random_expressions_have_pyomos_values_at_every_point():
    refused = 0
    for seed in range(75):
        model = random_model(seed, depth=1 + seed % 3)
        try:
            assert_agrees(model)
        except UnsupportedModelError as error:
            assert "has no value" in str(error)
            assert set(iter_points(model)) == {None}
            refused += 1
    assert refused < 22


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (lambda x: 0.1 * x == 0.3, [3]),
        (lambda x: pyo.inequality(0.3, 0.1 * x, 0.3), [3]),
        (lambda x: 3**x == 9, [2]),
        (lambda x: x**2.0 <= 1, [-1, 0, 1]),
        (lambda x: pyo.sqrt(x * x) >= 3, [3]),
        (lambda x: pyo.log(x) <= 0, [1]),
        (lambda x: 1 / x <= 0, [-2, -1]),
        (lambda x: 0 * pyo.sqrt(x) + x <= 1, [0, 1]),
        (lambda x: pyo.exp(400 * x) >= 1, [0, 1]),
        (lambda x: pyo.Expr_if(x >= 1, pyo.log(x), 5) >= 1, [-2, -1, 0, 3]),
        (lambda x: pyo.Expr_if(0.1 * x <= 0.3, 1, 0) == 0, [3]),  # as in Python, 0.1 * 3 > 0.3
        (lambda x: pyo.Expr_if(pyo.land(x >= 0, pyo.lnot(x == 2)), 1, 0) == 1, [0, 1, 3]),
        (lambda x: pyo.Expr_if(x, 1, 0) == 0, [0]),
    ],
)
def test_rounding_and_domains(rule, expected):
    m = integers((-2, 3))
    m.objective, m.row = pyo.Objective(expr=m.x[0]), pyo.Constraint(expr=rule(m.x[0]))
    assert feasible_points(m) == [(x,) for x in expected]


def test_a_square_is_not_multiplied_out():
    m = integers((10**9 - 2, 10**9 + 2))
    m.objective = pyo.Objective(expr=(m.x[0] - 10**9 - 0.5) ** 2)
    assert_agrees(m)


def test_deep_and_shared_expressions():
    m = integers((1, 3), (0, 1))
    m.level = pyo.Expression(range(60))
    m.level[0] = 1 / (m.x[0] - 2)
    for step in range(1, 60):
        m.level[step] = pyo.Expr_if(m.x[1] >= 1, m.level[step - 1] + 1, m.level[step - 1] - 1)
    nested = m.x[0]
    for _ in range(1200):
        nested = abs(nested)
    m.objective = pyo.Objective(expr=m.level[59] + nested)
    m.x.set_values({0: 3, 1: 1})
    assert energy_at_current_values(to_stride(m)) == 63


def test_nodes_do_not_grow_with_the_rows():
    def nodes(rows):
        m = integers(*[(0, 1), (0, 9)] * rows)
        x = list(m.x.values())
        m.linear = pyo.Constraint(range(rows), rule=lambda _, i: 0.3 * sum(x[i : i + 1 + i % 20]) <= 2)
        m.curved = pyo.Constraint(range(rows), rule=lambda _, i: pyo.log(2 + x[i]) * x[i + 1] <= i + 0.5)
        m.objective = pyo.Objective(expr=sum(pyo.exp(each) for each in x))
        return to_stride(m).model.num_nodes()

    assert nodes(400) == nodes(40) < 120


def test_domains_with_gaps_and_special_ordered_sets():
    m = integers((-4, 6), (0, 9))
    m.x[0].domain, m.x[1].domain = pyo.RangeSet(-3, 9, 4), pyo.Set(initialize=[2, 7, 8, 11])
    m.objective = pyo.Objective(expr=m.x[0] * m.x[1])
    assert feasible_points(m) == [(a, b) for a in (-3, 1, 5) for b in (2, 7, 8)]

    m = integers((0, 1), (-1, 0), (0, 1))
    m.objective, m.sos = pyo.Objective(expr=sum(m.x.values())), pyo.SOSConstraint(var=m.x, sos=2)
    assert feasible_points(m) == [(a, b, c) for a in (0, 1) for b in (-1, 0) for c in (0, 1) if a + c < 2]


def test_soft_constraints_become_penalties():
    m = integers((0, 5))
    m.objective = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    m.cube, m.near = pyo.Constraint(expr=m.x[0] ** 3 <= 8), pyo.Constraint(expr=m.x[0] == 1)
    m.dwave_weight, m.dwave_penalty = pyo.Suffix(), pyo.Suffix()
    m.dwave_weight[m.cube], m.dwave_weight[m.near], m.dwave_penalty[m.near] = 0.5, 10, "quadratic"
    m.x[0] = 3
    assert energy_at_current_values(to_stride(m)) == -3 + 0.5 * 19 + 10 * 4


def test_a_missing_bound_is_derived_from_the_rows():
    m = integers((0, None), (1, 3))
    m.objective, m.row = pyo.Objective(expr=pyo.sin(m.x[0])), pyo.Constraint(expr=2 * m.x[0] + m.x[1] <= 10)
    (decision,) = to_stride(m).model.iter_decisions()
    assert (decision.upper_bound().tolist(), m.x[0].ub) == ([4, 3], None)


def test_a_nonlinear_row_implies_no_bound_through_its_linear_part():
    m = integers((0, None), (1, 3))
    m.row = pyo.Constraint(expr=m.x[0] - pyo.exp(m.x[1]) <= 5)
    with pytest.raises(UnsupportedModelError, match=r"'x\[0\]' ranges from 0 to inf"):
        to_stride(m)


def test_states_go_both_ways_and_survive_a_file():
    m = integers((2, 9), (0, 1), (-5, 5))
    m.objective = pyo.Objective(expr=m.x[0] * m.x[1] * m.x[2])
    translation = to_stride(m, symbolic_solver_labels=True)
    with pytest.raises(ValueError, match="no state 0"):
        translation.load()
    translation.set_state({"x[1]": 0.9999, "x[2]": -77}, index=1)
    with translation.model.to_file(max_num_states=2) as file:
        translation.model = Model.from_file(file)
    translation.load(1)
    assert [x.value for x in m.x.values()] == [2, 1, -5]


def test_a_kernel_model():
    block = pmo.block()
    block.x = pmo.variable(domain=pmo.Integers, lb=1, ub=9, value=4)
    block.row, block.objective = pmo.constraint(pmo.sqrt(block.x) >= 2), pmo.objective(block.x**3)
    assert energy_at_current_values(to_stride(block)) == 64


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda m: m.real * m.x[0], "Variable 'real' is continuous, and pyomo-dwave translates.*linprog"),
        (lambda m: m.free**3, "Variable 'free' ranges from -inf to inf"),
        (lambda m: m.huge**3, r"Variable 'huge' ranges from 0 to 3e\+09"),
        (lambda m: pyo.atan(m.x[0]), "Constraint 'row'.*no function atan"),
        (lambda m: pyo.tan(m.x[0]), "Constraint 'row'.*sin / cos"),
        (lambda m: pyo.floor(m.x[0] / 2), "Constraint 'row'.*no function floor"),
        (lambda m: m.x[0] ** m.x[0], "Constraint 'row'.*base"),
        (lambda m: pyo.Expr_if(pyo.log10(m.x[0]) >= 1, 1, 0), "Constraint 'row'.*a tie"),
        (lambda m: pyo.log(m.x[0] - 9), "Constraint 'row'.*has no value"),
        (lambda m: pyo.sin(math.inf * m.x[0]), "Constraint 'row'.*not finite"),
        (lambda m: pyo.sin(m.unset * m.x[0]), "Constraint 'row'.*unset"),
    ],
)
def test_refusals_name_the_component(rule, message):
    m = integers((-2, 3))
    m.real, m.free = pyo.Var(bounds=(0, 1)), pyo.Var(domain=pyo.Integers)
    m.huge, m.unset = pyo.Var(domain=pyo.Integers, bounds=(0, 3e9)), pyo.Param(mutable=True)
    m.row = pyo.Constraint(expr=rule(m) <= 1)
    with pytest.raises(UnsupportedModelError, match=message):
        to_stride(m)


def test_the_cqm_route_points_to_stride_only_when_stride_would_take_the_model():
    m = integers((1, 5))
    m.objective = pyo.Objective(expr=pyo.log(m.x[0]))
    with pytest.raises(UnsupportedModelError, match=r"Objective 'objective'.*hybrid_solver='stride'"):
        to_cqm(m)
    m.x[0].domain = pyo.Reals
    with pytest.raises(UnsupportedModelError) as caught:
        to_cqm(m)
    assert "stride" not in str(caught.value).lower()


@pytest.mark.parametrize("seed", range(3))
def test_a_condition_on_a_sum_is_rounded_as_this_python_rounds_it(seed):
    """Since 3.12, `sum` makes up for its rounding, so that 0.1 + 0.2 + 0.3 is 0.6."""
    rng = random.Random(seed)
    for terms in [[0.1, 0.2, 0.3], *(rng.choices([*NUMBERS, np.float64(0.6)], k=5) for _ in range(8))]:
        m = integers(*[(0, 1)] * 3)
        parts = [
            number * m.x[k % 3] if k < 3 or rng.random() < 0.5 else number for k, number in enumerate(terms)
        ]
        total, limit = sum(parts if len(terms) == 3 else rng.sample(parts, 5)), round(sum(terms), 9)
        m.objective = pyo.Objective(
            expr=pyo.Expr_if(total <= limit, 1, 0) + pyo.Expr_if(total >= limit, 2, 0)
        )
        assert_agrees(m)


@pytest.mark.parametrize(("compensated", "expected"), [((), 0), ((float,), 1)])
def test_both_ways_of_summing_on_any_python(compensated, expected, monkeypatch):
    monkeypatch.setattr(expressions, "COMPENSATED", compensated)
    m = integers(*[(0, 1)] * 3)
    m.objective = pyo.Objective(expr=pyo.Expr_if(0.1 * m.x[0] + 0.2 * m.x[1] + 0.3 * m.x[2] <= 0.6, 1, 0))
    m.x.set_values(dict.fromkeys(range(3), 1))
    assert energy_at_current_values(to_stride(m)) == expected
