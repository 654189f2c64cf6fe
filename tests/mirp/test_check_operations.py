"""The checker on the clock, charters and the look-ahead."""

import math
import random
from itertools import groupby, permutations

import pytest

from pyomo_mirp import (
    Instance,
    NoPlanError,
    Plan,
    Port,
    Stop,
    Vessel,
    Voyage,
    check_plan,
    evaluate_plan,
    solve,
)
from pyomo_mirp.instance import value_at
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.planner.totals import bound_from_totals
from tests.mirp.instances import operated_instance, shuttle, with_port, with_vessels
from tests.mirp.random_plans import valid_plans


def route(*stops):
    return Plan(
        routes={"Ada": [Stop(port=port, period=period, amount=amount) for port, period, amount in stops]}
    )


def slow_shuttle(hours_per_period, use=4400):
    """280 nm at 12 knots, 9,000 t and 400 t/h make a round trip of 92 hours, which moves 2,350 t a day."""
    day = 24 // hours_per_period
    limits = {"capacity": 20_000, "initial_inventory": 15_000, "max_amount": 400 * hours_per_period}
    return Instance(
        periods=16 * day,
        hours_per_period=hours_per_period,
        ports=[
            Port(name="Plant", kind="production", max_rate=9000 / day, **limits),
            Port(name="Depot", kind="consumption", min_rate=use / day, max_rate=use / day, **limits),
        ],
        vessels=[Vessel(name="Ada", capacity=9000, start_port="Plant")],
        voyages=[
            Voyage(origin=a, destination=b, hours=280 / 12) for a, b in permutations(["Plant", "Depot"])
        ],
    )


@pytest.mark.parametrize("hours_per_period", [24, 6])
def test_a_shuttle_of_92_hours_cannot_serve_a_depot_that_needs_one_every_48(hours_per_period):
    assert bound_from_totals(slow_shuttle(hours_per_period), 1, node_limit=20) == -math.inf


def test_the_planner_says_that_this_shuttle_has_no_plan():
    with pytest.raises(NoPlanError, match="Depot falls short") as raised:
        solve(slow_shuttle(24), work_limit=200, threads=1, options={"backend": "local"})
    assert raised.value.proven


def test_that_shuttle_can_serve_a_smaller_depot_every_96_hours():
    calls = [(port, 1 + 2 * n, 9000) for n, port in enumerate(["Plant", "Depot"] * 4)]
    assert check_plan(slow_shuttle(24, use=2250), route(*calls)) == []
    hurried = route(*((port, 1 + n, amount) for n, (port, _, amount) in enumerate(calls)))
    assert "voyage" in {violation.rule for violation in check_plan(slow_shuttle(24, use=2250), hurried)}


def on_the_clock(seed):
    draw, instance = random.Random(seed), operated_instance(seed, look_ahead=False)
    length = draw.choice([3, 6, 12, 24])
    return instance.replace(
        hours_per_period=length,
        full_loads=False,
        full_or_empty_departures=False,
        recovery_periods=instance.periods,  # so that stocks seldom make a random plan invalid
        ports=[port.replace(port_hours=length * draw.choice([0, 0.1, 0.5])) for port in instance.ports],
        vessels=[vessel.replace(dockings=(), end_port=None, start_period=1) for vessel in instance.vessels],
        voyages=[
            v.replace(time=None, hours=length * draw.choice([0, 0.3, 0.5, 0.95, 1, 1.4]))
            for v in instance.voyages
            if v.origin != v.destination
        ],
    )


