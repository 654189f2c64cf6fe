"""Dates as people write them, and the periods that they stand for."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, NamedTuple

from pyomo_mirp.instance import Instance, calendar
from pyomo_mirp.instance.fields import MAX_PERIODS

# Dates with the year last. Only these can have their day and month swapped.
_NUMERIC = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)(?:\2 ?(\d{4}|\d\d)(?![\d:])|(?![\d./:-]))")
_YEAR_FIRST = re.compile(r"\d{4}[./-] ?\d\d?[./-] ?\d|^20\d{6}(T|$)")
_WORD = re.compile(r"[^\W\d_]{3,}")
_PATTERNS = {True: re.compile(r"\bdd?[./-]mm?\b", re.I), False: re.compile(r"(?<!y.)\bmm?[./-]dd?\b", re.I)}
_MONTHS = (
    "jan january januar januari janvier janv enero ene",
    "feb february februar februari février févr febrero",
    "mar march märz mär mrz mars marts maart mrt marzo",
    "apr april avril avr abril abr",
    "may mai maj mei mayo",
    "jun june juni juin junio",
    "jul july juli juillet juil julio",
    "aug august augusti augustus août agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember des desember décembre déc diciembre dic",
)
_MONTH_NAMES = frozenset(" ".join(_MONTHS).split())
EPOCH = datetime(1899, 12, 30)
"""Day 0 of a spreadsheet's serial numbers, unless its workbook names another."""
_INSTANT = timedelta(microseconds=1)
_WEEKDAYS = {
    word: number
    for number, words in enumerate(
        (
            "mon monday montag",
            "tue tues tuesday dienstag",
            "wed wednesday mittwoch",
            "thu thur thurs thursday donnerstag",
            "fri friday freitag",
            "sat saturday samstag",
            "sun sunday sonntag",
        )
    )
    for word in words.split()
}
_WEEKDAY_RANGES = {"weekend": "sat-sun", "weekday": "mon-fri"}
_WEEKDAY = r"([a-z]+)\.?(?:,? ([01]?\d|2[0-4]):([0-5]\d))?"


class Weekdays(NamedTuple):
    """A part of every week. Both ends count from the start of Monday."""

    start: timedelta
    end: timedelta


def weekdays_in(value: Any) -> Weekdays | None:
    """Of "Sat", "Fri 18:00", "Sat-Sun" or "weekends"."""
    text = value[:60].casefold() if isinstance(value, str) else ""
    text = _WEEKDAY_RANGES.get(text.removesuffix("s"), text)
    if not (found := re.fullmatch(rf"{_WEEKDAY}(?: ?(?:[-\u2013]|to) ?{_WEEKDAY})?", text)):
        return None
    first, last = found.groups()[:3], found.groups()[3:]
    ends = []
    for (word, hour, minute), usual_hour in ((first, 0), (last if last[0] else first, 24)):
        if (day := _WEEKDAYS.get(word, _WEEKDAYS.get(word.removesuffix("s")))) is None:
            return None
        ends.append(timedelta(days=day, hours=int(hour or usual_hour), minutes=int(minute or 0)))
    return Weekdays(*ends)


def is_date(value: Any) -> bool:
    """Whether a value is meant as a date. It may still be no real one, such as 31 February."""
    if not isinstance(value, str):
        return isinstance(value, date)
    if len(value) > 60 or re.fullmatch(r"\d+[.,]\d+", value):
        return False
    return bool(_YEAR_FIRST.search(value) or _NUMERIC.search(value) or _names_a_month(value))


