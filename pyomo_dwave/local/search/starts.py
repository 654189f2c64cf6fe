"""Completes starts: keeps the integers that they give, and solves for everything else."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyomo_dwave.local.engines.task import Outcome, Task
from pyomo_dwave.local.presolve.reduction import reduce
from pyomo_dwave.local.program import Array, Program

MOST_STARTS = 10
# An integer with more values than this is nearly a real. It is rounded to within a few steps, or else many.
MANY_VALUES, ROUNDING_STEPS = 10, (2, 30)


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


def round_orderings(
    program: Program, binaries: Array, seconds: float, solve: Callable[[Task], Outcome]
) -> Array | None:
    """Put the times in the order that they have in the relaxation, where tasks may overlap."""
    if not len(binaries) or not program.is_linear:
        return None
    if (x := solve(Task(replace(program, integer=np.zeros_like(program.integer)), seconds)).point) is None:
        return None
    overlaps = []
    for value in (0, 1):
        x[binaries] = value
        overlaps.append((np.abs(program.excess(x)) @ program.incidence)[binaries])
    wish = np.full(len(x), np.nan)
    wish[binaries] = overlaps[1] < overlaps[0] - 1e-6
    return complete(program, wish, seconds / 4, solve)


def round_counts(program: Program, seconds: float, solve: Callable[[Task], Outcome]) -> Array | None:
    """Solve with reals for the integers that have many values, such as shares, and then round those.

    With curved terms, an engine that branches on them as well takes long to settle the other integers.
    """
    counts = program.integer & (program.upper - program.lower >= MANY_VALUES)
    if not (counts[program.left] & counts[program.right]).any():
        return None
    relaxed = replace(program, integer=program.integer & ~counts)
    if (x := solve(Task(relaxed, seconds, mipgap=1e-3)).point) is None:
        return None
    for steps in ROUNDING_STEPS:
        lower = np.where(counts, np.maximum(x.round() - steps, program.lower), program.lower)
        upper = np.where(counts, np.minimum(x.round() + steps, program.upper), program.upper)
        near = replace(program, lower=lower, upper=upper)
        rest = reduce(near, relaxed.integer, x.round(), passes=2)
        if rest and (point := solve(Task(rest.program, seconds / 4, mipgap=1e-4)).point) is not None:
            return rest.expand(point)
    return None
