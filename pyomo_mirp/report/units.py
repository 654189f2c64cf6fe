"""Numbers and periods in an instance's own units and dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta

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
        """As in "consumes 500 a day"."""
        return _PERIOD_NAMES.get(self.instance.hours_per_period, "period")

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
        if not self._has_date(period) or self.days(self.instance.periods) > 365:
            return self.date(period)
        day, month, _, *time = self.date(period).split()
        return " ".join([day, month, *time])

    def when(self, period: int) -> str:
        """For a sentence: "12 Mar 2027", or "period 12"."""
        return self.date(period) if self._has_date(period) else f"period {period}"

    def during(self, period: int) -> str:
        return f"{'on' if self._has_date(period) else 'in'} {self.when(period)}"

    def stretch(self, first: int, last: int) -> str:
        """Periods, both included: "12 Mar 2027 to 14 Mar 2027", or "periods 12 to 14"."""
        if not (self._has_date(first) and self._has_date(last)):
            return f"period {first}" if first == last else f"periods {first} to {last}"
        end = self.instance.date_of(last + 1)
        until = spell(end if isinstance(end, datetime) else end - timedelta(days=1))
        return until if until == self.date(first) else f"{self.date(first)} to {until}"

    def size_line(self) -> str:
        instance = self.instance
        horizon = words.count(instance.periods, self.one_period if self.dated else "period")
        if instance.hours_per_period != 24 and "period" in horizon:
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
