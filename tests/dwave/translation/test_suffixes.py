import math

import pyomo.environ as pyo
import pytest

from pyomo_dwave import UnsupportedModelError, to_cqm
from tests.dwave.mock_leap import MockLeap
from tests.dwave.models import LOCAL, condition, knapsack, solve, values


def soft_knapsack(weight, penalty="linear"):
    model = knapsack()
    model.dwave_weight, model.dwave_penalty = pyo.Suffix(), pyo.Suffix()
    model.dwave_weight[model.capacity] = weight
    model.dwave_penalty[model.capacity] = penalty
    return model


@pytest.mark.parametrize("backend", ["local", "leap"])
@pytest.mark.parametrize(
    ("weight", "penalty", "paid"), [(0.5, "linear", 2.5), (0.1, "quadratic", 2.5), (0.5, "quadratic", 0)]
)
def test_both_back_ends_weigh_the_violation(backend, weight, penalty, paid):
    model = soft_knapsack(weight, penalty)
    with MockLeap() as leap:
        results = solve(model, options=LOCAL if backend == "local" else leap.options)
    assert values(model) == [1, 1 if paid else 0, 1, 1]
    assert results.solver.soft_violations == ({"capacity": 5} if paid else {})
    assert results.solver.hard_violations == {}
    assert results.solver.soft_penalty == pytest.approx(paid)
    assert results.problem.lower_bound == pytest.approx(pyo.value(model.worth) - paid)


def test_a_soft_row_that_can_never_hold_is_paid_for():
    model = soft_knapsack(2)
    model.take.fix(1)
    results = solve(model)
    assert (condition(results), results.solver.soft_penalty) == ("optimal", 10)


def test_members_beat_containers_which_beat_the_default():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.price = pyo.Param(initialize=4, mutable=True)
    m.other = pyo.Constraint(expr=(0, m.x, 1))
    m.part = pyo.Block()
    m.part.rows = pyo.Constraint(range(4), rule=lambda _, k: m.x <= k)
    m.dwave_weight, m.part.dwave_weight = pyo.Suffix(), pyo.Suffix()
    m.dwave_weight[None] = 1
    m.part.dwave_weight.set_value(m.part.rows, 2, expand=False)
    m.part.dwave_weight[m.part.rows[1]] = 3
    m.dwave_weight[m.part.rows[1]] = m.price
    m.dwave_weight[m.part.rows[2]] = None
    weights = [row.lhs.weight() for row in to_cqm(m).cqm.constraints.values()]
    assert weights == [1, 1, 2, 4, math.inf, 2]
    m.dwave_weight.deactivate()
    assert to_cqm(m).cqm.num_soft_constraints() == 4


@pytest.mark.parametrize(
    ("weight", "penalty"),
    [(0, "linear"), (-1, "linear"), (math.nan, "linear"), ("high", "linear"), (1, "cubic")],
)
def test_bad_weights_and_penalties(weight, penalty):
    with pytest.raises(UnsupportedModelError, match="'capacity' must be"):
        to_cqm(soft_knapsack(weight, penalty))


def test_softness_that_would_be_ignored_is_refused():
    model = soft_knapsack(1, "quadratic")
    model.take[2].domain = pyo.UnitInterval
    with pytest.raises(UnsupportedModelError, match=r"'capacity'.*'take\[2\]'"):
        to_cqm(model)
    model.dwave_weight.clear()
    with pytest.raises(UnsupportedModelError, match="no dwave_weight"):
        to_cqm(model)
    model.dwave_weight[model.worth] = 1
    with pytest.raises(UnsupportedModelError, match="'worth', which is not a Constraint"):
        to_cqm(model)


def test_weights_that_loading_would_erase_are_refused():
    model = soft_knapsack(1)
    model.dwave_weight.direction = pyo.Suffix.IMPORT_EXPORT
    with pytest.raises(UnsupportedModelError, match="LOCAL or EXPORT"):
        to_cqm(model)


def test_labels_of_the_users_choice():
    model = knapsack()
    model.dwave_label = pyo.Suffix()
    model.dwave_label[model.take[3]] = "take[0]"
    model.dwave_label[model.capacity] = "kg/h"
    cqm = to_cqm(model).cqm
    assert list(cqm.variables) == ["take[0]", "take[0]#2", "take[1]", "take[2]"]
    assert list(cqm.constraints) == ["kg%2Fh"]
    model.dwave_label[model.take[2]] = "take[0]"
    with pytest.raises(UnsupportedModelError, match="share the dwave_label"):
        to_cqm(model)
    model.dwave_label[model.take[2]] = b"bytes"
    with pytest.raises(UnsupportedModelError, match="must be a string"):
        to_cqm(model)
