from collections import Counter

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    FinalInventory,
    Plan,
    Stop,
    Vessel,
    Voyage,
    build_model,
    check_plan,
    evaluate_plan,
    extract_plan,
)
from pyomo_mirp.study.horizon.continuation import Continuation, keep_vessels_waiting
from pyomo_mirp.study.horizon.treatments import TREATMENTS, named_treatment
from tests.mirp.instances import random_instance, shuttle, with_port, with_vessels

ONE_TRIP = Plan(
    routes={"Ada": [Stop(port="Mine", period=1, amount=100), Stop(port="Mill", period=3, amount=100)]}
)


def optimum(model):
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    if not pyo.check_optimal_termination(results):
        return None
    model.solutions.load_from(results)
    return extract_plan(model.mirp)


def last_periods(instance):
    routes = keep_vessels_waiting(instance, ONE_TRIP).routes
    return {name: route[-1].period if route else None for name, route in routes.items()}


def test_vessels_wait_only_where_that_is_free():
    spare = Vessel(name="Spare", capacity=50, start_port="Mill", start_period=2)
    late = spare.replace(name="Late", start_period=9)
    fleet = shuttle(vessels=[*shuttle().vessels, spare, late])
    assert last_periods(fleet) == {"Ada": 5, "Spare": 5, "Late": None}
    assert last_periods(with_port(fleet, "Mill", call_fee=1)) == {"Ada": 5, "Spare": None, "Late": None}
    assert last_periods(with_vessels(fleet, early_finish_reward=1))["Ada"] == 3
    anchorage = Voyage(origin="Mill", destination="Mill", time=1, cost=1)
    assert last_periods(fleet.replace(voyages=[*fleet.voyages, anchorage]))["Ada"] == 3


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
    mill = Continuation(short, ONE_TRIP, shuttle(periods=9, end_reward=False)).instance.ports[1]
    assert (mill.initial_inventory - mill.max_rate[0], mill.initial_inventory) == levels


def test_continuing_equals_solving_the_long_model_with_the_past_fixed():
    outcomes = Counter()
    for seed in range(21, 81):
        whole = random_instance(seed, extra_rules=seed % 3 > 0, any_times=True)
        long, treat = named_treatment("none")(whole), named_treatment(TREATMENTS[seed // 3 % 6], penalty=2)
        short = treat(whole.with_periods(max(1, whole.periods - 1 - seed % 4)))
        if (plan := optimum(build_model(short))) is None:
            continue
        continuation = Continuation(short, plan, long)
        rest = optimum(build_model(continuation.instance))
        expected = optimum(with_the_past_fixed(long, short, keep_vessels_waiting(short, plan)))
        assert (rest is None) == (expected is None), seed
        if rest is not None:
            joined = continuation.join(rest)
            assert check_plan(long, joined) == [], seed
            assert joined.profit == pytest.approx(expected.profit, abs=1e-3), seed
        outcomes[rest is not None] += 1
    assert outcomes[True] >= 30
    assert outcomes[False] >= 1


def with_the_past_fixed(long, short, plan):
    model, last = build_model(long), short.periods
    block, model.past = model.mirp, pyo.ConstraintList()
    stops = {
        (name, stop.port, stop.period): stop.amount for name, route in plan.routes.items() for stop in route
    }
    for node in block.nodes:
        if node[2] <= last:
            model.past.add(block.at_port[node] == int(node in stops))
            model.past.add(block.amount[node] == stops.get(node, 0))
    for vessel, origin, period, destination in block.arcs:
        leg = long.legs(next(v for v in long.vessels if v.name == vessel))[origin, destination]
        if period < last < period + leg.time:  # it had gone to the sink
            model.past.add(block.sails[vessel, origin, period, destination] == 0)
    for (port, period), traded in block.spot.items():
        if period <= last:
            model.past.add(traded == plan.spot[port][period - 1])
    for port in short.ports:
        if bounds := port.final_inventory:
            level, final = (
                evaluate_plan(short, plan).port_inventory[port.name][-1],
                block.port_inventory[port.name, last],
            )
            model.past.add(final >= min(level, bounds.minimum))
            if bounds.maximum is not None:
                model.past.add(final <= max(level, bounds.maximum))
    return model
