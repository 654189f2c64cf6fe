"""The everyday words for tables, columns and kinds of port.

A word in brackets is the unit that a heading implies. A heading with a question mark could mean several
columns, and counts only with a whole unit, as in "Cost (USD/day)".
"""

SAME_WORDS = {
    word: words.split()[0]
    for words in (
        "min minimum lowest",
        "max maximum highest",
        "inventory stock stocks",
        "vessel ship",
        "start starting initial opening current",
        "final closing",
        "draft draught",
        "fee fees dues charge charges",
        "cost costs",
        "full laden loaded",
        "empty ballast light",
        "period date",
        "load loading",
        "discharge discharging unloading",
        "voyage leg trip",
        "sailing travel transit steaming sea",
    )
    for word in words.split()
}
FILLER_WORDS = ("of", "the")
FREE_TEXT = [
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "guide",
    "readme",
    "description",
    "author",
    "preparedby",
]

TABLES = {
    "settings": "setting, parameters, general, assumptions",
    "ports": "port, terminals, port data",
    "vessels": "vessel, ships, fleet, vessel data",
    "tanks": "tank, port tanks, shore tanks, silos",
    "compartments": "compartment, holds, cargo tanks, ship tanks, vessel compartments",
    "voyages": "voyage, legs, routes",
    "distances": "distance, distance matrix, distance table",
    "times": "travel times, sailing times, time matrix",
    "costs": "voyage costs, cost matrix",
    "dockings": "docking, dry dock, dry docks, dry docking, dry dockings",
    "series": "time series",
    "actuals": "actual",
    "demand": "demands, daily demand, demand forecast, consumption, offtake",
    "production": "daily production, production forecast, supply",
}
KINDS = {
    "production": "producer, produce, p, load, loading, load port, loading port, supply, supplier, source,"
    " export, refinery, factory",
    "consumption": "consumer, consume, c, d, discharge, discharging, discharge port, unload, unloading,"
    " demand, customer, receiver, sink, import",
}

