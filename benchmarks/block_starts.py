"""`SolverFactory("dwave_hybrid").solve(model)` on models that hold the block, beside HiGHS alone.

    python benchmarks/block_starts.py [flow | paper | rules | own ...]

HiGHS alone runs on one thread, two models at a time. It cannot take the quadratic formulation.
"""

import logging
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import mean
from typing import Any

import pyomo.environ as pyo
from families import paper

from pyomo_mirp import MIRPBlock, build_model, load_plan, paper_instance, solve

Maker = Callable[[], Any]
LARGER = {
    "T22_V5_P4_tt4_prmin10": "reserve",
    "T28_V3_P3_tt6_prmin20": "barred",
    "T32_V4_P4_tt7_prmin12": "sailing cost",
    "T40_V5_P3_tt8_prmin25": "reserve",
    "T45_V7_P4_tt9_prmin0": "barred",
    "T45_V7_P4_tt9_prmin10": "sailing cost",
    "T45_V7_P4_tt9_prmin26": "reserve",
    "T50_V3_P4_tt6_prmin8": "barred",
    "T60_V4_P3_tt7_prmin20": "sailing cost",
    "T70_V6_P4_tt9_prmin15": "reserve",
}
"""Each with a user's rule."""


def objective_of(make: Maker, seconds: float, solver: str) -> tuple[float | None, float]:
    """With the wall time of the call."""
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    model, options = make(), {"threads": 1} if solver == "highs" else {"backend": "local"}
    began = time.monotonic()
    results = pyo.SolverFactory(solver).solve(model, timelimit=seconds, options=options, load_solutions=False)
    wall_time = time.monotonic() - began
    if results.solver.termination_condition == "optimal":
        print(f"  {solver} proved its answer to {model.name} optimal")
    if not len(results.solution) or not results.solution(0).variable:
        return None, wall_time
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    return pyo.value(model.objective), wall_time


def compare(
    title: str, models: dict[str, tuple[Maker, float | None]], seconds: float, highs_seconds: float = 0
) -> None:
    """Each model comes with a reference value, or else is rated against the better of the two."""
    highs = highs_seconds > 0
    print(f"\n{title}, {seconds:g} s: reference, dwave_hybrid, HiGHS alone")
    makers = [make for make, _ in models.values()]
    ours, wall_times = zip(*(objective_of(make, seconds, "dwave_hybrid") for make in makers), strict=True)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        runs = pool.map(partial(objective_of, seconds=highs_seconds, solver="highs"), makers if highs else [])
        theirs = [value for value, _ in runs] or [None] * len(makers)
    ratios = []
    for (name, (_, reference)), *values in zip(models.items(), ours, theirs, strict=True):
        print(
            f"  {name:44}", *(f"{'none':>10}" if v is None else f"{v:10,.1f}" for v in (reference, *values))
        )
        reference = reference or max(value or 1.0 for value in values)
        ratios.append([None if value is None else value / reference for value in values])
    for label, column in zip(
        ("dwave_hybrid", "HiGHS alone")[: 1 + highs], zip(*ratios, strict=True), strict=False
    ):
        found = sum(ratio is not None for ratio in column)
        print(f"  {label}: {found} feasible of {len(column)}, mean ratio {mean(r or 0 for r in column):.4f}")
    print(f"  longest call: {max(wall_times):.1f} s", flush=True)


def flow() -> None:
    compare("flow", {c.instance.name: (partial(build_model, c.instance), c.reference) for c in paper()}, 5)


def formulations() -> None:
    for name in ("flow", "paper", "quadratic"):
        models = {c.instance.name: (partial(build_model, c.instance, name), c.reference) for c in paper()}
        compare(name, models, 5, highs_seconds=0 if name == "quadratic" else 5)


def with_rule(plan: Any, rule: str) -> Any:
    """The instance's model, with a rule that the plan breaks."""
    model = build_model(paper_instance(plan.instance))
    block, model.rule = model.mirp, pyo.ConstraintList()
    load_plan(block, plan)
    vessel, port, _ = max(
        (node for node in block.nodes if node[1] != "P0"), key=lambda node: block.amount[node].value
    )
    if rule == "reserve":
        stocks = list(block.port_inventory["P0", :])[len(block.periods) // 2 :]
        reserve = 60 + min(stock.value for stock in stocks)
        for stock in stocks:
            model.rule.add(stock >= reserve)
    elif rule == "barred":
        model.rule.add(sum(block.at_berth[node] for node in block.nodes if node[:2] == (vessel, port)) == 0)
    else:
        model.rule.add(block.travel_cost <= 0.85 * plan.parts.travel_cost)
    assert any(row.slack() < -1e-6 for row in model.rule.values()), f"{rule} does not cut off the plan"
    for variable in model.component_data_objects(pyo.Var):
        variable.value = None
    return model


def rules() -> None:
    models = {}
    for name, rule in LARGER.items():
        plan = solve(paper_instance(name), 2, options={"backend": "local"})
        make = partial(with_rule, plan, rule)
        models[f"{name}, {rule}"] = make, bound_of(make)
    compare("a user's rule, against a bound that no solution exceeds", models, 20, 20)


def bound_of(make: Maker) -> float:
    """The tighter of the linear relaxation's and HiGHS's own after 15 s."""
    model = make()
    results = pyo.SolverFactory("highs").solve(model, timelimit=15, load_solutions=False)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.SolverFactory("highs").solve(model, options={"solver": "ipm"})
    return min(pyo.value(model.objective), results.problem.upper_bound)


def shared_berth() -> Any:
    model = pyo.ConcreteModel()
    model.east = MIRPBlock(paper_instance("T45_V4_P3_tt7_prmin10"))
    model.west = MIRPBlock(paper_instance("T45_V5_P4_tt9_prmin10"))
    model.berth = pyo.ConstraintList()
    for period in model.east.periods:
        model.berth.add(sum(sum(block.at_berth[:, "P0", period]) for block in (model.east, model.west)) <= 1)
    model.objective = pyo.Objective(expr=model.east.profit + model.west.profit, sense=pyo.maximize)
    return model


def purchase() -> Any:
    """A vessel sails only if it is bought, and the later ones cost more than they earn."""
    model = build_model(paper_instance("T70_V7_P4_tt9_prmin10"))
    block = model.mirp
    model.buy = pyo.Var(block.vessels, domain=pyo.Binary)
    model.bought = pyo.Constraint(block.vessels, rule=lambda model, v: block.used[v] <= model.buy[v])
    model.objective.expr -= sum(400 * n * model.buy[vessel] for n, vessel in enumerate(block.vessels, 1))
    return model


def own() -> None:
    compare(
        "models of one's own", {"shared berth": (shared_berth, None), "purchase": (purchase, None)}, 20, 20
    )


if __name__ == "__main__":
    objective_of(lambda: build_model(paper_instance("T16_V3_P4_tt3_prmin20")), 1, "dwave_hybrid")  # imports
    parts = {"flow": flow, "paper": formulations, "rules": rules, "own": own}
    for part in sys.argv[1:] or parts:
        parts[part]()