def replay(instance, vessel, stops):
    """The soonest that it arrives and is done at each call. Its work must end within its period."""
    ports, length = {port.name: port for port in instance.ports}, instance.hours_per_period
    at_sea = {}
    for owner in (None, vessel.name):
        at_sea |= {(v.origin, v.destination): v.hours for v in instance.voyages if v.vessel == owner}
    now, here = (vessel.start_period - 1) * length, None
    for name, stay in groupby(stops, lambda stop: stop.port):
        arrival = now = now + (at_sea[here, name] if here else 0)
        now += ports[name].port_hours if here else 0
        for stop in (stop for stop in stay if stop.amount):
            now = max(now, (stop.period - 1) * length)
            now += length * stop.amount / value_at(ports[name].max_amount, stop.period)
            assert now <= stop.period * length + 1e-6, f"{vessel.name} uses an hour twice at {name}"
        here = name
        yield arrival, now


def test_no_valid_plan_uses_an_hour_twice_and_the_call_list_can_be_kept():
    voyages = 0
    for seed in range(24):
        instance = on_the_clock(seed)
        for plan, _ in valid_plans(instance, seed, attempts=8):
            for vessel in instance.vessels:
                earliest = list(replay(instance, vessel, plan.routes.get(vessel.name, ())))
                for call, (arrival, done) in zip(calls_of(instance, plan, vessel), earliest, strict=True):
                    assert call.hours.arrival >= arrival - 1e-6
                    if call.berthed:
                        is_first = call.arrival == vessel.start_period
                        ready = call.hours.arrival + (0 if is_first else call.port.port_hours)
                        assert ready <= call.hours.work_start + 1e-6 and done <= call.hours.departure + 1e-6
                        voyages += not is_first
    assert voyages >= 25


def test_that_replay_catches_a_plan_made_without_the_clock():
    instance, hurried = slow_shuttle(24), route(("Plant", 1, 9000), ("Depot", 2, 9000))
    with pytest.raises(AssertionError, match="uses an hour twice"):
        list(replay(instance, instance.vessels[0], hurried.routes["Ada"]))


THERE_AND_BACK = route(("Mine", 1, 100), ("Mill", 3, 100), ("Mine", 5, 100))


@pytest.mark.parametrize(
    ("terms", "rules"),
    [
        ({"max_trips": 2}, []),
        ({"max_trips": 1}, ["max_trips"]),
        ({"max_trips": 1, "trip_begun": True}, []),
        ({"ports": ["Mine"]}, ["ports", "voyage"]),
    ],
)
def test_a_charter_limits_trips_and_ports(terms, rules):
    assert [v.rule for v in check_plan(with_vessels(shuttle(), **terms), THERE_AND_BACK)] == rules


def test_committed_hire_is_paid_in_any_case_and_a_fixed_cost_only_for_use():
    instance = with_vessels(shuttle(), hire=10, committed_until=3, fixed_cost=7)
    plans = Plan(routes={}), route(("Mine", 1, 0)), THERE_AND_BACK
    parts = [evaluate_plan(instance, plan).parts for plan in plans]
    assert [(part.hire, part.fixed_cost) for part in parts] == [(30, 0), (30, 7), (50, 7)]


def test_a_look_ahead_never_makes_a_valid_plan_invalid():
    plans = warned = 0
    for seed in range(32):
        instance = operated_instance(seed, look_ahead=False)
        ahead = instance.replace(look_ahead=[1, 4, 12, "auto"][seed % 4])
        for plan, evaluation in valid_plans(instance, seed, attempts=4):
            for rates in ({}, evaluation.rates):
                longer = evaluate_plan(ahead, plan.replace(rates=rates))
                assert longer.violations == []
            plans, warned = plans + 1, warned + bool(longer.warnings)
    assert plans >= 20 and warned >= 5


def test_trouble_in_the_look_ahead_is_a_warning_and_no_money():
    instance = with_port(shuttle(look_ahead=3), "Mill", min_rate=10)
    evaluation = evaluate_plan(instance, Plan(routes={}))
    assert [str(w) for w in evaluation.warnings] == ["Mill would lack 20 from period 7, in the look-ahead"]
    assert (evaluation.violations, evaluation.profit) == ([], 0) and evaluation.score < 0
    assert not any(evaluation.provisional_parts.signed().values())
