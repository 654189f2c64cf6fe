"""A plan by relax-and-fix: decide a few periods at a time, looking ahead through the LP relaxation."""

import math
import time
from dataclasses import replace

import numpy as np

from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.engine import Engine, Task
from pyomo_mirp.planner.program import Program, Vector
from pyomo_mirp.planner.search_model import SearchModel
from pyomo_mirp.planner.tune import K

_STEP_GAP = 0.01
_LONGEST_STRIDE = 12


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
        step = _Step(space, program, values, first, decided, seen)
        outcome = engine.solve(
            Task(
                step.program,
                share / 2,
                gap=K["gap"],
                overtime=answer.remaining,
                dive_order=step.order if K.get("dive", 1) else None,
            )
        )
        if K["v"] > 1:
            print(
                "   ",
                first,
                decided,
                seen,
                step.program.matrix.shape,
                round(time.monotonic() - began, 2),
                outcome.values is not None and round(step.program.objective(outcome.values)),
                round(outcome.bound, 0),
            )
        if outcome.values is None:
            return None
        values = step.apply(outcome.values)
        first = decided
        if time.monotonic() - began > K["share"] * share and seen < last:
            stride, look_ahead = min(stride + 1, _LONGEST_STRIDE), max(round_trip, int(0.8 * look_ahead))
    return values


class _Step:
    """Periods before `first` keep their routes, those up to `decided` are integer, and the rest up to
    `seen` are relaxed, with like vessels merged."""

    def __init__(
        self, space: SearchModel, whole: Program, values: Vector, first: int, decided: int, seen: int
    ):
        columns, period = space.columns, space.columns.period
        self._values = np.where(period < first, values, 0.0)
        self._whole = whole
        on_route = np.append(space.visited(self._values).ravel(), True)
        # Amounts of the recent past stay open to change.
        recent = (period >= first - 2 * space.longest_voyage - 4) & ~whole.integer & on_route[space.tail]
        self._free = (period < seen) & ((period >= first) | recent)
        program = replace(whole, integer=whole.integer & (period < decided))
        if seen < space.instance.periods:
            # A route that ends, or never starts, is over for good; the need for it may lie out of sight.
            ends = space.finishes & (period < decided)
            starts = (columns.family == "used") & (period < seen)
            program = replace(
                program, lower=np.where(starts, 1.0, program.lower), upper=np.where(ends, 0.0, program.upper)
            )
        rows = program.rows_of(self._free) & (space.rows.period < seen)
        alike = (period[self._free] >= decided, space.rows.period[rows] >= decided)
        restricted = program.restricted(self._free, self._values, rows)
        self.program, self._new_column = space.merged(restricted, self._free, rows, alike)
        self.order = np.zeros(len(self.program.gain))
        self.order[self._new_column] = period[self._free] - K.get("berth", 0) * space.berths[self._free]

    def apply(self, solution: Vector) -> Vector:
        self._values[self._free] = solution[self._new_column]
        return self._whole.rounded(self._values)
