"""Shrinks a program by the fixings and bounds that its rows imply."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyomo_dwave.local.program import Array, Program

Bounds = tuple[Array, Array]

TOLERANCE = 1e-6
MOST_ROUNDS = 100


@dataclass(frozen=True)
class Reduction:
    """A program in the variables that are still ``free``; ``values`` holds those of the others."""

    program: Program
    free: Array
    values: Array

    def expand(self, point: Array) -> Array:
        whole = self.values.copy()
        whole[self.free] = point
        return whole


def reduce(program: Program, fixed: Array, values: Array, passes: int) -> Reduction | None:
    """Fix variables, then what this implies, and drop idle rows. None if that proves infeasible."""
    free, values = ~fixed, values.copy()
    program = program.fix(fixed, values)
    for _ in range(passes):
        program = without_idle_rows(program)
        bounds = Propagator(program).tighten(*_bounds_from_single_terms(program))
        if bounds is None:
            return None
        program = replace(program, lower=bounds[0], upper=bounds[1])
        settled = program.lower == program.upper
        if not settled.any():
            break
        positions = np.flatnonzero(free)[settled]
        free[positions], values[positions] = False, program.lower[settled]
        program = program.fix(settled, program.lower)
    return Reduction(without_idle_rows(program), free, values)


def without_idle_rows(program: Program) -> Program:
    """Drop the rows that bounds alone satisfy."""
    least, most = Activity(program).range(program.lower, program.upper)
    binding = (least < program.row_lower - 1e-9) | (most > program.row_upper + 1e-9)
    return program if binding.all() else program.with_rows(np.flatnonzero(binding))


class Activity:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._positive, self._negative = program.matrix.copy(), program.matrix.copy()
        for part, clip in ((self._positive, np.maximum), (self._negative, np.minimum)):
            part.data = clip(part.data, 0.0)
            part.eliminate_zeros()

    def range(self, lower: Array, upper: Array) -> Bounds:
        """The least and the most that each row can sum to."""
        lower, upper = self._program.column_bounds(lower, upper)
        positive, negative = self._positive, self._negative
        return positive @ lower + negative @ upper, positive @ upper + negative @ lower

    def room(self, lower: Array, upper: Array) -> Array:
        """How far each row may rise above its least, then how far each may fall below its most.

        It errs on the generous side, by more than rounding can.
        """
        least, most = self.range(lower, upper)
        program = self._program
        return np.concatenate([program.row_upper - least, most - program.row_lower]) + self._allowance

    @cached_property
    def _allowance(self) -> Array:
        program = self._program
        ends = np.nan_to_num(np.abs(program.column_bounds(program.lower, program.upper)), posinf=0.0)
        return np.tile(TOLERANCE + 1e-13 * (abs(program.matrix) @ ends.max(0)), 2)


class Propagator:
    """Tightens the bounds of integers by the room left in each row."""

    def __init__(self, program: Program) -> None:
        self._activity = Activity(program)
        bounded = program.integer & np.isfinite(program.upper - program.lower)
        useful = np.append(bounded, np.zeros(len(program.left), bool))[program.matrix.indices]
        rows, values = program.entry_rows[useful], program.matrix.data[useful]
        self._columns, self._sizes = program.matrix.indices[useful], np.abs(values)
        # Where in the rows' room to find what limits a rise of each entry's variable, and a fall.
        self._rise = rows + program.num_rows * (values < 0)
        self._fall = rows + program.num_rows * (values > 0)

    def tighten(self, lower: Array, upper: Array) -> Bounds | None:
        """None if the bounds leave no feasible point."""
        lower, upper = lower.copy(), upper.copy()
        columns, sizes, rise, fall = self._columns, self._sizes, self._rise, self._fall
        for _ in range(MOST_ROUNDS):
            room = self._activity.room(lower, upper)
            if (room < 0).any() or (lower > upper).any():
                return None
            spans = sizes * (upper - lower)[columns]
            capped, raised = np.flatnonzero(spans > room[rise]), np.flatnonzero(spans > room[fall])
            if len(capped) + len(raised) == 0:
                break
            caps = lower[columns[capped]] + np.floor(room[rise[capped]] / sizes[capped])
            floors = upper[columns[raised]] - np.floor(room[fall[raised]] / sizes[raised])
            np.minimum.at(upper, columns[capped], caps)
            np.maximum.at(lower, columns[raised], floors)
            live = np.flatnonzero(spans)
            columns, sizes, rise, fall = columns[live], sizes[live], rise[live], fall[live]
        return lower, upper


def _bounds_from_single_terms(program: Program) -> Bounds:
    matrix, integer = program.matrix, program.integer
    alone = (np.diff(matrix.indptr)[program.entry_rows] == 1) & (matrix.indices < program.num_variables)
    rows, columns = program.entry_rows[alone], matrix.indices[alone]
    ends = np.array([program.row_lower[rows], program.row_upper[rows]]) / matrix.data[alone]
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, columns, ends.min(0))
    np.minimum.at(upper, columns, ends.max(0))
    lower = np.where(integer, np.ceil(lower - TOLERANCE), lower)
    upper = np.where(integer, np.floor(upper + TOLERANCE), upper)
    return lower, np.where((upper < lower) & (lower < upper + 1e-9), lower, upper)
