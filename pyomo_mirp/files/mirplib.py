"""Reads a Group 1 instance of MIRPLib (Papageorgiou et al., EJOR 235(2), 2014) from the library's own folder.

The terms are those of the library's LP files. Its period 0 is period 1 here.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyomo_mirp.files.faults import FileFormatError
from pyomo_mirp.files.mirplib_text import Entry, Matrix, Source
from pyomo_mirp.files.text import read_text
from pyomo_mirp.files.validation import LIMITS, validate_instance
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import steady

METADATA = "metadata.txt"
LOADING = "loading_port_data.txt"
DISCHARGE = "discharge_port_data.txt"
CLASSES = "vessel_class_data.txt"
VESSELS = "vessel_data.txt"
DISTANCES = "distances.txt"
TIMES = "travelTimes.txt"
FILES = (METADATA, LOADING, DISCHARGE, CLASSES, VESSELS, DISTANCES, TIMES)


def is_mirplib_folder(folder: Path) -> bool:
    return any(name in _files_in(folder) for name in FILES if name not in (METADATA, DISTANCES))


def read_mirplib(folder: Path, periods: int | None = None, encoding: str | None = None) -> Instance:
    """By default the horizon is the folder's numPeriods."""
    paths = _files_in(folder)
    if missing := [name for name in FILES if name not in paths]:
        raise FileFormatError(folder, [f"{name} is missing from this MIRPLib folder" for name in missing])
    source = Source(folder, {name: read_text(paths[name], encoding) for name in FILES})
    settings = source.records(METADATA)[0]
    if periods is None:
        periods = settings.whole("numPeriods", least=1)
    if settings.number("numCommodities") != 1:
        source.fail(METADATA, "only instances with one commodity can be read")
    loading = source.records(LOADING, sum(settings.numbers("numLoadingPorts")), LIMITS["ports"])
    discharge = source.records(DISCHARGE, sum(settings.numbers("numDischargePorts")), LIMITS["ports"])
    classes = source.records(CLASSES, settings.number("numVesselClasses"))
    vessels = source.records(VESSELS, sum(settings.numbers("numTermVesselsInClass")), LIMITS["vessels"])
    source.raise_faults()

    ports = source.in_index_order(loading + discharge)
    classes = source.in_index_order(classes)
    distances = source.matrices(DISTANCES, 1, len(ports))
    times = source.matrices(TIMES, len(classes), len(ports))
    data: dict[str, Any] = {
        "name": folder.resolve().name.strip(),
        "periods": periods,
        "ports": [_port(port, settings, periods) for port in ports],
        "vessels": [_vessel(vessel, classes, settings) for vessel in vessels],
        "end_reward": False,
        "full_or_empty_departures": True,
    }
    if len(ports) ** 2 * (len(vessels) if len(classes) > 1 else 1) > LIMITS["voyages"]:
        source.fail(TIMES, f"it gives more than the limit of {LIMITS['voyages']:,} voyages")
    source.raise_faults()
    data["voyages"] = list(_voyages(ports, vessels, classes, _exact(ports, distances[0]), times))
    source.raise_faults()

    instance, faults = validate_instance(data)
    for path, cause in faults:
        field = ".".join(map(str, path[2:]))
        if path[0] in ("ports", "vessels") and len(path) > 1:
            record = (ports if path[0] == "ports" else vessels)[int(path[1])]
            source.fail(record.file, f"{field} of {record.text('name')}: {cause}", record.line)
        elif path[0] == "voyages":
            source.fail(
                TIMES if field == "time" else f"{DISTANCES} or {CLASSES}", f"a voyage's {field}: {cause}"
            )
        else:
            source.faults.append(f"{path[0]}: {cause}")
    if instance is None:
        raise FileFormatError(folder, source.faults)
    return instance


def _port(port: Entry, settings: Entry, periods: int) -> dict[str, Any]:
    loads = port.file == LOADING
    rates = port.series("production" if loads else "consumption", periods)
    elapsed = range(len(rates))
    spot_price, discount = (
        settings.number("spotMarketPricePerUnit"),
        settings.number("spotMarketDiscountFactor"),
    )
    if not 0 <= discount <= 1:
        discount = settings.fail("spotMarketDiscountFactor", "must be from 0 to 1")
    spot_share, attempt_cost = (
        settings.number("constantForSinglePeriodAlphaSlack"),
        settings.number("attemptCost"),
    )
    return {
        "name": port.text("name"),
        "kind": "production" if loads else "consumption",
        "capacity": port.number("capacity"),
        "initial_inventory": port.number("initialInventory"),
        "min_rate": steady(rates),
        "max_rate": steady(rates),
        "min_amount": port.number("minAmountPerPeriod"),
        "max_amount": port.number("maxAmountPerPeriod"),
        "berths": port.whole("numBerths"),
        "berth_fee": steady([attempt_cost * period for period in elapsed]),
        "price": 0 if loads else steady(port.series("revenue", periods)),
        "call_fee": port.number("fixedPortFee"),
        "region": f"{'Loading' if loads else 'Discharge'} region {port.whole('regionIndex')}",
        "spot_market": {
            "price": steady([spot_price * discount**period for period in elapsed]),
            "limit": steady([math.floor(spot_share * rate + 0.5) for rate in rates]),
            "total_limit": settings.number("constantForCumulativeAlphaSlack") * rates[0],
        },
    }


def _vessel(vessel: Entry, classes: list[Entry], settings: Entry) -> dict[str, Any]:
    if (index := vessel.whole("vesselClass")) >= len(classes):
        index = vessel.fail("vesselClass", f"is {index}, but {CLASSES} has no such class")
    return {
        "name": vessel.text("name"),
        "capacity": classes[index].number("capacity"),
        "initial_cargo": vessel.number("initialInventory"),
        "start_port": vessel.text("initialPort"),
        "start_period": vessel.whole("firstTimeAvailable") + 1,
        "required": True,
        "empty_discount": classes[index].number("discountTravelingEmpty"),
        "early_finish_reward": settings.number("perPeriodRewardForFinishingEarly"),
    }


def _voyages(
    ports: list[Entry], vessels: list[Entry], classes: list[Entry], distances: Matrix, times: list[Matrix]
) -> Iterator[dict[str, Any]]:
    owners = [(v.text("name"), v.whole("vesselClass")) for v in vessels] if len(classes) > 1 else [(None, 0)]
    names = [port.text("name") for port in ports]
    for owner, index in owners:
        cost_per_km = classes[index].number("travelCostAsTermPerKm")
        for i, origin in enumerate(names):
            for j, destination in enumerate(names):
                if i != j:
                    leg = {"origin": origin, "destination": destination, "vessel": owner}
                    yield leg | {"time": times[index][i][j], "cost": cost_per_km * distances[i][j]}


def _exact(ports: list[Entry], listed: Matrix) -> Matrix:
    """distances.txt rounds to two decimals the straight lines that the library's own models use."""
    places = [(port.number("x_coordinate"), port.number("y_coordinate")) for port in ports]
    return [
        [
            straight if abs((straight := math.dist(origin, destination)) - distance) < 0.00501 else distance
            for destination, distance in zip(places, row, strict=True)
        ]
        for origin, row in zip(places, listed, strict=True)
    ]


def _files_in(folder: Path) -> dict[str, Path]:
    found = {path.name.casefold(): path for path in folder.iterdir()}
    return {name: found[name.casefold()] for name in FILES if name.casefold() in found}