class Calendar:
    """Turns dates into periods. `examples`, a file's dates and headings, show whether days come first.

    `stated_hours` is the file's own length of a period, where it is read with another.
    """

    def __init__(
        self,
        start: date | None,
        hours_per_period: float,
        examples: Iterable[Any] = (),
        epoch: datetime = EPOCH,
        stated_hours: float | None = None,
    ) -> None:
        self.start, self.hours_per_period = start, hours_per_period
        self.stated_hours = stated_hours or hours_per_period
        self._epoch = epoch
        texts = {text for text in examples if isinstance(text, str)}
        self._orders = set(map(is_day_first, texts)) - {None}
        # Dotted dates put the day first, unless a heading or another dotted date shows otherwise.
        dotted = (text for text in texts if _is_dotted(text) or not is_date(text))
        self._dotted_orders = set(map(is_day_first, dotted)) - {None} or {True}

    @classmethod
    def of(
        cls, instance: Instance | None, examples: Iterable[Any] = (), epoch: datetime = EPOCH
    ) -> "Calendar":
        if instance is None:
            return cls(None, 24, examples, epoch)
        return cls(instance.start_date, instance.hours_per_period, examples, epoch)

    def moment(self, value: Any) -> date:
        """A date, or a datetime where a time is given."""
        if isinstance(value, date):
            return value
        if (coded := _from_number(value, self._epoch)) is not None:
            return coded
        if not is_date(value):
            raise ValueError(f"must be a date such as 2027-03-12, not {value!r:.40}")
        if _YEAR_FIRST.search(value) or _names_a_month(value):
            return self._parse(value, day_first=not re.match(r"\D*\d{4}", value))
        orders = self._dotted_orders if _is_dotted(value) else self._orders
        if (day_first := is_day_first(value)) is None and len(orders) == 1:
            [day_first] = orders
        if day_first is None:
            one, other = self._parse(value, day_first=True), self._parse(value, day_first=False)
            if one != other:
                raise ValueError(
                    f"{value!r} is ambiguous: write {one:%Y-%m-%d} for {calendar.spell(one)}, "
                    f"or {other:%Y-%m-%d} for {calendar.spell(other)}"
                )
        return self._parse(value, bool(day_first))

    def period(self, value: Any, *, closing: bool = False) -> Any:
        """The period of a date, which may be below 1. Anything else comes back as it is.

        A day with several periods stands for the first of them, or for the last if it closes a range.
        Weekdays are those of the week before the start's.
        """
        if isinstance(value, Weekdays):
            value = self._in_last_week(value, closing)
        if not is_date(value) and not self._is_coded_date(value):
            return value
        if self.start is None:
            shown = calendar.spell(value) if isinstance(value, date) else repr(value)
            raise ValueError(f"{shown} is a date, so the instance needs the setting start_date")
        moment = self.moment(value)
        if isinstance(moment, datetime):
            if closing and self._begins_a_period(moment, self.stated_hours):
                moment += timedelta(hours=self.stated_hours) - _INSTANT
            return calendar.period_of(self.start, self.hours_per_period, moment)
        before, last = (
            calendar.period_of(self.start, self.hours_per_period, edge)
            for edge in (datetime.combine(moment, time()) - _INSTANT, datetime.combine(moment, time.max))
        )
        return last if closing else min(before + 1, last)

    def period_from_1(self, value: Any, *, closing: bool = False) -> Any:
        """As `period`, but refuses a date before the start."""
        period = self.period(value, closing=closing)
        if period is not value and period < 1 and self.start is not None:
            if not isinstance(self.moment(value), datetime) and self.period(value, closing=True) >= 1:
                return 1  # the start's own day
            raise ValueError(
                f"{calendar.spell(self.moment(value))} is before start_date, {calendar.spell(self.start)}"
            )
        return period

    def first_whole_period(self, value: Any) -> Any:
        """As `period_from_1`, but a time within a period stands for the next."""
        period = self.period_from_1(value)
        if period is value or not isinstance(moment := self.moment(value), datetime):
            return period
        return period + (not self._begins_a_period(moment, self.hours_per_period))

    def recount(self, number: Any, hours: float, *, closing: bool = False) -> Any:
        """The period in which the `number`th span of so many hours begins, or ends."""
        if not isinstance(number, int) or number < 1:
            return number
        ratio = hours / self.hours_per_period
        return math.ceil(number * ratio - 1e-9) if closing else math.floor((number - 1) * ratio + 1e-9) + 1

    def _begins_a_period(self, moment: datetime, hours: float) -> bool:
        assert self.start is not None
        return len({calendar.period_of(self.start, hours, m) for m in (moment - _INSTANT, moment)}) > 1

    def _in_last_week(self, days: Weekdays, closing: bool) -> datetime:
        if self.start is None:
            raise ValueError("it is a weekday, so the instance needs the setting start_date")
        monday = datetime.combine(self.start, time()) - timedelta(days=self.start.weekday() + 7)
        return monday + (days.end - _INSTANT if closing else days.start)

    def _is_coded_date(self, value: Any) -> bool:
        """No horizon has a period 46390, so near the start it is a date that has lost its format."""
        coded = _from_number(value, self._epoch)
        return coded is not None and self.start is not None and abs(coded.year - self.start.year) <= 5

    def _parse(self, text: str, day_first: bool) -> date:
        # What the text leaves out shows in where two readings with different defaults differ.
        try:
            one, other = (
                _parser().parse(text, default, ignoretz=True, dayfirst=day_first)
                for default in (datetime(2000, 1, 1, 0), datetime(2004, 3, 2, 1))
            )
        except (ValueError, OverflowError):
            raise ValueError(f"there is no date {text!r:.40}; write one such as 2027-03-12") from None
        if (one.month, one.day) != (other.month, other.day) or one.year < 1000:
            raise ValueError(f"{text!r:.40} is not a whole date; write one such as 2027-03-12")
        moment = one if one.hour == other.hour else one.date()
        return moment if one.year == other.year else self._in_nearest_year(moment, text)

    def _in_nearest_year(self, moment: date, text: str) -> date:
        """Plans look ahead, so the date is at most two months before the start."""
        if self.start is not None:
            for year in range(self.start.year - 1, self.start.year + 2):
                with suppress(ValueError):
                    if moment.replace(year=year).toordinal() >= self.start.toordinal() - 61:
                        return moment.replace(year=year)
        raise ValueError(f"{text!r:.40} needs its year")


