import random

import pytest

from pyomo_mirp import Plan, evaluate_plan
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.plan.transfers import stop_with
from pyomo_mirp.report import terms
from pyomo_mirp.report.summary import summarise
from pyomo_mirp.report.units import Units
from tests.mirp.instances import operated_instance, random_instance, shuttle, with_port
from tests.mirp.report.fleets import COASTER, COASTER_PLAN
from tests.mirp.tanker import TANKER, TANKER_PLAN, with_tank


def summary_of(instance, plan):
    return summarise(instance, plan, evaluate_plan(instance, plan))


def wandering(instance, seed):
    """Routes along real legs, with amounts that heed no limit."""
    draw, routes = random.Random(seed), {}
    for vessel in instance.vessels:
        port, period, stops = vessel.start_port, vessel.start_period, []
        while period <= instance.periods and draw.random() < 0.9:
            moved = {product: draw.choice([0, vessel.capacity, 7.5]) for product in instance.tanks_at(port)}
            stops.append(stop_with(port, period, moved))
            leg = draw.choice([leg for leg in instance.legs(vessel).values() if leg.origin == port])
            port, period = leg.destination, period + leg.time
        routes[vessel.name] = stops
    return Plan(routes=routes)


def test_each_call_bears_the_costs_since_the_last():
    assert [
        (c.port.name, c.arrival, c.departure, c.quantity, c.cost) for c in calls_of(COASTER, COASTER_PLAN)
    ] == [
        ("Brevik", 1, 2, 600, 2 * 1000 + 300),
        ("Bergen", 5, 6, 600, 2000 + 4 * 1000 + 300),
        ("Brevik", 8, 9, 0, 1500 + 3 * 1000 + 300),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_the_summary_agrees_with_the_checker(seed):
    instance = operated_instance(seed) if seed % 3 else random_instance(seed, extra_rules=True)
    plan = wandering(instance.extended, seed)
    evaluation, summary = evaluate_plan(instance, plan), summary_of(instance, plan)
    accounts, ahead = summary.accounts, summary.provisional_accounts
    both = [accounts, ahead] if ahead else [accounts]
    spent = sum(call.cost for log in summary.logs for call in log.calls)
    assert spent == pytest.approx(sum(value for part in both for _, value in part.call_costs))
    idle = dict(accounts.other_costs).get("Committed hire while idle", 0)
    assert sum(summary.vessel_costs.values()) == pytest.approx(sum(dict(accounts.call_costs).values()) + idle)
    assert accounts.profit == evaluation.profit
    for part in both:
        assert sum(value for _, value in part.income) - part.total_cost == pytest.approx(part.profit)

    faults = {(v.port, v.period) for v in evaluation.violations if v.rule in ("inventory", "final_inventory")}
    shown = {(b.tank.port, b.periods[0]) for b in summary.breaches if b.consequence == "fault"}
    assert faults <= shown and {port for port, _ in faults} == {port for port, _ in shown}
    for log in summary.logs:
        in_service = log.calls[-1].departure - log.vessel.start_period + 1 if log.calls else 0
        assert sum(spell.periods for spell in log.spells) == in_service


@pytest.mark.parametrize(
    ("changes", "hours", "period", "days"),
    [
        ({"min_rate": 10}, 24, 5, 1),
        ({"min_rate": 10}, 12, 5, 0.5),
        # The 20 left at the end go at the last period's 40, not at the mean of 8.
        ({"min_rate": [0, 0, 0, 0, 40], "max_rate": [0, 0, 0, 0, 40]}, 24, 5, 0.5),
        # A stock of 5 outlasts the two periods of no demand that follow it.
        ({"min_rate": [55, 0, 0, 2, 2], "max_rate": [55, 0, 0, 2, 2]}, 24, 5, 0.5),
        ({"min_rate": 25, "max_rate": 25}, 24, 5, 0),
    ],
)
def test_cover_looks_ahead_at_the_demand(changes, hours, period, days):
    instance = with_port(shuttle(hours_per_period=hours), "Mill", **changes)
    cover = summary_of(instance, Plan(routes={})).tightest
    assert (cover.tank.name, cover.period, cover.days) == ("Mill", period, pytest.approx(days))


def test_a_port_that_consumes_nothing_is_not_tight():
    assert summary_of(with_port(shuttle(), "Mill", max_rate=0), Plan(routes={})).tightest is None


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({}, "5 periods"),
        ({"hours_per_period": 12}, "5 periods of 12 h"),
        ({"start_date": "2027-12-30"}, "30 Dec 2027 to 3 Jan 2028 (5 days)"),
        ({"start_date": "2027-03-01", "hours_per_period": 168}, "1 Mar 2027 to 4 Apr 2027 (5 weeks)"),
        (
            {"start_date": "2027-03-01", "hours_per_period": 12},
            "1 Mar 2027 00:00 to 3 Mar 2027 12:00 (5 periods of 12 h)",
        ),
    ],
)
def test_the_horizon_in_words(changes, line):
    assert Units(shuttle(**changes)).size_line() == f"{line}, 2 ports, 1 vessel"


