"""Rounds an LP solution one variable at a time. Far quicker than a MIP solve where most columns are relaxed."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from pyomo_mirp.planner.program import TOLERANCE, Program, Vector
from pyomo_mirp.planner.tune import K


def dive(highs: Any, program: Program, order: Vector, should_stop: Callable[[], bool]) -> Vector | None:
    """`highs` holds the program's relaxation. Columns that come early in `order` are rounded first."""

    def resolve() -> float:
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        K['n']=K.get('n',0)+1
        return highs.getObjectiveValue() if solved else math.inf

    def hold(column: int, value: float) -> float:
        highs.changeColBounds(column, value, value)
        return resolve()

    cost = resolve()
    while cost < math.inf and not should_stop():
        values = np.array(highs.getSolution().col_value)
        fractional = np.flatnonzero(program.integer & (np.abs(values - np.round(values)) > TOLERANCE))
        if not len(fractional):
            return values
        column = int(fractional[np.argmax(values[fractional] - K.get('early', 0.05) * order[fractional])])
        raised = hold(column, 1.0)
        if raised > cost + K.get('loss', 5e-4) * abs(cost):
            basis = highs.getBasis()
            if (lowered := hold(column, 0.0)) < raised:
                cost = lowered
                continue
            highs.changeColBounds(column, 1.0, 1.0)
            if raised < math.inf:
                highs.setBasis(basis)
            raised = resolve()
        cost = raised
    return None
