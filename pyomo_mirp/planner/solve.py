"""The planner's entry point."""

import time
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from pyomo_mirp.instance import Instance
from pyomo_mirp.model import build_model
from pyomo_mirp.plan import Plan, Run, extract_plan
from pyomo_mirp.planner.errors import NoPlanError, SolverUnavailableError


def solve(
    instance: Instance,
    time_limit: float = 30,
    *,
    solver: str = "dwave_hybrid",
    formulation: str = "flow",
    search: bool = True,
    start: Plan | None = None,
    threads: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Plan:
    """The best plan that the solver finds within the time limit."""
    began = time.monotonic()
    engine = pyo.SolverFactory(solver)
    if not engine.available(exception_flag=False):
        raise SolverUnavailableError(f"the solver {solver!r} is not available")
    model = build_model(instance, formulation)
    results = engine.solve(model, timelimit=time_limit, load_solutions=False, options=dict(options or {}))
    run = Run(
        solver=solver,
        backend=getattr(results.solver, "backend", None),
        formulation=formulation,
        searched=False,
        seed=seed,
        wall_time=time.monotonic() - began,
    )
    if not len(results.solution):
        raise NoPlanError(
            "no plan was found", str(results.solver.termination_condition) == "infeasible", run=run
        )
    model.solutions.load_from(results)
    status = "optimal" if pyo.check_optimal_termination(results) else "feasible"
    return extract_plan(model.mirp).replace(status=status, run=run)
