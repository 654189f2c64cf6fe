"""Rechecks samples against the model: rows, bounds and integrality. A sampler's own flags are not trusted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation import Translation
from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.matrix import TOLERANCE, Matrix

_NAMED_VIOLATIONS = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Solution:
    """A feasible point, by column."""

    point: NDArray[Any]
    objective: float  # as minimised
    energy: float  # that, plus the soft constraints' penalty
    source: int  # the position of the first sample set that holds it


@dataclass(frozen=True)
class Verdict:
    solutions: list[Solution]  # distinct, best first
    violations: dict[str, float]  # if there is no solution: the worst faults of the nearest sample


def verify(translation: Translation, *samplesets: Any) -> Verdict:
    matrix = translation._matrix
    solutions: dict[bytes, Solution] = {}
    nearest: tuple[float, NDArray[Any]] | None = None
    is_variable = np.ones(len(matrix.kinds), dtype=bool)
    is_variable[list(matrix.auxiliary)] = False
    with np.errstate(invalid="ignore", over="ignore"):  # a sample may hold NaN or infinity
        for source, sampleset in enumerate(samplesets):
            for point in _points(translation, sampleset):
                violations = matrix.violations(point)
                faults = np.concatenate([violations * matrix.is_hard, _column_faults(matrix, point)])
                faults[np.isnan(faults)] = np.inf
                if not faults.any():
                    objective = matrix.objective(point)
                    solution = Solution(point, objective, objective + matrix.penalty(violations), source)
                    solutions.setdefault(point[is_variable].tobytes(), solution)
                elif nearest is None or faults.sum() < nearest[0]:
                    nearest = faults.sum(), faults
    if solutions or nearest is None:
        return Verdict(_best_first(list(solutions.values())), {})
    return Verdict(
        [], _name_worst([*matrix.row_owners, *matrix.column_owners], nearest[1], _NAMED_VIOLATIONS)
    )


def _best_first(solutions: list[Solution]) -> list[Solution]:
    """An earlier source keeps the lead against a later one that is better only by rounding."""
    least = min((solution.energy for solution in solutions), default=0.0)
    tied = least + _ROUNDING * max(1, abs(least))
    return sorted(
        solutions, key=lambda solution: (max(solution.energy, tied), solution.source, solution.energy)
    )


def soft_violations(matrix: Matrix, solution: Solution) -> dict[str, float]:
    """Every soft constraint that the solution breaks, worst first."""
    return _name_worst(matrix.row_owners, matrix.violations(solution.point), None) if matrix.soft else {}


def _points(translation: Translation, sampleset: Any) -> NDArray[Any]:
    """The samples in column order, with nearly whole values of integer variables rounded."""
    matrix = translation._matrix
    if not len(sampleset):
        return np.empty((0, len(matrix.kinds)))
    positions = {label: position for position, label in enumerate(sampleset.variables)}
    order = []
    for label, owner in zip(translation._column_labels, matrix.column_owners, strict=True):
        if label not in positions:
            raise ValueError(f"The samples have no value for '{owner.name}' (label {label!r}).")
        order.append(positions[label])
    points = sampleset.record.sample[:, order].astype(float)
    whole = np.round(points)
    is_whole = (matrix.kinds != REAL) & (np.abs(points - whole) <= TOLERANCE)
    return matrix.settle_helpers(np.where(is_whole, whole, points))


def _column_faults(matrix: Matrix, point: NDArray[Any]) -> NDArray[Any]:
    is_real = matrix.kinds == REAL
    outside = np.maximum(np.maximum(matrix.lower - point, point - matrix.upper), 0)
    outside[is_real & (outside <= TOLERANCE * np.maximum(1, np.abs(point)))] = 0
    faults = np.maximum(outside, np.where(is_real, 0, np.abs(point - np.round(point))))
    return np.where(np.isfinite(point), faults, np.inf)


def _name_worst(owners: list[Any], amounts: NDArray[Any], most: int | None) -> dict[str, float]:
    named: dict[str, float] = {}
    broken = np.flatnonzero(amounts)
    for position in broken[np.argsort(-amounts[broken], kind="stable")][:most]:
        named.setdefault(owners[position].name, float(amounts[position]))
    return named
