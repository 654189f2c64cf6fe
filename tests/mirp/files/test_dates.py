"""A date may stand wherever a period does."""

import json
from datetime import date, datetime

import pytest

from pyomo_mirp import FileFormatError, Plan, Stop, read_instance, read_plan, write_instance
from pyomo_mirp.files.dates import Calendar
from pyomo_mirp.instance import Docking

pytestmark = pytest.mark.filterwarnings("error")
START = date(2027, 1, 4)


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-15",
        "2027/1/15",
        "2027.01.15",
        "2027-01-15T00:00:00",
        "2027-01-15 18:30",
        "2027-01-15T06:00:00.000Z",
        "20270115",
        "15/01/2027",
        "1/15/2027",
        "15.1.27",
        "15-01-2027",
        "15. 1. 2027",
        "1/15/27 6:00 PM",
        "15/1",
        "15 Jan 2027",
        "15-Jan-27",
        "15JAN27",
        "January 15, 2027",
        "Fri 15th Jan",
        "15. Januar 2027",
        "15 janv. 2027",
        "2027-Jan-15",
        "Fri 15/01/2027",
        46402,
        46402.5,
        20270115,
        date(2027, 1, 15),
        datetime(2027, 1, 15, 23, 59),
    ],
)
def test_spellings(text):
    assert Calendar(START, 24).period(text) == 12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("02/03/2027", "ambiguous: write 2027-03-02 for 2 Mar 2027, or 2027-02-03 for 3 Feb 2027"),
        ("31/02/2027", "there is no date"),
        ("2027-15-01", "there is no date"),
        ("March 2027", "not a whole date"),
    ],
)
def test_what_is_no_certain_date_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        Calendar(START, 24).period(text)


def test_a_day_of_several_periods_opens_with_its_first_and_closes_with_its_last():
    shifts = Calendar(START, 8)
    assert (shifts.period("2027-01-05"), shifts.period("2027-01-05", closing=True)) == (4, 6)
    assert shifts.period("2027-01-05 08:00", closing=True) == 5
    assert Calendar(datetime(2027, 1, 4, 6), 24).period(START) == 1
    assert Calendar(START, 168).period("2027-01-12") == 2


@pytest.mark.parametrize("kind", [",", ".xlsx", ".xls", ".ods"])
def test_a_date_cell_is_its_period(office, clean, kind):
    office.column("vessels", "start_period", values=[START, date(2027, 1, 6)])
    faults = office.faults(kind)
    assert len(faults) == 2 and all(
        "is a date, so the instance needs the setting start_date" in f for f in faults
    )
    assert office.dated().read(kind) == clean.replace(start_date=START)


def test_a_vessel_that_starts_after_the_horizon_gets_a_warning(office):
    with pytest.warns(
        UserWarning, match="'Bo' starts in period 46390.*never sails.*add the setting start_date"
    ):
        office.column("vessels", "start_period", values=[1, 46390]).read()
    with pytest.warns(UserWarning, match=r"'Bo' starts on 1 Jun 2027 \(period 149\), after the horizon"):
        office.dated().column("vessels", "start_period", values=[1, "1 Jun 2027"]).read()


def test_a_start_before_the_horizon_is_refused(office):
    fault = office.dated().column("vessels", "start_period", values=[1, "2026-01-06"]).fault()
    assert fault == "vessels.csv, row 3, start_period: 6 Jan 2026 is before start_date, 4 Jan 2027"


@pytest.mark.parametrize(("start", "other"), [("04/01/2027", "20/01/2027"), ("01/04/2027", "01/20/2027")])
def test_the_other_dates_of_the_file_settle_day_and_month(office, start, other):
    assert "row 5, start_date: " in office.setting("start_date", start).fault()
    instance = office.table("dockings", ["Ship", "Yard", "From", "Days"], ["Ada", "Mine", other, 3]).read()
    assert (instance.start_date, instance.vessels[0].dockings) == (START, (Docking("Mine", 17, 19),))


def test_a_heading_settles_day_and_month_and_a_contradiction_does_not(office):
    office.dated().column("vessels", "start_period", "Open date (dd/mm/yyyy)", [1, "02/01/2028"])
    with pytest.warns(UserWarning, match="starts on 2 Jan 2028"):
        office.read()
    assert "ambiguous" in office.column("vessels", "end_period", values=["01/20/2027", None]).fault()


