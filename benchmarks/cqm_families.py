"""Seeded random models from three classic families, too large to solve to a proof in seconds."""

from __future__ import annotations

from itertools import combinations, permutations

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


FAMILIES = {family.__name__: family for family in (set_cover, facility_location, quadratic_assignment)}
