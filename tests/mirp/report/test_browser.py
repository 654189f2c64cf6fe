"""The page as Chromium lays it out."""

import shutil

import pytest

from pyomo_mirp import write_report
from pyomo_mirp.plan.calls import calls_of
from tests.mirp.report.fleets import fleet
from tests.mirp.tanker import TANKER, TANKER_PLAN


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


def a_year():
    instance, plan = fleet(4, ports=3, periods=365)
    return instance.replace(start_date="2027-01-01", quantity_unit="kt", currency="USD"), plan


@pytest.mark.parametrize(
    ("case", "charts"),
    [(lambda: (TANKER, TANKER_PLAN), 1), (a_year, 5)],
    ids=["tanker", "year"],
)
def test_the_page_reads_well_in_a_browser(tmp_path, browser, case, charts):
    instance, plan = case()
    write_report(instance, plan, tmp_path / "plan.html")
    page, requests, messages = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.goto((tmp_path / "plan.html").as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert messages == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator(".chart img").count() == charts
    assert page.locator(".panels img").count() == len(instance.tanks)
    assert page.evaluate(CLASHES) == []

    costs = [float(cell.replace(",", "")) for cell in page.locator(".call .cost").all_inner_texts()]
    assert sum(costs) == sum(call.cost for call in calls_of(instance, plan))

    # 703 pixels is A4 within the margins. On paper nothing can scroll.
    for media, width in (("screen", 1280), ("screen", 390), ("print", 703)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert max(page.locator(".chart").evaluate_all("all => all.map(chart => chart.offsetHeight)")) < 950
