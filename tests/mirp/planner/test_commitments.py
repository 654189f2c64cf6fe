"""`change_cost` and pinned calls."""

import pytest

from pyomo_mirp import NoPlanError, Plan, Stop, check_plan, compare_plans, evaluate_plan, solve
from pyomo_mirp.plan.changes import cargo_calls
from tests.mirp.instances import operated_instance, shuttle, with_port

QUIET = shuttle(periods=9, end_reward=False)


def planned(instance, **settings):
    return solve(instance, work_limit=20_000, threads=1, options={"backend": "local"}, **settings)


def late_delivery(amount=100, pinned=False):
    """One cargo, where there is time for two that earn 268 and 248."""
    stops = [Stop(port="Mine", period=1), Stop(port="Mine", period=2), Stop(port="Mine", period=3)]
    stops += [
        Stop(port="Mine", period=4, amount=amount),
        Stop(port="Mill", period=6, amount=amount, pinned=pinned),
    ]
    return Plan(routes={"Ada": stops})


@pytest.mark.parametrize(("change_cost", "profit", "counted"), [(0, 516, 0), (100, 516, 200), (150, 268, 0)])
def test_calls_change_only_where_that_saves_more_than_it_costs(change_cost, profit, counted):
    plan = planned(QUIET, start=late_delivery(), change_cost=change_cost)
    assert (plan.profit, plan.run.change_cost) == (pytest.approx(profit), counted)
    assert plan.profit == evaluate_plan(QUIET, plan).profit
    assert plan.bound is None or not change_cost


def test_a_pinned_call_keeps_its_day_and_quantity_and_stays_pinned():
    plan = planned(shuttle(periods=10, end_reward=False), start=late_delivery(40, pinned=True))
    pinned, later = (call for call in cargo_calls(plan) if call.port == "Mill" and call.period in (6, 10))
    assert (pinned.period, pinned.quantity, pinned.pinned) == (6, pytest.approx(40), True)
    assert not later.pinned


def test_a_pin_that_cannot_be_kept_is_named():
    closed = with_port(QUIET, "Mill", max_amount=[100] * 5 + [0] + [100] * 3)
    with pytest.raises(NoPlanError, match="Ada loses its pinned call at Mill in period 6"):
        planned(closed, start=late_delivery(pinned=True))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"change_cost": 5}, "needs a plan to compare with"),
        ({"change_cost": -1, "start": late_delivery()}, "money from 0"),
        ({"change_cost": 5, "start": late_delivery(), "search": False}, "need the route search"),
    ],
)
def test_a_change_cost_without_a_meaning_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        solve(QUIET, 1, options={"backend": "local"}, **settings)


def test_with_any_rules_a_high_change_cost_keeps_every_call_and_pins_keep_their_cargo():
    compared = 0
    for seed in range(8):
        instance = operated_instance(seed, look_ahead=False)
        try:
            first = solve(instance, work_limit=300, threads=1, options={"backend": "local"})
        except NoPlanError:
            continue
        again = solve(
            instance, work_limit=2000, threads=1, start=first, change_cost=1e5, options={"backend": "local"}
        )
        changes = compare_plans(first, again)
        assert (changes.moved, changes.dropped, check_plan(instance, again)) == ([], [], []), seed
        routes = {name: [stop.replace(pinned=True) for stop in route] for name, route in first.routes.items()}
        again = solve(
            instance,
            work_limit=2000,
            threads=1,
            start=first.replace(routes=routes),
            options={"backend": "local"},
        )
        assert {change.kind for change in compare_plans(first, again)} <= {"added"}, seed
        compared += any(cargo_calls(first))
    assert compared > 2
