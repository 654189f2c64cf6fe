import itertools

import dimod
import pyomo.environ as pyo
import pytest

from pyomo_dwave import UnsupportedModelError, to_cqm
from tests.dwave.models import solve


@pytest.mark.parametrize("fixed", [None, 0, 1])
@pytest.mark.parametrize("level", [1, 2, 3])
def test_the_feasible_set_is_exactly_that_of_the_sos(level, fixed):
    order = [2, 0, 3, 1]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.Integers, bounds=(-1, 1))
    m.sos = pyo.SOSConstraint(var=m.x, sos=level, weights={i: order.index(i) + 1 for i in order})
    if fixed is not None:
        m.x[0].fix(fixed)

    translation = to_cqm(m)
    found = set()
    for sample in (
        dimod.ExactCQMSolver().sample_cqm(translation.cqm).filter(lambda s: s.is_feasible).samples()
    ):
        translation.load(sample)
        assert translation.cqm.check_feasible(translation.start_values())
        found.add(tuple(m.x[i].value for i in order))

    def is_allowed(point):
        nonzero = [position for position, value in enumerate(point) if value]
        return fixed in (None, point[1]) and (not nonzero or nonzero[-1] - nonzero[0] < level)

    assert found == set(filter(is_allowed, itertools.product((-1, 0, 1), repeat=4)))


@pytest.mark.parametrize("representation", ["SOS2", "INC", "DCC"])
def test_piecewise_is_exact(representation):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    m.curve = pyo.Piecewise(
        m.y, m.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 4, 5, 1], pw_constr_type="EQ", pw_repn=representation
    )
    m.at = pyo.Constraint(expr=m.x == 1.5)
    m.objective = pyo.Objective(expr=m.y)
    solve(m)
    assert m.y.value == pytest.approx(4.5)  # 0.5 if its SOS were dropped


def test_members_that_only_a_chain_of_rows_bounds():
    m = pyo.ConcreteModel()
    m.x, m.t = pyo.Var([1, 2], domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
    m.share, m.cap = pyo.Constraint(expr=m.x[1] + m.x[2] <= m.t), pyo.Constraint(expr=m.t <= 5)
    m.sos = pyo.SOSConstraint(var=m.x, sos=1)
    m.objective = pyo.Objective(expr=m.x[1] + 2 * m.x[2], sense=pyo.maximize)
    solve(m)
    assert pyo.value(m.objective) == pytest.approx(10)


def test_an_unbounded_member_is_refused():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    m.sos = pyo.SOSConstraint(var=m.x, sos=1)
    with pytest.raises(UnsupportedModelError, match=r"SOS 'sos'.*'x\[1\]' a finite upper bound"):
        to_cqm(m)
