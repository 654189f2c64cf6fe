"""Numbers and periods in an instance's own units and dates."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.calendar import spell
from pyomo_mirp.report import words

_PERIOD_NAMES = {1.0: "hour", 24.0: "day", 168.0: "week"}
_SINGULARS = {"t": "tonne", "tonnes": "tonne", "tons": "ton", "barrels": "barrel", "units": "unit"}


@dataclass(frozen=True)
class Units:
    """Each phrase falls back on bare numbers and periods where the instance names no unit or date."""

    instance: Instance

    def money(self, value: float) -> str:
        return self.with_currency(words.money(value))

    def round_money(self, value: float) -> str:
        """Without cents where they no longer matter."""
        return self.with_currency(f"{value:,.0f}") if abs(value) >= 10_000 else self.money(value)

    def price(self, value: float) -> str:
        return self.with_currency(words.price(value))

    def with_currency(self, number: str) -> str:
        return f"{number} {self.instance.currency}" if self.instance.currency else number

    def quantity(self, value: float) -> str:
        return self.with_unit(words.quantity(value))

    def with_unit(self, number: str) -> str:
        return f"{number} {self.instance.quantity_unit}" if self.instance.quantity_unit else number

    def money_heading(self, title: str) -> str:
        return f"{title} ({self.instance.currency})" if self.instance.currency else title

    def quantity_heading(self, title: str) -> str:
        return f"{title} ({self.instance.quantity_unit})" if self.instance.quantity_unit else title

    @property
    def one_unit(self) -> str:
        """As in "cost per tonne"."""
        unit = self.instance.quantity_unit or "unit"
        return _SINGULARS.get(unit, unit)

    @property
    def one_period(self) -> str:
        return _PERIOD_NAMES.get(self.instance.hours_per_period, "period")

    @property
    def rate_period(self) -> str:
        """As in "consumes 500 per day". Rates are given by the day if periods are shorter."""
        return "day" if self.instance.hours_per_period < 24 else self.one_period

    @property
    def rate_factor(self) -> float:
        """The periods in a `rate_period`."""
        return max(24 / self.instance.hours_per_period, 1.0)

    @property
    def look_ahead(self) -> range:
        return range(self.instance.firm_periods + 1, self.instance.extended.periods + 1)

    @cached_property
    def has_clock(self) -> bool:
        """Whether the data has hours. Otherwise a plan says no more than in which period things happen."""
        ports, voyages = self.instance.ports, self.instance.voyages
        return any(port.port_hours for port in ports) or any(v.hours is not None for v in voyages)

    @property
    def first_hour(self) -> float:
        """The time of day at which period 1 starts."""
        start = self.instance.start_date
        return start.hour + start.minute / 60 if isinstance(start, datetime) else 0.0

    @property
    def dated(self) -> bool:
        return self.instance.start_date is not None

    def days(self, periods: float) -> float:
        return periods * self.instance.hours_per_period / 24

    def date(self, period: int) -> str:
        """For a table's cell: "12 Mar 2027", or "12"."""
        return spell(self.instance.date_of(period)) if self._has_date(period) else str(period)

    def short_date(self, period: int) -> str:
        """Without the year, where the horizon is too short for a day to come twice."""
        return self._shortened(self.date(period)) if self._has_date(period) else self.date(period)

    def day(self, hours: float) -> str:
        """The day that it is so many hours after the start: "12 Mar", or "day 12"."""
        days = int((self.first_hour + hours + 1e-6) // 24)
        if self.instance.start_date is None:
            return f"day {days + 1}"
        return self._shortened(spell(date.fromordinal(self.instance.start_date.toordinal() + days)))

    def moment(self, hours: float) -> str:
        """Such as "12 Mar 06:00": to the hour, or to the minute if periods do not start on the hour."""
        step = 1 if self.instance.hours_per_period % 1 or self.first_hour % 1 else 60
        minutes = step * round((self.first_hour + hours) * 60 / step)
        return f"{self.day(minutes / 60 - self.first_hour)} {minutes // 60 % 24:02}:{minutes % 60:02}"

    def _shortened(self, spelt: str) -> str:
        day, month, _, *clock = spelt.split()
        return spelt if self.days(self.instance.extended.periods) > 365 else " ".join([day, month, *clock])

    def when(self, period: int) -> str:
        """For a sentence: "12 Mar 2027", or "period 12"."""
        return self.date(period) if self._has_date(period) else f"period {period}"

    def during(self, period: int) -> str:
        return f"{'on' if self._has_date(period) else 'in'} {self.when(period)}"

    def by_end_of(self, period: int) -> str:
        """`during`, for a stock. It is taken when a period ends, so a short period gives only that day."""
        if self.instance.hours_per_period >= 24 or not self._has_date(period):
            return self.during(period)
        end = self.instance.date_of(period + 1) - timedelta(seconds=1)
        return f"on {spell(date(end.year, end.month, end.day))}"

    def stretch(self, first: int, last: int) -> str:
        """Periods, both included: "12 Mar 2027 to 14 Mar 2027", or "periods 12 to 14"."""
        if not (self._has_date(first) and self._has_date(last)):
            return f"period {first}" if first == last else f"periods {first} to {last}"
        start, end = self.instance.date_of(first), self.instance.date_of(last + 1)
        if isinstance(start, datetime) and isinstance(end, datetime):
            if not start.time() == end.time() == time():
                return f"{spell(start)} to {spell(end)}"
            start, end = start.date(), end.date()
        since, until = spell(start), spell(end - timedelta(days=1))
        return since if since == until else f"{since} to {until}"

    def look_ahead_stretch(self) -> str:
        return self.stretch(self.look_ahead[0], self.look_ahead[-1])

    def size_line(self) -> str:
        instance, days = self.instance, self.days(self.instance.periods)
        horizon = words.count(instance.periods, self.one_period if self.dated else "period")
        if instance.hours_per_period != 24 and "period" in horizon:
            is_in_days = self.dated and instance.hours_per_period < 24 and days.is_integer()
            horizon = f"{words.count(int(days), 'day')} in periods" if is_in_days else horizon
            horizon += f" of {words.quantity(instance.hours_per_period)} h"
        if self.dated:
            horizon = f"{self.stretch(1, instance.periods)} ({horizon})"
        ports, vessels = (
            words.count(len(instance.ports), "port"),
            words.count(len(instance.vessels), "vessel"),
        )
        return f"{horizon}, {ports}, {vessels}"

    def _has_date(self, period: int) -> bool:
        """A vessel may start or dock so long after the horizon that no calendar has the day."""
        try:
            return self.dated and bool(self.instance.date_of(period + 1))
        except OverflowError:
            return False