def test_ranges_are_cut_at_the_start(office):
    header = ["Port", "Field", "From date", "To date", "Value"]
    past = ["Quay", "price", "2026-12-01", "2026-12-20", 9]
    office.dated().table("series", header, past, ["Quay", "price", "2026-12-21", "5 Jan", 7])
    with pytest.warns(UserWarning, match="row 2: this row ends before start_date"):
        assert office.read().ports[1].price[:3] == (7, 7, 0)


def test_the_horizon_as_a_date(office):
    assert office.dated().setting("periods", "31 Jan 2027").read().periods == 28
    assert office.setting("periods", None).setting("End date", date(2027, 1, 17)).read().periods == 14
    assert "it gives 14 periods, but periods is 15" in office.setting("periods", 15).fault()


def test_dates_in_a_json_instance(tmp_path, clean):
    write_instance(clean, path := tmp_path / "a.json")
    data = json.loads(path.read_text()) | {"periods": "2027-01-31"}
    docking = {"port": "Mine", "first_period": "09/01/2027", "last_period": "13/01/2027"}
    data["vessels"][0] |= {"start_period": "5 Jan 2027", "end_period": "2027-01-20", "dockings": [docking]}
    path.write_text(json.dumps(data))
    with pytest.raises(
        FileFormatError, match=r"vessels\[0\] \('Ada'\).start_period: .* needs the setting start_date"
    ):
        read_instance(path)
    path.write_text(json.dumps(data | {"start_date": "04/01/2027"}))
    instance = read_instance(path)
    ada = instance.vessels[0]
    assert (instance.periods, ada.start_period, ada.end_period) == (28, 2, 17)
    assert ada.dockings == (Docking("Mine", 6, 10),)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", "Ship;Port;Date;Quantity (kt)\nAda;Mine;05.01.2027;4,5\nAda;Quay;14.01.2027;-"),
        ("p.csv", "vessel,port,period,amount\nAda,Mine,2027-01-05,4500\nAda,Quay,11,0"),
        (
            "p.json",
            '{"routes": {"Ada": [{"port": "Mine", "period": "5 Jan 2027", "amount": 4500},'
            ' {"port": "Quay", "period": "2027-01-14"}]}}',
        ),
    ],
)
def test_dates_and_units_in_a_plan(tmp_path, clean, name, text):
    (tmp_path / name).write_text(text)
    stops = [Stop(port="Mine", period=2, amount=4500), Stop(port="Quay", period=11)]
    assert read_plan(tmp_path / name, clean.replace(start_date=START, quantity_unit="t")) == Plan(
        routes={"Ada": stops}
    )
    with pytest.raises(FileFormatError, match="needs the setting start_date"):
        read_plan(tmp_path / name, clean.replace(quantity_unit="t"))


def test_dates_that_a_spreadsheet_may_have_swapped_get_a_warning(office):
    office.dated().column("vessels", "end_period", values=[date(2027, 9, 2), "25/01/2027"])
    with pytest.warns(UserWarning, match="row 2: end_period is 2 Sep 2027, beside dates that stayed text"):
        office.read(".xlsx")


@pytest.mark.parametrize("name", ["a.xlsx", "folder"])
@pytest.mark.parametrize("hours", [24, 12, 7.5, 1 / 7, 168])
@pytest.mark.parametrize("start", [START, datetime(2027, 1, 4, 6, 30), date(1850, 1, 1)])
def test_written_dates_read_back_as_their_periods(tmp_path, clean, name, hours, start):
    ada = clean.vessels[0].replace(start_period=2, end_period=10**9, dockings=[Docking("Mine", 3, 5)])
    quay = clean.ports[1].replace(min_inventory=[0, 0, 9] + [7] * 37)
    changes = {"vessels": [ada, clean.vessels[1]], "ports": [clean.ports[0], quay, clean.ports[2]]}
    instance = clean.replace(start_date=start, hours_per_period=hours, **changes)
    write_instance(instance, tmp_path / name)
    assert read_instance(tmp_path / name) == instance


def test_dotted_dates_put_the_day_first(office):
    assert office.setting("start_date", "01.11.2027").read().start_date == date(2027, 11, 1)
    assert Calendar(None, 24, ["01/20/2027"]).moment("01.11.27") == date(2027, 11, 1)
    for example in ("01.20.2027", "Start (mm.dd.yyyy)"):
        assert Calendar(None, 24, [example]).moment("01.11.2027") == date(2027, 1, 11)
