"""Blocks under a user's own objective, and as scenarios, through `SolverFactory("dwave_hybrid")` at 10 s.

    python benchmarks/block_objectives.py [ships | bought | sea | duty | stock | scenarios ...]

The best known values come from the planner, on instances that state the same cost.
"""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations
from statistics import mean
from typing import Any

import pyomo.environ as pyo
from block_starts import compare, objective_of

from pyomo_mirp import (
    Instance,
    MIRPBlock,
    NoPlanError,
    Plan,
    SpotMarket,
    build_model,
    load_plan,
    paper_instance,
    solve,
)

NAMES = (
    "T25_V4_P4_tt4_prmin10",
    "T28_V3_P3_tt6_prmin20",
    "T30_V7_P4_tt3_prmin20",
    "T32_V4_P4_tt7_prmin12",
    "T40_V5_P3_tt8_prmin25",
    "T45_V7_P4_tt9_prmin0",
    "T45_V5_P4_tt5_prmin10",
    "T50_V3_P4_tt6_prmin8",
    "T60_V4_P3_tt7_prmin20",
    "T70_V6_P4_tt9_prmin15",
)
SECONDS, WEEK = 10, 7
SHIP_PRICE_A_PERIOD, SEA_PRICE, DUTY, HOLDING_COST = 40, 25, 3, 0.05
FIXED_SHARE, SPOT_PRICE = 0.5, 6


def instance_for(name: str, cost: str) -> Instance:
    """One that can state the cost exactly.

    Prices and voyage costs would change the end reward. A cost of stock is a price only if rates are fixed.
    """
    instance = paper_instance(name).replace(end_reward=cost in ("ships", "bought"))
    if cost != "stock":
        return instance
    market, ports = SpotMarket(price=SPOT_PRICE, limit=1000), []
    for port in instance.ports:
        rate = round(FIXED_SHARE * port.max_rate)
        ports.append(port.replace(min_rate=rate, max_rate=rate, spot_market=market))
    return instance.replace(ports=ports)


def with_cost(name: str, cost: str) -> Any:
    model = build_model(instance_for(name, cost))
    block = model.mirp
    instance, ship_price = block.instance, SHIP_PRICE_A_PERIOD * block.instance.periods
    if cost == "ships":
        model.objective.expr -= ship_price * sum(block.used.values())
    elif cost == "bought":
        model.buy = pyo.Var(block.vessels, domain=pyo.Binary)
        model.bought = pyo.Constraint(block.vessels, rule=lambda model, v: block.used[v] <= model.buy[v])
        model.objective.expr -= ship_price * sum(model.buy.values())
    elif cost == "sea":
        legs = {vessel.name: instance.legs(vessel) for vessel in instance.vessels}
        at_sea = sum(legs[v][p, q].time * block.sails[v, p, t, q] for v, p, t, q in block.arcs if p != q)
        model.objective.expr -= SEA_PRICE * at_sea
    elif cost == "duty":
        model.objective.expr -= DUTY * sum(block.amount[:, "P1", :])
    else:
        model.objective.expr -= HOLDING_COST * sum(block.port_inventory.values())
    return model


def planned(instance: Instance, **limit: float) -> Plan | None:
    try:
        return solve(instance, **limit, options={"backend": "local"})
    except NoPlanError:
        return None


def best_fleets(instance: Instance, count: int = 3) -> list[Instance]:
    """By a short search with each choice of vessels."""
    values = {}
    for size in range(1, len(instance.vessels) + 1):
        for vessels in combinations(instance.vessels, size):
            names = {None, *(vessel.name for vessel in vessels)}
            fleet = instance.replace(
                vessels=vessels, voyages=[v for v in instance.voyages if v.vessel in names]
            )
            if plan := build_model(fleet).mirp.suggest_start(work_limit=10_000 * size):
                values[fleet] = plan.profit - SHIP_PRICE_A_PERIOD * instance.periods * size
    return sorted(values, key=values.get)[-count:]


