"""A NumPy scalar counts as the number that it holds."""

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_dwave import LocalCQMSampler, to_cqm
from tests.dwave.models import condition, knapsack, solve

ONES = [np.bool_(True), np.uint8(1), np.int64(1), np.float16(1), np.float32(1)]


def with_ones(one):
    m = knapsack()
    m.take[1].fix(one)
    m.take[2].setub(one)
    m.extra = pyo.Var(bounds=(0, 5))
    m.extra.setlb(one)
    m.one = pyo.Param(initialize=one, mutable=True, within=pyo.Any)
    m.ranged = pyo.Constraint(expr=(m.one, m.one * m.extra + m.take[0] + 0.123456789, 9))
    m.dwave_weight = pyo.Suffix()
    m.dwave_weight[m.ranged] = one
    return m


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("one", ONES, ids=repr)
def test_in_a_model(one):
    assert to_cqm(with_ones(one)).cqm.is_equal(to_cqm(with_ones(1)).cqm)


@pytest.mark.parametrize("hybrid_solver", ["cqm", "stride"])
def test_a_variable_fixed_to_a_numpy_bool(hybrid_solver):
    m = knapsack()
    m.take[1].fix(np.bool_(True))
    assert (condition(solve(m, hybrid_solver=hybrid_solver)), m.worth()) == ("optimal", 20)


@pytest.mark.parametrize("hybrid_solver", ["cqm", "stride"])
def test_a_variable_fixed_to_an_unsigned_integer_can_be_subtracted(hybrid_solver):
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(domain=pyo.Integers, bounds=(0, 5)), pyo.Var()
    m.b.fix(np.uint8(3))
    m.distance = pyo.Objective(expr=abs(m.a - m.b))
    if hybrid_solver == "stride":
        m.row = pyo.Constraint(expr=pyo.sqrt(m.a - m.b + 0.5) <= 2)
    assert (condition(solve(m, hybrid_solver=hybrid_solver)), m.a.value) == ("optimal", 3)


@pytest.mark.parametrize("one", ONES[:3], ids=repr)
def test_as_the_samplers_arguments(one):
    arguments = {"seed": one, "threads": one, "absgap": one, "initial_state": {0: one}}
    answer = LocalCQMSampler().sample_cqm(to_cqm(knapsack()).cqm, np.float32(60), **arguments)
    assert answer.first.energy <= -24
