"""What cannot be translated exactly is refused, by name."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

from pyomo_dwave import UnsupportedModelError, to_cqm


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    m.b = pyo.Var([1, 2, 3], domain=pyo.Binary)
    m.unset = pyo.Param(mutable=True)
    m.nan = pyo.Param(initialize=math.nan, mutable=True)
    m.inf = pyo.Param(initialize=math.inf, mutable=True)
    m.zero = pyo.Param(initialize=0, mutable=True)
    m.text = pyo.Param(initialize="3", mutable=True, within=pyo.Any)
    m.free, m.vast = pyo.Var(), pyo.Var(bounds=(0, 1e20))
    m.count = pyo.Var(domain=pyo.Integers, bounds=(0, 10**7))
    m.outside = pyo.ExternalFunction(math.hypot)
    m.flag = pyo.BooleanVar()
    m.blank = pyo.Var()
    m.blank.fix()
    return m


def refusal(model):
    with pytest.raises(UnsupportedModelError) as caught:
        to_cqm(model)
    return str(caught.value)


@pytest.mark.parametrize("as_objective", [False, True])
@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        (lambda m: m.x * m.y, "'x' * 'y'"),
        (lambda m: m.b[1] * m.x * m.y, "Make one a bounded integer"),
        (lambda m: abs(m.x - 1) * m.y, "'y' * a nonlinear term"),
        (lambda m: m.b[1] * m.free, "Give 'free' a finite upper bound; the constraints imply none"),
        (lambda m: m.b[1] * abs(m.x - m.free), "Give 'free' a finite"),
        (lambda m: -abs(m.free - 1), "not convex, which needs bounds to be translated. Give 'free' a finite"),
        (lambda m: m.b[1] * m.vast, "Give 'vast' a tighter upper bound"),
        (lambda m: -abs(1e15 * m.x - 1), "Use tighter bounds or larger units"),
        (lambda m: m.count * m.x, "Give 'count' bounds that are at most 1,000,000 apart"),
        (lambda m: m.count**3, "'count' * 'count' * 'count'"),
        (lambda m: m.x**2, "'x' * 'x'"),
        (lambda m: pyo.log(m.x), "log(x) is neither"),
        (lambda m: abs(m.x**0.5 - 1), "x**0.5 is neither linear nor quadratic. Replace it by a Piecewise"),
        (lambda m: 2 ** m.b[1], "neither"),
        (lambda m: abs(m.x + m.nan), "not finite"),
        (lambda m: abs(m.x) * m.inf, "not finite"),
        (lambda m: abs(m.x + m.unset), "unset"),
        (lambda m: abs(m.x) / m.zero, "cannot be translated"),
        (lambda m: MaxExpression((1, m.nan)) * m.x, "nan"),
        (lambda m: m.outside(m.x), "neither"),
        (lambda m: 1 / m.x, "neither"),
        (lambda m: pyo.Expr_if(m.x >= 1, m.y, 0), "neither"),
        (lambda m: pyo.Expr_if(m.flag, m.y, 0), "'flag' is not a numeric variable"),
        (lambda m: m.text * m.x, "'text' has no numeric value"),
        (lambda m: m.unset * m.x, "unset"),
        (lambda m: m.x + m.unset, "unset"),
        (lambda m: m.x + m.blank, "'blank', which is fixed at None"),
        (lambda m: m.nan * m.x, "coefficient of 'x' is not finite"),
        (lambda m: m.inf * m.x, "coefficient of 'x' is not finite"),
        (lambda m: m.inf * m.b[1] * m.b[2], "not finite"),
        (lambda m: m.x + m.nan, "nan"),
        (lambda m: m.x + m.inf, "not finite"),
        (lambda m: m.x / m.zero, "cannot be translated"),
        (lambda m: (m.zero - 1) ** 0.5 * m.x, "cannot be translated"),
    ],
)
def test_expressions(m, expression, reason, as_objective):
    m.culprit = pyo.Objective(expr=expression(m)) if as_objective else pyo.Constraint(expr=expression(m) <= 1)
    message = refusal(m)
    assert "'culprit'" in message
    assert reason in message


@pytest.mark.parametrize(
    "relation",
    [lambda m: (m.y, m.x, 4), lambda m: (0, m.x, m.nan), lambda m: m.x == m.inf, lambda m: m.x >= m.inf],
)
def test_bounds_of_rows(m, relation):
    m.culprit = pyo.Constraint(expr=relation(m))
    assert "Constraint 'culprit'" in refusal(m)


@pytest.mark.parametrize(
    "variable",
    [
        lambda m: pyo.Var(bounds=(m.nan, None)),
        lambda m: pyo.Var(bounds=(m.inf, None)),
        lambda m: pyo.Var(bounds=(None, m.unset)),
        lambda m: pyo.Var(domain=pyo.Integers, bounds=(1e17, None)),
        lambda m: pyo.Var(domain=pyo.Any),
        lambda m: pyo.Var(domain=pyo.Set(initialize=["red", "green"])),
        lambda m: pyo.Var(domain=pyo.RangeSet(0, 1, 0) | pyo.RangeSet(3, 4, 0)),
    ],
)
def test_variables(m, variable):
    m.culprit = variable(m)
    m.objective = pyo.Objective(expr=m.culprit)
    assert "Variable 'culprit'" in refusal(m)


def arc(m):
    m.source, m.sink = Port(initialize={"flow": m.x}), Port(initialize={"flow": m.y})
    return Arc(source=m.source, destination=m.sink)


def connection(m):
    m.source, m.sink = pyo.Connector(), pyo.Connector()
    m.source.add(m.x, "flow")
    m.sink.add(m.y, "flow")
    return pyo.Constraint(expr=m.source == m.sink)


def derivative(m):
    m.time = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.time)
    return DerivativeVar(m.level)


@pytest.mark.parametrize(
    ("component", "transformations"),
    [
        (lambda m: Disjunction(expr=[[m.x <= 1], [m.x >= 2]]), ["gdp.bigm"]),
        (lambda m: pyo.LogicalConstraint(expr=~m.flag), ["contrib.logical_to_disjunctive", "gdp.bigm"]),
        (
            lambda m: Complementarity(expr=complements(m.x >= 0, m.y >= 0)),
            ["mpec.simple_disjunction", "gdp.bigm"],
        ),
        (arc, ["network.expand_arcs"]),
        (connection, ["core.expand_connectors"]),
        (derivative, ["dae.finite_difference"]),
    ],
)
def test_the_named_transformation_makes_the_model_acceptable(m, component, transformations):
    m.culprit = component(m)
    message = refusal(m)
    assert "'culprit" in message
    for name in transformations:
        assert name in message
        pyo.TransformationFactory(name).apply_to(m)
    assert len(to_cqm(m).cqm.constraints) > 0


def test_the_use_that_needs_the_bound_is_named(m):
    m.objective = pyo.Objective(expr=abs(m.free))
    to_cqm(m)
    m.culprit = pyo.Constraint(expr=abs(m.free) >= 1)
    assert refusal(m).startswith("Constraint 'culprit'")


def test_several_objectives(m):
    m.cost, m.risk = pyo.Objective(expr=m.x), pyo.Objective([1], rule=lambda *_: m.y)
    assert "'cost', 'risk[1]'" in refusal(m)
    m.risk.deactivate()
    assert len(to_cqm(m).cqm.variables) == 1


def test_sos_given_as_a_suffix(m):
    m.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.sosno[m.x] = 1
    assert "'sosno'" in refusal(m)


def test_things_that_are_not_a_concrete_model(m):
    assert "create_instance" in refusal(pyo.AbstractModel())
    m.deactivate()
    assert "deactivated" in refusal(m)
    with pytest.raises(TypeError, match="not str"):
        to_cqm("model.lp")
