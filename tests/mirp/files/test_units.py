"""A unit is converted, or the file is refused."""

import warnings

import pytest

from tests.mirp.files.office import unlabelled

pytestmark = pytest.mark.filterwarnings("error")


def timed(office, heading, values):
    return office.column("voyages", "distance", heading, values).column("voyages", "cost", values=[1, 1])


@pytest.mark.parametrize(
    ("heading", "values", "hours", "times"),
    [
        ("Time (hours)", [48, 49], 24, [2, 3]),
        ("Sailing time, h", [48, 1], 24, [2, 1]),
        ("time_days", [2, 2.5], 12, [4, 5]),
        ("Sailing days", [2, 3], None, [2, 3]),
        ("Time in weeks", [1, 2], 24, [7, 14]),
        ("Time [periods]", [2, 3], 6, [2, 3]),
        ("Time", ["48 h", "36:00"], 24, [2, 2]),
    ],
)
def test_times(office, heading, values, hours, times):
    instance = timed(office.setting("hours_per_period", hours), heading, values).read()
    assert [leg.time for leg in instance.voyages if leg.origin == "Mine"] == times


def test_hours_need_the_length_of_a_period(office):
    fault = timed(office.setting("hours_per_period", None), "Time (hours)", [48, 24]).fault()
    assert fault == "voyages.csv, row 1, time: it is in hours, so the setting hours_per_period is needed"


def test_kilometres_and_knots(office):
    office.column("voyages", "distance", "Distance (km)", [1000, 500]).column(
        "vessels", "speed", "Speed (knots)"
    )
    with pytest.warns(UserWarning, match="cost_per_distance states no unit, and is read as per km"):
        leg = office.read().voyages[0]
    assert (leg.time, leg.cost) == (2, pytest.approx(40_000))
    leg = office.column("vessels", "cost_per_distance", "Cost per nm").read().voyages[0]
    assert (leg.time, leg.cost) == (2, pytest.approx(40_000 / 1.852))
    with pytest.warns(UserWarning, match="speed states no unit, and is read as knots"):
        assert office.column("vessels", "Speed (knots)", "speed").read().voyages[0].time == 2


@pytest.mark.parametrize("cargo", [5.5, 5500])
def test_thousands_of_tonnes_beside_tonnes(office, clean, cargo):
    office.column("ports", "capacity", "Capacity (t)").column(
        "vessels", "capacity", "Capacity (kt)", [9, 5.5]
    )
    with pytest.warns(UserWarning, match="states? no unit") as caught:
        instance = office.column("vessels", "initial_cargo", values=[0, cargo]).read()
    assert instance == clean.replace(quantity_unit="t")
    assert f"initial_cargo states no unit, and is read as {'kt' if cargo < 9 else 't'}" in str(
        caught[-1].message
    )


@pytest.mark.parametrize(
    ("table", "old", "new", "values"),
    [
        ("vessels", "capacity", "Capacity ('000 t)", [9, 5.5]),
        ("vessels", "capacity", "Capacity, thousand tonnes", [9, 5.5]),
        ("vessels", "capacity", "Capacity (x1000)", [9, 5.5]),
        ("vessels", "capacity", "Capacity (MT)", None),
        ("vessels", "capacity", "Capacity (10³ t)", [9, 5.5]),
        ("vessels", "capacity", "DWT", None),
        ("vessels", "start_period", "Start", ["Day 1", "period 3"]),
        ("vessels", "capacity", "capacity", ["9 kt", "5500t"]),
        ("vessels", "speed", "Speed (km/h)", [22.224, 18.52]),
        ("vessels", "speed", "Speed kts", None),
        ("vessels", "speed", "Speed (nm/day)", [288, 240]),
        ("vessels", "cost_per_distance", "Fuel cost ($/nm)", None),
        ("ports", "max_rate", "Max rate (kt/day)", [2.4, 0.96, 0.48]),
        ("ports", "max_rate", "Max rate per week (t)", [16800, 6720, 3360]),
        ("ports", "max_rate", "Max rate (ktpa)", [876, 350.4, 175.2]),
        ("ports", "max_amount", "Loading rate (tph)", [500, 300, 200]),
        ("ports", "call_fee", "Call fee (kEUR)", [9, 13, 6]),
        ("ports", "call_fee", "Port dues (US$ '000 per call)", [9, 13, 6]),
        ("ports", "call_fee", "Call fee (k€)", ["€9", "13 €", 6]),
        ("ports", "call_fee", "Call fee", ["$9k", "USD 13000", "6000,-"]),
    ],
)
def test_one_column_in_another_unit(office, clean, table, old, new, values):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*states? no unit")
        assert unlabelled(office.column(table, old, new, values).read()) == clean


def test_a_file_in_one_unit_keeps_it(office):
    for table in ("ports", "vessels"):
        for row in office.tables[table][1:]:
            row[:] = [cell / 1000 if isinstance(cell, int) and cell > 400 else cell for cell in row]
    instance = office.column("ports", "capacity", "Capacity (kt)").read()
    assert (instance.quantity_unit, instance.ports[0].capacity, instance.vessels[0].capacity) == ("kt", 60, 9)


