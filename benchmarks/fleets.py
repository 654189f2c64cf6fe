"""Made-up short-sea trades: unlike ships, tonnes and dollars, legs of a few days, with or without prices."""

import math
import random

from pyomo_mirp import Instance, Port, Vessel, Voyage


def fleet(seed: int, priced: bool) -> Instance:
    draw = random.Random(seed)
    plants, terminals, ships = draw.randint(1, 3), draw.randint(3, 8), draw.randint(3, 8)
    places = [(draw.uniform(0, 900), draw.uniform(0, 700)) for _ in range(plants + terminals)]
    miles = [[max(60.0, 1.15 * math.dist(a, b)) for b in places] for a in places]
    sizes = [500 * draw.randint(8, 40) for _ in range(ships)]
    haul = sum(min(row[:plants]) for row in miles[plants:]) / terminals
    # Demand takes about half of what the fleet could carry on direct round trips.
    demand = 0.5 * sum(sizes) / (2 * math.ceil(haul / 280) + 3)
    shares = [draw.uniform(1, 3) for _ in range(terminals)]

    ports = []
    for number in range(plants):
        rate, tank = round(demand / plants, -1), round(max(2.5 * max(sizes), 18 * demand / plants), -3)
        ports.append(
            Port(
                name=f"Plant {number + 1}",
                kind="production",
                capacity=tank,
                initial_inventory=0.6 * tank,
                min_rate=0.6 * rate,
                max_rate=1.3 * rate,
                max_amount=1000 * draw.randint(10, 16),
                berths=1 + ships // (4 * plants),
                call_fee=1000 * draw.randint(5, 12),
            )
        )
    for number, share in enumerate(shares):
        rate = round(demand * share / sum(shares), -1)
        tank = round(rate * draw.uniform(18, 32), -2)
        ports.append(
            Port(
                name=f"Terminal {number + 1}",
                kind="consumption",
                capacity=tank,
                initial_inventory=round(tank * draw.uniform(0.55, 0.8), -2),
                min_rate=0.8 * rate if priced else rate,
                max_rate=1.2 * rate if priced else rate,
                max_amount=1000 * draw.randint(4, 10),
                call_fee=1000 * draw.randint(4, 16),
                price=draw.randint(12, 20) if priced else 0,
            )
        )
    vessels, voyages = [], []
    for number, size in enumerate(sizes):
        name, knots, start = f"Ship {number + 1}", draw.uniform(10, 14), draw.choice(ports)
        cargo = size if start.kind == "consumption" else 0
        vessels.append(
            Vessel(
                name=name,
                capacity=size,
                initial_cargo=cargo,
                start_port=start.name,
                start_period=draw.randint(1, 5),
            )
        )
        voyages += [
            Voyage(
                vessel=name,
                origin=origin.name,
                destination=destination.name,
                time=math.ceil(distance / (24 * knots)),
                cost=round(distance * (12 + size / 450)),
            )
            for origin, row in zip(ports, miles, strict=True)
            for destination, distance in zip(ports, row, strict=True)
            if origin is not destination
        ]
    return Instance(
        name=f"fleet-{seed}-{'priced' if priced else 'costs'}",
        periods=draw.choice([45, 60, 90]),
        ports=ports,
        vessels=vessels,
        voyages=voyages,
        end_reward=False,
    )
