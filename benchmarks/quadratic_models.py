"""Portfolios and job shops, in several spellings, on the local back end against a reference.

    python benchmarks/quadratic_models.py                        # five models of each kind: 10 minutes
    python benchmarks/quadratic_models.py --models 2 job_shop    # the kinds whose names hold these words

A portfolio's reference is the optimum that CPLEX proves, so it needs the extra `cplex`. A job shop's is our
own answer to its big-M form, in the same time.
"""

from __future__ import annotations

import argparse
from functools import partial
from itertools import combinations
from statistics import mean
from typing import Any

import numpy as np
import pyomo.environ as pyo

import pyomo_dwave  # noqa: F401


def portfolio(
    seed: int,
    goal: str = "risk",
    budget: float = 1e4,
    link: str = "big_m",
    sectors: int = 0,
    unit: float = 1,
    months: int = 0,
) -> Any:
    """Whole shares of 20 to 25 stocks, of which at most 10 are held. Money is counted in `unit`s.

    The goal is the least "risk" above a floor on the return, the most "utility", which is the return less a
    multiple of the risk, or the most "return" under a cap on the risk. Four factors drive the returns. Their
    covariance is known, or else estimated from so many `months`.
    """
    random = np.random.default_rng(seed)
    stocks = range(int(random.integers(20, 26)))
    price, budget = random.uniform(10, 200, len(stocks)).round(2) / unit, budget / unit
    rate = random.uniform(0.02, 0.15, len(stocks))
    loadings = random.normal(0.03, 0.08, (len(stocks), 4))
    covariance = loadings @ loadings.T + np.diag(random.uniform(0.1, 0.3, len(stocks)) ** 2)
    if months:
        covariance = np.cov(random.multivariate_normal(rate, covariance, months), rowvar=False)
    most = (budget // price).tolist()

    m = pyo.ConcreteModel()
    m.budget = budget
    m.shares = pyo.Var(stocks, domain=pyo.Integers, bounds=lambda _, i: (0, most[i]))
    m.held = pyo.Var(stocks, domain=pyo.Binary)
    value = [price[i] * m.shares[i] for i in stocks]
    risk = sum(covariance[i, j] * value[i] * value[j] for i in stocks for j in stocks)
    gain = sum(rate[i] * value[i] for i in stocks)
    m.rows = pyo.ConstraintList()
    m.rows.add((0.98 * budget, sum(value), budget))
    m.rows.add(sum(m.held.values()) <= 10)
    for i in stocks:
        shares, held = m.shares[i], m.held[i]
        m.rows.add(shares <= most[i] * held if link == "big_m" else shares * (1 - held) == 0)
    for sector in range(sectors):
        m.rows.add(sum(value[sector::sectors]) <= 1.3 * budget / sectors)
    if goal == "risk":
        m.rows.add(gain >= 0.09 * budget)
        m.objective = pyo.Objective(expr=risk)
    elif goal == "utility":
        m.objective = pyo.Objective(expr=gain - 8 / budget * risk, sense=pyo.maximize)
    else:
        m.rows.add(risk <= (0.085 * budget) ** 2)
        m.objective = pyo.Objective(expr=gain, sense=pyo.maximize)
    return m


def job_shop(seed: int, spelling: str = "one_row", times: str = "whole", size: int = 10) -> Any:
    """Each job visits each machine once, for 1 to 99 minutes. The last should end as early as it can.

    Two tasks keep apart by "one_row" as in D-Wave's example, by "two_rows" that are each a binary times an
    overlap, or by two "big_m" rows. Start times are "whole", "real", or whole and "unbounded".
    """
    random = np.random.default_rng(seed)
    jobs = machines = range(size)
    length = random.integers(1, 100, (size, size)).tolist()
    horizon = sum(map(sum, length))
    pairs = [(j, k, i) for j, k in combinations(jobs, 2) for i in machines]
    domain = pyo.NonNegativeReals if times == "real" else pyo.NonNegativeIntegers
    bounds = (0, None if times == "unbounded" else horizon)

    m = pyo.ConcreteModel()
    m.start = pyo.Var(jobs, machines, domain=domain, bounds=bounds)
    m.makespan = pyo.Var(domain=domain, bounds=bounds)
    m.before = pyo.Var(pairs, domain=pyo.Binary)
    m.objective = pyo.Objective(expr=m.makespan)
    m.rows = pyo.ConstraintList()
    for j in jobs:
        route = random.permutation(size).tolist()
        for i, following in zip(route, [*(m.start[j, i] for i in route[1:]), m.makespan], strict=True):
            m.rows.add(m.start[j, i] + length[j][i] <= following)
    for j, k, i in pairs:
        y, lead, first, second = m.before[j, k, i], m.start[k, i] - m.start[j, i], length[j][i], length[k][i]
        if spelling == "one_row":
            m.rows.add(-lead + (second - first) * y + 2 * y * lead >= second)
        elif spelling == "two_rows":
            m.rows.add(y * (first - lead) <= 0)
            m.rows.add((1 - y) * (second + lead) <= 0)
        else:
            m.rows.add(first - lead <= horizon * (1 - y))
            m.rows.add(second + lead <= horizon * y)
    return m


def solve_locally(model: Any, seconds: float) -> float | None:
    options = {"backend": "local", "threads": 2, "seed": 0}
    results = pyo.SolverFactory("dwave_hybrid").solve(model, timelimit=seconds, options=options)
    return pyo.value(model.objective) if results.solver.status == pyo.SolverStatus.ok else None


def reference(kind: partial[Any], seed: int, seconds: float) -> float | None:
    if kind.func is job_shop:
        return solve_locally(kind(seed, spelling="big_m"), seconds)
    model = kind(seed, link="big_m")
    # With a risk in the billions, CPLEX calls a point optimal that is not.
    model.objective.deactivate()
    weight = 1 / (model.budget * (model.budget if model.objective.is_minimizing() else 1))
    model.scaled = pyo.Objective(expr=1e4 * weight * model.objective.expr, sense=model.objective.sense)
    pyo.assert_optimal_termination(pyo.SolverFactory("cplex").solve(model, options={"threads": 2}))
    return float(pyo.value(model.objective))


KINDS: dict[str, partial[Any]] = {
    "portfolio, least risk": partial(portfolio),
    "portfolio, most utility": partial(portfolio, goal="utility"),
    "portfolio, most return": partial(portfolio, goal="return"),
    "portfolio, sectors and products as links": partial(portfolio, link="product", sectors=4),
    "portfolio, estimated from 60 months": partial(portfolio, months=60),
    "portfolio, estimated from 30 months": partial(portfolio, months=30, budget=1e5),
    "portfolio, estimated from 18 months": partial(portfolio, months=18),
    "portfolio, a budget of a million": partial(portfolio, budget=1e6),
    "portfolio, in shares of the budget": partial(portfolio, unit=1e4),
    "job_shop, one row": partial(job_shop),
    "job_shop, two rows": partial(job_shop, spelling="two_rows"),
    "job_shop, one row, real times": partial(job_shop, times="real"),
    "job_shop, two rows, real times": partial(job_shop, spelling="two_rows", times="real"),
    "job_shop, one row, unbounded times": partial(job_shop, times="unbounded"),
}


def shortfall(kind: partial[Any], seed: int, seconds: float) -> float:
    """How much worse than the reference our answer is, as a share of it."""
    model = kind(seed)
    ours, best = solve_locally(model, seconds), reference(kind, seed, seconds)
    return np.inf if ours is None else int(model.objective.sense) * (ours - (best or np.nan)) / abs(best or 1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*")
    parser.add_argument("--models", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=5)
    arguments = parser.parse_args()
    print("| kind | mean | worst |\n|---|--:|--:|")
    for name, kind in KINDS.items():
        if all(word in name for word in arguments.words):
            gaps = [shortfall(kind, seed, arguments.seconds) for seed in range(arguments.models)]
            print(f"| {name} | {mean(gaps):.2%} | {max(gaps):.2%} |", flush=True)


if __name__ == "__main__":
    main()
