"""The planner with several products, on two cores.

python benchmarks/products.py split   # the eight trades, each split into three products: 6 minutes
python benchmarks/products.py fleet   # made-up tanker fleets at 3 s and 20 s: 4 minutes
python benchmarks/products.py highs   # HiGHS alone on the first of those, for 300 s
"""

import math
import random
import sys
from contextlib import suppress

from families import DATA, Case, rows
from planner import LOCAL, planned, summarise

from pyomo_mirp import Compartment, Instance, NoPlanError, Port, Tank, Vessel, Voyage, read_instance, solve
from pyomo_mirp.instance.tanks import STOCK_FIELDS

SHARES = {"diesel": 0.5, "petrol": 0.3, "jet": 0.2}
STOWAGES = ("shared", "dedicated", "chosen")
QUANTITIES = ("capacity", "initial_inventory", "min_rate", "max_rate", "min_inventory")


def split(instance: Instance, stowage: str) -> Instance:
    """Every tank and hold in fixed shares, which leaves the optimum as it was."""

    def tanks(port: Port) -> list[Tank]:
        stock = {field: getattr(port, field) for field in STOCK_FIELDS}
        return [
            Tank(product=product, **stock | {field: _times(stock[field], share) for field in QUANTITIES})
            for product, share in SHARES.items()
        ]

    def stowed(vessel: Vessel) -> Vessel:
        if stowage == "shared":
            return vessel.replace(initial_mix={p: s * vessel.initial_cargo for p, s in SHARES.items()})
        compartments = [
            Compartment(
                capacity=share * vessel.capacity,
                products=[product] if stowage == "dedicated" else None,
                initial_product=product,
                initial_cargo=share * vessel.initial_cargo,
            )
            for product, share in SHARES.items()
        ]
        return vessel.replace(compartments=compartments)

    places = [{field: value for field, value in port if field not in STOCK_FIELDS} for port in instance.ports]
    return instance.replace(
        name=f"{instance.name}, {stowage}",
        ports=[
            Port(**place | {"tanks": tanks(port)}) for place, port in zip(places, instance.ports, strict=True)
        ],
        vessels=[stowed(vessel) for vessel in instance.vessels],
    )


def _times(series: float | tuple[float, ...], share: float) -> float | list[float]:
    return [share * value for value in series] if isinstance(series, tuple) else share * series


def tanker_fleet(seed: int) -> Instance:
    """Four products in unlike proportions, two refineries, ten depots, six ships and 30 days."""
    draw = random.Random(f"tankers {seed}")
    usual = {"diesel": 260, "petrol": 170, "jet": 80, "gasoil": 60}
    demands = [
        {p: round(usual[p] * draw.uniform(0.3, 1.9)) for p in usual if p in kept}
        for kept in (draw.sample(list(usual), draw.randint(2, 4)) for _ in range(10))
    ]
    ports = []
    for number, makes in enumerate((list(usual), ["diesel", "petrol", draw.choice(["jet", "gasoil"])]), 1):
        totals = {p: sum(demand.get(p, 0) for demand in demands) + 50 for p in makes}
        tanks = [
            Tank(
                product=p,
                kind="production",
                capacity=25 * total,
                initial_inventory=11 * total,
                min_rate=round(0.15 * total),
                max_rate=round(0.9 * total),
            )
            for p, total in totals.items()
        ]
        ports.append(Port(name=f"Refinery {number}", max_amount=14_000, berths=2, call_fee=7000, tanks=tanks))
    for number, demand in enumerate(demands, 1):
        tanks = []
        for product, rate in demand.items():
            size = round(rate * draw.uniform(14, 26), -1)
            stock = {"capacity": size, "initial_inventory": round(size * draw.uniform(0.5, 0.9))}
            tanks.append(Tank(product=product, kind="consumption", min_rate=rate, max_rate=rate, **stock))
        limits = {"max_amount": draw.randint(5, 9) * 1000, "call_fee": draw.randint(40, 80) * 100}
        ports.append(Port(name=f"Depot {number}", tanks=tanks, **limits))
    places = [(draw.uniform(0, 650), draw.uniform(0, 500)) for _ in ports]
    vessels, voyages = [], []
    for number in range(6):
        name, size = f"Tanker {number + 1}", draw.randint(40, 110) * 100
        weights = [draw.uniform(1, 2.5) for _ in range(draw.randint(4, 8))]
        compartments = [
            Compartment(
                capacity=round(1.05 * size * weight / sum(weights), -1),
                products=["diesel", "gasoil"] if place == 0 and number % 2 else None,
            )
            for place, weight in enumerate(weights)
        ]
        start = {"start_port": ports[number % 2].name, "start_period": draw.randint(1, 3)}
        vessels.append(Vessel(name=name, capacity=size, compartments=compartments, **start))
        for origin, here in zip(ports, places, strict=True):
            for destination, there in zip(ports, places, strict=True):
                if origin is not destination:
                    miles, ends = (
                        40 + math.dist(here, there),
                        {"origin": origin.name, "destination": destination.name},
                    )
                    cost = round(miles * 0.3 * size**0.5)
                    voyages.append(Voyage(vessel=name, time=math.ceil(miles / 300), cost=cost, **ends))
    fleet = {"ports": ports, "vessels": vessels, "voyages": voyages}
    return Instance(name=f"tankers-{seed}", periods=30, end_reward=False, **fleet)


def split_trades() -> None:
    for stowage in STOWAGES:
        cases = [
            Case(
                split(read_instance(DATA / "trades" / f"{row['trade']}.json"), stowage),
                float(row["best_profit"]),
            )
            for row in rows(DATA / "trades" / "best.csv")
        ]
        profits = []
        for case in cases:
            plan, _ = planned(case, 15)
            profits.append(plan and plan.profit)
            behind = (
                f"{(case.reference - plan.profit) / abs(case.reference):.2%} behind" if plan else "no plan"
            )
            print(f"  {case.instance.name:24} {behind}", flush=True)
        summarise(stowage, cases, profits)


def fleets() -> None:
    for instance in map(tanker_fleet, range(101, 104)):
        for seconds in (3, 20):
            plans = [planned(Case(instance, seed=seed), seconds)[0] for seed in range(3)]
            costs = [-plan.profit for plan in plans if plan]
            spread = f"spread {max(costs) / min(costs) - 1:.1%}" if costs else ""
            print(
                f"{instance.name}, {seconds} s: {len(costs)} plans of 3,",
                *(f"{c:,.0f}" for c in costs),
                spread,
            )


def highs_alone() -> None:
    cost = "no plan"
    with suppress(NoPlanError):
        cost = f"{-solve(tanker_fleet(101), 300, solver='highs', search=False).profit:,.0f}"
    print(f"HiGHS alone, 300 s: {cost}")


if __name__ == "__main__":
    solve(tanker_fleet(0), 3, options=LOCAL)  # imports, and compiles if need be
    for name in sys.argv[1:] or ("split", "fleet"):
        {"split": split_trades, "fleet": fleets, "highs": highs_alone}[name]()