def test_a_period_beyond_any_calendar_keeps_its_number():
    assert Units(COASTER).during(10**9) == "in period 1000000000"


def test_a_tank_below_its_soft_floor_is_worse_off_than_one_with_less_cover():
    assert summary_of(TANKER, TANKER_PLAN).tightest.tank.label == "Cork (diesel)"
    soft = with_tank(TANKER, "Milford", "naphtha", min_inventory=850, min_inventory_penalty=1)
    summary = summary_of(soft, TANKER_PLAN)
    assert summary.tightest.tank.label == "Milford (naphtha)"
    assert summary.cover_words(summary.tightest) == (
        "30 t below its floor on 4 Mar 2027 (41.0 days of cover)"
    )


def test_a_tank_close_to_its_floor_is_worse_off_than_one_with_less_cover():
    summary = summary_of(with_tank(TANKER, "Milford", "naphtha", min_inventory=816), TANKER_PLAN)
    assert summary.cover_words(summary.tightest) == (
        "down to 41.0 days of cover on 4 Mar 2027, 0.2 of them above its floor"
    )


def test_a_tank_that_cannot_recover_in_time_runs_dry():
    summary = summary_of(
        with_port(shuttle(recovery_periods=5), "Mill", min_rate=20, max_rate=20), Plan(routes={})
    )
    assert summary.cover_words(summary.tightest) == "runs dry in period 4"
    assert [(breach.periods, breach.consequence) for breach in summary.breaches] == [((4, 5), "warning")]


def test_pumping_past_midnight_is_split_between_the_days():
    summary = summary_of(TANKER.replace(start_date="2027-03-01T18:00"), TANKER_PLAN)
    first = summary.logs[0].calls[0]
    assert summary.calls.times(first) == ["1 Mar 18:00", "1 Mar 18:00", "2 Mar 12:00"]
    assert summary.calls.dates(first) == [
        "diesel: 1,000 t on 1 Mar; 1,400 t on 2 Mar",
        "petrol: 600 t on 2 Mar",
    ]


@pytest.mark.parametrize("hours", [24, 12, 6, 3])
def test_dates_and_rates_are_the_same_at_any_length_of_period(hours):
    day = 24 // hours
    instance = shuttle(hours_per_period=hours, periods=4 * day, start_date="2027-03-01", look_ahead=2 * day)
    instance = with_port(instance, "Mill", min_rate=12 / day, max_rate=12 / day, berth_fee=48 / day)
    summary = summary_of(instance, Plan(routes={}))
    units = summary.units
    assert units.size_line().startswith("1 Mar 2027 to 4 Mar 2027 (4 days")
    assert units.look_ahead_stretch() == "5 Mar 2027 to 6 Mar 2027"
    assert {"consumes 12 per day", "berth fee 48 per day"} <= set(terms.port_terms(units, instance.ports[1]))
    assert summary.tightest.days == pytest.approx(1)
    assert (units.moment(47.4), units.moment(47.6)) == ("2 Mar 23:00", "3 Mar 00:00")
