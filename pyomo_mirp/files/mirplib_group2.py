"""Reads a Group 2 instance of MIRPLib (Papageorgiou et al., EJOR 235(2), 2014).

The layout is that of the JSON files in github.com/kamillaknudsen/mirp. Ids and periods count from 1.
"""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from pyomo_mirp.files.faults import faults_of
from pyomo_mirp.files.validation import LIMITS, validate_instance
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import MAX_PERIODS, Fault, Name, Quantity, Whole, steady

_Positive = Annotated[Whole, Field(ge=1, le=10**9)]
_Share = Annotated[Quantity, Field(le=1)]


class _Port(BaseModel):
    id: _Positive
    name: Name
    type: Literal["loading", "unloading"]
    capacity: Quantity
    inventory: Quantity
    rates: tuple[Quantity, ...]
    berth_limit: Whole
    fee: Quantity


class _Class(BaseModel):
    id: _Positive
    capacity: Annotated[Quantity, Field(gt=0)]
    travel_cost_km: Quantity
    discount_empty: _Share
    travel_times: tuple[tuple[Annotated[Whole, Field(ge=0, le=10**9)], ...], ...]


class _Vessel(BaseModel):
    name: Name
    class_id: _Positive
    initial_port_id: _Positive
    first_time: _Positive
    inventory: Quantity


class _Metadata(BaseModel):
    n_periods: Annotated[Whole, Field(ge=1, le=MAX_PERIODS)]
    n_commodities: Literal[1] = 1
    spot_market_price: Quantity
    spot_market_discount: _Share
    reward_finishing_early: Quantity


class _File(BaseModel):
    name: Name | None = None
    type: Literal["Group2"] = "Group2"
    metadata: _Metadata
    ports: Annotated[tuple[_Port, ...], Field(max_length=LIMITS["ports"])]
    classes: tuple[_Class, ...]
    vessels: Annotated[tuple[_Vessel, ...], Field(max_length=LIMITS["vessels"])]
    distances: tuple[tuple[Quantity, ...], ...]


_THEIR_NAMES: dict[Any, str] = {
    "initial_inventory": "inventory",
    "initial_cargo": "inventory",
    "berths": "berth_limit",
    "spot_market": "capacity",
}


def is_group2(data: dict[str, Any]) -> bool:
    """Any two of its own keys will do, so that a damaged file is still judged as what it is."""
    signs = data.keys() & {"type", "classes", "metadata", "distances", "load_ports", "unload_ports"}
    return len(signs) >= 2 and not data.keys() & {"format", "voyages"}


def group2_instance(
    data: dict[str, Any], periods: int | None, name: str
) -> tuple[Instance | None, list[Fault]]:
    """The instance, or its faults by the file's own fields. The default horizon is the file's n_periods."""
    try:
        file = _File.model_validate(data)
    except ValidationError as error:
        return None, faults_of(error)
    periods = periods or file.metadata.n_periods
    if faults := list(_faults(file, periods)) or list(_leg_faults(file)):
        return None, faults
    instance, faults = validate_instance(
        {
            "name": file.name or name,
            "periods": periods,
            "ports": [_port(file, port, periods) for port in file.ports],
            "vessels": list(_vessels(file)),
            "voyages": list(_voyages(file)),
            "end_reward": False,
            "full_or_empty_departures": True,
            "full_loads": True,
        }
    )
    return instance, [_in_their_terms(*fault) for fault in faults]


def _in_their_terms(path: tuple[str | int, ...], cause: str) -> Fault:
    if path[0] == "voyages":
        return ("distances",), f"a leg's cost, distance x travel_cost_km, {cause}"
    return tuple(_THEIR_NAMES.get(step, step) for step in path[:3]), cause


