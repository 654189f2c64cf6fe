from collections import Counter
from datetime import datetime

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    Docking,
    FinalInventory,
    Instance,
    Plan,
    Port,
    SpotMarket,
    Stop,
    Vessel,
    Voyage,
    build_model,
    check_plan,
    evaluate_plan,
    extract_plan,
)
from pyomo_mirp.instance import value_at
from pyomo_mirp.study.horizon.continuation import Continuation, StrandedError, keep_vessels_waiting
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

ONE_TRIP = Plan(
    routes={"Ada": [Stop(port="Mine", period=1, amount=100), Stop(port="Mill", period=3, amount=100)]}
)


def optimum(model):
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=exact.HIGHS)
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


@pytest.mark.parametrize(("penalty", "levels"), [(None, (130, 160)), (1, (130, 160)), (0, (110, 160))])
def test_nor_does_it_break_a_floor_or_raise_its_penalty(penalty, levels):
    floor = {"min_inventory_penalty": penalty}
    short = with_port(shuttle(), "Mill", min_inventory=[0, 0, 0, 140, 0], **floor)
    long = with_port(shuttle(periods=7), "Mill", min_inventory=[0, 0, 0, 140, 0, 5, 6], **floor)
    mill = Continuation(short, ONE_TRIP, long).instance.ports[1]
    assert (mill.initial_inventory - mill.max_rate[0], mill.initial_inventory) == levels
    assert (mill.min_inventory, mill.min_inventory_penalty) == ((0, 5, 6), penalty)


def test_dates_and_duties_are_counted_from_the_last_period():
    dockings = [Docking("Mill", 4, 6), Docking("Mine", 8, 8), Docking("Mill", 11, 12)]
    dated = shuttle(periods=9, start_date="2027-03-01", hours_per_period=9, quantity_unit="t", currency="EUR")
    long = with_vessels(dated, dockings=dockings, end_period=12)
    rest = Continuation(long.with_periods(5), ONE_TRIP, long).instance
    assert (rest.start_date, rest.date_of(5)) == (datetime(2027, 3, 2, 12), long.date_of(9))
    assert (rest.quantity_unit, rest.currency) == ("t", "EUR")
    assert rest.vessels[0].dockings == (Docking("Mill", 1, 2), Docking("Mine", 4, 4))
    assert rest.vessels[0].end_period == 8


def test_every_field_has_been_thought_about():
    """A new field fails this until Continuation carries it, and check_treated guards it if plans need it."""
    carried = {
        Instance: "name periods ports vessels voyages end_reward full_or_empty_departures full_loads "
        "start_date hours_per_period quantity_unit currency",
        Port: "name kind capacity initial_inventory min_rate max_rate min_amount max_amount berths berth_fee "
        "price call_fee region spot_market final_inventory min_inventory min_inventory_penalty max_draft",
        Vessel: "name capacity initial_cargo start_port start_period required empty_discount "
        "early_finish_reward empty_draft full_draft hire end_period end_port dockings",
        Voyage: "origin destination time cost vessel",
        SpotMarket: "price limit total_limit",
        Docking: "port first_period last_period",
    }
    for kind, fields in carried.items():
        assert set(kind.model_fields) == set(fields.split())


def test_continuing_equals_solving_the_long_model_with_the_past_fixed():
    outcomes = Counter(
        continues(random_instance(seed, extra_rules=seed % 3 > 0, any_times=True), seed)
        for seed in range(21, 81)
    )
    assert outcomes[True] >= 25
    assert outcomes[False] >= 1


@pytest.mark.parametrize("rule", FLEET_RULES)
def test_so_it_does_under_each_fleet_rule(rule):
    instances = {seed: with_fleet_rules(random_instance(seed), [rule], seed) for seed in range(12)}
    assert Counter(continues(whole, seed) for seed, whole in instances.items())[True] >= 4


def continues(whole, seed):
    """Whether its short plan can be continued, on which both ways must agree. None if it has none."""
    long, treat = named_treatment("none")(whole), named_treatment(TREATMENTS[seed // 3 % 6], penalty=2)
    try:
        short = treat(whole.with_periods(max(1, whole.periods - 1 - seed % 4)))
    except ValueError:  # such as an end port that is too far for so short a horizon
        return None
    if (plan := optimum(build_model(short))) is None:
        return None
    due = {v.name for v in long.vessels if max(v.docked_at(long.periods), default=0) > short.periods}
    expected = optimum(with_the_past_fixed(long, short, keep_vessels_waiting(short, plan, due)))
    try:
        continuation = Continuation(short, plan, long)
        rest = optimum(build_model(continuation.instance))
    except StrandedError:
        rest = None
    assert (rest is None) == (expected is None), seed
    if rest is not None:
        joined = continuation.join(rest)
        assert check_plan(long, joined) == [], seed
        assert joined.profit == pytest.approx(expected.profit, abs=1e-3), seed
    return rest is not None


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
    if not all(node in block.nodes for node in stops):  # the model leaves out what cannot lead to a duty
        model.past.add(block.port_inventory[long.ports[0].name, 1] <= -1)
    for vessel, origin, period, destination in block.arcs:
        leg = long.legs(next(v for v in long.vessels if v.name == vessel))[origin, destination]
        if period < last < period + leg.time:  # it had gone to the sink
            model.past.add(block.sails[vessel, origin, period, destination] == 0)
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
