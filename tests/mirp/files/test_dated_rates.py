"""A sheet with dates down the side and ports across the top."""

from datetime import date

import pytest

from pyomo_mirp import write_instance

pytestmark = pytest.mark.filterwarnings("error")


def rates(instance, index):
    port = instance.ports[index]
    assert port.min_rate == port.max_rate
    return list(port.min_rate)


@pytest.mark.parametrize("kind", [";", ".xlsx", ".xls", ".ods"])
def test_daily_demand(office, kind):
    days = [date(2027, 1, day) for day in (5, 6)]
    office.dated().table(
        "Demand", ["Date", "QUAY", "Cove"], [days[0], 900, 400], [days[1], 0], ["Total", 900, 400]
    )
    instance = office.read(kind)
    assert rates(instance, 1) == [960, 900, 0] + [960] * 37
    assert rates(instance, 2) == [480, 400] + [480] * 38


@pytest.mark.parametrize(
    "rows",
    [
        [["Period", "Quay (kt/week)"], [1, 7], [2, 7]],
        [["Demand (t/h)", "Quay / kt/day"], [1, 1], [2, 1]],
        [
            ["Forecast in kt/day"],
            [None, "Day", "Date", "Quay"],
            [None, "Mon", "4 Jan", 1],
            [None, "Tue", "5 Jan", 1],
        ],
        [["Date (dd/mm/yyyy)", "Quay"], [None, "kt/day"], ["04/01/2027", 1], ["05/01/2027", 1]],
        [["From", "To", "Quay", "Note"], ["2026-12-20", "2027-01-05", 1000, "mild"]],
    ],
)
def test_units_and_ranges(office, rows):
    office.dated().setting("quantity_unit", "t").table("Demand", *rows)
    assert rates(office.read(), 1) == [1000, 1000] + [960] * 38


def test_a_unit_of_the_office_s_own(office):
    office.setting("quantity_unit", "sacks").table("Demand", ["Demand (sacks/week)", "Quay"], [1, 700])
    assert rates(office.read(), 1)[:2] == [100, 960]


def test_a_rate_holds_until_the_next_date(office):
    office.dated().table("Production", ["Date", "Mine"], ["2027-01-01", 700], ["2027-01-08", 800])
    with pytest.warns(UserWarning, match="holds until the next date"):
        assert rates(office.read(), 0) == [700] * 4 + [800] * 36


def test_faults_name_their_cell(office):
    office.dated().table("Demand", ["Date", "Quay", "Cove"], ["2027-01-04", "lots", 1], ["soon", 1, 1])
    assert office.faults() == [
        "Demand.csv, row 2, column 'Quay': must be a number, not 'lots'",
        "Demand.csv, row 3, column 'Date': must be a number, not 'soon'",
    ]
    office.table("Demand", ["Period", "Quay"], [2, 5])
    office.table("series", ["port", "field", "period", "value"], ["Quay", "rate", 2, 6])
    assert office.fault().endswith("period 2 already has a value from series.csv, row 2")


@pytest.mark.parametrize(
    ("version", "rows"),
    [
        (1, [["Period", "Quay"], [1, 5]]),
        (2, [["Week", "Quay"], [1, 5]]),
        (2, [["Date", "Port", "Tonnes"], ["2027-01-04", "Quay", 5], ["2027-01-05", "Quay", 5]]),
    ],
)
def test_a_sheet_that_is_the_office_s_own(office, clean, version, rows):
    with pytest.warns(UserWarning, match="Demand.csv: ignored"):
        assert office.setting("version", version).table("Demand", *rows).read() == clean


def test_an_export_does_not_inherit_rates(office):
    folder = office.dated().table("demand", ["Period", "Quay"], [1, 5]).save()
    with pytest.raises(ValueError, match=r"demand\.csv would add rates"):
        write_instance(office.read(), folder)