def stating(instance: Instance, cost: str) -> Iterator[Instance]:
    """Instances whose profit differs from the objective by a constant."""
    if cost == "ships":
        yield from best_fleets(instance)
    elif cost == "sea":
        extra = [
            v.replace(cost=v.cost + SEA_PRICE * v.time * (v.origin != v.destination))
            for v in instance.voyages
        ]
        yield instance.replace(voyages=extra)
    elif cost == "duty":
        yield instance.replace(
            ports=[p.replace(price=p.price - DUTY * (p.name == "P1")) for p in instance.ports]
        )
    else:
        ports = []
        for port in instance.ports:
            saved = [port.sign * HOLDING_COST * (instance.periods - t) for t in range(instance.periods)]
            market = port.spot_market.replace(price=[SPOT_PRICE - saving for saving in saved])
            ports.append(port.replace(price=[port.price + saving for saving in saved], spot_market=market))
        yield instance.replace(ports=ports)


@cache
def best_known(name: str, cost: str) -> float:
    """Each plan's routes are valued in the user's model, with the best amounts and rates."""
    values = []
    for instance in stating(instance_for(name, cost), cost):
        model = with_cost(name, cost)
        load_plan(model.mirp, planned(instance, time_limit=1.5 if cost == "ships" else 5))
        model.mirp.sails.fix()
        model.mirp.used.fix()
        model.mirp.at_berth.fix()
        pyo.SolverFactory("highs").solve(model, timelimit=10)
        values.append(pyo.value(model.objective))
    return max(values)


def costs(cost: str) -> None:
    print(f"\n{cost}, {SECONDS} s: best known, dwave_hybrid")
    ratios = []
    for name in NAMES:
        known = best_known(name, "ships" if cost == "bought" else cost)
        value, _ = objective_of(partial(with_cost, name, cost), SECONDS, "dwave_hybrid")
        ratios.append(0.0 if value is None else 1 + (value - known) / abs(known))
        print(f"  {name:32} {known:10,.1f} {value or 0:10,.1f}", flush=True)
    print(f"  mean ratio {mean(ratios):.4f}, least {min(ratios):.4f}")


def three_scenarios(name: str) -> Any:
    """After the first week, demand is weak, as it was, or strong. That week's decisions are shared."""
    instance, factors = paper_instance(name), (0.7, 1.0, 1.3)

    def scenario(_: Any, number: int) -> Instance:
        def changed(rate: float) -> list[float]:
            return [rate] * WEEK + [factors[number] * rate] * (instance.periods - WEEK)

        return instance.replace(
            ports=[
                p.replace(min_rate=changed(p.min_rate), max_rate=changed(p.max_rate)) if p.sign < 0 else p
                for p in instance.ports
            ]
        )

    model = pyo.ConcreteModel(name=name)
    model.fleet = MIRPBlock(range(3), rule=scenario)
    model.shared = pyo.ConstraintList()
    for other in (1, 2):
        for decision in ("sails", "amount"):
            first, second = (model.fleet[s].component(decision) for s in (0, other))
            for index in (index for index in first if index[2] <= WEEK):
                model.shared.add(first[index] == second[index])
    model.objective = pyo.Objective(expr=sum(b.profit for b in model.fleet.values()) / 3, sense=pyo.maximize)
    return model


def scenarios() -> None:
    """HiGHS gets the four smallest, on which it has the best chance."""
    for names, highs_seconds in ((NAMES[:4], 120), (NAMES[4:], 0)):
        models = {name: (partial(three_scenarios, name), None) for name in names}
        compare("three scenarios", models, SECONDS, highs_seconds)


if __name__ == "__main__":
    objective_of(lambda: build_model(paper_instance("T16_V3_P4_tt3_prmin20")), 1, "dwave_hybrid")  # imports
    parts: dict[str, Callable[[], None]] = {
        c: partial(costs, c) for c in ("ships", "bought", "sea", "duty", "stock")
    }
    for part in sys.argv[1:] or [*parts, "scenarios"]:
        parts.get(part, scenarios)()
