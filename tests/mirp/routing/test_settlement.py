"""Amounts, rates and spot trade for given routes, held to the Pyomo model with those routes fixed."""

import pytest

from pyomo_mirp import (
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
    load_plan,
    solve,
)
from pyomo_mirp.routing import RouteSearch
from pyomo_mirp.routing.settlement import settle
from tests.mirp.instances import random_instance, shuttle, with_port
from tests.mirp.routing.test_simulation import INVENTORY_RULES, replayed, wandering
from tests.mirp.test_model import solved


def best_for_the_routes(instance, plan, keep_amounts):
    model = build_model(instance)
    load_plan(model.mirp, plan)
    block = model.mirp
    for choice in (
        block.sails,
        block.sails_empty,
        block.at_berth,
        block.finishes,
        block.used,
        block.claims_reward,
    ):
        choice.fix()
    if keep_amounts:
        block.amount.fix()
    return solved(model, "flow")


@pytest.mark.parametrize("keep_amounts", [False, True])
def test_no_amounts_or_trade_earn_more_on_the_same_routes(keep_amounts):
    improved = 0
    for seed in range(30):
        instance = random_instance(seed, extra_rules=True)
        search = RouteSearch(instance, seed)
        *_, annealer = wandering(search, slices=3)
        plan, *_ = replayed(search, annealer.routes(0))
        before = evaluate_plan(instance, plan)
        if {violation.rule for violation in before.violations} - INVENTORY_RULES:
            continue
        settled = settle(instance, plan, not before.violations, keep_amounts) or plan
        after, best = evaluate_plan(instance, settled), best_for_the_routes(instance, plan, keep_amounts)
        assert {v.rule for v in after.violations} <= {v.rule for v in before.violations}, seed
        if best is not None:
            assert after.violations == [], seed
            assert after.profit >= best - 1e-3, seed
        improved += after.profit > before.profit + 1e-3
    assert improved > 0


def test_amounts_are_mended_and_trade_is_bought_when_it_is_cheapest():
    market = SpotMarket(price=[1, 9, 9, 9, 9], limit=50)
    instance = with_port(shuttle(end_reward=False), "Mill", min_rate=40, max_rate=40, spot_market=market)
    stops = (Stop(port="Mine", period=1, amount=10), Stop(port="Mill", period=3, amount=10))
    settled = settle(instance, Plan(routes={"Ada": stops}), is_valid=False)
    assert evaluate_plan(instance, settled).profit == pytest.approx(268 - 40)


def icebound(full_loads, **ice):
    """A plant, three depots, and a port that uses 500 a period and is closed for the first 50."""

    def port(name, kind="consumption", **fields):
        usual = {"capacity": 20_000, "initial_inventory": 12_000, "min_rate": 300, "max_rate": 300}
        return Port(name=name, kind=kind, call_fee=3000, **usual | {"max_amount": 6000} | fields)

    closed = {"capacity": 25_000, "min_rate": 500, "max_rate": 500, "max_amount": [0] * 50 + [6000] * 70}
    ports = [
        port("Plant", "production", capacity=60_000, initial_inventory=30_000, min_rate=0, max_rate=2500)
    ]
    ports += [port("North"), port("South"), port("West"), port("Ice", **closed | ice)]
    return Instance(
        periods=120,
        ports=ports,
        vessels=[Vessel(name=f"V{number}", capacity=6000, start_port="Plant") for number in range(4)],
        voyages=[
            Voyage(origin=a.name, destination=b.name, time=3, cost=9000)
            for a in ports
            for b in ports
            if a != b
        ],
        end_reward=False,
        full_loads=full_loads,
    )


@pytest.mark.parametrize("full_loads", [False, True])
def test_spot_is_bought_where_it_is_cheaper_than_the_penalty(full_loads):
    market = SpotMarket(price=50, limit=1000)
    floor = {"min_inventory": 5000, "min_inventory_penalty": 100}
    plan = solve(
        icebound(full_loads, initial_inventory=20_000, spot_market=market, **floor), work_limit=60_000
    )
    assert (plan.parts.spot_cost, plan.parts.min_inventory_penalty) == (pytest.approx(50 * 10_000), 0)


@pytest.mark.parametrize("full_loads", [False, True])
def test_spot_is_bought_long_before_it_is_needed_if_it_is_offered_only_then(full_loads):
    market = SpotMarket(price=50, limit=[1500] * 12 + [0] * 108)
    plan = solve(icebound(full_loads, initial_inventory=10_000, spot_market=market), work_limit=60_000)
    assert sum(plan.spot["Ice"]) == pytest.approx(15_000)


@pytest.mark.parametrize(
    "need",
    [
        {"final_inventory": FinalInventory(minimum=150)},
        {"final_inventory": FinalInventory(minimum=150, penalty=5)},
        {"min_inventory": [0, 0, 0, 0, 150]},
        {"min_inventory": [0, 0, 0, 0, 150], "min_inventory_penalty": 5},
    ],
)
def test_the_search_itself_trades_early_towards_a_later_floor(need):
    # The Mill would end with 10.
    market = SpotMarket(price=2, limit=[70, 70, 0, 0, 0])
    instance = with_port(shuttle(vessels=[]), "Mill", min_rate=10, spot_market=market, **need)
    search = RouteSearch(instance)
    search.start_from(Plan(routes={}))
    assert (search.profit, check_plan(instance, search.plan())) == (pytest.approx(-2 * 140), [])
