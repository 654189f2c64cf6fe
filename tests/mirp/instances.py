"""Instances for tests: one small enough to check by hand, and random ones."""

import random
from contextlib import suppress

from pyomo_mirp import Compartment, Docking, FinalInventory, Instance, Port, SpotMarket, Tank, Vessel, Voyage
from pyomo_mirp.instance.tanks import STOCK_FIELDS


def shuttle(**changes):
    """One vessel, two ports, two periods apart.

    Its best plan loads 100 in period 1 and unloads it in period 3: 300 - 20 - 5 - 7 = 268. It then has
    time only to sail back and load again in period 5, for a reward of 300 - 20 - 7 less 20 + 5: 516 in all.
    """
    limits = {"capacity": 200, "max_amount": 100}
    return Instance(
        name="shuttle",
        periods=5,
        ports=[
            Port(name="Mine", kind="production", initial_inventory=100, max_rate=30, berth_fee=5, **limits),
            Port(
                name="Mill",
                kind="consumption",
                initial_inventory=60,
                max_rate=10,
                berth_fee=7,
                price=3,
                **limits,
            ),
        ],
        vessels=[Vessel(name="Ada", capacity=100, start_port="Mine")],
        voyages=[
            Voyage(origin="Mine", destination="Mill", time=2, cost=20),
            Voyage(origin="Mill", destination="Mine", time=2, cost=20),
        ],
    ).replace(**changes)


def with_port(instance, name, **changes):
    return instance.replace(ports=[p.replace(**changes) if p.name == name else p for p in instance.ports])


def with_vessels(instance, **changes):
    return instance.replace(vessels=[vessel.replace(**changes) for vessel in instance.vessels])


def random_instance(seed, *, extra_rules=False, any_times=False, steady_costs=False):
    """Mixed fleets, several producers, varying and zero prices, missing legs and vessels that start too late.

    `extra_rules` adds MIRPLib's rules, and none, one or several of FLEET_RULES. `any_times` allows detours
    that are as quick as the direct voyage.
    """
    draw = random.Random(seed)
    periods = draw.randint(3, 8)

    def series(low, high, varies=0.4):
        if draw.random() < varies:
            return [draw.randint(low, high) for _ in range(periods)]
        return draw.randint(low, high)

    def sometimes(value, otherwise=None):
        return value if extra_rules and draw.random() < 0.4 else otherwise

    kinds = ["production", "consumption", *draw.choices(["production", "consumption"], k=draw.randint(0, 2))]
    priced = draw.random() < 0.8
    ports = [
        Port(
            name=f"P{index}",
            kind=kind,
            capacity=series(60, 120),
            initial_inventory=draw.randint(20, 60),
            min_rate=series(0, 8),
            max_rate=series(8, 30),
            min_amount=series(0, 10),
            max_amount=series(15, 70),
            berths=draw.randint(1, 2),
            berth_fee=series(0, 15, 0 if steady_costs else 0.4),
            price=(series(1, 6) if kind == "consumption" else series(-1, 0)) if priced else 0,
            call_fee=sometimes(series(0, 10, 0 if steady_costs else 0.4), 0),
            region=sometimes(kind),
            spot_market=sometimes(
                SpotMarket(price=series(0, 3), limit=series(0, 9), total_limit=sometimes(12))
            ),
            final_inventory=sometimes(
                FinalInventory(minimum=25, maximum=sometimes(55), penalty=sometimes(2))
            ),
        )
        for index, kind in enumerate(kinds)
    ]
    vessels = [
        Vessel(
            name=f"V{index}",
            capacity=(capacity := draw.choice([30, 45, 60])),
            initial_cargo=draw.choice([0, 20, capacity]),
            start_port=draw.choice(ports).name,
            start_period=draw.choice([1, 1, 2, 3, periods, periods + 2]),
            required=sometimes(True, False),
            empty_discount=sometimes(0.25, 0),
            early_finish_reward=sometimes(0.5, 0),
        )
        for index in range(draw.randint(1, 3))
    ]
    voyages = [
        Voyage(
            origin=origin.name,
            destination=destination.name,
            time=1 if origin is destination else draw.randint(1 if any_times else 2, 3),
            cost=series(16, 30, 0) if steady_costs else series(0, 30),
            vessel=owner,
        )
        for owner, share in ((None, 0.9), ("V0", 0.3))
        for origin in ports
        for destination in ports
        if draw.random() < (share if origin is not destination else 0 if steady_costs else 0.1)
    ]
    instance = Instance(
        name=f"random-{seed}",
        periods=periods,
        ports=ports,
        vessels=vessels,
        voyages=voyages,
        end_reward=draw.random() < 0.7,
        full_or_empty_departures=sometimes(True, False),
    )
    if not extra_rules:
        return instance
    if draw.random() < 0.25:
        instance = _with_full_loads(instance)
    rules = draw.sample(list(FLEET_RULES), draw.choice([0, 1, 1, 2, 3, len(FLEET_RULES)]))
    return with_fleet_rules(instance, rules, seed)


