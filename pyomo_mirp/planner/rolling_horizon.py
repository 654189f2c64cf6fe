"""A plan by relax-and-fix: decide a few periods at a time, looking ahead through the LP relaxation."""

import math
import time
from dataclasses import replace

import numpy as np

from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.engine import Engine, Task
from pyomo_mirp.planner.neighbourhoods import widened
from pyomo_mirp.planner.program import Mask, Program, Vector
from pyomo_mirp.planner.search_model import SearchModel

_STEP_GAP = 0.01
_LONGEST_STRIDE = 12
# A dive through this many columns takes under a second, and its time grows about with their cube.
_QUICK_COLUMNS = 6000
_LEAST_FLOW = 0.01


def roll(
    space: SearchModel,
    engine: Engine,
    answer: Answer,
    program: Program,
    seconds: float,
    stride: int,
    keep: tuple[Vector, int] | None = None,
) -> Vector | None:
    """A solution of the elastic `program`, in about the given time. `keep` is one, and how many of its
    periods to keep.

    When it falls behind, it takes longer strides and looks less far ahead.
    """
    due, last = time.monotonic() + seconds, space.instance.periods
    values, first = (np.zeros(len(program.gain)), 0) if keep is None else (keep[0].copy(), keep[1])
    round_trip = 2 * space.longest_voyage + 4
    look_ahead = max(2 * round_trip, 42)
    while first < last:
        answer.checkpoint()
        began = time.monotonic()
        share = max(0.0, due - began) / math.ceil((last - first) / stride)
        decided, seen = min(first + stride, last), min(first + stride + look_ahead, last)
        step = _Step(space, program, values, range(first, decided), seen)
        attempts = [step]
        if len(step.program.gain) > _QUICK_COLUMNS * (1 + share) ** (1 / 3):
            relaxed = engine.solve(Task(step.program.relaxed(), answer.remaining, style="interior")).values
            if relaxed is not None:
                attempts.insert(0, step.thinned(relaxed))
        for step in attempts:
            task = Task(
                step.program, share / 2, gap=_STEP_GAP, overtime=answer.remaining, dive_order=step.order
            )
            if (solution := engine.solve(task).values) is not None:
                break
            answer.checkpoint()
        else:
            return None
        values, first = step.apply(solution), decided
        if time.monotonic() - began > 2.5 * share and seen < last:
            stride, look_ahead = min(stride + 1, _LONGEST_STRIDE), max(round_trip, int(0.8 * look_ahead))
    return values


class _Step:
    """Earlier periods keep their routes, `periods` are integer, and later ones up to `seen` are relaxed, with
    like vessels merged. If `nodes` are given, routes may run only through those."""

    def __init__(
        self,
        space: SearchModel,
        whole: Program,
        values: Vector,
        periods: range,
        seen: int,
        nodes: Mask | None = None,
    ) -> None:
        self._space, self._whole, self._periods, self._seen = space, whole, periods, seen
        columns, period, first, decided = space.columns, space.columns.period, periods.start, periods.stop
        self._values = np.where(period < first, values, 0.0)
        on_route = np.append(space.visited(self._values).ravel(), True)
        # Amounts of the recent past stay open to change.
        recent = (period >= first - 2 * space.longest_voyage - 4) & ~whole.integer & on_route[space.tail]
        self._free = (period < seen) & ((period >= first) | recent)
        if nodes is not None:
            allowed = on_route | np.append(nodes.ravel(), True)
            self._free &= allowed[space.tail] & allowed[space.head]
        program = replace(whole, integer=whole.integer & (period < decided))
        if seen < space.instance.periods:
            # A route that ends, or never starts, is over for good; the need for it may lie out of sight.
            ends = space.finishes & (period < decided)
            starts = (columns.family == "used") & (period < seen)
            program = replace(
                program, lower=np.where(starts, 1.0, program.lower), upper=np.where(ends, 0.0, program.upper)
            )
        # A vessel under way must arrive, even at a node where nothing else is free.
        arrivals = (
            (period < first) & (space.head % space.shape[2] >= first) & (self._values > 0.5) & space.sails
        )
        rows = program.rows_of(self._free | arrivals) & (space.rows.period < seen)
        alike = (period[self._free] >= decided, space.rows.period[rows] >= decided)
        restricted = program.restricted(self._free, self._values, rows)
        self.program, self._new_column = space.merged(restricted, self._free, rows, alike)
        self.order = np.zeros(len(self.program.gain))
        self.order[self._new_column] = period[self._free]

    def thinned(self, relaxed: Vector) -> "_Step":
        """This step on the nodes that its relaxation visits, give or take the periods that we can afford."""
        space = self._space
        flow = np.zeros(len(self._free))
        flow[self._free] = relaxed[self._new_column]
        used = (space.sails | space.finishes) & (flow > _LEAST_FLOW)
        nodes = np.zeros(space.shape, dtype=bool)
        nodes.flat[space.tail[used]] = nodes.flat[space.head[used]] = True
        for slack in (2, 1, 0):
            step = _Step(space, self._whole, self._values, self._periods, self._seen, widened(nodes, slack))
            if len(step.program.gain) <= _QUICK_COLUMNS:
                break
        return step

    def apply(self, solution: Vector) -> Vector:
        self._values[self._free] = solution[self._new_column]
        return self._whole.rounded(self._values)