def _faults(file: _File, periods: int) -> Iterator[Fault]:
    size = len(file.ports)
    for field in ("ports", "classes"):
        seen = set()
        for index, part in enumerate(getattr(file, field)):
            if part.id in seen:
                yield (field, index, "id"), f"{part.id} is used twice"
            seen.add(part.id)
    for index, port in enumerate(file.ports):
        if port.id > size:
            yield ("ports", index, "id"), f"must be from 1 to {size}, the number of ports, not {port.id}"
        if len(port.rates) < periods:
            yield (
                ("ports", index, "rates"),
                f"there are {len(port.rates)} values, too few for {periods} periods",
            )
    known = {"class_id": {c.id for c in file.classes}, "initial_port_id": {p.id for p in file.ports}}
    for (index, vessel), (field, ids) in product(enumerate(file.vessels), known.items()):
        if getattr(vessel, field) not in ids:
            yield ("vessels", index, field), f"there is none with the id {getattr(vessel, field)}"
    matrices: dict[tuple[str | int, ...], tuple[tuple[float, ...], ...]] = {("distances",): file.distances}
    matrices |= {("classes", index, "travel_times"): c.travel_times for index, c in enumerate(file.classes)}
    for path, matrix in matrices.items():
        if len(matrix) != size or any(len(row) != size for row in matrix):
            yield path, f"must have {size} rows of {size} numbers, one for each port"


def _leg_faults(file: _File) -> Iterator[Fault]:
    legs = _legs(file)
    if len(legs) * len(_owners(file)) > LIMITS["voyages"]:
        yield ("vessels",), f"with these ports they have more than the limit of {LIMITS['voyages']:,} voyages"
        return
    for (index, kind), (origin, destination) in product(enumerate(file.classes), legs):
        if kind.travel_times[origin.id - 1][destination.id - 1] < 1:
            yield ("classes", index, "travel_times", origin.id - 1, destination.id - 1), "must be at least 1"


def _port(file: _File, port: _Port, periods: int) -> dict[str, Any]:
    rates = steady(port.rates[:periods])
    price, discount = file.metadata.spot_market_price, file.metadata.spot_market_discount
    return {
        "name": port.name,
        "kind": "production" if port.type == "loading" else "consumption",
        "capacity": port.capacity,
        "initial_inventory": port.inventory,
        "min_rate": rates,
        "max_rate": rates,
        # The file's min_amt and max_amt play no part in this group.
        "max_amount": max((kind.capacity for kind in file.classes), default=0),
        "berths": port.berth_limit,
        "call_fee": port.fee,
        "spot_market": {
            "price": steady([price * discount**elapsed for elapsed in range(periods)]),
            # The library has no limit, and no plan can trade more than this in a period.
            "limit": port.capacity + max(port.rates),
        },
    }


def _vessels(file: _File) -> Iterator[dict[str, Any]]:
    classes, ports = {c.id: c for c in file.classes}, {p.id: p for p in file.ports}
    for vessel in file.vessels:
        yield {
            "name": vessel.name,
            "capacity": classes[vessel.class_id].capacity,
            "initial_cargo": vessel.inventory,
            "start_port": ports[vessel.initial_port_id].name,
            "start_period": vessel.first_time,
            "empty_discount": classes[vessel.class_id].discount_empty,
            "early_finish_reward": file.metadata.reward_finishing_early,
        }


def _voyages(file: _File) -> Iterator[dict[str, Any]]:
    for (owner, kind), (origin, destination) in product(_owners(file), _legs(file)):
        row, column = origin.id - 1, destination.id - 1
        yield {
            "origin": origin.name,
            "destination": destination.name,
            "vessel": owner,
            "time": kind.travel_times[row][column],
            "cost": kind.travel_cost_km * file.distances[row][column],
        }


def _legs(file: _File) -> list[tuple[_Port, _Port]]:
    return [(a, b) for a, b in product(file.ports, repeat=2) if a.type != b.type]


def _owners(file: _File) -> list[tuple[str | None, _Class]]:
    """With one class, all vessels share their voyages."""
    if len(file.classes) == 1:
        return [(None, file.classes[0])]
    classes = {kind.id: kind for kind in file.classes}
    return [(vessel.name, classes[vessel.class_id]) for vessel in file.vessels]
