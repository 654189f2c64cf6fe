"""The tanks that a plan without a look-ahead leaves beyond rescue."""

import warnings

import pytest

from pyomo_mirp import Plan, PlanWarning, SpotMarket, Stop, evaluate_plan, solve
from pyomo_mirp.plan.outlook import beyond_rescue
from tests.mirp.instances import shuttle, with_port, with_vessels
from tests.mirp.tanker import TANKER, with_tank

IDLE = Plan(routes={})


def lost(instance, plan=IDLE):
    evaluation = evaluate_plan(instance, plan)
    assert evaluation.violations == []
    return [str(trouble) for trouble in beyond_rescue(instance, plan, evaluation)]


def hungry(**changes):
    """The Mill runs dry in period 7. An empty Ada loads in period 6, and gets there in period 8."""
    return with_port(shuttle(end_reward=False), "Mill", **{"min_rate": 10, "price": 0} | changes)


def test_a_tank_that_runs_dry_before_a_cargo_can_come():
    assert lost(hungry()) == [
        "Mill in period 7: it runs dry after the plan's end, and no vessel can serve it before period 8"
    ]
    assert lost(hungry(initial_inventory=70)) == []
    assert "period 6: it runs low" in lost(hungry(min_inventory=10))[0]


def test_a_laden_vessel_comes_sooner():
    assert lost(hungry(), Plan(routes={"Ada": [Stop(port="Mine", period=1, amount=100)]})) == []


def test_a_full_vessel_must_discharge_before_it_can_lift():
    instance = with_port(shuttle(), "Mine", min_rate=15)
    assert lost(instance) == []
    (trouble,) = lost(with_vessels(instance, initial_cargo=100))
    assert trouble.startswith("Mine in period 6: it overflows") and trouble.endswith("before period 9")


def test_the_spot_market_helps_while_its_total_lasts():
    instance = hungry(spot_market=SpotMarket(price=1, limit=10, total_limit=10))
    assert lost(instance) == []
    assert lost(hungry(spot_market=SpotMarket(price=1, limit=10, total_limit=9)))


def test_a_series_goes_on_at_its_last_value():
    assert lost(hungry(min_rate=[10, 10, 10, 10, 0])) == []
    assert lost(hungry(min_rate=[0, 0, 0, 0, 30], max_rate=30))


def test_nothing_is_said_of_a_trade_that_ends_or_that_looks_ahead():
    assert lost(with_vessels(hungry(), end_period=5)) == []
    assert lost(hungry().replace(look_ahead=3)) == []


def test_the_vessel_needs_the_right_product():
    instance = TANKER.replace(periods=3, look_ahead=0, vessels=[TANKER.vessels[0].replace(compartments=[])])
    instance = with_tank(instance, "Cork", "petrol", initial_inventory=300)
    instance = with_tank(instance, "Cork", "diesel", initial_inventory=550)
    (trouble,) = lost(instance)
    assert trouble.startswith("Cork runs out of diesel on 3 Mar 2027 12:00 (period 6) after the plan's end")
    assert lost(with_vessels(instance, initial_mix={"petrol": 900})) == [trouble]
    assert lost(with_vessels(instance, initial_mix={"diesel": 900})) == []


def test_solve_warns_once_and_says_what_to_do():
    settings = {"work_limit": 200, "threads": 1, "options": {"backend": "local"}}
    with pytest.warns(PlanWarning, match="Mill in period 7.*look_ahead") as caught:
        solve(hungry(), **settings)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        solve(hungry(initial_inventory=70), **settings)
    with pytest.warns(PlanWarning, match="Mill would lack 20 from period 7, in the look-ahead"):
        solve(hungry().replace(look_ahead=3, voyages=[]), **settings)