def with_fleet_rules(instance, rules, seed):
    """Random values for the named rules, at some ports and vessels. Contradictions are drawn again."""
    draw = random.Random(f"fleet rules {seed}")
    for rule in rules:
        for field, changes in (FLEET_RULES | OPERATING_RULES)[rule].items():
            for index in range(len(getattr(instance, field))):
                for _ in range(4 if draw.random() < 0.7 else 0):
                    parts = list(getattr(instance, field))
                    with suppress(ValueError):
                        parts[index] = parts[index].replace(**changes(draw, instance, parts[index]))
                        instance = instance.replace(**{field: parts})
                        break
    return instance


def _floor(draw, instance, most):
    if draw.random() < 0.5:
        return draw.randint(1, most)
    return [draw.randint(0, most) for _ in range(instance.periods)]


def _dockings(draw, instance, vessel):
    """Some begin at the start, follow each other at once, or run past the horizon."""
    dockings, free = [], vessel.start_period
    for _ in range(draw.choice([1, 1, 2])):
        first = free + draw.randint(0, 4)
        free = first + draw.randint(1, 2)
        dockings.append(Docking(draw.choice(instance.ports).name, first, free - 1))
    return {"dockings": draw.sample(dockings, len(dockings))}


FLEET_RULES = {
    "hard_floor": {"ports": lambda draw, i, _: {"min_inventory": _floor(draw, i, 25)}},
    "soft_floor": {
        "ports": lambda draw, i, _: {
            "min_inventory": _floor(draw, i, 60),
            "min_inventory_penalty": draw.choice([0, 0.3, 0.8, 3]),
        }
    },
    "draft": {
        "vessels": lambda draw, *_: {
            "empty_draft": draw.choice([4, 6]),
            "full_draft": draw.choice([6, 9, 10]),
        },
        "ports": lambda draw, *_: {"max_draft": draw.choice([5, 6, 7, 8, 8.5, 9])},
    },
    "hire": {"vessels": lambda draw, *_: {"hire": draw.choice([0.5, 4, 15])}},
    "end_period": {"vessels": lambda draw, i, _: {"end_period": draw.randint(1, i.periods + 1)}},
    "end_port": {"vessels": lambda draw, i, _: {"end_port": draw.choice(i.ports).name}},
    "dockings": {"vessels": _dockings},
}


OPERATING_RULES = {
    "clock": {
        "voyages": lambda draw, *_: {"time": None, "hours": draw.choice([0, 7.5, 20, 24, 30])},
        "ports": lambda draw, *_: {"port_hours": draw.choice([0, 0, 4])},
    },
    "fixed_cost": {"vessels": lambda draw, *_: {"fixed_cost": draw.choice([3, 25, 90])}},
    "max_trips": {
        "vessels": lambda draw, *_: {
            "max_trips": draw.choice([0, 1, 1, 2]),
            "trip_begun": draw.random() < 0.3,
        }
    },
    "ports": {"vessels": lambda draw, i, _: {"ports": [p.name for p in i.ports if draw.random() < 0.75]}},
    "committed_until": {
        "vessels": lambda draw, i, _: {
            "hire": draw.choice([4, 15]),
            "committed_until": draw.randint(1, i.periods + 1),
        }
    },
    "call_begun": {"vessels": lambda *_: {"call_begun": True}},
    "hours_to_go": {"vessels": lambda draw, *_: {"hire": draw.choice([4, 15]), "hours_to_go": 2}},
}
STOWAGES = ("shared", "dedicated", "chosen")


