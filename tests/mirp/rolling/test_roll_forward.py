"""Ada loads on 1 March, discharges on the 3rd, loads on the 5th and discharges on the 7th."""

import subprocess
import sys
from datetime import date, datetime

import pytest

from pyomo_mirp import (
    Compartment,
    Docking,
    OutOfService,
    Plan,
    SpotMarket,
    Stop,
    Tank,
    TankReading,
    VesselReport,
    check_plan,
    evaluate_plan,
    roll_forward,
)
from pyomo_mirp.instance.tanks import STOCK_FIELDS
from pyomo_mirp.plan.calls import calls_of
from tests.mirp.instances import shuttle, with_port, with_vessels
from tests.mirp.test_check import plan_of
from tests.mirp.test_replanning import stops

TRADE = shuttle(periods=10, start_date="2027-03-01", end_reward=False)
TRADE = with_port(TRADE, "Mine", min_rate=20, max_rate=20, call_fee=9)
TRADE = with_port(TRADE, "Mill", min_rate=10, min_inventory=30, call_fee=9)
PLAN = plan_of([("Mine", 1, 100), ("Mill", 3, 100), ("Mine", 5, 80), ("Mill", 7, 80)])


def state(instance):
    ada = instance.vessels[0]
    return ada.start_port, ada.start_period, ada.cargo_at_start, [t.initial_inventory for t in instance.tanks]


def test_a_ship_at_sea_is_bound_to_its_destination_and_its_hire_runs_on():
    rolled, rest = roll_forward(with_vessels(TRADE, hire=4, fixed_cost=50), PLAN, to="2027-03-02")
    assert (rolled.start_date, rolled.periods, rolled.recovery_periods) == (date(2027, 3, 2), 10, 0)
    assert state(rolled) == ("Mill", 2, 100, [20, 50])
    assert stops(rest) == [("Mill", 2, 100), ("Mine", 4, 80), ("Mill", 6, 80)]
    assert [v.rule for v in check_plan(rolled, Plan(routes={})) if v.vessel] == ["start"]
    parts = evaluate_plan(rolled, rest).parts
    assert (parts.call_fees, parts.hire, parts.fixed_cost) == (27, 6 * 4, 0)


def test_an_idle_ship_is_available_until_its_charter_ends():
    rolled, rest = roll_forward(with_vessels(TRADE, fixed_cost=50, max_trips=3), PLAN, to=9)
    (ada,) = rolled.vessels
    assert (ada.start_port, ada.start_period, ada.required, rest.routes) == ("Mill", 1, False, {"Ada": ()})
    assert (ada.fixed_cost, ada.call_begun, ada.max_trips) == (0, True, 1)
    assert roll_forward(with_vessels(TRADE, end_period=8), PLAN, to=9)[0].vessels == ()


def test_series_dockings_and_limits_move_along_and_say_where_they_ran_out():
    instance = with_vessels(TRADE, dockings=[Docking("Mill", 12, 13)], committed_until=15)
    market = SpotMarket(price=1, limit=5, total_limit=12)
    instance = with_port(instance, "Mill", price=[0, 1, 2, 3, 4, 5, 6, 7, 7, 7], spot_market=market)
    with pytest.warns(UserWarning, match=r"after 10 Mar .* last value is kept: price of port 'Mill'"):
        rolled, rest = roll_forward(instance, PLAN.replace(spot={"Mill": [5, 0, 0, 0, 2] + [0] * 5}), to=4)
    assert rolled.ports[1].price == (3, 4, 5, 6, 7, 7, 7, 7, 7, 7)
    assert (rolled.ports[1].spot_market.total_limit, rest.spot["Mill"][:2]) == (7, (0, 2))
    assert (rolled.vessels[0].dockings, rolled.vessels[0].committed_until) == ((Docking("Mill", 9, 10),), 12)
    assert check_plan(rolled, rest) == []


def test_a_weekly_pattern_keeps_its_weekdays():
    week = [1, 1, 1, 1, 1, 2, 3]
    with pytest.warns(UserWarning, match="last week is repeated"):
        rolled, _ = roll_forward(with_port(TRADE.with_periods(14), "Mill", berth_fee=week * 2), PLAN, to=4)
    assert list(rolled.ports[1].berth_fee) == (week * 3)[3:17]


