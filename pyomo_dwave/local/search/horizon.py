"""Finds the bounds that a big-M needs where the model has none, as in a schedule without a horizon."""

from dataclasses import replace

import numpy as np

from pyomo_dwave.local.engines.task import Task
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.presolve.big_m import implied_bounds
from pyomo_dwave.local.presolve.disjunctions import switching_binaries
from pyomo_dwave.local.presolve.linearise import LARGEST_FACTOR
from pyomo_dwave.local.presolve.reformulation import Reformulation, reformulate
from pyomo_dwave.local.program import Program
from pyomo_dwave.local.search.progress import Progress
from pyomo_dwave.local.search.rounding import round_orderings
from pyomo_dwave.local.search.variable_graph import VariableGraph

TIME_SHARE = 0.2


def with_horizon(form: Reformulation, progress: Progress, worker: Worker) -> Reformulation:
    """A form whose bounds hold at every point that is as good as the best, and so at the optimum."""
    if not _has_unsplit_rows(form.program):
        return form
    if progress.best is None:
        _try_guessed_bounds(progress, worker)
    program, best = progress.program, progress.best
    if best is None or (bounds := implied_bounds(program.no_worse_than(best.point))) is None:
        return form
    bounded = reformulate(replace(program, lower=bounds[0], upper=bounds[1]))
    return form if bounded is None or _has_unsplit_rows(bounded.program) else bounded


def _has_unsplit_rows(program: Program) -> bool:
    return bool((switching_binaries(program) >= 0).any())


def _try_guessed_bounds(progress: Progress, worker: Worker) -> None:
    """The guess is the sum of the rows' constants. It serves only to find a point, so it may be wrong."""
    program = progress.program
    limits = np.nan_to_num(np.abs([program.row_lower, program.row_upper]), posinf=0.0).sum()
    steps = abs(program.matrix[:, np.flatnonzero(program.binary)]).sum()
    reach, centre = (
        np.ceil(np.clip(limits + steps, 1, LARGEST_FACTOR / 2)),
        program.snap(0.0 * program.integer),
    )
    lower, upper = np.maximum(program.lower, centre - reach), np.minimum(program.upper, centre + reach)
    if (form := reformulate(replace(program, lower=lower, upper=upper), thorough=False)) is None:
        return
    seconds = min(TIME_SHARE * progress.remaining, 30.0)
    point = round_orderings(form.program, VariableGraph(form.program).orderings[:, 0], seconds, worker.solve)
    if point is None:
        point = worker.solve(Task(form.program, seconds, first_point=True)).point
    if point is not None:
        progress.offer(form.expand(point), "search")
