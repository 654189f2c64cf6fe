"""Solves assignments and tours that are written as squares of binaries, and compares with a reference.

    python benchmarks/permutations.py

Each solve goes through `SolverFactory` on the local back end, once as a CQM and once for Stride. An
assignment's reference is the best of 300 starts of SciPy's `quadratic_assignment`, and a tour's its optimum.
It exits with 1 if a family's mean misses its target.
"""

import argparse
import sys
import time
from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import optimize, sparse

import pyomo_dwave  # noqa: F401

MODELS = 5


def square(size: int) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), range(size), domain=pyo.Binary)
    model.once = pyo.Constraint(range(size), rule=lambda m, i: sum(m.x[i, :]) == 1)
    model.filled = pyo.Constraint(range(size), rule=lambda m, p: sum(m.x[:, p]) == 1)
    return model


def distances(random: np.random.Generator, size: int) -> np.ndarray:
    points = 100 * random.random((size, 2))
    return np.linalg.norm(points[:, None] - points, axis=2).round()


def assignment(seed: int) -> tuple[Any, float]:
    """15 to 25 places in a square, with flows of 0 to 9 in each direction between half of the pairs."""
    random, size = np.random.default_rng(seed), 15 + 10 * (seed % MODELS) // (MODELS - 1)
    flow = random.integers(1, 10, (size, size)) * (random.random((size, size)) < 0.5)
    distance, model = distances(random, size), square(size)
    pairs, x = list(permutations(range(size), 2)), model.x
    model.cost = pyo.Objective(
        expr=sum(
            float(flow[i, j] * distance[p, q]) * x[i, p] * x[j, q]
            for i, j in pairs
            if flow[i, j]
            for p, q in pairs
        )
    )
    options = {"P0": "randomized", "rng": random}
    return model, min(optimize.quadratic_assignment(flow, distance, options=options).fun for _ in range(300))


def tour(seed: int) -> tuple[Any, float]:
    """25 to 40 cities in a square, as city by position."""
    size = 25 + 15 * (seed % MODELS) // (MODELS - 1)
    distance, model = distances(np.random.default_rng(seed), size), square(size)
    model.cost = pyo.Objective(
        expr=sum(
            float(distance[i, j]) * model.x[i, p] * model.x[j, (p + 1) % size]
            for i, j in permutations(range(size), 2)
            for p in range(size)
        )
    )
    return model, shortest_tour(distance)


def shortest_tour(distance: np.ndarray) -> float:
    """Choose two edges at each city, and forbid each subtour that appears."""
    size = len(distance)
    first, second = np.array(list(combinations(range(size), 2))).T
    cities = np.arange(size)[:, None]
    rows = [optimize.LinearConstraint((first == cities) | (second == cities), 2, 2)]
    while True:
        result = optimize.milp(
            distance[first, second],
            constraints=rows,
            integrality=1,
            bounds=(0, 1),
            options={"mip_rel_gap": 0},
        )
        used = result.x > 0.5
        graph = sparse.csr_array((np.ones(size), (first[used], second[used])), shape=(size, size))
        count, parts = sparse.csgraph.connected_components(graph, directed=False)
        if count == 1:
            return float(result.fun)
        for inside in parts == np.arange(count)[:, None]:
            rows.append(optimize.LinearConstraint(inside[first] & inside[second], 0, inside.sum() - 1))


FAMILIES = {"assignment": (assignment, 0.005), "tour": (tour, 0.02)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--seeds", nargs="+", type=int, default=range(MODELS))
    parser.add_argument("--seconds", type=float, default=5)
    arguments = parser.parse_args()

    is_missed = False
    for name in arguments.families:
        build, target = FAMILIES[name]
        excesses: dict[str, list[float]] = {"cqm": [], "stride": []}
        for seed in arguments.seeds:
            model, reference = build(seed)
            for route, found in excesses.items():
                options = {"backend": "local", "hybrid_solver": route, "threads": 2, "seed": seed}
                started = time.monotonic()
                solver = pyo.SolverFactory("dwave_hybrid")
                results = solver.solve(model, timelimit=arguments.seconds, options=options)
                seconds = time.monotonic() - started
                found.append(results.problem.upper_bound / reference - 1)
                print(
                    f"{name} of {len(model.once)}, {route}: {found[-1]:+.2%} in {seconds:.1f} s", flush=True
                )
        for route, found in excesses.items():
            print(
                f"{name}, {route}: mean {np.mean(found):+.2%}, worst {max(found):+.2%}, target {target:.1%}"
            )
            is_missed |= np.mean(found) > target
    sys.exit(int(is_missed))


if __name__ == "__main__":
    main()