def operated_instance(seed, *, products=None, look_ahead=None):
    """A random instance with some OPERATING_RULES, one to three products, and often a look-ahead."""
    draw = random.Random(f"operations {seed}")
    instance = random_instance(seed, extra_rules=True, any_times=draw.random() < 0.6)
    count = draw.choice([0, 0, 1, 2, 2, 3, 3]) if products is None else products
    instance = with_products(instance, count, seed) if count else instance
    rules = draw.sample(list(OPERATING_RULES), draw.choice([0, 1, 2, 3, len(OPERATING_RULES)]))
    instance = with_fleet_rules(instance, rules, seed)
    if look_ahead is False:
        return instance
    extra = draw.choice([0, 0, 0, 1, 3]) if look_ahead is None else look_ahead
    return instance.replace(look_ahead=extra, recovery_periods=draw.choice([0, 0, 0, 0, 2]))


def with_products(instance, count, seed):
    """Each port gets tanks for some products, at times of both kinds, and each vessel one of STOWAGES."""
    draw = random.Random(f"products {seed}")
    names = ["petrol", "diesel", "jet"][:count]
    may_do_both = not (instance.full_loads or instance.full_or_empty_departures)
    ports = []
    for number, port in enumerate(instance.ports):
        stock = {field: getattr(port, field) for field in STOCK_FIELDS}
        tanks = []
        for product in names if number == 0 else draw.sample(names, draw.randint(1, count)):
            own = {
                "product": product,
                "initial_inventory": draw.randint(30, 60),
                "min_rate": draw.randint(0, 6),
            }
            if tanks and may_do_both and draw.random() < 0.25:
                kind, price = ("production", 0) if port.discharges else ("consumption", draw.randint(0, 5))
                own |= {"kind": kind, "price": price}
            elif port.price and draw.random() < 0.5:
                own["price"] = draw.randint(1, 6) if port.discharges else -draw.randint(0, 2)
            tanks.append(Tank(**stock | own))
        ports.append(Port(**{field: v for field, v in port if field not in STOCK_FIELDS} | {"tanks": tanks}))
    vessels = [_stowed(vessel, names, draw.choice(STOWAGES), draw) for vessel in instance.vessels]
    return instance.replace(ports=ports, vessels=vessels)


def _stowed(vessel, products, stowage, draw):
    if stowage == "shared":
        return vessel.replace(initial_cargo=0, initial_mix={draw.choice(products): vessel.initial_cargo})
    compartments, left = [], vessel.initial_cargo
    for share in draw.choice([(0.6, 0.4), (0.5, 0.3, 0.3)]):
        product, cargo = draw.choice(products), min(left, share * vessel.capacity)
        compartments.append(
            Compartment(
                capacity=share * vessel.capacity,
                products=[product] if stowage == "dedicated" else None,
                initial_product=product if cargo else None,
                initial_cargo=cargo,
            )
        )
        left -= cargo
    return vessel.replace(initial_cargo=0, compartments=compartments)


def _with_full_loads(instance):
    """With room for whole cargoes, though some ports' limits still shut out the largest vessel."""

    def raised(series, by):
        return [value + by for value in series] if isinstance(series, tuple) else series + by

    ports = [
        port.replace(
            capacity=raised(port.capacity, 40),
            initial_inventory=port.initial_inventory + (30 if port.kind == "production" else 0),
            max_amount=raised(port.max_amount, 30),
        )
        for port in instance.ports
    ]
    vessels = [v.replace(initial_cargo=v.capacity if v.initial_cargo else 0) for v in instance.vessels]
    return instance.replace(full_loads=True, ports=ports, vessels=vessels)
