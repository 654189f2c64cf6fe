"""Completes starts: keeps the integers that they give, and solves for everything else."""

from collections.abc import Callable, Sequence

import numpy as np

from pyomo_dwave.local.engines.task import Outcome, Task
from pyomo_dwave.local.presolve.reduction import reduce
from pyomo_dwave.local.program import Array, Program

MOST_STARTS = 10


def rank_starts(program: Program, starts: Sequence[Array]) -> list[Array]:
    """The distinct starts, those nearest to feasible first. Partial ones are also tried together."""
    together = np.full(program.num_variables, np.nan)
    for start in starts:
        if np.isnan(start).any():
            together = np.where(np.isnan(together), start, together)
    distinct = {start.tobytes(): start for start in [*starts, together] if not np.isnan(start).all()}

    def distance(start: Array) -> tuple[int, float]:
        x = program.snap(np.nan_to_num(start))
        return int((np.abs(program.excess(x)) > 1e-6).sum() + np.isnan(start).sum()), program.energy(x)

    return sorted(distinct.values(), key=distance)[:MOST_STARTS]


def complete(program: Program, wish: Array, seconds: float, solve: Callable[[Task], Outcome]) -> Array | None:
    """The best point found with the integers of ``wish``, in which NaN means no preference."""
    given = ~np.isnan(wish)
    # Given reals are kept only as a last resort, or where they are all that was given.
    for kept in (given & program.integer, given):
        if not kept.any():
            continue
        if (rest := reduce(program, kept, np.nan_to_num(wish), passes=2)) is None:
            return None
        outcome = solve(Task(rest.program, seconds, mipgap=1e-4))
        if outcome.point is not None:
            return rest.expand(outcome.point)
        if outcome.status == "infeasible" or program.integer[given].all():
            break
    return None
