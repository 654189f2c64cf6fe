"""Seeded random models from six classic families, too large to solve to a proof in seconds."""

from __future__ import annotations

from itertools import combinations, permutations, product

import dimod
import numpy as np


def set_cover(seed: int, sets: int = 2000, elements: int = 1000) -> dimod.CQM:
    """Each set costs 1 to 100 and holds about 5% of the elements, after Balas and Ho."""
    random = np.random.default_rng(seed)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", range(sets))
    cqm.set_objective(enumerate(random.integers(1, 101, sets).tolist()))
    for _ in range(elements):
        covers = random.choice(sets, sets // 20, replace=False).tolist()
        cqm.add_constraint_from_iterable([(s, 1) for s in covers], ">=", 1)
    return cqm


def facility_location(seed: int, sites: int = 40, customers: int = 120) -> dimod.CQM:
    """Capacitated, with one source for each customer; costs after Cornuejols, Sridharan and Thizy."""
    random = np.random.default_rng(seed)
    demand = random.integers(5, 36, customers)
    capacity = random.integers(10, 161, sites)
    opening = np.round(random.uniform(100, 110, sites) * np.sqrt(capacity) + random.uniform(0, 90, sites))
    capacity = np.round(capacity * 3 * demand.sum() / capacity.sum())
    distance = np.linalg.norm(random.random((sites, 1, 2)) - random.random((1, customers, 2)), axis=2)
    serving = {(s, c): round(10 * distance[s, c] * demand[c]) for s in range(sites) for c in range(customers)}
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", [*range(sites), *serving])
    cqm.set_objective([*enumerate(opening), *serving.items()])
    for c in range(customers):
        cqm.add_constraint_from_iterable([((s, c), 1) for s in range(sites)], "==", 1)
    for s in range(sites):
        load = [((s, c), demand[c]) for c in range(customers)]
        cqm.add_constraint_from_iterable([*load, (s, -capacity[s])], "<=", 0)
    for s, c in serving:
        cqm.add_constraint_from_iterable([((s, c), 1), (s, -1)], "<=", 0)
    return cqm


def quadratic_assignment(seed: int, size: int = 15) -> dimod.CQM:
    """Flows of 0 to 9 between half of the pairs; places on a grid, with Manhattan distances."""
    random = np.random.default_rng(seed)
    flow = random.integers(1, 10, (size, size)) * (random.random((size, size)) < 0.5)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", [(i, p) for i in range(size) for p in range(size)])
    cqm.set_objective(
        ((i, p), (j, q), flow[i, j] * (abs(p // 5 - q // 5) + abs(p % 5 - q % 5)))
        for i, j in combinations(range(size), 2)
        for p, q in permutations(range(size), 2)
        if flow[i, j]
    )
    for k in range(size):
        cqm.add_constraint_from_iterable([((k, p), 1) for p in range(size)], "==", 1)
        cqm.add_constraint_from_iterable([((i, k), 1) for i in range(size)], "==", 1)
    return cqm


def multiple_knapsack(seed: int, items: int = 250, resources: int = 30) -> dimod.CQM:
    """Values follow weights, and each resource holds a quarter of the total; after Chu and Beasley."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1001, (resources, items))
    values = np.round(weights.mean(axis=0) + 500 * random.random(items))
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", range(items))
    cqm.set_objective(enumerate(-values))
    for row in weights:
        cqm.add_constraint_from_iterable(enumerate(row.tolist()), "<=", row.sum() // 4)
    return cqm


def lot_sizing(seed: int, items: int = 30, periods: int = 24) -> dimod.CQM:
    """Items share one machine, and each setup takes some of its time."""
    random = np.random.default_rng(seed)
    demand = random.integers(0, 181, (items, periods))
    demand[:, :2] //= 3
    setup_time, setup_cost = random.integers(10, 51, items), random.integers(200, 1001, items)
    holding = random.integers(1, 6, items)
    capacity = 1.05 * demand.sum() / periods + 0.7 * setup_time.sum()
    cqm, costs = dimod.CQM(), []
    for i, t in product(range(items), range(periods)):
        runs = cqm.add_variable("BINARY", ("runs", i, t))
        made, stock = (cqm.add_variable("REAL", (name, i, t)) for name in ("made", "stock"))
        earlier = [(("stock", i, t - 1), 1)] if t else []
        cqm.add_constraint_from_iterable([*earlier, (made, 1), (stock, -1)], "==", demand[i, t])
        cqm.add_constraint_from_iterable([(made, 1), (runs, -min(demand[i, t:].sum(), capacity))], "<=", 0)
        costs += [(runs, setup_cost[i]), (stock, holding[i])]
    for t in range(periods):
        use = [term for i in range(items) for term in ((("made", i, t), 1), (("runs", i, t), setup_time[i]))]
        cqm.add_constraint_from_iterable(use, "<=", capacity)
    cqm.set_objective(costs)
    return cqm


def independent_set(seed: int, nodes: int = 600, degree: int = 12) -> dimod.CQM:
    """The heaviest set of nodes of a random graph with no edge between them."""
    random = np.random.default_rng(seed)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", range(nodes))
    cqm.set_objective(enumerate((-random.integers(1, 101, nodes)).tolist()))
    for i, j in np.argwhere(np.triu(random.random((nodes, nodes)) < degree / nodes, 1)).tolist():
        cqm.add_constraint_from_iterable([(i, 1), (j, 1)], "<=", 1)
    return cqm


FAMILIES = {
    family.__name__: family
    for family in (
        set_cover,
        facility_location,
        quadratic_assignment,
        multiple_knapsack,
        lot_sizing,
        independent_set,
    )
}
