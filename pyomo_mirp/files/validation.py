"""From plain data to an Instance, or to every fault that it has."""

import re
from typing import Any

from pydantic import TypeAdapter, ValidationError

from pyomo_mirp.files.dates import Calendar, is_date
from pyomo_mirp.files.distances import Expansion, has_clock, is_list_of_objects, is_name
from pyomo_mirp.files.faults import faults_of, suggestion
from pyomo_mirp.instance import Instance, Port, Vessel, Voyage
from pyomo_mirp.instance.calendar import Moment
from pyomo_mirp.instance.fields import Fault, Record
from pyomo_mirp.instance.instance import MAX_PORTS, MAX_VESSELS, MAX_VOYAGES

INSTANCE_FORMAT = "pyomo-mirp-instance"
INSTANCE_VERSION = 3
LIMITS = {"ports": MAX_PORTS, "vessels": MAX_VESSELS, "voyages": MAX_VOYAGES}
_START: TypeAdapter[Any] = TypeAdapter(Moment)
VESSEL_PERIODS = ("start_period", "end_period", "committed_until")
_OPENING = ("start_period", "first_period")
_REFERENCES = ("start_port", "end_port", "port", "origin", "destination", "vessel")


def validate_instance(data: dict[str, Any]) -> tuple[Instance | None, list[Fault]]:
    faults: list[Fault] = [
        ((field,), f"there are {len(data[field]):,}, above the limit of {limit:,}")
        for field, limit in LIMITS.items()
        if isinstance(data.get(field), list) and len(data[field]) > limit
    ]
    if faults:
        return None, faults
    if faults := _settle_dates(data):
        return None, faults
    expansion = Expansion(data)
    try:
        instance = Instance.model_validate(expansion.data)
    except ValidationError as error:
        faults = faults_of(error)
        faults += _faults_between_parts(expansion.data, faults)
    else:
        if not expansion.faults:
            return instance, []
    for position, (path, cause) in enumerate(faults):
        if path[0] == "voyages" and len(path) > 1 and expansion.sources:
            faults[position] = ("voyages", expansion.sources[int(path[1])], *path[2:]), cause
    return None, _without_echoes(data, list(dict.fromkeys(expansion.faults + faults)))


def keep_only_hours(data: dict[str, Any]) -> None:
    """Turn the clock on, in place, and drop the duties that it could make impossible."""
    for port in _objects(data, "ports"):
        port.setdefault("port_hours", 0)
    for vessel in _objects(data, "vessels"):
        for field in ("dockings", "end_port", "end_period", "committed_until"):
            vessel.pop(field, None)


def look_ahead_until(last: int, periods: Any) -> int:
    """The look-ahead that ends in a period."""
    if isinstance(periods, int) and last < periods:
        raise ValueError("this date is before the horizon's end")
    return last - periods if isinstance(periods, int) else 0


def _settle_dates(data: dict[str, Any]) -> list[Fault]:
    """Replace, in place, each date that stands for a period."""
    spots: list[tuple[tuple, dict[str, Any], str]] = [((), data, "periods"), ((), data, "look_ahead")]
    for index, vessel in enumerate(_objects(data, "vessels")):
        spots += [(("vessels", index), vessel, field) for field in VESSEL_PERIODS]
        for position, docking in enumerate(_objects(vessel, "dockings")):
            path = ("vessels", index, "dockings", position)
            spots += [(path, docking, field) for field in ("first_period", "last_period")]
    spots = [(path, part, field) for path, part, field in spots if is_date(part.get(field))]
    start, hours = data.get("start_date"), data.get("hours_per_period")
    examples = [part[field] for _, part, field in spots]
    if is_date(start):
        examples.append(start)
        try:
            if not (isinstance(start, str) and re.match(r"\d{4}-\d\d-\d\d", start)):
                start = Calendar(None, 24, examples).moment(start)
            data["start_date"] = _START.validate_python(start)
        except ValidationError as error:
            return [(("start_date",), cause) for _, cause in faults_of(error)]
        except ValueError as error:
            return [(("start_date",), str(error))]
    elif start is not None:
        return [(("start_date",), f"must be a date such as 2027-03-12, not {start!r:.40}")]
    calendar = Calendar(data.get("start_date"), period_length(hours), examples)
    faults: list[Fault] = []
    for path, part, field in spots:
        try:
            if field == "start_period" and has_clock(data):
                part[field] = calendar.first_whole_period(part[field])
            else:
                part[field] = calendar.period_from_1(part[field], closing=field not in _OPENING)
            if field == "look_ahead":
                part[field] = look_ahead_until(part[field], part.get("periods"))
        except ValueError as error:
            faults.append(((*path, field), str(error)))
    return faults


