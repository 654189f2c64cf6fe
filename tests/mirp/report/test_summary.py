import random

import pytest

from pyomo_mirp import Plan, Stop, evaluate_plan
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.report.summary import summarise
from pyomo_mirp.report.units import Units
from tests.mirp.instances import random_instance, shuttle, with_port
from tests.mirp.report.fleets import COASTER, COASTER_PLAN


def summary_of(instance, plan):
    return summarise(instance, plan, evaluate_plan(instance, plan))


def wandering(instance, seed):
    """Routes along real legs, with amounts that heed no limit."""
    draw, routes = random.Random(seed), {}
    for vessel in instance.vessels:
        port, period, stops = vessel.start_port, vessel.start_period, []
        while period <= instance.periods and draw.random() < 0.9:
            stops.append(Stop(port=port, period=period, amount=draw.choice([0, vessel.capacity, 7.5])))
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


@pytest.mark.parametrize("seed", range(60))
def test_the_summary_agrees_with_the_checker(seed):
    instance = random_instance(seed, extra_rules=True)
    plan = wandering(instance, seed)
    evaluation, summary = evaluate_plan(instance, plan), summary_of(instance, plan)
    accounts = summary.accounts
    assert sum(log.cost for log in summary.logs) == pytest.approx(sum(v for _, v in accounts.call_costs))
    assert sum(v for _, v in accounts.income) - accounts.total_cost == pytest.approx(evaluation.profit)

    faults = {(v.port, v.period) for v in evaluation.violations if v.rule in ("inventory", "final_inventory")}
    shown = {(b.port.name, b.periods[0]) for b in summary.breaches if not b.allowed}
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
    assert (cover.port.name, cover.period, cover.days) == ("Mill", period, pytest.approx(days))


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
