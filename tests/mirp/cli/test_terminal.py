import re

import pytest
from rich.cells import cell_len

from pyomo_mirp import Plan, Stop, Vessel, evaluate_plan
from pyomo_mirp.cli import terminal
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle
from tests.mirp.report.fleets import COASTER, COASTER_PLAN, fleet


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
        return re.sub(" +", " ", text)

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
        "Tightest port: Bergen, down to 1.0 days of cover on 4 Mar 2027",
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
