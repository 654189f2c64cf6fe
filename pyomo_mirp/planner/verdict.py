"""How a solver's run ended."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Trace = Sequence[tuple[float, float]]
"""Ever better values, each after the time at which it was found, by `time.monotonic`."""


@dataclass(frozen=True)
class Verdict:
    """The end of one solve. If there is a solution, it is in the model."""

    has_solution: bool
    finished: bool
    bound: float
    interrupted: bool
    problem_id: str | None = None
    charge_time: float | None = None
    profits: Trace = ()
    """With `bounds`: what came on the way, from a solver that tells."""
    bounds: Trace = ()


def verdict_of(model: Any, results: Any, called: float) -> Verdict:
    """From the results of a solver `called` at that time. This loads their solution into the model."""
    import pyomo.environ as pyo
    from pyomo.opt import TerminationCondition

    no_plan_exists = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
    condition = results.solver.termination_condition
    finished = condition == TerminationCondition.optimal or condition in no_plan_exists
    has_solution = (
        condition not in no_plan_exists and len(results.solution) > 0 and bool(results.solution(0).variable)
    )
    if has_solution:
        # Pyomo loads nothing under some statuses of an early stop.
        results.solver.status = pyo.SolverStatus.ok
        model.solutions.load_from(results)
    reported = results.problem.upper_bound
    bound = float(reported) if isinstance(reported, int | float) and abs(reported) < 1e20 else math.inf
    if condition in no_plan_exists:
        bound = -math.inf
    elif has_solution:
        reached = pyo.value(model.objective, exception=False)
        if finished and bound == math.inf and reached is not None:
            bound = reached
        # Some interfaces put the solution's own value where the bound belongs.
        elif not finished and reached is not None and bound <= reached:
            bound = math.inf
    return Verdict(
        has_solution=has_solution,
        finished=finished,
        bound=bound,
        interrupted=condition == TerminationCondition.userInterrupt or _field(results, "interrupted") is True,
        problem_id=_field(results, "problem_id"),
        charge_time=_field(results, "charge_time"),
        profits=_trace(results, "objective", called),
        bounds=_trace(results, "bound", called),
    )


def _trace(results: Any, column: str, called: float) -> Trace:
    first_seen: dict[float, float] = {}
    for row in _field(results, "history") or ():
        if (value := getattr(row, column)) is not None:
            first_seen.setdefault(value, called + row.seconds)
    return [(at, value) for value, at in first_seen.items()]


def _field(results: Any, name: str) -> Any:
    return getattr(results.solver, name, None)
