"""Rounds an LP solution one binary at a time. Far quicker than a MIP solve where most columns are relaxed."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from pyomo_mirp.planner.program import TOLERANCE, Program, Vector

# Rounding up is accepted unseen if it costs less than this share of the objective.
_SMALL_LOSS = 5e-4
_PREFERENCE_FOR_EARLY = 0.05
_MOST_DEAD_ENDS = 8


def dive(highs: Any, program: Program, order: Vector, should_stop: Callable[[], bool]) -> Vector | None:
    """`highs` holds the program's relaxation. Columns that come early in `order` are rounded first."""

    def resolve() -> float:
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue() if solved else math.inf

    def hold(column: int, value: float) -> float:
        highs.changeColBounds(column, value, value)
        return resolve()

    cost, dead_ends = resolve(), 0
    held: list[tuple[int, float]] = []
    while not should_stop():
        if cost == math.inf:
            # Take back the last rounding up, and everything after it.
            dead_ends += 1
            while held and held[-1][1] == 0:
                highs.changeColBounds(held.pop()[0], 0.0, 1.0)
            if not held or dead_ends > _MOST_DEAD_ENDS:
                return None
            held[-1] = (held[-1][0], 0.0)
            cost = hold(*held[-1])
            continue
        values = np.array(highs.getSolution().col_value)
        fractional = np.flatnonzero(program.integer & (np.abs(values - np.round(values)) > TOLERANCE))
        if not len(fractional):
            return values
        column = int(fractional[np.argmax(values[fractional] - _PREFERENCE_FOR_EARLY * order[fractional])])
        value, raised = 1.0, hold(column, 1.0)
        if raised <= cost + _SMALL_LOSS * abs(cost):
            cost = raised
        else:
            basis = highs.getBasis()
            if (cost := hold(column, 0.0)) <= raised:
                value = 0.0
            else:
                highs.setBasis(basis)
                cost = hold(column, 1.0)
        held.append((column, value))
    return None
