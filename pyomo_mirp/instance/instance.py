"""A whole planning problem."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import Annotated, Any

from pydantic import Field

from pyomo_mirp.instance import calendar
from pyomo_mirp.instance.duties import impossible_duties
from pyomo_mirp.instance.fields import MAX_PERIODS, Fault, Name, Quantity, Record, Whole, value_at
from pyomo_mirp.instance.parts import Port, Vessel, Voyage
from pyomo_mirp.instance.versions import Since

MAX_PORTS = 500
MAX_VESSELS = 1_000
MAX_VOYAGES = 100_000
MAX_ARCS = 10_000_000


class Instance(Record):
    """A maritime inventory routing problem for one product, over periods 1 to `periods`."""

    name: Name = "instance"
    periods: Annotated[Whole, Field(ge=1, le=MAX_PERIODS)]
    """T."""
    ports: Annotated[tuple[Port, ...], Field(max_length=MAX_PORTS)]
    vessels: Annotated[tuple[Vessel, ...], Field(max_length=MAX_VESSELS)]
    voyages: Annotated[tuple[Voyage, ...], Field(max_length=MAX_VOYAGES)]
    """A leg that is not listed cannot be sailed."""
    end_reward: bool = True
    """Whether a vessel that is at a port in the last period earns its expected profit from unloading next."""
    full_or_empty_departures: bool = False
    """Whether a vessel that leaves a region, or ends its route, must be full if it is at a production
    port and empty if it is at a consumption port."""
    full_loads: Annotated[bool, Since(2)] = False
    """Whether each call moves the vessel's whole capacity in one period."""
    start_date: Annotated[calendar.Moment | None, Since(2)] = None
    """The start of period 1: a date, or a date and a time."""
    hours_per_period: Annotated[Quantity, Field(ge=1e-6), Since(2)] = 24.0
    """The length of a period, for dates. Changing it converts no rate and no travel time."""
    quantity_unit: Annotated[Name | None, Since(2)] = None
    """What quantities are counted in, such as "t". Only a label."""
    currency: Annotated[Name | None, Since(2)] = None
    """What money is counted in, such as "EUR". Only a label."""

    def date_of(self, period: int) -> date:
        """When a period starts: a date if every period starts at midnight, and otherwise a datetime."""
        return calendar.date_of(self._known_start(), self.hours_per_period, period)

    def period_of(self, moment: date | str) -> int:
        """The period that holds a date (its midnight), datetime or ISO text, within the horizon or not."""
        return calendar.period_of(self._known_start(), self.hours_per_period, moment)

    def when(self, period: int) -> str:
        """A period in words: "12 Mar 2027 (period 12)", or "period 12" without a `start_date`."""
        if self._has_date(period):
            return f"{calendar.spell(self.date_of(period))} (period {period})"
        return f"period {period}"

    def during(self, period: int) -> str:
        """`when` with its preposition: "on 12 Mar 2027 (period 12)", or "in period 12"."""
        return f"{'on' if self._has_date(period) else 'in'} {self.when(period)}"

    def must_sail(self, vessel: Vessel) -> bool:
        """Whether every valid plan uses the vessel: it is required, or docks, within the horizon."""
        return (vessel.required and vessel.start_period <= self.periods) or any(
            docking.first_period <= self.periods for docking in vessel.dockings
        )

    def legs(self, vessel: Vessel) -> dict[tuple[str, str], Voyage]:
        """What a vessel can sail, by origin and destination. Waiting is the leg from a port to itself."""
        legs = {(p.name, p.name): _free_waiting(p.name) for p in self.ports}
        for owner in (None, vessel.name):
            legs.update({(v.origin, v.destination): v for v in self.voyages if v.vessel == owner})
        return legs

    def with_periods(self, periods: int) -> "Instance":
        """The same problem over another horizon. Values that vary in time can be cut, but not extended."""
        if periods > self.periods:
            for path, _ in _series_in(self):
                raise ValueError(
                    f"{self.name} cannot be extended to {periods} periods: "
                    f"{self._describe(path)} has values for only {self.periods}"
                )
        return Instance(**{**_cut_series(self.model_dump(), periods), "periods": periods})

    def _known_start(self) -> date:
        if self.start_date is None:
            raise ValueError(f"{self.name} has no start_date, so its periods have no dates")
        return self.start_date

    def _has_date(self, period: int) -> bool:
        try:
            return self.start_date is not None and bool(self.date_of(period))
        except OverflowError:
            return False

    def _faults(self) -> Iterator[Fault]:
        if not self.ports:
            yield ("ports",), "an instance needs at least one port"
        yield from self._repeated_names()
        unknown_names = list(self._unknown_names())
        yield from unknown_names
        yield from self._repeated_voyages()
        for path, series in _series_in(self):
            if len(series) != self.periods:
                yield path, f"{self._describe(path)} has {len(series)} values for {self.periods} periods"
        yield from self._unreachable_final_inventories()
        if self.start_date is not None and not self._has_date(self.periods + 1):
            yield ("start_date",), "the horizon would end after the year 9999"
        excess_size = list(self._excess_size())
        yield from excess_size
        if not unknown_names and not excess_size:
            for index, vessel in enumerate(self.vessels):
                for path, cause in impossible_duties(self, vessel):
                    yield ("vessels", index, *path), f"vessel {vessel.name!r}: {cause}"

    def _repeated_names(self) -> Iterator[Fault]:
        for field in ("ports", "vessels"):
            seen = set()
            for index, part in enumerate(getattr(self, field)):
                # Files match names in any letter case.
                if part.name.casefold() in seen:
                    yield (field, index, "name"), f"two {field} are named {part.name!r}"
                seen.add(part.name.casefold())

    def _unknown_names(self) -> Iterator[Fault]:
        known = {
            "port": {None, *(p.name for p in self.ports)},
            "vessel": {None, *(v.name for v in self.vessels)},
        }
        for field, attribute, kind in (
            ("vessels", "start_port", "port"),
            ("vessels", "end_port", "port"),
            ("voyages", "origin", "port"),
            ("voyages", "destination", "port"),
            ("voyages", "vessel", "vessel"),
        ):
            for index, part in enumerate(getattr(self, field)):
                if (name := getattr(part, attribute)) not in known[kind]:
                    path = (field, index, attribute)
                    yield path, f"{self._describe(path)} is {name!r}, but there is no such {kind}"
        for index, vessel in enumerate(self.vessels):
            for position, docking in enumerate(vessel.dockings):
                if docking.port not in known["port"]:
                    yield (
                        ("vessels", index, "dockings", position, "port"),
                        f"vessel {vessel.name!r} has a docking at {docking.port!r}, "
                        "but there is no such port",
                    )

    def _repeated_voyages(self) -> Iterator[Fault]:
        seen = set()
        for index, voyage in enumerate(self.voyages):
            if (key := (voyage.origin, voyage.destination, voyage.vessel)) in seen:
                yield ("voyages", index), f"{self._describe(('voyages', index))} is listed twice"
            seen.add(key)

    def _unreachable_final_inventories(self) -> Iterator[Fault]:
        for index, port in enumerate(self.ports):
            bounds = port.final_inventory
            if bounds is None or bounds.penalty is not None or port.capacity == ():
                continue
            if bounds.minimum > value_at(port.capacity, 0):  # period 0 wraps round to the last value
                yield (
                    ("ports", index, "final_inventory", "minimum"),
                    f"port {port.name!r}: the final inventory's minimum is above its capacity",
                )

    def _excess_size(self) -> Iterator[Fault]:
        for_all = {(v.origin, v.destination) for v in self.voyages if v.vessel is None}
        for_one = sum((v.origin, v.destination) not in for_all for v in self.voyages)
        arcs = self.periods * (len(self.vessels) * (len(for_all) + len(self.ports)) + for_one)
        if arcs > MAX_ARCS:
            yield ("periods",), f"periods x vessels x legs is {arcs:,}, above the limit of {MAX_ARCS:,}"

    def _describe(self, path: tuple[Any, ...]) -> str:
        field, index, *rest = path
        part = getattr(self, field)[index]
        if isinstance(part, Voyage):
            owner = f"the voyage from {part.origin!r} to {part.destination!r}"
        else:
            owner = f"{field.removesuffix('s')} {part.name!r}"
        return f"{'.'.join(rest)} of {owner}" if rest else owner


@lru_cache(maxsize=2 * MAX_PORTS)
def _free_waiting(port: str) -> Voyage:
    return Voyage(origin=port, destination=port, time=1)


def _series_in(record: Record, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], tuple]]:
    """Every value that varies in time, with the path to it."""
    for field, value in record:
        if isinstance(value, Record):
            yield from _series_in(value, (*path, field))
        elif isinstance(value, tuple) and isinstance(record, Instance):
            for index, part in enumerate(value):
                yield from _series_in(part, (field, index))
        elif isinstance(value, tuple) and field != "dockings":
            yield (*path, field), value


def _cut_series(data: Any, periods: int) -> Any:
    if isinstance(data, dict):
        return {field: _cut_series(value, periods) for field, value in data.items()}
    if isinstance(data, tuple) and data:
        return data[:periods] if isinstance(data[0], float) else [_cut_series(part, periods) for part in data]
    return data
