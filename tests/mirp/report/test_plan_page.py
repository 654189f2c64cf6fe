import base64
import re
import shutil

import pytest

from pyomo_mirp import Plan, Stop, Vessel, evaluate_plan, write_report
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle, with_vessels
from tests.mirp.report.fleets import fleet


def report(tmp_path, instance, plan):
    write_report(instance, plan, tmp_path / "plan.html")
    return (tmp_path / "plan.html").read_text("utf-8")


def test_the_page_shows_the_result_and_every_optional_rule(tmp_path):
    page = report(tmp_path, INSTANCE, PLAN)
    for text in (
        "2,201.62", "4.47%", "local classical back end (not Leap)", "Spot market", "Call fees",
        "Early-finish reward", "in Skåne", "spot market at 1 to 2, up to 8 a period and 20 in all",
        "ends with 25 to 1,500, or pays 2.00 a unit", "must be used", "20% less", "full from production",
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
    name = r"<script>$\x$ {{7*7}}"
    instance = shuttle(name=name, vessels=[Vessel(name=name, capacity=9, start_port="Mine")])
    page = report(tmp_path, instance, Plan(routes={name: [Stop(port="Mine", period=1)]}))
    routes = base64.b64decode(re.search(r"base64,([^\"]+)", page)[1]).decode()
    for text in (page, routes):
        assert "<script>" not in text and r"&lt;script&gt;$\x$ {{7*7}}" in text


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    executable = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if executable is None:
        pytest.skip("needs Chromium on PATH")
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=flags)


# Texts of a figure that overlap each other or its edge, as the browser lays them out.
CLASHES = """async () => {
    const clashes = [];
    for (const image of document.images) {
        const holder = document.body.appendChild(document.createElement("div"));
        const bytes = Uint8Array.from(atob(image.src.split(",")[1]), c => c.charCodeAt(0));
        holder.innerHTML = new TextDecoder().decode(bytes);
        const frame = holder.querySelector("svg").getBoundingClientRect();
        const boxes = [...holder.querySelectorAll("text")]
            .map(t => [t.textContent, t.getBoundingClientRect()]);
        boxes.forEach(([text, a], i) => {
            if (a.left < frame.left - 1 || a.right > frame.right + 1) clashes.push(text);
            for (const [other, b] of boxes.slice(0, i))
                if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
                    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3)
                    clashes.push(text + " / " + other);
        });
        holder.remove();
    }
    return clashes;
}"""


@pytest.mark.parametrize(("vessels", "ports", "figures"), [(1, 2, 3), (17, 13, 6)])
def test_the_page_reads_well_in_a_browser(tmp_path, browser, vessels, ports, figures):
    instance, plan = fleet(vessels, ports)
    instance = with_vessels(instance, empty_discount=0.2)
    report(tmp_path, instance, plan)
    page, requests, messages = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.goto((tmp_path / "plan.html").as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert messages == []
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == figures
    evaluation = evaluate_plan(instance, plan)
    assert (page.inner_text("#status"), page.inner_text("#profit")) == ("Valid", f"{evaluation.profit:,.2f}")
    parts = evaluation.parts
    for column, total in (
        (6, parts.revenue),
        (7, parts.berth_fees + parts.call_fees),
        (9, parts.travel_cost),
    ):
        cells = page.locator(f".call td:nth-child({column})").all_inner_texts()
        assert sum(float(cell.replace(",", "") or 0) for cell in cells) == pytest.approx(total)
    assert page.evaluate(CLASHES) == []
    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
