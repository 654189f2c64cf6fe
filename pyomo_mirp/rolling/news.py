"""Matches actuals to an instance's names and periods, and refuses those that contradict it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from typing import Any, NamedTuple

from pyomo_mirp.instance import Instance, Vessel, value_at
from pyomo_mirp.instance.calendar import as_datetime, spell
from pyomo_mirp.rolling.actuals import Actual, ActualsError, OutOfService, TankReading, VesselReport


class Reading(NamedTuple):
    elapsed: float
    """Periods since the start of period 1."""
    stock: float


class Outage(NamedTuple):
    first: int
    last: int | None
    source: OutOfService


@dataclass
class VesselNews:
    """All that is said of one vessel. Each field of its reports maps to the report that states it."""

    reports: dict[str, VesselReport] = field(default_factory=dict)
    port: str | None = None
    eta: int | date | None = None
    cargo: dict[str | None, float] | None = None
    """None stands for a product that is not named."""
    outage: Outage | None = None


class News:
    """Actuals for an instance that is rolled to period `to`."""

    def __init__(self, instance: Instance, to: int, actuals: Iterable[Actual]) -> None:
        self.instance, self.to = instance, to
        self.readings: dict[str, Reading] = {}
        """The latest for each tank."""
        self.vessels: dict[str, VesselNews] = {}
        for actual in actuals:
            if isinstance(actual, TankReading):
                self._add_reading(actual)
            elif isinstance(actual, VesselReport):
                self._add_report(actual)
            elif isinstance(actual, OutOfService):
                self._add_outage(actual)
            else:
                raise TypeError(
                    f"an actual is a TankReading, a VesselReport or an OutOfService, not {actual!r:.60}"
                )

    def __bool__(self) -> bool:
        return bool(self.readings or self.vessels)

    def ready_period(self, vessel: Vessel, port: str) -> int:
        """The first period that begins after its reported arrival and the port's `port_hours`."""
        news = self.vessels[vessel.name]
        if not isinstance(news.eta, date):
            return news.eta or self.to
        hours = next(one.port_hours for one in self.instance.ports if one.name == port)
        elapsed = self.elapsed(news.reports["eta"], "eta") + hours / self.instance.hours_per_period
        return math.ceil(elapsed - 1e-9) + 1

    def _add_reading(self, reading: TankReading) -> None:
        instance = self.instance
        port = _known(reading, "port", [port.name for port in instance.ports])
        tanks = instance.tanks_at(port)
        if reading.product is None and len(tanks) > 1:
            raise ActualsError(f"say which tank at {port} was read: {', '.join(tanks)}", reading, "product")
        tank = tanks[
            _known(reading, "product", tanks, f" at {port}") if reading.product else next(iter(tanks))
        ]
        elapsed = self.to - 1 if reading.at is None else self.elapsed(reading, "at")
        what = f"the reading at {tank.label}"
        if elapsed < 0:
            cause = f"{what} is from {_spelt(reading.at)}, before the plan begins {instance.during(1)}"
            raise ActualsError(cause, reading, "at")
        if elapsed >= self.to - 1 + max(1.0, 24 / instance.hours_per_period):
            cause = f"{what} is from {_spelt(reading.at)}, later than the day rolled to, {self._now}"
            raise ActualsError(cause, reading, "at")
        near = (min(max(period, 1), instance.periods) for period in (int(elapsed), int(elapsed) + 1))
        if reading.stock > (most := max(value_at(tank.capacity, period) for period in near)):
            cause = f"{what} is {reading.stock:,.12g}, above the tank's capacity of {most:,.12g}"
            raise ActualsError(cause, reading, "stock")
        new = Reading(elapsed, reading.stock)
        other = self.readings.setdefault(tank.name, new)
        if other.elapsed == elapsed and other != new:
            cause = f"{what} is {reading.stock:,.12g}, but another of the same time is {other.stock:,.12g}"
            raise ActualsError(cause, reading, "stock")
        self.readings[tank.name] = max(other, new)

    def _add_report(self, report: VesselReport) -> None:
        vessel, news = self._news_of(report)

        def state(name: str, value: Any) -> None:
            if (other := getattr(news, name)) not in (None, value):
                cause = f"the {name} of {vessel.name} is {_spelt(value)} here, and {_spelt(other)} elsewhere"
                raise ActualsError(cause, report, name)
            setattr(news, name, value)
            news.reports[name] = report

        if report.port is not None:
            state("port", port := _known(report, "port", [port.name for port in self.instance.ports]))
            if not vessel.may_call_at(port):
                raise ActualsError(f"{port} is not among the ports of {vessel.name}", report, "port")
        if report.eta is not None:
            if self.elapsed(report, "eta") < self.to - 1:
                raise ActualsError(
                    f"the ETA of {vessel.name}, {_spelt(report.eta)}, is in the past: the new horizon starts "
                    f"{self.instance.during(self.to)}. If it has arrived, give its port with no ETA",
                    report,
                    "eta",
                )
            state("eta", report.eta)
        if report.cargo is not None:
            self._add_cargo(vessel, news, report)

    def _add_cargo(self, vessel: Vessel, news: VesselNews, report: VesselReport) -> None:
        news.cargo, news.reports["cargo"] = news.cargo or {}, report
        stated: Any = report.cargo if isinstance(report.cargo, dict) else {None: report.cargo}
        for name, quantity in stated.items():
            product = name and _known(report, "product", self.instance.products, name=name)
            is_mixed = bool(news.cargo) and (product is None) != (None in news.cargo)
            if news.cargo.setdefault(product, quantity) != quantity or is_mixed:
                raise ActualsError(f"the cargo of {vessel.name} is stated twice", report, "cargo")
        if (total := sum(news.cargo.values())) > vessel.capacity:
            cause = f"{vessel.name} has {total:,.12g} aboard, above its capacity of {vessel.capacity:,.12g}"
            raise ActualsError(cause, report, "cargo")

    def _add_outage(self, outage: OutOfService) -> None:
        vessel, news = self._news_of(outage)
        if news.outage:
            cause = f"{vessel.name} is out of service twice; state the later time as a docking"
            raise ActualsError(cause, outage, "vessel")
        first = self.to if outage.since is None else math.floor(self.elapsed(outage, "since")) + 1
        last = outage.until
        if isinstance(last, date):
            rest_of_day = 0 if isinstance(last, datetime) else 24 / self.instance.hours_per_period
            last = math.ceil(self.elapsed(outage, "until") + rest_of_day - 1e-9)
        if last is not None and last < first:
            since = self._now if outage.since is None else _spelt(outage.since)
            cause = f"{vessel.name} is out of service until {_spelt(outage.until)}, which is before {since}"
            raise ActualsError(cause, outage, "until")
        news.outage = Outage(first, last, outage)

    def _news_of(self, actual: VesselReport | OutOfService) -> tuple[Vessel, VesselNews]:
        vessels = {vessel.name: vessel for vessel in self.instance.vessels}
        name = _known(actual, "vessel", vessels)
        return vessels[name], self.vessels.setdefault(name, VesselNews())

    def elapsed(self, actual: Actual, name: str) -> float:
        """The periods from the old start to the time in this field."""
        when, start = getattr(actual, name), self.instance.start_date
        if not isinstance(when, date):
            return float(when - 1)
        if start is None:
            cause = f"{self.instance.name} has no start_date, so give a period in place of {spell(when)}"
            raise ActualsError(cause, actual, name)
        return (as_datetime(when) - as_datetime(start)) / timedelta(hours=self.instance.hours_per_period)

    @property
    def _now(self) -> str:
        return self.instance.when(self.to)


def _known(actual: Actual, kind: str, names: Iterable[str], where: str = "", name: str = "") -> str:
    """Names match in any letter case, as they do in files."""
    name, known = name or getattr(actual, kind), {one.casefold(): one for one in names if one}
    if name.casefold() in known:
        return known[name.casefold()]
    close = get_close_matches(name.casefold(), known, 1)
    hint = f"; did you mean {known[close[0]]!r}?" if close else ""
    raise ActualsError(f"there is no {kind} {name!r}{where}{hint}", actual, kind)


def _spelt(value: Any) -> str:
    return spell(value) if isinstance(value, date) else f"period {value}" if isinstance(value, int) else value
