import base64
import re
from html import unescape

from pyomo_mirp import Plan, Stop, Vessel, write_report
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle, with_port
from tests.mirp.report.fleets import COASTER, COASTER_PLAN
from tests.mirp.tanker import TANKER, TANKER_PLAN, with_tank


def report(tmp_path, instance, plan):
    write_report(instance, plan, tmp_path / "plan.html")
    return (tmp_path / "plan.html").read_text("utf-8")


def text_of(page):
    body = page[page.index("<body>") :]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_page_opens_with_what_a_planner_asks_first(tmp_path):
    text = text_of(report(tmp_path, COASTER, COASTER_PLAN))
    assert text.startswith(
        "Plan for Coaster 1 Mar 2027 to 12 Mar 2027 (12 days), 2 ports, 2 vessels "
        "Total cost 13,800 EUR 1 of 2 vessels used Cost per tonne delivered 23.00 EUR 600 t delivered "
        "Tightest port Bergen 100 t below its floor on 4 Mar 2027 (1.0 days of cover)"
    )
    assert "Ada 67% 3 1 2 1 2 3 600 13,400.00 Bo 0% Not used" in text
    assert "profit" not in text.lower() and "period" not in text


def test_the_page_itemises_and_describes_the_fleets_rules(tmp_path):
    text = text_of(report(tmp_path, COASTER, COASTER_PLAN))
    for phrase in (
        "Hire 9,000.00 15.00", "Penalty for stock below its floor 400.00",
        "Bergen is below its floor 4 Mar 2027 100", "All calls 3,500.00 9,000.00 900.00 13,400.00",
        "400 t on 5 Mar; 200 t on 6 Mar", "in dock 8 Mar 2027 to 9 Mar 2027",
        "floor 200 t, or pays 4.00 EUR per tonne short per day", "draft up to 7", "hire 1,000 EUR per day",
        "draft 4 empty and 8 full", "at most 750 t aboard at Bergen", "too deep for Bergen",
        "docks at Brevik, 8 Mar 2027 to 9 Mar 2027", "ends at Brevik by 11 Mar 2027",
        "closed 11 Mar 2027 to 12 Mar 2027",
    ):  # fmt: skip
        assert phrase in text
    assert "Full loads" not in text
    assert "Full loads only" in report(tmp_path, shuttle(full_loads=True, vessels=[]), Plan(routes={}))


def test_the_closest_attempt_is_marked_with_its_shortfalls(tmp_path):
    instance = with_port(COASTER, "Bergen", min_inventory_penalty=None).replace(vessels=[])
    text = text_of(report(tmp_path, instance, Plan(status="invalid", routes={})))
    assert text.startswith("NOT a valid plan for Coaster") and "This is the closest attempt" in text
    assert (
        "Bergen is below its floor 4 Mar 2027 to 5 Mar 2027 200 Bergen runs dry 6 Mar 2027 to 12 Mar 2027 400"
    ) in text


def test_the_page_shows_the_result_and_every_optional_rule(tmp_path):
    page = report(tmp_path, INSTANCE, PLAN)
    for text in (
        "2,201.62", "4.47%", "local classical back end (not Leap)", "Spot market", "Call fees",
        "Early-finish reward", "in Skåne", "spot market at 1 to 2, up to 8 per day and 20 in all",
        "ends with 25 to 1,500, or pays 2.00 per unit", "must be used", "20% less", "full from production",
        "no end-of-horizon reward", "1,020.75", "Not used",
    ):  # fmt: skip
        assert text in page


def test_a_broken_plan_is_not_credited_to_the_solver(tmp_path):
    stops = [Stop(port="Køge", period=3, amount=5), Stop(port="Moon", period=2), Stop(port="Malmö", period=1)]
    page = report(tmp_path, INSTANCE, PLAN.replace(status="optimal", routes={"Åse": stops}))
    assert "Not valid" in page and "the instance has no such port" in page
    assert "dwave_hybrid" not in page and "Optimal" not in page


def test_an_instance_without_vessels(tmp_path):
    assert "0 of 0" in report(tmp_path, shuttle(vessels=[], periods=1), Plan(routes={}))


def test_names_stay_text(tmp_path):
    name, unit = r"<script>$\x$ {{7*7}}", r"<b>$\y$"
    instance = shuttle(name=name, quantity_unit=unit, currency=unit, vessels=[], voyages=[])
    instance = instance.replace(ports=[instance.ports[1].replace(name=unit)])
    instance = instance.replace(vessels=[Vessel(name=name, capacity=9, start_port=unit)])
    page = report(tmp_path, instance, Plan(routes={name: [Stop(port=unit, period=1)]}))
    figures = [base64.b64decode(data).decode() for data in re.findall(r"base64,([^\"]+)", page)]
    for text in (page, *figures):
        assert "<script>" not in text and "<b>" not in text and r"&lt;b&gt;$\y$" in text
    for text in (page, figures[0]):
        assert r"&lt;script&gt;$\x$ {{7*7}}" in text


def test_the_page_has_each_tank_and_keeps_the_look_ahead_apart(tmp_path):
    page = report(tmp_path, with_tank(TANKER, "Milford", "naphtha", initial_inventory=80), TANKER_PLAN)
    text = text_of(page)
    for phrase in (
        "The look-ahead, 5 Mar 2027 to 6 Mar 2027, is provisional", "Total cost 4,900.00 EUR",
        "3,000 t delivered", "Fixed costs 700.00", "Committed hire while idle 400.00",
        "Provisional cost 700.00",
        "Cork 2 Mar 09:00 3 Mar 00:00 3 Mar 21:00 unloads 2,400 t of diesel,", "[1] 500 t of naphtha",
        "Cork (petrol) consumes 100 t per day", "4 h from arrival", "calls only at Milford",
        "compartments of 2,500 t, 1,500 t (petrol or diesel)",
    ):  # fmt: skip
        assert phrase in text
    assert text.index("Provisional calls") < text.index("unloads 500 t of naphtha")
    assert page.count('alt="The stock at') == 6 and "Warning" not in text


def test_the_page_opens_with_its_warnings(tmp_path):
    text = text_of(report(tmp_path, with_port(shuttle(look_ahead=3), "Mill", min_rate=10), Plan(routes={})))
    assert text.index("Warning Mill would lack 20 from period 7") < text.index("Total cost 0.00")