def period_length(hours: Any) -> float:
    """A day in place of a length that is missing, or that validation will refuse."""
    return hours if isinstance(hours, int | float) and 1e-6 <= hours <= 1e9 else 24


def _objects(part: dict[str, Any], field: str) -> list[dict[str, Any]]:
    return part[field] if is_list_of_objects(part.get(field)) else []


def _without_echoes(data: dict[str, Any], faults: list[Fault]) -> list[Fault]:
    """An unknown name is reported once, and not at all if it may be the name that is itself at fault."""
    names = {kind: [part.get("name") for part in _objects(data, f"{kind}s")] for kind in ("port", "vessel")}
    are_sound = {kind: all(map(is_name, listed)) for kind, listed in names.items()}
    kept, seen = [], set()
    for path, cause in faults:
        kind = "vessel" if path[-1] == "vessel" else "port"
        if len(path) > 2 and path[-1] in _REFERENCES and isinstance(name := _at(data, path), str):
            is_unknown = cause.endswith(f"no such {kind}")
            is_mirrored = path[0] == "voyages" and is_name(name) and not is_unknown
            if not are_sound[kind] and (is_unknown or is_mirrored or name in names[kind]):
                continue
            if is_unknown:
                # A row for both ways has each name as an origin and as a destination.
                if (kind, name) in seen or name in names[kind]:
                    continue
                seen.add((kind, name))
                cause += suggestion(name, map(str, names[kind]))
        kept.append((path, cause))
    return kept or faults


def _at(data: Any, path: tuple) -> Any:
    try:
        for step in path:
            data = data[step]
    except (LookupError, TypeError):
        return None
    return data


def _faults_between_parts(data: dict[str, Any], known: list[Fault]) -> list[Fault]:
    """pydantic compares parts only once each is sound. Do it now, with stand-ins for those that are not."""
    if any(path[0] in LIMITS and len(path) < 3 for path, _ in known):
        return []
    wrong = {path[0] for path, _ in known} - LIMITS.keys()
    data = {"periods": 1} | {field: value for field, value in data.items() if field not in wrong}
    parts = {
        field: [_sound(kind, part, index) for index, part in enumerate(data[field])]
        for field, kind in (("ports", Port), ("vessels", Vessel), ("voyages", Voyage))
    }
    try:
        Instance.model_validate(data | parts)
    except ValidationError as error:
        echoes = [_UNNAMED, *[" values for 1 periods"] * ("periods" in wrong)]
        if "look_ahead" in wrong:
            echoes.append(" values for ")
        if any(path[0] == "ports" for path, _ in known):  # a stand-in has no tanks
            echoes += ["has several products", "is an unknown product"]
        return [fault for fault in faults_of(error) if not any(echo in fault[1] for echo in echoes)]
    return []


_UNNAMED = "<unnamed"
_STAND_INS: dict[type[Record], tuple[tuple[str, ...], dict[str, Any]]] = {
    Port: (
        ("name",),
        {"kind": "production", "capacity": 0, "initial_inventory": 0, "max_rate": 0, "max_amount": 0},
    ),
    Vessel: (("name", "start_port"), {"capacity": 1}),
    Voyage: (("origin", "destination", "vessel"), {"time": 1}),
}


def _sound(kind: type[Record], part: dict[str, Any], index: int) -> Record:
    names, filler = _STAND_INS[kind]
    unnamed = {name: f"{_UNNAMED} {index}>" for name in names if name != "vessel"}
    try:
        return kind.model_validate(part)
    except ValidationError as error:
        wrong = {fault["loc"][0] for fault in error.errors()}
        return kind(**filler, **unnamed | {name: part[name] for name in names if name in part.keys() - wrong})