def test_the_settings_choose_the_units(office):
    office.setting("quantity_unit", "kt").setting("currency", "kEUR").setting("hours_per_period", "0.5 days")
    office.column("ports", "price", "Price (€/t)", [0, 30, 0]).column("ports", "call_fee", "Call fee (EUR)")
    office.column("vessels", "hire", "Hire (€/day)", [8000, 0]).setting("periods", "2 weeks")
    instance = office.column("ports", "max_amount", "Max amount (t/day)").read()
    quay = instance.ports[1]
    assert (quay.price, quay.call_fee, quay.max_amount, instance.vessels[0].hire) == (30, 13, 3.6, 4)
    assert (instance.quantity_unit, instance.currency, instance.periods) == ("kt", "kEUR", 28)


def test_a_unit_of_one_s_own(office, clean):
    office.setting("quantity_unit", "sacks").column(
        "ports", "capacity", "Capacity (1000 sacks)", [60, 24, 14]
    )
    assert office.read() == clean.replace(quantity_unit="sacks")


@pytest.mark.parametrize("kind", [",", ".xlsx"])
def test_a_row_of_units(office, clean, kind):
    office.column("ports", "capacity", values=[60, 24, 14]).column(
        "ports", "max_amount", values=[500, 300, 200]
    )
    office.tables["ports"].insert(1, ["Unit", "-", "[kt]", "t", "t/day", "t/day", "t/h", "EUR"])
    with pytest.warns(UserWarning, match="capacity, initial_cargo state no unit, and are read as t"):
        assert office.read(kind) == clean.replace(quantity_unit="t", currency="EUR")


def test_a_title_states_the_unit(office, clean):
    office.setting("quantity_unit", "t").column("vessels", "capacity", values=[9, 5.5])
    office.column("vessels", "initial_cargo", values=[0, 5.5])
    office.tables["vessels"].insert(0, ["Our fleet. All quantities in '000 tonnes"])
    assert unlabelled(office.read()) == clean


def test_a_series_is_in_the_unit_of_its_column(office):
    office.column("ports", "max_amount", "Max amount (t/h)", [500, 300, 200]).setting("quantity_unit", "t")
    header = ["port", "field", "from", "to", "value", "unit"]
    office.table(
        "series", header, ["Quay", "max_amount", 1, 1, 100], ["Quay", "Max amount", 2, 2, 5, "kt/day"]
    )
    assert office.read().ports[1].max_amount[:3] == (2400, 5000, 7200)


def test_drafts_shares_and_days_of_cover(office):
    office.column("ports", "max_draft", "Max draught (ft)", [None, 30, "-"])
    office.column("ports", "min_inventory", "Safety stock (days)", [0, 3, "500 t"]).setting(
        "hours_per_period", 12
    )
    office.column("vessels", "empty_discount", "Empty discount (%)", [20, "10%"])
    office.table("series", ["port", "field", "period", "value"], ["Quay", "rate", 2, 1000])
    instance = office.read()
    assert [port.max_draft for port in instance.ports] == [None, 9.144, None]
    assert (instance.ports[1].min_inventory[:3], instance.ports[2].min_inventory) == ((5760, 6000, 5760), 500)
    assert [vessel.empty_discount for vessel in instance.vessels] == [0.2, 0.1]


@pytest.mark.parametrize(
    ("ports", "vessels", "message"),
    [
        ("Capacity (t)", "Capacity (m³)", "row 1, capacity: it is in m3, but capacity in ports.csv is in t"),
        ("Capacity (t)", "Capacity (bushels)", "row 1, capacity: 'bushels' is no unit for this"),
        ("Capacity (t)", "Capacity (t/day)", "'t/day' is no unit for this"),
        ("Call fee (EUR)", "Cost per distance (USD/nm)", "it is in USD, but call_fee in ports.csv is in EUR"),
        ("Call fee (€)", "Cost per distance ($)", "would need a rate of exchange"),
        ("Call fee", "Start period (weeks)", "it does not count in periods"),
    ],
)
def test_units_that_do_not_convert_are_refused(office, ports, vessels, message):
    for table, heading in (("ports", ports), ("vessels", vessels)):
        office.column(table, heading.partition(" (")[0].lower().replace(" ", "_"), heading)
    assert message in office.faults()[0]


def test_currencies_in_cells_are_not_mixed(office):
    fault = office.column("ports", "call_fee", values=["€9000", "$13000", 6000]).fault()
    assert fault.startswith("ports.csv, row 3, call_fee: it is in $, but call_fee in ports.csv is in EUR")


def test_bare_numbers_of_quite_another_size_are_refused(office):
    office.column("ports", "capacity", "Capacity (t)").column("vessels", "capacity", values=[9, 5.5])
    fault = office.column("vessels", "initial_cargo", values=[0, 5.5]).fault()
    assert fault.startswith("vessels.csv, row 2, capacity: its unit is unclear")


def test_a_first_leg_of_1000_km_is_no_row_of_units(office):
    office.column("vessels", "speed", "Knots").column("vessels", "cost_per_distance", "Cost per km")
    leg = office.column("voyages", "distance", values=["1000 km", "500 km"]).read().voyages[0]
    assert (leg.destination, leg.time, leg.cost) == ("Quay", 2, pytest.approx(40_000))


def test_a_bare_stock_of_another_size_than_the_rest_of_its_table_is_refused(office):
    office.column("ports", "capacity", "Capacity (kt)", [60, 24, 14])
    with pytest.warns(UserWarning, match="state no unit"):
        fault = office.column("ports", "initial_inventory", values=[35, 16, 7]).fault()
    assert fault.startswith("ports.csv, row 2, initial_inventory: its unit is unclear")
