"""First points for portfolios and schedules, made by rounding a relaxation."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pyomo_dwave.local.engines.task import Outcome, Task
from pyomo_dwave.local.presolve.reduction import reduce
from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.search.starts import complete
from pyomo_dwave.local.search.switches import SwitchSearch

Solve = Callable[[Task], Outcome]

# An integer with more values than this is nearly a real. It is rounded to within a few steps, or else many.
MANY_VALUES, ROUNDING_STEPS = 10, (2, 30)
MOST_ROUNDED = 4
START_SECONDS = 0.5


def round_orderings(program: Program, binaries: Array, seconds: float, solve: Solve) -> Array | None:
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


def round_counts(
    program: Program, seconds: float, solve: Solve, random: np.random.Generator, is_over: Callable[[], bool]
) -> Iterator[Array]:
    """Choose the binaries while counts, such as numbers of shares, are reals, and then round those.

    With curved terms, an engine that branches on the counts as well takes long to settle the binaries.
    """
    is_wide = program.integer & (program.upper - program.lower >= MANY_VALUES)
    if not (is_wide[program.left] & is_wide[program.right]).any():
        return
    relaxed, until = replace(program, integer=program.binary), time.monotonic() + seconds
    if SwitchSearch.suits(program):
        # In this process, so that the search need not wait for a worker to start.
        any_point = Task(relaxed.without_objective().without_unused_products(), min(seconds, START_SECONDS))
        start = any_point.solve_here().point
        search = SwitchSearch(program, random)
        points = (
            [] if start is None else search.run(start, lambda: time.monotonic() < until and not is_over())
        )
    else:
        point = solve(Task(relaxed, seconds, mipgap=1e-3)).point
        points = [] if point is None else [point]
    best = np.inf
    for x in points[:MOST_ROUNDED]:
        if program.energy(x) < best and (point := _round_near(program, x, seconds / 5, solve)) is not None:
            best = min(best, program.energy(point))
            yield point


def _round_near(program: Program, x: Array, seconds: float, solve: Solve) -> Array | None:
    for steps in ROUNDING_STEPS:
        lower = np.where(program.integer, np.maximum(x.round() - steps, program.lower), program.lower)
        upper = np.where(program.integer, np.minimum(x.round() + steps, program.upper), program.upper)
        rest = reduce(replace(program, lower=lower, upper=upper), program.binary, x.round(), passes=2)
        if rest and (point := solve(Task(rest.program, seconds, mipgap=1e-4)).point) is not None:
            return rest.expand(point)
    return None
