"""A large instance with a valid plan, made by a rule of thumb so that nothing has to be solved."""

import random

from pyomo_mirp import Instance, Plan, Port, Stop, Vessel, Voyage


def fleet(vessels, ports=13, periods=60):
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