_VESSEL = "vessel, vessel name"
_PRODUCT = "grade, product name, commodity"
_ENDS = {
    "origin": "from, from port, origin port, departure port",
    "destination": "to, to port, destination port, arrival port",
}
_FIRST = "from, from period, start, start period, start day, first day, first period, from day, begin"
_LAST = "to, to period, until, end, end period, end day, last day, last period, to day, through, till"
_STOP = {
    "vessel": "vessel name",
    "port": "terminal, port name",
    "period": "day",
    "product": _PRODUCT,
    "pinned": "pin, nominated",
    "amount": "quantity, qty, tonnes (t)",
}
COLUMNS = {
    "settings": {"setting": "parameter, name, key, item, option", "unit": "units"},
    "setting keys": {
        "name": "title, scenario",
        "start_date": "start, first day, horizon start, plan start, planning start",
        "periods": "horizon, planning horizon, horizon length, number of periods, days (days),"
        " number of days (days)",
        "end_date": "end, last day, horizon end",
        "hours_per_period": "period length, period hours, time step",
        "look_ahead": "look ahead periods, look ahead until, look ahead end",
        "recovery_periods": "recovery, recovery time",
        "quantity_unit": "unit, units, quantity units, cargo unit",
    },
    "ports": {
        "name": "port, port name, terminal, terminal name, location, site",
        "product": _PRODUCT,
        "port_hours": "hours in port, hours per call",
        "kind": "type, port type, role",
        "capacity": "storage, storage capacity, tank capacity, silo capacity, max inventory, max capacity",
        "initial_inventory": "inventory, inventory on hand, inventory at start",
        "min_inventory": "safety inventory, min level, heel, tank heel, buffer inventory, floor,"
        " days of cover (days), min days of cover (days), min cover",
        "min_inventory_penalty": "safety inventory penalty, shortfall penalty, safety inventory cost",
        "min_rate": "min daily rate (per day), min demand, min production",
        "max_rate": "max daily rate (per day), max demand, max production",
        "rate": "daily rate (per day), production consumption",
        "production": "production rate, daily production (per day), output, supply",
        "consumption": "consumption rate, daily consumption (per day), demand, daily demand (per day),"
        " offtake",
        "min_amount": "min load rate, min handling rate",
        "max_amount": "load rate, discharge rate, load discharge rate, handling rate, pump rate,"
        " pumping rate, max load rate, max handling rate",
        "berths": "number of berths, no of berths, jetties, berth count",
        "max_draft": "draft, draft limit, draft restriction, permissible draft",
        "berth_fee": "berth cost, berthing fee",
        "price": "sales price, selling price, unit price",
        "call_fee": "port fee, port cost, port call fee, port call cost, call cost, cost per call,"
        " harbour fee",
        "final_minimum": "min final inventory, min end inventory",
        "final_maximum": "max final inventory, max end inventory",
    },
    "vessels": {
        "name": _VESSEL,
        "capacity": "cargo capacity, vessel capacity, max cargo, intake, dwcc (t), dwt (t), deadweight",
        "initial_cargo": "cargo on board, cargo aboard, on board, aboard, start load, start inventory",
        "start_port": "open port, delivery port, position, start position, open at, available at",
        "start_period": "start, start day, open, open period, available, available from, available period,"
        " delivery period",
        "end_port": "redelivery port, redelivery place, redelivery at, final port",
        "end_period": "end, end day, redelivery, redelivery period, redelivery by, redelivery day,"
        " available until, charter end",
        "hire": "hire rate, hire cost, daily hire (per day), charter rate, charter hire, time charter,"
        " time charter rate, tc rate, tc hire, day rate (per day), daily rate (per day), cost?",
        "committed_until": "committed to, committed through, hired until, on hire until",
        "fixed_cost": "lump sum, lump sum freight",
        "max_trips": "max number of trips",
        "ports": "allowed ports, permitted ports, ports allowed",
        "initial_product": "product on board, product aboard, grade on board",
        "empty_draft": "min draft, draft when empty, draft in ballast",
        "full_draft": "max draft, summer draft, design draft, draft when full",
        "required": "must sail, must be used, mandatory",
        "speed": "service speed, average speed, sailing speed, knots (knots)",
        "cost_per_distance": "cost?, sailing cost?, fuel cost?, bunker cost?, voyage cost?",
    },
    "voyages": {
        **_ENDS,
        "vessel": _VESSEL,
        "time": "sailing time, voyage time, duration, periods, days (days), sailing days (days),"
        " voyage days (days), days at sea (days), sailing hours (hours)",
        "cost": "voyage cost, sailing cost",
        "distance": "dist, sailing distance, nm (nm), miles (nm), nautical miles (nm), km (km)",
        "both_ways": "both directions, two way, bidirectional, symmetric",
    },
    "compartments": {
        "vessel": _VESSEL,
        "compartment": "name, number, no, tank, hold, compartment name, compartment number, compartment no",
        "capacity": "size, cargo capacity, compartment capacity, max cargo",
        "products": "product, grade, grades, allowed products, permitted products, may hold, dedicated to",
        "initial_product": "product on board, product aboard, grade on board, start grade",
        "initial_cargo": "cargo on board, cargo aboard, on board, aboard, start load, start quantity",
    },
    "dockings": {
        "vessel": f"{_VESSEL}, name",
        "port": "yard, shipyard, location, dock, docking port, place",
        "first_period": _FIRST,
        "last_period": _LAST,
        "duration": "length, periods, days (days)",
    },
    "series": {
        "port": "terminal, port name",
        "product": _PRODUCT,
        "repeat": "repeats, recurs, recurrence, every, weekly",
        "field": "column, parameter, item, variable",
        "from_period": _FIRST,
        "to_period": _LAST,
        "period": "day, weekday",
        "value": "new value",
        "unit": "units",
        "origin": "origin port, from port",
        "destination": "destination port, to port",
    },
    "actuals": {
        "date": "day, time, as of, at, read at, reading date, since, from",
        "port": "terminal, port name, destination, next port, bound for, position, location",
        "product": _PRODUCT,
        "stock": "reading, tank reading, level, tank level, actual inventory, dip",
        "vessel": _VESSEL,
        "eta": "arrival, expected arrival, arrives, new eta",
        "cargo": "cargo on board, cargo aboard, on board, aboard",
        "out_of_service": "out of service until, out until, until, off hire, off hire until",
        "quantity": "qty, amount, value, tonnes (t)",
    },
    "stops": _STOP,
    "rates": _STOP,
    "stowage": _STOP,
    "plan": _STOP,
    "calls": {"pinned": _STOP["pinned"]},
}
COLUMNS |= dict.fromkeys(("distances", "times", "costs"), COLUMNS["voyages"])
COLUMNS["tanks"] = COLUMNS["ports"] | {"port": f"name, {COLUMNS['ports']['name']}"}
COLUMNS["summary"] = COLUMNS["settings"]
