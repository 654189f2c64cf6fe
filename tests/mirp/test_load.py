"""`load_plan`, and the model over only some nodes."""

import logging
import pickle
import random

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    Plan,
    Stop,
    build_model,
    check_plan,
    evaluate_plan,
    extract_plan,
    load_plan,
)
from pyomo_mirp.model import FORMULATIONS
from pyomo_mirp.model.products import shares_of
from tests.mirp import exact
from tests.mirp.instances import random_instance, shuttle, with_port, with_vessels


def ada(*stops, **fields):
    return Plan(routes={"Ada": [Stop(port=p, period=t, amount=a) for p, t, a in stops]}, **fields)


BEST = ada(("Mine", 1, 100), ("Mill", 3, 100), ("Mine", 5, 100))


def variables(model):
    return list(model.component_data_objects(pyo.Var))


def solved(model):
    """The best plan, or None."""
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=exact.HIGHS)
    if not pyo.check_optimal_termination(results):
        return None
    model.solutions.load_from(results)
    return extract_plan(model.mirp)


def valid_plans(instance, seed):
    """The best plan, then plans that are best only for random objectives; each with and without rates."""
    model, draw = build_model(instance), random.Random(seed)
    block = model.mirp
    for _ in range(3):
        if (plan := solved(model)) is None:
            return
        yield plan
        yield Plan(routes=plan.routes, spot=plan.spot)
        chosen = (block.sails, block.finishes, shares_of(block, "amount"), block.rate, block.spot)
        model.objective.expr = sum(draw.uniform(-1, 1.5) * v for part in chosen for v in part.values())


def assert_holds(model, plan):
    for variable in variables(model):
        variable.set_value(None)
    load_plan(model.mirp, plan)
    assert [v.name for v in variables(model) if v.value is None] == []
    assert [v.name for v in variables(model) if v.is_binary() and v.value not in (0, 1)] == []
    for part in (*variables(model), *model.component_data_objects(pyo.Constraint)):
        level = pyo.value(part if part.ctype is pyo.Var else part.body)
        assert part.lb is None or level >= part.lb - 1e-4, part.name
        assert part.ub is None or level <= part.ub + 1e-4, part.name
    evaluation = evaluate_plan(model.mirp.instance, plan)
    assert pyo.value(model.mirp.profit) == pytest.approx(evaluation.profit, abs=1e-4)
    assert pyo.value(model.mirp.score) == pytest.approx(evaluation.score, abs=1e-3)
    for name, amount in evaluation.parts:
        assert pyo.value(getattr(model.mirp, name)) == pytest.approx(amount, abs=1e-4), name
    for name, amount in evaluation.provisional_parts or ():
        assert pyo.value(model.mirp.provisional_parts[name]) == pytest.approx(amount, abs=1e-4), name
    back = extract_plan(model.mirp)
    assert {name: route for name, route in back.routes.items() if route} == {
        name: route for name, route in plan.routes.items() if route
    }


@pytest.mark.parametrize("seed", range(16))
def test_a_valid_plan_satisfies_every_formulation(seed):
    instance = random_instance(seed, extra_rules=seed % 4 != 1)
    models = [build_model(instance, formulation) for formulation in FORMULATIONS]
    for plan in valid_plans(instance, seed):
        assert check_plan(instance, plan) == []
        for model in models:
            assert_holds(model, plan)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_copies_of_a_block_and_an_empty_fleet(formulation):
    model = build_model(shuttle(), formulation)
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        assert_holds(copy, BEST)
        assert pyo.value(copy.objective) == pytest.approx(516)
    assert_holds(build_model(shuttle(vessels=[], periods=1), formulation), Plan(routes={}))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_fixed_variables_and_the_users_own_are_left(formulation):
    block = build_model(shuttle(), formulation).mirp
    block.own = pyo.Var(initialize=7)
    block.amount["Ada", "Mine", 1].fix(40)
    load_plan(block, BEST)
    assert (block.own.value, block.amount["Ada", "Mine", 1].value) == (7, 40)
    assert block.amount["Ada", "Mill", 3].value == 100


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_shortage_loads_quietly(formulation, caplog):
    block = build_model(with_port(shuttle(), "Mill", min_rate=20, max_rate=20), formulation).mirp
    with caplog.at_level(logging.WARNING):
        load_plan(block, Plan(routes={}))
    assert (block.port_inventory["Mill", 5].value, caplog.records) == (-40, [])


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (BEST.replace(instance="other"), "'shuttle': it was made for 'other'"),
        (Plan(routes={"Bea": []}), "no vessel 'Bea'"),
        (ada(("Mine", 1, 0), ("Moon", 3, 0)), "'Moon'"),
        (ada(("Mine", 1, 0), ("Mine", 6, 0)), "periods run from 1 to 5"),
        (ada(("Mine", 2, 0)), "Ada starts at Mine in period 2"),
        (ada(("Mine", 1, 0), ("Mill", 4, 0)), "no arc for Ada from Mine in period 1 to Mill in period 4"),
        (ada(rates={"Moon": [0] * 5}), "'Moon'"),
        (ada(rates={"Mill": [0] * 6}), "6 rate values for 5 periods"),
        (ada(spot={"Mill": [1] * 5}), "spot market"),
    ],
)
def test_a_plan_that_does_not_fit_changes_nothing(formulation, plan, cause):
    model = build_model(shuttle(), formulation)
    load_plan(model.mirp, BEST)
    before = [variable.value for variable in variables(model)]
    with pytest.raises(ValueError, match=cause):
        load_plan(model.mirp, plan)
    assert [variable.value for variable in variables(model)] == before


def test_an_arc_that_a_rule_took_away_is_explained():
    block = build_model(with_vessels(shuttle(), end_period=4)).mirp
    with pytest.raises(ValueError, match=r"no arc for Ada .* must end by period 4"):
        load_plan(block, BEST)


def test_wrong_types_are_named():
    model = build_model(shuttle())
    with pytest.raises(TypeError, match="not ConcreteModel"):
        load_plan(model, BEST)
    with pytest.raises(TypeError, match="not dict"):
        load_plan(model.mirp, BEST.to_dict())
