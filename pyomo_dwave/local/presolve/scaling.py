"""Scales a program into the range that engines can hold, and judges how far their proofs can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_dwave.local.program import Array, Program

ENGINE_INFINITY = 1e20
# Beyond this, floating point no longer holds every whole number, and SCIP calls a value huge.
HUGE = 1e15
# The ratio of a row's largest to its smallest coefficient at which one engine's word, or two, is not enough.
DOUBTFUL_SPREAD, HOPELESS_SPREAD = 1e6, 1e9
# The objective's tolerances are finer than the rows'.
OBJECTIVE_ALLOWANCE = 1e3
PASSES = 8


class Trust(IntEnum):
    NONE = 0
    IF_CONFIRMED = 1
    FULL = 2


class Diagnosis(NamedTuple):
    trust: Trust = Trust.FULL
    row: int | None = None  # the worst one; None for the objective
    fault: str = ""


@dataclass(frozen=True)
class Scaling:
    """``program`` has the variables ``x / columns``, and the rows and the objective times their factors."""

    program: Program
    columns: Array
    rows: Array
    objective: float

    @classmethod
    def of_objective(cls, program: Program, factor: float) -> Scaling:
        scaled = replace(program, cost=program.cost * factor, offset=program.offset * factor)
        return cls(scaled, np.ones(program.num_variables), np.ones(program.num_rows), factor)


def objective_unit(program: Program) -> float:
    """What counts as an energy of one in absolute tolerances: less where every cost is less."""
    return min(float(np.abs(program.cost).max(initial=0.0)), 1.0) or 1.0


def is_well_scaled(program: Program, objective_too: bool = True) -> bool:
    """Whether engines can take the program as it is."""
    sizes = np.abs(program.matrix.data)
    least, most = sizes.min(initial=1.0), sizes.max(initial=1.0)
    if least < 1e-4 or most > 1e5 or most > DOUBTFUL_SPREAD * least:
        return False
    if not objective_too:
        return True
    costs = np.abs(program.cost[program.cost != 0]) / objective_unit(program)
    least, most = costs.min(initial=1.0), costs.max(initial=1.0)
    return bool(least >= 1e-5 and most <= 1e9 * least and _size_fault(program).trust == Trust.FULL)


def scale(program: Program, columns_too: bool) -> Scaling:
    """Centre each row, and each column of a real that is in no product, on 1. Powers of two lose nothing."""
    table = sparse.vstack([program.matrix, sparse.csr_array(_significant_costs(program)[None])], format="coo")
    logs, n = np.log2(np.abs(table.data)), program.num_variables
    free = ~program.integer & columns_too
    free[program.left] = free[program.right] = False
    # Bounds must neither shrink into the engines' tolerances nor grow beyond their precision.
    ends = np.nan_to_num(np.abs([program.lower, program.upper]), posinf=0.0).max(0)
    with np.errstate(divide="ignore"):
        highest = np.log2(np.where(program.upper > program.lower, program.upper - program.lower, 1.0))
        lowest = np.minimum(np.minimum(np.log2(ends / 1e6), 0.0), highest)
    columns = np.zeros(table.shape[1])
    for _ in range(PASSES):
        rows = -_middles(logs + columns[table.col], table.row, table.shape[0])
        wanted = -_middles(logs + rows[table.row], table.col, table.shape[1])[:n]
        columns[:n] = np.where(free, np.clip(wanted, lowest, highest), 0.0).round()
    rows = 2.0 ** -_middles(logs + columns[table.col], table.row, table.shape[0]).round()
    factors = 2.0 ** columns[:n]
    scaled = program.substitute(factors, np.zeros(n))
    # Shrinking the objective would widen the engines' absolute tolerances, so it shrinks only if it must.
    objective = max(rows[-1], min(1.0, 1e9 / np.abs(scaled.cost).max(initial=1.0)))
    scaled = replace(
        Scaling.of_objective(scaled, objective).program,
        matrix=sparse.csr_array(sparse.diags_array(rows[:-1]) @ scaled.matrix),
        row_lower=scaled.row_lower * rows[:-1],
        row_upper=scaled.row_upper * rows[:-1],
    )
    return Scaling(scaled, factors, rows[:-1], float(objective))


def diagnose(scaling: Scaling) -> Diagnosis:
    """The worst that scaling has left."""
    program = scaling.program
    least, most = program.coefficient_ranges
    costs = np.abs(_significant_costs(program, scaling.objective))
    of_costs = costs.max(initial=0.0) / costs[costs > 0].min(initial=np.inf)
    spreads = np.append(most / least, of_costs / OBJECTIVE_ALLOWANCE)
    worst = int(spreads.argmax())
    row, spread = (worst, spreads[worst]) if worst < program.num_rows else (None, of_costs)
    trust = Trust(int(spreads[worst] <= DOUBTFUL_SPREAD) + int(spreads[worst] <= HOPELESS_SPREAD))
    by_spread = Diagnosis(
        trust, row, f"has coefficients that differ by a factor of {spread:.0e} after scaling"
    )
    return min(by_spread, _size_fault(program), key=lambda diagnosis: diagnosis.trust)


def may_seem_unbounded(program: Program) -> bool:
    """Whether an engine could take a finite limit for none."""
    columns = program.column_bounds(program.lower, program.upper)
    limits = np.abs(np.concatenate([*columns, program.row_lower, program.row_upper]))
    return bool(np.isfinite(columns).all() or ((limits >= HUGE) & (limits < np.inf)).any())


def _size_fault(program: Program) -> Diagnosis:
    """Values too large to work with. A limit that is merely loose does no harm."""
    lower, upper = program.column_bounds(program.lower, program.upper)
    forced = np.maximum(np.maximum(lower, -upper), 0.0)
    needed = np.maximum(np.maximum(program.row_lower, -program.row_upper), abs(program.matrix) @ forced)
    needed = np.append(needed, np.abs(program.cost) @ forced / OBJECTIVE_ALLOWANCE)
    worst = int(needed.argmax())
    trust = Trust(int(needed[worst] < 1e10) + int(needed[worst] < ENGINE_INFINITY))
    row = worst if worst < program.num_rows else None
    return Diagnosis(trust, row, f"needs values as large as {needed[worst]:.0e} after scaling")


def _significant_costs(program: Program, factor: float = 1.0) -> Array:
    """The costs, with zero for those that cannot move the energy by as much as the gap of a proof."""
    lower, upper = program.column_bounds(program.lower, program.upper)
    effect = np.abs(program.cost) * np.where(program.cost != 0, upper - lower, 0.0)
    unit = min(factor, effect.max(initial=0.0))
    return np.where(effect > 1e-9 * unit, program.cost, 0.0)


def _middles(values: Array, groups: Array, count: int) -> Array:
    """Halfway between the least and the largest value of each group; 0 for an empty one."""
    least, most = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(least, groups, values)
    np.maximum.at(most, groups, values)
    return (np.nan_to_num(least, posinf=0.0) + np.nan_to_num(most, neginf=0.0)) / 2
