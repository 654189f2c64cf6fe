"""Shorthands that only files have: a voyage as a distance, and one row for both directions."""

import math
from typing import Annotated, Any, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from pyomo_mirp.files.faults import faults_of
from pyomo_mirp.instance.fields import Fault, Name, Quantity, Record
from pyomo_mirp.instance.instance import MAX_VOYAGES

Shorthand = TypeVar("Shorthand", bound=Record)
Positive = Annotated[Quantity, Field(ge=1e-6)]
_NAME: TypeAdapter[str] = TypeAdapter(Name)


class Clock(Record):
    hours_per_period: Positive | None = None
    """Needed where a voyage's time follows from its distance."""


class Sailing(Record):
    speed: Positive | None = None
    """Distance per hour."""
    cost_per_distance: Quantity | None = None


class Leg(Record):
    distance: Quantity | None = None
    """Gives each vessel the time and the cost that the voyage does not state.

    If a port has `port_hours`, that time is `hours`. Otherwise it is rounded up to periods.
    """
    both_ways: bool = False
    """Whether the voyage holds for the way back too."""


class Expansion:
    """`data` without the shorthands. `sources` has, for each of its voyages, the index in the file."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.faults: list[Fault] = []
        self.sources: list[int] = []
        self._gives_hours = has_clock(data)
        self.data, self._clock = self._split(Clock, data, ())
        if self._clock is not None and self._clock.hours_per_period is not None:
            self.data["hours_per_period"] = self._clock.hours_per_period
        elif self._clock is not None and data.get("start_date") is not None:
            self._clock = Clock(hours_per_period=24)  # as the dates count
        self._fleet: dict[str, tuple[int, Sailing | None]] = {}
        if is_list_of_objects(data.get("vessels")):
            pairs = [self._split(Sailing, part, ("vessels", i)) for i, part in enumerate(data["vessels"])]
            self.data["vessels"] = [vessel for vessel, _ in pairs]
            for index, (vessel, sailing) in enumerate(pairs):
                if is_name(vessel.get("name")):  # a faulty or repeated name is no fault of the voyages
                    self._fleet.setdefault(vessel["name"], (index, sailing))
        if is_list_of_objects(data.get("voyages")):
            self.data["voyages"] = self._expand(data["voyages"])

    def _split(self, kind: type[Shorthand], part: dict, path: tuple) -> tuple[dict, Shorthand | None]:
        fields = kind.model_fields
        rest = {field: value for field, value in part.items() if field not in fields}
        try:
            return rest, kind.model_validate({field: part[field] for field in fields if field in part})
        except ValidationError as error:
            self.faults += [((*path, *within), cause) for within, cause in faults_of(error)]
            return rest, None

    def _expand(self, listed: list[dict]) -> list[dict]:
        directed = []
        for index, part in enumerate(listed):
            voyage, leg = self._split(Leg, part, ("voyages", index))
            if leg is None:
                voyage, leg = _timed(voyage), Leg()
            ends = voyage.get("origin"), voyage.get("destination")
            length = voyage.get("time", voyage.get("hours", leg.distance))
            if ends[0] is not None and ends[0] == ends[1] and _is_zero(length):
                # The diagonal of a full table says nothing, unless it gives waiting a cost.
                if _is_zero(voyage.get("cost", 0)):
                    continue
                voyage |= {"time": 1, "hours": None}
            directed.append((index, voyage, leg.distance))
            if leg.both_ways and None not in ends and ends[0] != ends[1]:
                directed.append((index, voyage | {"origin": ends[1], "destination": ends[0]}, leg.distance))
        size = sum(
            len(self._fleet) if d is not None and v.get("vessel") is None else 1 for _, v, d in directed
        )
        if size > MAX_VOYAGES:
            self.faults.append(
                (("voyages",), f"they come to {size:,} voyages, above the limit of {MAX_VOYAGES:,}")
            )
            return []

        # A vessel's own row comes before a row for all, and two rows for all are a fault like any other.
        own = {
            _key(voyage, voyage["vessel"]) for _, voyage, _ in directed if voyage.get("vessel") is not None
        }
        for_all: set[str] = set()
        voyages = []
        for index, voyage, distance in directed:
            if voyage.get("vessel") is None:
                if _key(voyage, None) in for_all:
                    leg_name = f"from {voyage.get('origin')!r:.60} to {voyage.get('destination')!r:.60}"
                    self.faults.append((("voyages", index), f"the voyage {leg_name} is listed twice"))
                    continue
                for_all.add(_key(voyage, None))
            made = [voyage] if distance is None else self._for_each_vessel(voyage, distance, own)
            voyages += made
            self.sources += [index] * len(made)
        return voyages

    def _for_each_vessel(self, voyage: dict, distance: float, own: set[str]) -> list[dict]:
        owner, made = voyage.get("vessel"), []
        for name, (index, sailing) in self._fleet.items():
            if name != owner if owner is not None else _key(voyage, name) in own:
                continue
            derived: dict[str, Any] = {"vessel": name}
            if "time" not in voyage and voyage.get("hours") is None:
                speed = self._needed(sailing, ("vessels", index, "speed"))
                if self._gives_hours and voyage.get("origin") != voyage.get("destination"):
                    derived["hours"] = distance / speed if speed else 0
                else:
                    hours = self._needed(self._clock, ("hours_per_period",))
                    periods = distance / speed / hours if speed and hours else 1
                    derived["time"] = max(1, math.ceil(periods - 1e-9))
            if "cost" not in voyage:
                derived["cost"] = distance * self._needed(sailing, ("vessels", index, "cost_per_distance"))
            made.append(voyage | derived)
        # For an unknown vessel, let validation name it.
        return made if made or owner is None else [_timed(voyage)]

    def _needed(self, record: Record | None, path: tuple) -> float:
        value = None if record is None else getattr(record, path[-1])
        if record is not None and value is None:
            self.faults.append((path, "a value is needed, since a voyage is given as a distance"))
        return value or 0.0


def has_clock(data: dict[str, Any]) -> bool:
    return is_list_of_objects(data.get("ports")) and any("port_hours" in port for port in data["ports"])


def _timed(voyage: dict) -> dict:
    """So that a voyage with another fault is not also said to lack a time."""
    return voyage if "hours" in voyage else {"time": 1} | voyage


def _key(voyage: dict, vessel: Any) -> str:
    return repr((voyage.get("origin"), voyage.get("destination"), vessel))  # a wrong value may be unhashable


def _is_zero(value: Any) -> bool:
    return value == 0 and not isinstance(value, bool)


def is_name(value: Any) -> bool:
    try:
        _NAME.validate_python(value)
    except ValidationError:
        return False
    return True


def is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
