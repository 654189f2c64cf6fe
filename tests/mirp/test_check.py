import pytest

from pyomo_mirp import FinalInventory, Plan, SpotMarket, check_plan, evaluate_plan
from tests.mirp.instances import shuttle, with_port, with_vessels

BEST = [("Mine", 1, 100), ("Mill", 3, 100), ("Mine", 5, 100)]


def plan_of(stops, **fields):
    route = [{"port": port, "period": period, "amount": amount} for port, period, amount in stops]
    return Plan(routes={"Ada": route}, **fields)


def rules_broken(instance, stops, **fields):
    return [violation.rule for violation in check_plan(instance, plan_of(stops, **fields))]


def test_the_profit_is_that_worked_out_by_hand():
    evaluation = evaluate_plan(shuttle(), plan_of(BEST))
    assert evaluation.violations == []
    assert evaluation.profit == 516
    parts = evaluation.parts
    assert (parts.revenue, parts.end_reward, parts.travel_cost, parts.berth_fees) == (300, 273, 40, 17)
    assert evaluation.cargo == {"Ada": (100, 100, 0, 0, 100)}


@pytest.mark.parametrize(
    ("instance", "profit"),
    [
        (shuttle(end_reward=False), 243),
        (with_port(shuttle(), "Mine", call_fee=4), 508),
        (with_vessels(shuttle(), empty_discount=0.25), 521),
        (with_port(shuttle(), "Mill", price=[0, 0, 3, 0, 0]), 243),
        # The Mill consumes at most 50: 60 + 100 - 50 = 110 is the least that can remain.
        (with_port(shuttle(), "Mill", final_inventory=FinalInventory(maximum=100, penalty=2)), 496),
    ],
)
def test_optional_rules_change_the_profit(instance, profit):
    assert check_plan(instance, plan_of(BEST, profit=profit)) == []


def test_finishing_early_is_rewarded_by_the_period():
    instance = with_vessels(shuttle(), early_finish_reward=1.5)
    assert evaluate_plan(instance, plan_of(BEST[:2])).profit == 268 + 3


@pytest.mark.parametrize(
    ("stops", "rule"),
    [
        ([("Mine", 2, 0)], "start"),
        ([("Mine", 1, 0), ("Mill", 2, 0)], "voyage"),
        ([("Mine", 1, 0), ("Mine", 3, 0)], "voyage"),
        ([("Mine", 1, 0), ("Moon", 3, 0)], "name"),
        ([("Mine", 1, 0), ("Mine", 6, 0)], "horizon"),
        ([("Mine", 1, 60), ("Mine", 2, 60)], "cargo"),
        ([("Mine", 1, 10), ("Mill", 3, 20)], "cargo"),
        ([("Mine", 1, 10), ("Mine", 2, -5)], "amount"),
    ],
)
def test_a_broken_route_is_named(stops, rule):
    assert rules_broken(shuttle(), stops) == [rule]


@pytest.mark.parametrize(
    ("instance", "rule"),
    [
        (with_port(shuttle(), "Mill", berths=0), "berths"),
        (with_port(shuttle(), "Mill", max_amount=99), "amount"),
        (with_port(shuttle(), "Mill", capacity=120), "inventory"),
        (with_port(shuttle(), "Mill", final_inventory=FinalInventory(minimum=161)), "final_inventory"),
        (shuttle(voyages=shuttle().voyages[:1]), "voyage"),
    ],
)
def test_the_best_plan_breaks_a_tighter_instance(instance, rule):
    assert rules_broken(instance, BEST) == [rule]


def test_a_port_that_runs_dry_is_reported_once_with_its_period():
    instance = with_port(shuttle(), "Mill", min_rate=25, max_rate=25)
    (violation,) = check_plan(instance, Plan(routes={}))
    assert (violation.port, violation.period) == ("Mill", 3)
    assert "runs dry" in str(violation)


def test_stated_rates_and_profit_are_checked():
    assert rules_broken(shuttle(), BEST, rates={"Mill": [0, 0, 11, 0, 0]}) == ["rate"]
    assert rules_broken(shuttle(), BEST, rates={"Mill": [0]}) == ["rate"]
    assert rules_broken(shuttle(), BEST, rates={"Mine": [0] * 5}) == ["inventory"]
    assert rules_broken(shuttle(), BEST, profit=517) == ["profit"]


def test_departures_must_be_full_or_empty_where_that_is_the_rule():
    instance = shuttle(full_or_empty_departures=True)
    assert rules_broken(instance, BEST) == []
    assert rules_broken(instance, [("Mine", 1, 90), ("Mill", 3, 90)]) == ["departure"]
    assert rules_broken(instance, [("Mine", 1, 100), ("Mill", 3, 90)]) == ["departure"]


def test_a_call_moves_a_whole_cargo_where_that_is_the_rule():
    instance = shuttle(full_loads=True)
    in_two = [("Mine", 1, 100), ("Mill", 3, 0), ("Mill", 4, 60), ("Mill", 5, 40)]
    assert rules_broken(shuttle(), in_two) == rules_broken(instance, BEST) == []
    assert rules_broken(instance, in_two) == ["full_loads", "full_loads"]
    assert rules_broken(with_port(instance, "Mill", max_amount=99), BEST) == ["amount"]


def test_a_required_vessel_must_start():
    assert rules_broken(with_vessels(shuttle(), required=True), []) == ["start"]
    assert rules_broken(with_vessels(shuttle(), required=True, start_period=6), []) == []


def test_the_spot_market_has_its_price_and_limits():
    market = SpotMarket(price=2, limit=10, total_limit=15)
    instance = with_port(shuttle(), "Mill", spot_market=market)
    assert rules_broken(instance, BEST, spot={"Mill": [10, 5, 0, 0, 0]}, profit=486) == []
    assert rules_broken(instance, BEST, spot={"Mill": [11, 0, 0, 0, 0]}) == ["spot"]
    assert rules_broken(instance, BEST, spot={"Mill": [10, 6, 0, 0, 0]}) == ["spot"]
    assert rules_broken(instance, BEST, spot={"Mine": [1, 0, 0, 0, 0]}) == ["spot"]


def test_an_unknown_vessel_is_not_ignored():
    assert "Bob" in str(check_plan(shuttle(), Plan(routes={"Bob": []}))[0])


def test_a_plan_of_a_later_format_is_refused():
    plan = plan_of(BEST)
    assert Plan.from_dict(plan.to_dict()) == plan
    with pytest.raises(ValueError, match="version 99"):
        Plan.from_dict(plan.to_dict() | {"version": 99})


def test_a_capacity_that_stands_for_no_limit_does_not_blunt_the_check():
    instance = with_port(with_port(shuttle(), "Mine", capacity=1e9), "Mill", min_rate=12.1, max_rate=12.1)
    [violation] = check_plan(with_vessels(instance, capacity=1e9), Plan(routes={}))
    assert (violation.rule, violation.port, violation.period) == ("inventory", "Mill", 5)
