"""`suggest_start` with charters, a look-ahead and several products."""

import pyomo.environ as pyo
import pytest

from pyomo_mirp import build_model, check_plan, evaluate_plan
from tests.mirp.instances import operated_instance, shuttle, with_port, with_vessels
from tests.mirp.test_model import solved
from tests.mirp.test_model_operations import BY_THE_CLOCK, formulations_of, refinery, room
from tests.mirp.test_start import broken

WORK = {"work_limit": 20_000, "threads": 1}
THIRSTY = with_port(shuttle(periods=3, look_ahead=4), "Mill", price=0, min_rate=15, max_rate=15)


@pytest.mark.parametrize("seed", range(8))
def test_the_start_is_a_valid_plan_that_keeps_every_row(seed):
    instance = operated_instance(seed)
    has_plan = solved(build_model(instance), "flow") is not None
    for model in formulations_of(instance):
        plan = model.mirp.suggest_start(**WORK)
        assert bool(plan) == has_plan
        if plan:
            assert (check_plan(instance, plan), broken(model)) == ([], [])
            assert pyo.value(model.objective) == pytest.approx(evaluate_plan(instance, plan).score, abs=1e-3)


def a_duty_on_petrol(model, block):
    model.objective.expr -= 2 * sum(block.amount_by_product[:, "Depot", :, "petrol"])


def a_cost_of_carrying_petrol(model, block):
    model.objective.expr -= sum(block.cargo_by_product[:, :, "petrol"])


def a_reserve_of_petrol(model, block):
    model.reserve = pyo.Constraint(expr=block.port_inventory["Plant/petrol", 3] >= 45)


def a_cost_of_berths(model, block):
    model.objective.expr -= 2 * sum(block.at_berth.values())


def profit_alone(model, block):
    model.objective.expr = block.profit


def a_floor_in_the_look_ahead(model, block):
    block.port_inventory["Mill", 7].setlb(120)


def an_early_end(model, block):
    model.ends = pyo.Constraint(expr=sum(block.at_port[node] for node in block.nodes if node[2] > 4) <= 0)


@pytest.mark.parametrize("formulation", ["flow", "quadratic"])
@pytest.mark.parametrize(
    ("instance", "rule"),
    [
        (refinery(room(60), room(40)), a_duty_on_petrol),
        (refinery(), a_cost_of_carrying_petrol),
        (refinery(room(60), room(40)), a_reserve_of_petrol),
        (with_vessels(with_port(BY_THE_CLOCK, "Mill", port_hours=2), fixed_cost=300), a_cost_of_berths),
        (with_vessels(BY_THE_CLOCK, hire=9, committed_until=6), an_early_end),
        (THIRSTY, a_cost_of_berths),
        (THIRSTY, profit_alone),
        (THIRSTY, a_floor_in_the_look_ahead),
    ],
)
def test_the_start_is_the_optimum_of_the_user_s_model(instance, rule, formulation):
    exact, model = build_model(instance), build_model(instance, formulation)
    for each in (exact, model):
        rule(each, each.mirp)
    assert model.mirp.suggest_start(**WORK)
    assert broken(model) == []
    assert pyo.value(model.objective) == pytest.approx(solved(exact, "flow"), abs=1e-3)
