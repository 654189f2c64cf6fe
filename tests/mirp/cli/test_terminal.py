import re

import pytest
from rich.cells import cell_len

from pyomo_mirp import Plan, Stop, Vessel, evaluate_plan
from pyomo_mirp.cli import terminal
from pyomo_mirp.plan.calls import calls_of
from pyomo_mirp.report.call_words import CallWords
from pyomo_mirp.report.units import Units
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle, with_port
from tests.mirp.report.fleets import COASTER, COASTER_PLAN, fleet
from tests.mirp.tanker import TANKER, TANKER_PLAN


@pytest.fixture
def printed(capsys):
    def printed(instance, plan):
        evaluation = evaluate_plan(instance, plan)
        terminal.print_plan(instance, plan, evaluation)
        if evaluation.violations:
            terminal.print_violations(evaluation)
        if plan.run:
            terminal.print_outcome(instance, plan)
        text = capsys.readouterr().out
        assert max(map(cell_len, text.splitlines())) <= 80
        return re.sub("[ \xa0]+", " ", text)

    return printed


def test_where_nothing_is_sold_it_speaks_of_cost_and_dates(printed):
    text = printed(COASTER, COASTER_PLAN.replace(profit=-13800, bound=-13110, run=PLAN.run))
    for line in (
        "Coaster: 1 Mar 2027 to 12 Mar 2027 (12 days), 2 ports, 2 vessels",
        "Vessel Port Arrives Leaves Work (t) Aboard Cost (EUR)",
        "Ada Brevik 1 Mar 2 Mar loads 600 600 2,300.00",
        " Brevik 8 Mar 9 Mar docks 0 4,800.00",
        "Bo (not used)",
        "Hire 9,000.00 EUR",
        "Total cost 13,800.00 EUR",
        "Cost per tonne delivered 23.00 EUR",
        "Tightest port: Bergen, 100 t below its floor on 4 Mar 2027 (1.0 days of cover)",
        "Bound: no plan costs less than 13,110.00 EUR (gap 5.00%)",
    ):
        assert line in text.splitlines()
    assert "profit" not in text.lower()


def test_where_something_is_sold_it_gives_the_profit(printed):
    text = printed(INSTANCE, PLAN)
    for phrase in ("Purchases 250.00", "Sales 3,500.00", "Profit 2,201.62", "earns more than 2,300.00"):
        assert phrase in text
    assert "dwave_hybrid on its local classical back end (not Leap)" in text


def test_a_long_list_is_cut_and_says_so(printed):
    instance, plan = fleet(25, periods=365)
    text = printed(instance.replace(start_date="2027-01-01", hours_per_period=12), plan)
    assert len(re.findall("loads", text)) == 50 and "each vessel's first 2 calls" in text


def test_long_names_fold_and_stay_text(printed):
    vessel, port = "[red]" + "Z" * 90, "港" * 60 + "\u202e"
    instance = shuttle(vessels=[], voyages=[], start_date="2027-03-01T06:00")
    instance = instance.replace(ports=[instance.ports[0].replace(name=port)])
    instance = instance.replace(vessels=[Vessel(name=vessel, capacity=100, start_port=port)])
    text = printed(instance, Plan(routes={vessel: [Stop(port=port, period=1, amount=100)]}))
    assert (text.count("Z"), text.count("港")) == (90, 60)
    assert "[red]" in text and "\u202e" not in text and "1 Mar 06:00 1 Mar 06:00 loads 100" in text


def test_a_long_violation_fits(printed):
    route = [Stop(port="Brevik", period=1), Stop(port="Bergen", period=2)]
    assert "its next stop at Bergen" in printed(COASTER, Plan(routes={"Ada": route}))


def test_calls_on_the_clock_are_ready_for_an_agent(printed):
    firm, provisional = printed(TANKER, TANKER_PLAN).split("Provisional calls, in the look-ahead")
    assert firm.split("\n\n", 1)[1].splitlines()[:9] == [
        "Ada Arrives Starts work Leaves Cost (EUR)",
        " Milford 1 Mar 00:00 1 Mar 00:00 1 Mar 18:00 1,400.00",
        " loads 2,400 t of diesel, 600 t of petrol",
        " compartments: [1] 2,400 t of diesel; [2] 600 t of petrol",
        " Cork 2 Mar 09:00 3 Mar 00:00 3 Mar 21:00 1,900.00",
        " unloads 2,400 t of diesel, 600 t of petrol, loads 500 t of naphtha",
        " compartments: [1] 500 t of naphtha; [2] empty",
        "",
        "Bo is not used.",
    ]
    for line in (
        " Milford 4 Mar 12:00 5 Mar 00:00 5 Mar 03:00 1,800.00",
        "Fixed costs 700.00 EUR",
        "Committed hire while idle 400.00 EUR",
        "Total cost 4,900.00 EUR",
        "Look-ahead (provisional, and not in the total): cost 700.00 EUR",
    ):
        assert line in provisional.splitlines()


def test_trouble_after_the_horizon_is_a_warning(printed):
    instance = with_port(shuttle(), "Mill", min_rate=10)
    text = " ".join(printed(instance, Plan(routes={})).split())
    assert "Warning: Mill in period 7: it runs dry after the plan's end" in text and "Set look_ahead" in text
    assert "Warning: Mill would lack 20" in printed(instance.replace(look_ahead=3), Plan(routes={}))


def test_orders_have_whole_tonnes_and_a_first_port_without_work_is_the_start():
    routes = {"Ada": [Stop(port="Milford", period=1, transfers={"diesel": 999.6, "petrol": 2.25})]}
    bo = TANKER.vessels[1]
    plan = Plan(routes=routes | {"Bo": [Stop(port=bo.start_port, period=bo.start_period)]})
    say = CallWords(Units(TANKER), evaluate_plan(TANKER, plan))
    assert [say.work(call) for call in calls_of(TANKER, plan)] == [
        ["loads 1,000 t of diesel", "2.25 t of petrol"],
        ["starts here"],
    ]
