from collections import Counter

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    FinalInventory,
    Plan,
    Stop,
    build_model,
    check_plan,
    evaluate_plan,
    extract_plan,
)
from pyomo_mirp.instance import value_at
from pyomo_mirp.rolling.past import MisfitError
from pyomo_mirp.study.horizon.continuation import continuation
from pyomo_mirp.study.horizon.treatments import TREATMENTS, named_treatment
from tests.mirp import exact
from tests.mirp.instances import (
    FLEET_RULES,
    random_instance,
    shuttle,
    with_fleet_rules,
    with_port,
    with_vessels,
)
from tests.mirp.test_replanning import fix_routes

ONE_TRIP = Plan(
    routes={"Ada": [Stop(port="Mine", period=1, amount=100), Stop(port="Mill", period=3, amount=100)]}
)


def optimum(model):
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=exact.HIGHS)
    if not pyo.check_optimal_termination(results):
        return None
    model.solutions.load_from(results)
    return extract_plan(model.mirp)


def test_an_idle_vessel_is_continued_at_the_hire_of_its_wait():
    long = with_vessels(shuttle(periods=9, end_reward=False), hire=4)
    (ada,) = continuation(long.with_periods(5), ONE_TRIP, long).instance.vessels
    assert (ada.start_port, ada.start_period, ada.required, ada.fixed_cost) == ("Mill", 5, False, 4)


@pytest.mark.parametrize(
    ("bounds", "levels"),
    [
        (None, (110, 160)),
        (FinalInventory(minimum=130), (130, 160)),
        (FinalInventory(minimum=120, maximum=140, penalty=1), (120, 140)),
        (FinalInventory(minimum=190, penalty=1), (160, 160)),
        (FinalInventory(minimum=190, penalty=0), (110, 160)),
    ],
)
def test_the_final_inventory_is_free_only_where_the_short_plan_is_indifferent(bounds, levels):
    short = with_port(shuttle(), "Mill", final_inventory=bounds)
    mill = continuation(short, ONE_TRIP, shuttle(periods=9, end_reward=False)).instance.ports[1]
    assert (mill.initial_inventory - mill.max_rate[0], mill.initial_inventory) == levels


@pytest.mark.parametrize(("penalty", "levels"), [(None, (130, 160)), (1, (130, 160)), (0, (110, 160))])
def test_nor_does_it_break_a_floor_or_raise_its_penalty(penalty, levels):
    floor = {"min_inventory_penalty": penalty}
    short = with_port(shuttle(), "Mill", min_inventory=[0, 0, 0, 140, 0], **floor)
    long = with_port(shuttle(periods=7), "Mill", min_inventory=[0, 0, 0, 140, 0, 5, 6], **floor)
    mill = continuation(short, ONE_TRIP, long).instance.ports[1]
    assert (mill.initial_inventory - mill.max_rate[0], mill.initial_inventory) == levels


def test_continuing_equals_solving_the_long_model_with_the_past_fixed():
    outcomes = Counter(
        continues(random_instance(seed, extra_rules=seed % 3 > 0, any_times=True), seed)
        for seed in range(51, 81)
    )
    assert outcomes[True] >= 12
    assert outcomes[False] >= 1


@pytest.mark.parametrize("rule", FLEET_RULES)
def test_so_it_does_under_each_fleet_rule(rule):
    instances = {seed: with_fleet_rules(random_instance(seed), [rule], seed) for seed in range(6)}
    assert Counter(continues(whole, seed) for seed, whole in instances.items())[True] >= 2


def continues(whole, seed):
    """Whether its short plan can be continued, on which both ways must agree. None if it has none."""
    long, treat = named_treatment("none")(whole), named_treatment(TREATMENTS[seed // 3 % 6], penalty=2)
    try:
        short = treat(whole.with_periods(max(1, whole.periods - 1 - seed % 4)))
    except ValueError:  # such as an end port that is too far for so short a horizon
        return None
    if (plan := optimum(build_model(short))) is None:
        return None
    expected = optimum(with_the_past_fixed(long, short, plan))
    try:
        remainder = continuation(short, plan, long)
        rest = optimum(build_model(remainder.instance))
    except MisfitError:
        rest = None
    assert (rest is None) == (expected is None), seed
    if rest is not None:
        joined = remainder.joined(rest)
        assert check_plan(long, joined) == [], seed
        assert joined.profit == pytest.approx(expected.profit, abs=1e-3), seed
    return rest is not None


def with_the_past_fixed(long, short, plan):
    model, last = build_model(long), short.periods
    block, model.past = model.mirp, pyo.ConstraintList()
    fix_routes(model, model.past, long, plan, last)
    for (port, period), traded in block.spot.items():
        if period <= last:
            model.past.add(traded == plan.spot[port][period - 1])
    levels = evaluate_plan(short, plan.replace(rates={})).port_inventory
    for port in short.ports:
        for period, level in enumerate(levels[port.name] if port.min_inventory_penalty else (), 1):
            floor = value_at(port.min_inventory, period)
            model.past.add(block.port_inventory[port.name, period] >= min(level, floor))
        if bounds := port.final_inventory:
            level, final = levels[port.name][-1], block.port_inventory[port.name, last]
            model.past.add(final >= min(level, bounds.minimum))
            if bounds.maximum is not None:
                model.past.add(final <= max(level, bounds.maximum))
    return model
