"""The bound from totals is never below a valid plan, and is close to the best where that is known."""

import math
import random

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
    evaluate_plan,
    paper_instance,
)
from pyomo_mirp.planner.totals import bound_from_totals
from pyomo_mirp.planner.totals.bound import relaxation
from pyomo_mirp.planner.totals.network import Network
from pyomo_mirp.planner.totals.tanks import Tanks
from tests.mirp.instances import operated_instance, random_instance, shuttle, with_port, with_vessels
from tests.mirp.random_plans import valid_plans
from tests.mirp.test_model import optimum

NO_LIMIT = 1e12


def bound(instance):
    return bound_from_totals(instance, 1, node_limit=20)


def assert_no_bound_is_below(instance, profit):
    """Also with so few legs that unlike vessels and ports are merged, and slices are long."""
    merged = [relaxation(Tanks(instance.extended), legs, by_vessel=False) for legs in (4, 40, 200)]
    bounds = [program.maximise(math.inf, options={"solve_relaxation": True}).bound for program in merged]
    assert min(bound(instance), *bounds) >= profit - 1e-4


def trade_round_a_plan(seed):
    """A longer trade with random routes, whose tanks are just large enough for them; and their profit."""
    draw = random.Random(seed)
    periods, full_or_empty = draw.randint(15, 50), draw.random() < 0.3
    signs = [1, -1, *draw.choices([1, -1, -1], k=draw.randint(0, 4))]
    names, scale = [f"P{index}" for index in range(len(signs))], draw.choice([0.01, 1, 1000])

    def series(low, high):
        varies = draw.random() < 0.3
        return [draw.uniform(low, high) for _ in range(periods)] if varies else draw.uniform(low, high)

    times = {(p, q): draw.randint(1, 4) for p in names for q in names if p != q}
    moved = {name: [0.0] * periods for name in names}
    vessels, routes = [], {}
    for number in range(draw.randint(1, 4)):
        capacity, port, period = scale * draw.choice([30, 45, 60]), draw.choice(names), draw.randint(1, 4)
        cargo, last = draw.choice([0, capacity]), draw.choice([periods, draw.randint(period, periods)])
        vessel = Vessel(name=f"V{number}", capacity=capacity, start_port=port, start_period=period)
        vessel, route = vessel.replace(initial_cargo=cargo), []
        while period <= last:
            sign, stay = signs[names.index(port)], min(draw.choice([1, 1, 2, 12]), last - period + 1)
            amount = (capacity - cargo if sign > 0 else cargo) * (
                1 if full_or_empty else draw.choice([0.5, 1])
            )
            cargo += sign * amount
            for moment in range(period, period + stay):
                route.append(Stop(port=port, period=moment, amount=amount / stay))
                moved[port][moment - 1] += amount / stay
            origin, port = port, draw.choice([name for name in names if name != port])
            period += stay - 1 + times[origin, port]
        duties = {"end_period": route[-1].period, "end_port": route[-1].port} if draw.random() < 0.5 else {}
        vessels.append(vessel.replace(hire=draw.choice([0, 5]), **duties))
        routes[vessel.name] = route

    ports, rates, spot = [], {}, {}
    for name, sign in zip(names, signs, strict=True):
        traded = scale * draw.choice([0, 0, 0.2])
        rate = sum(moved[name]) / periods * draw.uniform(0.9, 1.3) + traded
        levels = [0.0]
        for amount in moved[name]:
            levels.append(levels[-1] + sign * (rate - amount - traded))
        lowest, ends_with = min(levels), levels[-1] - min(levels)
        ports.append(
            Port(
                name=name,
                kind="production" if sign > 0 else "consumption",
                capacity=max(levels) - lowest,
                initial_inventory=-lowest + 0.0,
                min_rate=rate,
                max_rate=rate * draw.choice([1, 1, 1.5]),
                max_amount=max(moved[name]),
                berths=len(vessels),
                price=series(-sign / scale, (1 - sign) / scale),
                call_fee=series(0, 20),
                spot_market=SpotMarket(price=series(0, 3 / scale), limit=traded),
                final_inventory=draw.choice([None, FinalInventory(minimum=ends_with, maximum=ends_with)]),
            )
        )
        rates[name], spot[name] = [rate] * periods, [traded] * periods
    instance = Instance(
        periods=periods,
        ports=ports,
        vessels=vessels,
        voyages=[Voyage(origin=p, destination=q, time=t, cost=series(5, 20)) for (p, q), t in times.items()],
        full_or_empty_departures=full_or_empty,
        end_reward=draw.random() < 0.5,
    )
    evaluation = evaluate_plan(instance, Plan(routes=routes, rates=rates, spot=spot))
    assert evaluation.violations == []
    return instance, evaluation.profit


