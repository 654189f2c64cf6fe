"""A plan's stops and their stowage, to rows and back."""

from collections import defaultdict
from typing import Any

from pydantic import ValidationError

from pyomo_mirp.files.faults import faults_of
from pyomo_mirp.files.tables.reading import Reading
from pyomo_mirp.files.tables.remarks import Row
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.holds import MAX_COMPARTMENTS
from pyomo_mirp.instance.tanks import UNNAMED
from pyomo_mirp.plan import Plan, Stop

_STOP_KEY = ("vessel", "port", "period")
Stowages = dict[tuple, tuple[Row, list[dict[str, float]]]]


def stop_records(plan: Plan, with_pins: bool) -> list[dict[str, Any]]:
    """An unused vessel has a row with only its name."""
    records: list[dict[str, Any]] = []
    for name, route in plan.routes.items():
        for stop in route:
            where = {"vessel": name, "port": stop.port, "period": stop.period}
            where |= {"pinned": True} if stop.pinned and with_pins else {}
            records += [where | cells for cells in _by_product(stop.transfers) or [{"amount": stop.amount}]]
        records += [] if route else [{"vessel": name}]
    return records


def stowage_records(plan: Plan) -> list[dict[str, Any]]:
    return [
        {"vessel": name, "port": stop.port, "period": stop.period, "compartment": number} | cells
        for name, route in plan.routes.items()
        for stop in route
        for number, contents in enumerate(stop.stowage, 1)
        for cells in _by_product(contents) or [{"amount": 0}]
    ]


def _by_product(quantities: dict[str, float]) -> list[dict[str, Any]]:
    return [{"product": product or None, "amount": amount} for product, amount in quantities.items()]


def read_stowages(reading: Reading, rows: list[Row], instance: Instance | None) -> Stowages:
    """By vessel, port and period, with its first row. A compartment without a row is empty."""
    stowages: Stowages = {}
    sizes = {vessel.name: len(vessel.compartments) for vessel in instance.vessels} if instance else {}
    for row in rows:
        if not reading.require(row, (*_STOP_KEY, "compartment")):
            continue
        number, product = row.values["compartment"], row.values.get("product", UNNAMED)
        if number not in range(1, MAX_COMPARTMENTS + 1):
            cause = f"must be a whole number from 1 to {MAX_COMPARTMENTS}, not {number}"
            reading.fail(row, "compartment", cause)
            continue
        _, stowage = stowages.setdefault(tuple(map(row.values.get, _STOP_KEY)), (row, []))
        stowage += [{} for _ in range(max(number, sizes.get(row.values["vessel"], 0)) - len(stowage))]
        if product in stowage[number - 1]:
            reading.fail(row, "compartment", "it has a row for this product and period already")
        elif product or row.values.get("amount"):
            stowage[number - 1][product] = row.values.get("amount", 0)
    return stowages


def read_routes(reading: Reading, rows: list[Row], stowages: Stowages) -> dict[str, list[Stop]]:
    """Rows may come in any order. Those of one stop's products make one stop."""
    routes: dict[str, list[Stop]] = {}
    by_stop: dict[tuple, list[Row]] = defaultdict(list)
    for row in rows:
        if "vessel" in row.values:
            routes.setdefault(row.values["vessel"], [])
        if row.values.keys() != {"vessel"} and reading.require(row, _STOP_KEY):
            by_stop[*map(row.values.get, _STOP_KEY), None if "product" in row.values else row.number].append(
                row
            )
    for (vessel, port, period, _), group in by_stop.items():
        fields = {"port": port, "period": period, "pinned": any(row.values.get("pinned") for row in group)}
        if stowage := stowages.pop((vessel, port, period), None):
            fields["stowage"] = stowage[1]
        for row in group:
            if (product := row.values.get("product")) is None:
                fields["amount"] = row.values.get("amount", 0)
            elif product in fields.setdefault("transfers", {}):
                reading.fail(row, "product", "this stop has a row for it already")
            else:
                fields["transfers"][product] = row.values.get("amount", 0)
        try:
            routes[vessel].append(Stop(**fields))
        except ValidationError as error:
            for (column, *_), cause in faults_of(error):
                reading.fail(group[0], "period" if column == "period" else "amount", cause)
    for row, _ in stowages.values() if not reading.faults else ():
        reading.warn(row, "there is no such stop, so this stowage is ignored", once="stowage")
    return {vessel: sorted(stops, key=lambda stop: stop.period) for vessel, stops in routes.items()}
