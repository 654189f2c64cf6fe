"""Hours at sea and in port, periods of any length, weekly rows and the look-ahead's data."""

import json
from datetime import date, datetime

import pytest

from pyomo_mirp import FileFormatError, Plan, Stop, check_plan, read_instance, write_instance
from tests.mirp.instances import shuttle

pytestmark = pytest.mark.filterwarnings("error")
SERIES = ("port", "field", "from", "to", "value", "repeat")


def clocked(office):
    return office.dated().column("ports", "port_hours")


def timed(office, heading, *values):
    return office.column("voyages", "distance", heading, values).column("voyages", "cost", values=[1, 1])


def first_leg(instance):
    return instance.voyages[0].hours, instance.voyages[0].time


def test_an_empty_column_port_hours_turns_distances_into_hours(office, clean):
    assert first_leg(clean) == (None, 2)
    assert first_leg(clocked(office).read()) == (500 / 12, None)


@pytest.mark.parametrize(
    ("heading", "value", "without", "with_clock"),
    [
        ("time (h)", 30, (None, 2), (30, None)),
        ("Sailing days", 1.5, (None, 2), (36, None)),
        ("time", 3, (None, 3), (None, 3)),
        ("hours", 30, (None, 2), (30, None)),
    ],
)
def test_travel_times(office, heading, value, without, with_clock):
    assert first_leg(timed(office, heading, value, value).read()) == without
    assert first_leg(clocked(office).read()) == with_clock


def test_hours_in_a_file_of_version_3_are_hours_at_sea(office):
    assert first_leg(timed(office, "Hours", 30, 30).setting("version", 3).read()) == (30, None)


def test_hours_in_a_file_of_version_2_stay_a_time(office):
    assert first_leg(timed(office, "Hours", 30, 30).setting("version", 2).read()) == (None, 2)
    with pytest.warns(UserWarning, match="set version to 3"):
        assert first_leg(clocked(office).read()) == (30, None)


def test_a_matrix_of_hours_goes_before_distances_only_where_it_is_first(office):
    office.table("times", ["Hours", "Quay", "Cove"], ["Mine", 50, 20])
    assert first_leg(clocked(office).read()) == (50, None)
    assert first_leg(timed(office, "time", 4, 4).read()) == (None, 4)


def json_shuttle(tmp_path, **port):
    write_instance(shuttle(start_date="2027-03-01"), path := tmp_path / "a.json")
    data = json.loads(path.read_text())
    data["ports"][0] |= port
    data["vessels"][0] |= {"speed": 10, "hire": 8}
    data["voyages"] = [{"origin": "Mine", "destination": "Mill", "distance": 300, "cost": 1}]
    path.write_text(json.dumps(data))
    return path


def test_json_has_the_clock_if_a_port_has_the_key(tmp_path):
    assert first_leg(read_instance(json_shuttle(tmp_path))) == (None, 2)
    with pytest.raises(FileFormatError, match="its voyages count periods"):
        read_instance(json_shuttle(tmp_path), hours_per_period=6)
    path = json_shuttle(tmp_path, port_hours=0)
    days, quarters = read_instance(path), read_instance(path, hours_per_period=6)
    assert first_leg(days) == first_leg(quarters) == (30, None)
    assert (quarters.periods, quarters.vessels[0].hire) == (4 * days.periods, 2)
    assert quarters.ports[0].max_rate == days.ports[0].max_rate / 4


@pytest.mark.parametrize("hours", [24, 12, 6, 3])
def test_the_setting_and_the_option_change_the_period_alike(office, hours):
    clocked(office).setting("look_ahead", "1 week").setting("recovery_periods", 2)
    office.column("vessels", "hire", values=[4800, None]).column("ports", "berth_fee", values=[240, 0, 0])
    office.column("vessels", "committed_until", values=[date(2027, 1, 10), 9])
    office.column("ports", "min_inventory (days)", values=[None, 2, None])
    office.table("dockings", ["vessel", "port", "from", "to"], ["Ada", "Mine", "2027-01-06", "2027-01-07"])
    office.table("series", SERIES, ["Cove", "rate", 2, 2, 240])
    by_option = read_instance(office.save(), hours_per_period=hours)
    instance = office.setting("time_unit", "days").setting("hours_per_period", hours).read(".xlsx")
    assert instance == by_option

    day, (ada, bo), (mine, quay, cove) = 24 // hours, instance.vessels, instance.ports
    assert (instance.periods, instance.look_ahead, instance.recovery_periods) == (40 * day, 7 * day, 2 * day)
    assert (ada.hire * day, mine.berth_fee * day, quay.max_rate * day) == (4800, 240, 960)
    assert (ada.committed_until, bo.committed_until, bo.start_period) == (7 * day, 9 * day, 2 * day + 1)
    assert (ada.dockings[0].first_period, ada.dockings[0].last_period) == (2 * day + 1, 4 * day)
    assert quay.min_inventory == 1920
    assert [sum(cove.max_rate[n * day : (n + 1) * day]) for n in range(3)] == [480, 240, 480]