def _names_a_month(text: str) -> bool:
    return not _MONTH_NAMES.isdisjoint(_WORD.findall(text.casefold()))


def _is_dotted(text: str) -> bool:
    return (found := _NUMERIC.search(text)) is not None and found[2] == "."


def is_day_first(text: str) -> bool | None:
    """What a date, or a heading with "dd/mm/yyyy" in it, shows."""
    if not is_date(text):
        return next((order for order, pattern in _PATTERNS.items() if pattern.search(text)), None)
    if _YEAR_FIRST.search(text) or _names_a_month(text) or not (found := _NUMERIC.search(text)):
        return None
    first, second = int(found[1]), int(found[3])
    return None if (first > 12) == (second > 12) else first > 12


def is_day_count(value: Any) -> bool:
    """Whether a number may be a date that has lost its format."""
    return _from_number(value, EPOCH) is not None


def _from_number(value: Any, epoch: datetime) -> date | None:
    """A spreadsheet's day count, such as 46390, or digits such as 20270103."""
    if isinstance(value, int | float) and 2 * MAX_PERIODS < value < 80_000:
        moment = epoch + timedelta(seconds=round(value * 86_400))
        return moment if value % 1 else moment.date()
    if isinstance(value, int) and 19_000_000 < value < 22_000_000:
        with suppress(ValueError):
            return date.fromisoformat(str(value))
    return None


@cache
def _parser() -> Any:
    from dateutil.parser import parser, parserinfo

    class Words(parserinfo):
        MONTHS: Any = [tuple(names.split()) for names in _MONTHS]
        JUMP = [*parserinfo.JUMP, "de"]

    return parser(Words())
