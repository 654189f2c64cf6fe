"""A whole planning problem."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from pyomo_mirp.instance.fields import MAX_PERIODS, Fault, Name, Record, Whole, value_at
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

    def legs(self, vessel: Vessel) -> dict[tuple[str, str], Voyage]:
        """What a vessel can sail, by origin and destination. Waiting is the leg from a port to itself."""
        legs = {(p.name, p.name): Voyage(origin=p.name, destination=p.name, time=1) for p in self.ports}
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

    def _faults(self) -> Iterator[Fault]:
        if not self.ports:
            yield ("ports",), "an instance needs at least one port"
        yield from self._repeated_names()
        yield from self._unknown_names()
        yield from self._repeated_voyages()
        for path, series in _series_in(self):
            if len(series) != self.periods:
                yield path, f"{self._describe(path)} has {len(series)} values for {self.periods} periods"
        yield from self._unreachable_final_inventories()
        yield from self._excess_size()

    def _repeated_names(self) -> Iterator[Fault]:
        for field in ("ports", "vessels"):
            seen = set()
            for index, part in enumerate(getattr(self, field)):
                # Files match names in any letter case.
                if part.name.casefold() in seen:
                    yield (field, index, "name"), f"two {field} are named {part.name!r}"
                seen.add(part.name.casefold())

    def _unknown_names(self) -> Iterator[Fault]:
        known = {"port": {p.name for p in self.ports}, "vessel": {None, *(v.name for v in self.vessels)}}
        for field, attribute, kind in (
            ("vessels", "start_port", "port"),
            ("voyages", "origin", "port"),
            ("voyages", "destination", "port"),
            ("voyages", "vessel", "vessel"),
        ):
            for index, part in enumerate(getattr(self, field)):
                if (name := getattr(part, attribute)) not in known[kind]:  # type: ignore[operator]
                    path = (field, index, attribute)
                    yield path, f"{self._describe(path)} is {name!r}, but there is no such {kind}"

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


def _series_in(record: Record, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], tuple]]:
    """Every value that varies in time, with the path to it."""
    for field, value in record:
        if isinstance(value, Record):
            yield from _series_in(value, (*path, field))
        elif isinstance(value, tuple) and isinstance(record, Instance):
            for index, part in enumerate(value):
                yield from _series_in(part, (field, index))
        elif isinstance(value, tuple):
            yield (*path, field), value


def _cut_series(data: Any, periods: int) -> Any:
    if isinstance(data, dict):
        return {field: _cut_series(value, periods) for field, value in data.items()}
    if isinstance(data, tuple) and data:
        return data[:periods] if isinstance(data[0], float) else [_cut_series(part, periods) for part in data]
    return data
