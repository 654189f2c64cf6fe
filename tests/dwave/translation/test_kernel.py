"""`pyomo.kernel` models are read like any other."""

import dimod
import numpy as np
import pyomo.kernel as pmo
import pytest

from pyomo_dwave import UnsupportedModelError, to_cqm


def rows(model):
    cqm = to_cqm(model, symbolic_solver_labels=True).cqm
    return {label: (dict(row.lhs.linear), row.sense.value, row.rhs) for label, row in cqm.constraints.items()}


def load_best(model):
    translation = to_cqm(model)
    samples = dimod.ExactCQMSolver().sample_cqm(translation.cqm)
    translation.load(samples.filter(lambda sample: sample.is_feasible).first.sample)


def integer(lb, ub):
    return pmo.variable(domain=pmo.Integers, lb=lb, ub=ub)


def test_the_answer_is_loaded():
    m = pmo.block()
    m.x = integer(0, 10)
    m.objective = pmo.objective(m.x)
    m.floor = pmo.constraint(2 * m.x >= 5)
    load_best(m)
    assert m.x.value == 3


def test_containers_parameters_and_every_form_of_constraint():
    m = pmo.block()
    m.x = pmo.variable_list(pmo.variable() for _ in range(2))
    m.held = pmo.variable(value=2, fixed=True)
    m.p = pmo.parameter(3)
    m.named = pmo.expression(m.p * m.x[0] + m.held * m.x[1])
    m.parts = pmo.block_dict({"on": pmo.block(), "off": pmo.block()})
    m.parts["on"].ranged = pmo.constraint(lb=1, body=m.named + 1, ub=m.p)
    m.parts["off"].row = pmo.constraint(pmo.sin(m.x[0]) == 0)
    m.parts["off"].deactivate()
    m.terms = pmo.linear_constraint(variables=[m.x[0], m.held], coefficients=[m.p, 1], rhs=8)
    m.table = pmo.matrix_constraint(np.array([[1.0, 2.0], [0.0, 4.0]]), ub=np.array([5, np.inf]), x=list(m.x))
    m.free = pmo.constraint(body=m.x[0])
    assert rows(m) == {
        "terms": ({"x[0]": 3}, "==", 6),
        "table[0]": ({"x[0]": 1, "x[1]": 2}, "<=", 5),
        "parts[on].ranged": ({"x[0]": 3, "x[1]": 2}, ">=", 0),
        "parts[on].ranged#2": ({"x[0]": 3, "x[1]": 2}, "<=", 2),
    }


def test_sos_and_a_maximised_product():
    m = pmo.block()
    m.x = pmo.variable_list(integer(0, 2) for _ in range(3))
    m.neighbours = pmo.sos2(m.x, weights=[1, pmo.parameter(3), 2])
    m.objective = pmo.objective(5 * m.x[0] * m.x[1] + 2 * m.x[0] + m.x[1] + m.x[2], sense=pmo.maximize)
    load_best(m)
    assert [x.value for x in m.x] == [2, 0, 2]


def test_suffixes():
    m = pmo.block()
    m.x = integer(0, 3)
    m.caps = pmo.constraint_list([pmo.constraint(m.x <= 1), pmo.constraint(m.x <= 2)])
    m.floor = pmo.constraint(m.x >= 1)
    m.dwave_weight, m.dwave_label = pmo.suffix(), pmo.suffix()
    m.dwave_weight.update([(None, 7), (m.caps, 2), (m.caps[1], 3)])
    m.dwave_label[m.x] = "amount"
    cqm = to_cqm(m).cqm
    assert list(cqm.variables) == ["amount"]
    weights = {label: row.lhs.weight() for label, row in cqm.constraints.items()}
    assert weights == {"caps[0]": 2, "caps[1]": 3, "floor": 7}


def test_faults_are_named():
    m = pmo.block()
    m.x, m.y = pmo.variable(), integer(0, 3)
    m.row = pmo.constraint(m.x + m.y <= 9)
    m.y.fix(4)
    assert "variable 'y' is fixed at 4" in to_cqm(m).infeasibility
    m.cone = pmo.conic.quadratic(r=m.y, x=[m.x])
    with pytest.raises(UnsupportedModelError, match="Constraint 'cone'"):
        to_cqm(m)


def test_variables_that_belong_to_no_block():
    m = pmo.block()
    m.row = pmo.constraint(pmo.variable() + 2 * pmo.variable() <= 1)
    assert rows(m) == {"row": ({"unnamed": 1, "unnamed#2": 2}, "<=", 1)}
