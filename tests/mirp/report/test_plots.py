import pytest

from pyomo_mirp import Plan, Stop, plot_cargo, plot_inventories, plot_routes
from tests.mirp.files.samples import INSTANCE, PLAN
from tests.mirp.instances import shuttle, with_port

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
