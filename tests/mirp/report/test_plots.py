import numpy as np
import pytest

from pyomo_mirp import Plan, Stop, plot_cargo, plot_inventories, plot_routes
from pyomo_mirp.report import plot_schedule
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle, with_port
from tests.mirp.report.fleets import COASTER, COASTER_PLAN, fleet
from tests.mirp.tanker import TANKER, TANKER_PLAN

THERE_AND_BACK = Plan(
    routes={"Ada": [Stop(port=p, period=t, amount=100) for p, t in (("Mine", 1), ("Mill", 3), ("Mine", 5))]}
)


def drawn(axes, gid):
    (artist,) = axes.findobj(lambda artist: artist.get_gid() == gid)
    return artist


def test_routes_show_voyages_and_work():
    (axes,) = plot_routes(shuttle(), THERE_AND_BACK).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "Mine\n(production)",
        "Mill\n(consumption)",
    ]
    assert drawn(axes, "laden").get_xydata()[:2].tolist() == [[1, 0], [3, 1]]
    assert drawn(axes, "empty").get_xydata()[:2].tolist() == [[3, 1], [5, 0]]
    assert drawn(axes, "production").get_xydata().tolist() == [[1, 0], [5, 0]]


def test_inventories_show_levels_trades_and_bounds():
    figure = plot_inventories(INSTANCE, PLAN, ports=["Køge"])
    assert list(drawn(figure.axes[0], "inventory").get_ydata()) == [60, 35, 14.5, 1004.5, 994.5]
    assert drawn(figure.axes[0], "spot trade").get_xydata().tolist() == [[2, 14.5]]
    assert "final inventory's bounds" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_shortage_is_marked():
    figure = plot_inventories(with_port(shuttle(), "Mill", min_rate=20, max_rate=20), Plan(routes={}), "Mill")
    assert list(drawn(figure.axes[0], "outside the limits").get_xdata()) == [4, 5]


def test_cargo_follows_the_route():
    figure = plot_cargo(shuttle(), THERE_AND_BACK)
    assert list(drawn(figure.axes[0], "cargo").get_data().values) == [0, 100, 100, 0, 0, 100]
    assert ">Ada</text>" in figure._repr_svg_()  # what a notebook shows


def test_an_unknown_name_is_refused():
    with pytest.raises(ValueError, match="no vessel 'Zed'"):
        plot_routes(shuttle(), THERE_AND_BACK, vessels=["Zed"])


def ticks(axes):
    return {label.get_text(): x for label, x in zip(axes.get_xticklabels(), axes.get_xticks(), strict=True)}


def port_labels(axes):
    return [text.get_text() for text in axes.texts if text.get_gid() == "port"]


def test_the_schedule_shows_each_activity_on_its_dates():
    (axes,) = plot_schedule(COASTER, COASTER_PLAN).axes
    days = ticks(axes)
    for activity, since, until in (
        ("loading", "1 Mar\n2027", "2 Mar"),
        ("waiting", "2 Mar", "3 Mar"),
        ("sailing laden", "3 Mar", "5 Mar"),
        ("discharging", "5 Mar", "7 Mar"),
        ("sailing empty", "7 Mar", "8 Mar"),
        ("docking", "8 Mar", "10 Mar"),
    ):
        (box,) = drawn(axes, activity).get_paths()
        hidden = 0.5 if "sailing" in activity else 0  # under the stays at its ends
        ends = box.get_extents().intervalx + np.array([hidden, -hidden])
        assert ends == pytest.approx([days[since], days[until]], abs=0.1)
    assert port_labels(axes) == ["Brevik", "Bergen", "Brevik"]


def test_the_schedule_of_some_vessels_and_periods():
    (axes,) = plot_schedule(COASTER, COASTER_PLAN, vessels=["Ada"], periods=(4, 7)).axes
    assert list(ticks(axes)) == ["4 Mar\n2027", "5 Mar", "6 Mar", "7 Mar"]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Ada"]
    assert port_labels(axes) == ["Bergen"]
    with pytest.raises(ValueError, match="within 1 to 12"):
        plot_schedule(COASTER, COASTER_PLAN, periods=(4, 13))


def test_long_port_names_become_codes_with_a_key():
    (axes,) = plot_schedule(*fleet(1, ports=2)).axes
    assert set(port_labels(axes)) == {"LOA", "DIS"}
    assert "DIS DischargeRegion_0_Port_0" in axes.get_xlabel()


@pytest.mark.parametrize(
    ("start", "hours", "periods", "expected"),
    [
        ("2027-03-01T06:00", 6, 5, {"06:00\n1 Mar": 0.5, "00:00\n2 Mar": 3.5}),
        ("2027-03-01", 12, 20, {"1 Mar\n2027": 0.5, "2 Mar": 2.5}),
        ("2027-03-03", 24, 60, {"8 Mar\n2027": 5.5, "15 Mar": 12.5}),
        ("2027-11-01", 168, 52, {"1 Nov\n2027": 0.5, "1 Jan\n2028": 0.5 + 61 / 7}),
        ("2027-01-01", 720, 600, {"1 Jan\n2027": 0.5}),
    ],
)
def test_dates_stand_where_they_begin(start, hours, periods, expected):
    instance = shuttle(start_date=start, hours_per_period=hours, periods=periods)
    marks = ticks(plot_schedule(instance, THERE_AND_BACK).axes[0])
    assert {text: marks[text] for text in expected} == pytest.approx(expected)
    assert len(marks) <= 16


def test_a_floor_and_its_penalty_are_drawn():
    (axes,) = plot_inventories(COASTER, COASTER_PLAN, "Bergen").axes
    assert set(drawn(axes, "floor").get_ydata()) == {200}
    assert drawn(axes, "pays a penalty").get_xydata().tolist() == [[4, 100]]
    assert axes.yaxis.get_major_formatter()(1000) == "1,000 t"


def test_a_capacity_that_means_no_limit_does_not_flatten_the_stock():
    (axes,) = plot_inventories(with_port(COASTER, "Bergen", capacity=1e9), COASTER_PLAN, "Bergen").axes
    assert 500 < axes.get_ylim()[1] < 600


@pytest.mark.parametrize("plot", [plot_schedule, plot_routes, plot_inventories, plot_cargo])
def test_each_plot_of_a_closest_attempt_says_so(plot):
    assert "NOT a valid plan" in plot(shuttle(), THERE_AND_BACK.replace(status="invalid")).get_suptitle()


@pytest.mark.parametrize("plot", [plot_schedule, plot_routes, plot_inventories, plot_cargo])
def test_each_plot_marks_the_look_ahead(plot):
    figure = plot(TANKER, TANKER_PLAN)
    assert "look-ahead (provisional)" in [text.get_text() for text in figure.legends[0].get_texts()]
    for axes in figure.axes:
        left, right = axes.get_xlim()
        assert (right - left, drawn(axes, "look-ahead").get_x() - left) == (12, 8)


def test_each_tank_has_a_panel_and_products_are_stacked():
    titles = [axes.get_title("left") for axes in plot_inventories(TANKER, TANKER_PLAN, "Cork").axes]
    assert titles == [
        "Cork, diesel (consumption)",
        "Cork, petrol (consumption)",
        "Cork, naphtha (production)",
    ]
    petrol = drawn(plot_cargo(TANKER, TANKER_PLAN).axes[0], "petrol").get_data()
    assert (petrol.baseline[2], petrol.values[2]) == (2400, 3000)
