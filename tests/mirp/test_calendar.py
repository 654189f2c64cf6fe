from datetime import UTC, date, datetime

import pytest

from tests.mirp.instances import shuttle


@pytest.mark.parametrize(
    ("start", "hours", "third", "words"),
    [
        ("2028-02-28", 24, date(2028, 3, 1), "1 Mar 2028 (period 3)"),
        (date(2027, 12, 27), 168, date(2028, 1, 10), "10 Jan 2028 (period 3)"),
        (datetime(2027, 3, 1), 24, date(2027, 3, 3), "3 Mar 2027 (period 3)"),
        ("2027-03-01 06:30", 24, datetime(2027, 3, 3, 6, 30), "3 Mar 2027 06:30 (period 3)"),
        (date(2027, 3, 1), 12, datetime(2027, 3, 2), "2 Mar 2027 00:00 (period 3)"),
        (date(2027, 3, 1), 0.1, datetime(2027, 3, 1, 0, 12), "1 Mar 2027 00:12 (period 3)"),
    ],
)
def test_periods_and_dates_match_both_ways(start, hours, third, words):
    instance = shuttle(start_date=start, hours_per_period=hours)
    assert (instance.date_of(3), instance.when(3), instance.during(3)) == (third, words, f"on {words}")
    assert [instance.period_of(instance.date_of(t)) for t in range(-3, 400)] == list(range(-3, 400))


def test_a_moment_belongs_to_the_period_that_holds_it():
    instance = shuttle(start_date="2027-03-01T06:00")
    moments = ("2027-03-01T05:59", "2027-03-02T05:59", datetime(2027, 3, 2, 6), date(2027, 3, 2))
    assert [instance.period_of(moment) for moment in moments] == [0, 1, 2, 1]


def test_a_period_without_a_date_is_a_number():
    assert (shuttle().when(12), shuttle().during(12)) == ("period 12", "in period 12")
    assert shuttle(start_date="2027-03-01").when(10**9) == "period 1000000000"
    with pytest.raises(ValueError, match="shuttle has no start_date"):
        shuttle().date_of(1)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (46390, "must be a date"),
        ("1/3/2027", "must be a date"),
        ("2027-02-30", "must be a date"),
        (datetime(2027, 3, 1, tzinfo=UTC), "no time zone"),
        ("9999-12-30", "after the year 9999"),
    ],
)
def test_a_start_that_is_no_plain_date_is_refused(start, message):
    with pytest.raises(ValueError, match=message):
        shuttle(start_date=start)
