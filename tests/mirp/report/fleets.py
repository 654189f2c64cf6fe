"""Instances with valid plans, so that nothing has to be solved."""

import random

from pyomo_mirp import Instance, Plan, Port, Stop, Vessel, Voyage
from pyomo_mirp.instance import Docking

DEMAND = [100] * 9 + [0] * 3

# Small enough to work by hand. Nothing is sold, and the plan costs 13,800: 3,500 for travel, 9 days' hire at
# 1,000, three calls at 300, and 400 for Bergen being 100 below its floor on 4 March.
COASTER = Instance(
    name="Coaster",
    periods=12,
    start_date="2027-03-01",
    quantity_unit="t",
    currency="EUR",
    ports=[
        Port(
            name="Brevik",
            kind="production",
            capacity=2000,
            initial_inventory=900,
            max_rate=100,
            max_amount=600,
            call_fee=300,
        ),
        Port(
            name="Bergen",
            kind="consumption",
            capacity=1000,
            initial_inventory=500,
            min_rate=DEMAND,
            max_rate=DEMAND,
            max_amount=[400] * 10 + [0] * 2,
            call_fee=300,
            min_inventory=200,
            min_inventory_penalty=4,
            max_draft=7,
        ),
    ],
    vessels=[
        Vessel(
            name="Ada",
            capacity=1000,
            start_port="Brevik",
            hire=1000,
            empty_draft=4,
            full_draft=8,
            end_period=11,
            end_port="Brevik",
            dockings=[Docking("Brevik", 8, 9)],
        ),
        Vessel(name="Bo", capacity=5000, start_port="Brevik", start_period=3, empty_draft=8, full_draft=12),
    ],
    voyages=[
        Voyage(origin="Brevik", destination="Bergen", time=3, cost=2000),
        Voyage(origin="Bergen", destination="Brevik", time=2, cost=1500),
    ],
)
COASTER_PLAN = Plan(
    routes={
        "Ada": [
            Stop(port="Brevik", period=1, amount=600),
            Stop(port="Brevik", period=2),
            Stop(port="Bergen", period=5, amount=400),
            Stop(port="Bergen", period=6, amount=200),
            Stop(port="Brevik", period=8),
            Stop(port="Brevik", period=9),
        ]
    }
)


def fleet(vessels, ports=13, periods=60):
    """Of any size, with a plan made by a rule of thumb."""
    draw = random.Random(1)
    producers = [f"LoadingRegion_{i}_Port_0" for i in range(max(1, ports // 3))]
    consumers = [f"DischargeRegion_{i // 3}_Port_{i % 3}" for i in range(ports - len(producers))]
    limits = {"capacity": 2000, "initial_inventory": 1000, "max_rate": 150, "max_amount": 300, "berths": 17}
    times = {(p, c): draw.randint(4, 9) for p in producers for c in consumers}
    times |= {(c, p): time for (p, c), time in times.items()}
    ships = [
        Vessel(
            name=f"Vessel_{i}",
            capacity=300 - 50 * (i % 3),
            start_port=draw.choice(producers),
            start_period=1 + i % 7,
        )
        for i in range(vessels)
    ]
    routes = {}
    for ship in ships:
        port, period, stops = ship.start_port, ship.start_period, []
        while period < periods:
            if draw.random() < 0.3:
                stops.append(Stop(port=port, period=period))
                period += 1
            stops.append(Stop(port=port, period=period, amount=ship.capacity))
            following = draw.choice(consumers if port in producers else producers)
            port, period = following, period + times[port, following]
        routes[ship.name] = stops
    instance = Instance(
        name=f"Fleet of {vessels}",
        periods=periods,
        ports=[Port(name=name, kind="production", berth_fee=40, **limits) for name in producers]
        + [Port(name=name, kind="consumption", price=5, call_fee=60, **limits) for name in consumers],
        vessels=ships,
        voyages=[
            Voyage(origin=a, destination=b, time=time, cost=50 * time) for (a, b), time in times.items()
        ],
    )
    return instance, Plan(routes=routes)