@pytest.mark.parametrize("seed", range(25))
def test_it_is_never_below_the_optimum(seed):
    instance = random_instance(seed, extra_rules=seed % 5 > 0, any_times=seed % 2 == 0)
    if (profit := optimum(instance, "flow")) is not None:
        assert_no_bound_is_below(instance, profit)


@pytest.mark.parametrize("seed", range(10))
def test_it_is_never_below_a_plan_that_only_just_fits(seed):
    assert_no_bound_is_below(*trade_round_a_plan(seed))


@pytest.mark.parametrize("seed", range(20))
def test_it_is_never_below_a_score_under_products_charters_and_a_look_ahead(seed):
    instance = operated_instance(seed)
    scores = [evaluation.score for _, evaluation in valid_plans(instance, seed)]
    assert_no_bound_is_below(instance, max(scores, default=-math.inf))


@pytest.mark.parametrize(
    ("terms", "profit"),
    [
        ({"fixed_cost": 50}, 268 - 50),
        ({"fixed_cost": 300}, 0),
        ({"hire": 10, "committed_until": 5}, 268 - 50),
        ({"hire": 100, "committed_until": 2}, 268 - 300),
        ({"max_trips": 0}, 0),
        ({"ports": ["Mine"]}, 0),
    ],
)
def test_it_counts_the_terms_of_a_charter(terms, profit):
    assert bound(with_vessels(shuttle(end_reward=False), **terms)) == pytest.approx(profit, abs=0.3)


def test_a_call_that_has_begun_pays_no_fee():
    instance = with_port(shuttle(end_reward=False), "Mine", call_fee=40)
    assert bound(instance) == pytest.approx(228, abs=0.3)
    assert bound(with_vessels(instance, call_begun=True)) == pytest.approx(268, abs=0.3)


def test_it_meets_the_optimum_worked_out_by_hand():
    assert bound(shuttle()) == pytest.approx(516, abs=0.6)
    assert bound(shuttle(end_reward=False)) == pytest.approx(268, abs=0.3)


def test_it_counts_whole_voyages_and_hire_until_the_last_call():
    """The mill lacks 140, so two cargoes: three legs at 20, and two berth fees each of 5 and 7.

    Its tank of 100 lasts ten periods, so the second cargo cannot be in before period 10: ten periods of hire.
    """
    instance = with_port(shuttle(periods=20, end_reward=False), "Mill", capacity=100, min_rate=10, price=0)
    assert bound(with_vessels(instance, hire=3)) == pytest.approx(-60 - 24 - 30, abs=0.2)


def test_it_is_close_on_an_instance_of_the_paper():
    assert 6966 < bound(paper_instance("T20_V3_P4_tt3_prmin20")) < 1.03 * 6966


def test_it_proves_that_no_vessel_can_come_in_time():
    assert bound(with_port(shuttle(), "Mill", initial_inventory=15, min_rate=10)) == -math.inf


def test_a_shortage_that_the_checker_takes_for_rounding_needs_no_call():
    instance = with_port(shuttle(end_reward=False), "Mill", min_inventory=10.0001, min_rate=10, price=0)
    assert evaluate_plan(instance, Plan(routes={})).violations == []
    assert bound(instance) >= 0


def test_a_trade_without_vessels_pays_for_its_spot_market():
    market = SpotMarket(price=2, limit=10)
    instance = with_port(shuttle(vessels=[]), "Mill", initial_inventory=20, min_rate=10, spot_market=market)
    assert bound(instance) == pytest.approx(-60, abs=0.01)


def test_huge_numbers_may_stand_for_no_limit():
    instance = with_port(shuttle(end_reward=False), "Mine", capacity=NO_LIMIT, initial_inventory=NO_LIMIT)
    instance = with_vessels(with_port(instance, "Mill", capacity=NO_LIMIT), capacity=NO_LIMIT)
    assert 600 - 20 - 10 - 14 <= bound(instance) < 600
    assert bound(with_port(instance, "Mine", max_amount=NO_LIMIT)) == math.inf


def test_the_network_keeps_to_its_size():
    instance = max((trade_round_a_plan(seed)[0] for seed in range(10)), key=lambda trade: len(trade.ports))
    for most_legs in (16, 40, 100):
        assert Network(instance, most_legs, merge_like_vessels=False).time.size <= most_legs


def test_a_limit_on_nodes_gives_the_same_bound_however_few_the_seconds():
    instance = trade_round_a_plan(0)[0]
    first, second = (bound_from_totals(instance, 1e-9, node_limit=5) for _ in range(2))
    assert first == second < math.inf


def test_without_time_or_when_stopped_there_is_no_bound():
    assert bound_from_totals(shuttle(), 0) == math.inf
    assert bound_from_totals(shuttle(), math.inf, should_stop=lambda: True) == math.inf