def test_times_in_periods_cannot_change_their_length(office):
    with pytest.raises(FileFormatError, match="row 2, time: it counts periods, so their length cannot"):
        read_instance(timed(office, "time", 2, 2).save(), hours_per_period=6)


def test_bare_rates_in_short_periods_are_read_aloud(office):
    clocked(office).setting("hours_per_period", 6).column("ports", "max_amount", "max_amount (t/h)")
    with pytest.warns(UserWarning, match="min_rate, max_rate state no unit, and are read as per 6 hours"):
        office.read()


def test_a_ship_is_not_ready_before_its_hour(office):
    office.dated().column("vessels", "start_period", values=[1, datetime(2027, 1, 5, 14)])
    assert office.read().vessels[1].start_period == 2
    assert clocked(office).read().vessels[1].start_period == 3


@pytest.mark.parametrize(("given", "periods"), [("Auto", "auto"), ("no", 0), (5, 5), ("2027-02-15", 3)])
def test_look_ahead(office, given, periods):
    assert office.dated().setting("look_ahead", given).read().look_ahead == periods


def low_days(instance):
    rates = instance.extended.ports[1].max_rate
    return sorted({instance.date_of(t).timetuple().tm_yday for t, rate in enumerate(rates, 1) if rate < 100})


@pytest.mark.parametrize(
    "ends",
    [
        ("Sat", "Sunday", 4, None),
        ("sat-sun", None, 4, None),
        ("Weekends", None, 4, "weekly"),
        ("Sat 00:00", "Mon 00:00", 4, None),
        ("2026-12-05", "2026-12-06", 4, "Weekly"),
    ],
)
@pytest.mark.parametrize(("start", "hours"), [(4, 24), (3, 6)])
def test_weekly_rows_hold_wherever_the_start_is(office, ends, start, hours):
    office.setting("start_date", date(2027, 1, start)).setting("periods", 10).setting("look_ahead", 30)
    office.table("series", SERIES, ["Quay", "rate", *ends])
    instance = read_instance(office.save(), hours_per_period=hours)
    assert low_days(instance) == [day for day in range(start, start + 40) if day % 7 in (2, 3)]


def test_a_dated_row_goes_before_a_weekly_one_and_any_horizon_fits(office):
    office.dated().setting("periods", 7)
    office.table("series", SERIES, ["Quay", "rate", "Sat", None, 4], ["Quay", "rate", 6, 6, 500])
    assert low_days(read_instance(office.save(), 21)) == [16, 23]


def test_a_demand_sheet_of_weekdays(office):
    office.dated().setting("periods", 14).table("demand", ["Day", "Quay"], ["Mon", 4], ["Thu", 4])
    assert low_days(office.read()) == [4, 7, 11, 14]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (["Sat", "2027-01-10", 4], "to_period: give weekdays for both ends"),
        ([1, 8, 4, "weekly"], "to_period: a row that repeats weekly must not be longer than a week"),
        ([1, 2, 4, "monthly"], "repeat: must be weekly or empty"),
    ],
)
def test_faulty_weekly_rows(office, row, fault):
    assert f"row 2, {fault}" in office.dated().table("series", SERIES, ["Quay", "rate", *row]).fault()


def test_rows_past_the_horizon_are_the_look_ahead_s_data_and_end_where_they_say(office):
    office.dated().setting("periods", 5).setting("look_ahead", 60)
    office.table("series", SERIES, ["Quay", "rate", 5, 6, 4], ["Quay", "rate", "2027-01-20", "2027-01-20", 4])
    assert low_days(office.read()) == [8, 9, 20]


def test_the_recipe_for_a_fixed_order(office):
    clocked(office).setting("periods", 6).column("ports", "final_maximum")
    office.tables["ports"].append(["Order", "production", 5000, 5000, 0, 0, 0, 0, None, 0])
    office.tables["voyages"].append(["Mine", "Order", 100, "yes"])
    office.table("series", SERIES, ["Order", "max_amount", "2027-01-07", "2027-01-08", "400 t/h"])
    instance = office.setting("quantity_unit", "t").read()

    def faults(period, amount):
        stops = [Stop(port="Order", period=t, amount=amount * (t == period)) for t in range(3, period + 1)]
        return check_plan(instance, Plan(routes={"Ada": [Stop(port="Mine", period=1), *stops]}))

    assert not faults(4, 5000) and not faults(5, 5000)
    assert faults(3, 5000) and faults(6, 5000) and faults(4, 4000)