@pytest.mark.parametrize(
    ("at", "opening"),
    [(None, 25), ("2027-03-04", 25), (3, 115), (date(2027, 3, 2), 105), ("2027-03-04T12:00", 30)],
)
def test_a_reading_is_carried_to_the_new_start_by_the_plan(at, opening):
    rolled, _ = roll_forward(TRADE, PLAN, 4, [TankReading(port="mill", stock=25, at=at)])
    assert rolled.ports[1].initial_inventory == opening


def test_a_reading_below_the_floor_is_a_warning_until_the_time_to_recover_has_passed():
    rolled, rest = roll_forward(TRADE, PLAN, 4, [TankReading(port="Mill", stock=25)])
    evaluation = evaluate_plan(rolled, rest)
    assert rolled.recovery_periods == 8
    assert evaluation.warnings[0].port == "Mill"
    assert all(violation.period > 8 for violation in evaluation.violations)
    assert roll_forward(rolled, rest, 6)[0].recovery_periods == 3


@pytest.mark.parametrize(
    ("eta", "port_hours", "start"),
    [("2027-03-04", 0, 3), ("2027-03-04T20:00", 4, 4), (datetime(2027, 3, 4, 21), 4, 5)],
)
def test_a_ship_can_work_once_its_port_hours_have_passed(eta, port_hours, start):
    instance = with_port(TRADE, "Mill", port_hours=port_hours)
    plan = plan_of([("Mine", 1, 100), ("Mill", 3 + bool(port_hours), 100)])
    rolled, rest = roll_forward(instance, plan, 2, [VesselReport(vessel="Ada", eta=eta)])
    assert (rolled.vessels[0].start_period, stops(rest)) == (start, [("Mill", start, 100)])


def test_a_ship_at_sea_keeps_the_hour_of_its_arrival_from_roll_to_roll():
    voyages = [voyage.replace(time=None, hours=50) for voyage in TRADE.voyages]
    instance = with_port(TRADE.replace(voyages=voyages), "Mine", max_amount=400)
    plan = plan_of([("Mine", 1, 100), ("Mill", 5, 100)])  # it leaves after 6 hours

    def arrival(rolled, rest):
        return calls_of(rolled, rest)[0].hours.arrival

    once = roll_forward(instance, plan, 2)
    assert (arrival(*once), arrival(*roll_forward(*once, 2))) == (32, 8)
    assert arrival(*roll_forward(*once, 2, [VesselReport(vessel="Ada", eta="2027-03-04T07:30")])) == 31.5
    with pytest.warns(UserWarning, match="by its ETA, Ada cannot work before 4 Mar 2028"):
        roll_forward(*once, 2, [VesselReport(vessel="Ada", eta="2028-03-04")])


def test_a_late_ship_has_not_made_the_call_that_the_plan_had_before_the_roll():
    with pytest.warns(UserWarning, match="not to have done its work at Mill on 3 Mar"):
        rolled, rest = roll_forward(TRADE, PLAN, 4, [VesselReport(vessel="Ada", port="Mill", eta=5)])
    assert state(rolled) == ("Mill", 2, 100, [60, 30])
    assert not rolled.vessels[0].call_begun
    assert stops(rest) == [("Mill", 2, 100), ("Mine", 4, 80), ("Mill", 6, 80)]


def test_a_ship_that_is_still_in_port_has_done_its_work_if_its_cargo_says_so():
    rolled, rest = roll_forward(TRADE, PLAN, 4, [VesselReport(vessel="Ada", port="Mill", cargo=0)])
    assert state(rolled) == ("Mill", 1, 0, [60, 130])
    assert stops(rest) == [("Mill", 1, 0), ("Mine", 3, 80), ("Mill", 5, 80)]


def test_a_late_ship_keeps_its_pins_and_its_docking():
    pinned = Plan(
        routes={"Ada": [PLAN.routes["Ada"][0], Stop(port="Mill", period=3, amount=100, pinned=True)]}
    )
    instance = with_vessels(TRADE, dockings=[Docking("Mine", 6, 7)])
    with pytest.warns(UserWarning, match="docking is put off to 7 Mar|pinned call cannot stay") as notes:
        _, rest = roll_forward(instance, pinned, 2, [VesselReport(vessel="Ada", eta=5)])
    assert len(notes) == 2
    assert stops(rest) == [("Mill", 4, 100), ("Mine", 6, 0), ("Mine", 7, 0)]
    assert rest.routes["Ada"][0].pinned


