"""Made-up trades of many shapes. A seed draws prices, hire, distances, tank sizes and the period."""

import math
import random
from dataclasses import dataclass, replace

from pyomo_mirp import Instance, Port, Vessel, Voyage

KINDS = ("costs", "hire", "milk-run", "offshore", "merchant", "sales")


@dataclass(frozen=True)
class Shape:
    plants: int
    markets: int
    ships: int
    days: int
    hours_per_period: int
    miles: float
    """The width of the sea."""
    ship_size: float
    workload: float
    """The share of what the fleet could carry on direct round trips that the markets need."""
    cover: float
    """The days that a market's tank lasts."""
    purchase: float = 0.0
    markup: float = 0.0
    """What a tonne sells for beyond its purchase, as a multiple of its freight."""
    flexibility: float = 0.0
    """By what share demand may be more or less."""
    hire: bool = False
    must_lift: bool = False
    """Whether the plants have firm rates and small tanks, and the markets take what comes."""


def shape_of(kind: str, draw: random.Random) -> Shape:
    is_deep_sea = kind != "milk-run" and draw.random() < 0.2
    hours = 24 if is_deep_sea else draw.choice([24, 24, 24, 12, 6])
    shape = Shape(
        plants=draw.randint(1, 3),
        markets=draw.randint(4, 7),
        ships=draw.randint(3, 6),
        days=draw.choice([120, 180]) if is_deep_sea else 30 if hours == 6 else draw.choice([45, 60, 75]),
        hours_per_period=hours,
        miles=draw.uniform(2500, 4500) if is_deep_sea else draw.uniform(350, 900),
        ship_size=60_000 if is_deep_sea else draw.choice([4000, 8000, 12_000]),
        workload=draw.uniform(0.3, 0.55),
        cover=draw.uniform(35, 55) if is_deep_sea else draw.uniform(16, 30),
    )
    sales = {"markup": draw.uniform(1.5, 5), "flexibility": draw.choice([0, 0.15, 0.3])}
    return {
        "costs": shape,
        "hire": replace(shape, ships=shape.ships + 2, workload=0.5 * shape.workload, hire=True),
        "milk-run": replace(shape, markets=draw.randint(8, 12), ships=3, workload=0.45 * shape.workload),
        "offshore": replace(shape, plants=shape.markets, markets=2, must_lift=True),
        "merchant": replace(shape, purchase=draw.choice([40, 300, 700]), hire=draw.random() < 0.3, **sales),
        "sales": replace(shape, **sales),
    }[kind]


def trade(kind: str, seed: int, **changes: object) -> Instance:
    """`changes` overrule fields of the Shape that is drawn."""
    draw = random.Random(f"{kind} {seed}")
    shape = replace(shape_of(kind, draw), **changes)
    day = 24 // shape.hours_per_period  # periods
    places = [(draw.random(), 0.8 * draw.random()) for _ in range(shape.plants + shape.markets)]
    miles = [[max(50.0, 1.15 * shape.miles * math.dist(a, b)) for b in places] for a in places]
    sizes = [round(shape.ship_size * draw.uniform(0.6, 1.4), -2) for _ in range(shape.ships)]
    haul = sum(min(row[: shape.plants]) for row in miles[shape.plants :]) / shape.markets
    demand = shape.workload * sum(sizes) / (2 * math.ceil(haul / 290) + 3)
    fee, per_mile = 70 * shape.ship_size**0.52, 0.33 * shape.ship_size**0.5
    freight = 2 * (fee + haul * per_mile) / shape.ship_size
    freight *= 2 if shape.hire else 1

    def ports_of(kind: str, count: int, is_firm: bool) -> list[Port]:
        shares, ports = [draw.uniform(1, 3) if is_firm else 1 for _ in range(count)], []
        for number, share in enumerate(shares, 1):
            rate = round(demand * share / sum(shares) / day)
            if is_firm:
                tank, free = rate * day * shape.cover * draw.uniform(0.8, 1.3), draw.uniform(0.2, 0.45)
                least, most = 1 - shape.flexibility, 1 + shape.flexibility
            else:
                tank, free = max(2.5 * max(sizes), rate * day * shape.cover), draw.uniform(0.4, 0.6)
                least, most = (0.0, 1.6) if shape.must_lift else (0.3, 1.4)
            is_plant = kind == "production"
            margin = shape.markup * freight * draw.uniform(0.8, 1.2)
            ports.append(
                Port(
                    name=f"{'Plant' if is_plant else 'Market'} {number}",
                    kind=kind,
                    capacity=round(tank, -2),
                    initial_inventory=round(tank * (free if is_plant else 1 - free), -2),
                    min_rate=round(least * rate),
                    max_rate=round(most * rate),
                    max_amount=round(
                        shape.ship_size * draw.uniform(*(0.9, 1.6) if is_plant else (0.4, 0.9)) / day
                    ),
                    berths=1 + shape.ships // (4 * count),
                    call_fee=round(fee * draw.uniform(0.6, 1.6), -2),
                    price=-shape.purchase if is_plant else round(shape.purchase + margin, 1),
                )
            )
        return ports

    ports = ports_of("production", shape.plants, shape.must_lift)
    ports += ports_of("consumption", shape.markets, not shape.must_lift)
    vessels, voyages = [], []
    for number, size in enumerate(sizes):
        name, knots, scale = f"Ship {number + 1}", draw.uniform(10.5, 14), (size / shape.ship_size) ** 0.6
        vessels.append(
            Vessel(
                name=name,
                capacity=size,
                start_port=ports[number % shape.plants].name,
                start_period=1 + day * draw.randint(0, 4),
                hire=round(0.65 * fee * scale / day) if shape.hire else 0,
            )
        )
        voyages += [
            Voyage(
                vessel=name,
                origin=origin.name,
                destination=destination.name,
                time=math.ceil(distance / (shape.hours_per_period * knots)),
                cost=round(distance * per_mile * scale),
            )
            for origin, row in zip(ports, miles, strict=True)
            for destination, distance in zip(ports, row, strict=True)
            if origin is not destination
        ]
    return Instance(
        name=f"{kind}-{seed}",
        periods=shape.days * day,
        hours_per_period=shape.hours_per_period,
        ports=ports,
        vessels=vessels,
        voyages=voyages,
        end_reward=False,
    )


def large_merchant(seed: int) -> Instance:
    """30 ports and 16 ships, for 60 days."""
    size = {"plants": 5, "markets": 25, "ships": 16, "days": 60, "hours_per_period": 24}
    return trade("merchant", seed, **size, miles=1200, ship_size=9000, cover=24, hire=False)
