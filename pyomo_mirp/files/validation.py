"""From plain data to an Instance, or to every fault that it has."""

from typing import Any

from pydantic import ValidationError

from pyomo_mirp.files.distances import Expansion
from pyomo_mirp.files.faults import faults_of
from pyomo_mirp.instance import Instance, Port, Vessel, Voyage
from pyomo_mirp.instance.fields import Fault, Record
from pyomo_mirp.instance.instance import MAX_PORTS, MAX_VESSELS, MAX_VOYAGES

INSTANCE_FORMAT = "pyomo-mirp-instance"
INSTANCE_VERSION = 2
LIMITS = {"ports": MAX_PORTS, "vessels": MAX_VESSELS, "voyages": MAX_VOYAGES}


def validate_instance(data: dict[str, Any]) -> tuple[Instance | None, list[Fault]]:
    faults: list[Fault] = [
        ((field,), f"there are {len(data[field]):,}, above the limit of {limit:,}")
        for field, limit in LIMITS.items()
        if isinstance(data.get(field), list) and len(data[field]) > limit
    ]
    if faults:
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
    return None, list(dict.fromkeys(expansion.faults + faults))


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
        echoes = (_UNNAMED, " values for 1 periods") if "periods" in wrong else (_UNNAMED,)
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