def test_a_ship_is_out_of_service_for_a_time_or_for_good():
    rolled, rest = roll_forward(TRADE, PLAN, 5, [OutOfService(vessel="Ada", until=date(2027, 3, 7))])
    assert stops(rest) == [("Mine", 4, 80), ("Mill", 6, 80)]
    with pytest.warns(UserWarning, match="leaves the fleet with 100 aboard"):
        rolled, rest = roll_forward(TRADE, PLAN, 2, [OutOfService(vessel="Ada")])
    assert (rolled.vessels, rest.routes) == ((), {})
    rolled, rest = roll_forward(TRADE, PLAN, 2, [OutOfService(vessel="Ada", since=6)])
    assert (rolled.vessels[0].end_period, stops(rest)) == (4, [("Mill", 2, 100), ("Mine", 4, 80)])
    rolled, _ = roll_forward(TRADE, PLAN, 2, [OutOfService(vessel="Ada", since=5, until=6)])
    assert rolled.vessels[0].dockings == (Docking("Mine", 4, 5),)


def with_two_products(instance):
    def tanks(port):
        stock = {field: getattr(port, field) for field in STOCK_FIELDS}
        return [Tank(product=product, **stock) for product in ("diesel", "jet")]

    ports = [
        {f: v for f, v in port if f not in STOCK_FIELDS} | {"tanks": tanks(port)} for port in instance.ports
    ]
    hold = [Compartment(capacity=60), Compartment(capacity=40)]
    return with_vessels(instance.replace(ports=ports), compartments=hold)


MIXED = Plan(
    routes={
        "Ada": [
            Stop(port=port, period=t, transfers={"diesel": 30, "jet": 55})
            for port, t in (("Mine", 1), ("Mill", 3))
        ]
    }
)


@pytest.mark.parametrize(
    ("cargo", "hold"),
    [(None, [("jet", 55), ("diesel", 30)]), ({"Diesel": 50, "jet": 35}, [("diesel", 50), ("jet", 35)])],
)
def test_each_compartment_starts_with_what_lies_in_it(cargo, hold):
    actuals = [VesselReport(vessel="Ada", cargo=cargo)] if cargo else None
    (ada,) = roll_forward(with_two_products(TRADE), MIXED, 2, actuals)[0].vessels
    assert [(c.initial_product, round(c.initial_cargo, 4)) for c in ada.compartments] == hold


@pytest.mark.parametrize(
    ("actuals", "cause"),
    [
        ([VesselReport(vessel="Adda", eta=5)], "no vessel 'Adda'; did you mean 'Ada'"),
        ([VesselReport(vessel="Ada", eta="2027-03-01")], "ETA of Ada, 1 Mar 2027, is in the past"),
        ([VesselReport(vessel="Ada", eta=eta) for eta in (4, 5)], "period 5 here, and period 4 elsewhere"),
        ([VesselReport(vessel="Ada", cargo={"jet": 101})], "above its capacity of 100"),
        ([VesselReport(vessel="Ada", cargo={"jet": 45, "diesel": 45})], "compartments of Ada cannot hold"),
        ([VesselReport(vessel="Ada", cargo=50)], "say which products"),
        ([TankReading(port="Mill", stock=5)], "say which tank at Mill"),
        ([TankReading(port="Mill", product="jet", stock=201)], "above the tank's capacity of 200"),
        ([TankReading(port="Mill", product="jet", stock=5, at=3)], "later than the day rolled to"),
        ([TankReading(port="Mill", product="jet", stock=5, at="2027-02-01")], "before the plan begins"),
        ([OutOfService(vessel="Ada", until=1)], "until period 1, which is before 2 Mar"),
    ],
)
def test_actuals_that_contradict_the_data_are_refused(actuals, cause):
    with pytest.raises(ValueError, match=cause):
        roll_forward(with_two_products(TRADE), MIXED, 2, actuals)


def test_a_wrong_day_or_another_instance_s_plan_is_refused():
    with pytest.raises(ValueError, match=r"can start from 1 Mar 2027 .* to 11 Mar 2027"):
        roll_forward(TRADE, PLAN, "2027-04-01")
    with pytest.raises(ValueError, match="vessel 'Ada' that the instance lacks"):
        roll_forward(TRADE.replace(vessels=[]), PLAN, 3)


def test_rolling_loads_neither_a_model_nor_the_search():
    code = "import sys, pyomo_mirp.rolling; print({'numba', 'pyomo.environ'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
