"""Pyomo model -> CQM."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from itertools import chain, groupby
from typing import Any

import dimod
import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.base import BaseTranslation
from pyomo_dwave.translation.bounds import find_impossible_rows
from pyomo_dwave.translation.domains import BINARY, INTEGER, LARGEST, REAL
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, EQUAL, Matrix
from pyomo_dwave.translation.reading import read_model
from pyomo_dwave.translation.reading.reader import is_mirrored
from pyomo_dwave.translation.reformulations import reformulate

_VARTYPES = {BINARY: dimod.BINARY, INTEGER: dimod.INTEGER, REAL: dimod.REAL}
_SENSES = {AT_MOST: dimod.sym.Sense.Le, EQUAL: dimod.sym.Sense.Eq, AT_LEAST: dimod.sym.Sense.Ge}


class Translation(BaseTranslation):
    """A Pyomo model as a CQM, and the way back from a sample. `to_cqm` makes it.

    Attributes:
        cqm: The `dimod.ConstrainedQuadraticModel`. It minimises, so a maximised objective is negated.
    """

    def __init__(self, model: Any, symbolic_solver_labels: bool = False) -> None:
        reading = read_model(model)
        self._own_rows = len(reading.builder.rhs)  # the reformulations' rows follow these
        self._own_constraints = reading.components.constraints
        self._matrix = reformulate(reading)
        self._objective = reading.components.objective
        self._contradictions = reading.contradictions
        self._column_labels, self._row_labels = reading.choose_labels(symbolic_solver_labels)
        reading.close()
        del reading
        self.cqm = _build_cqm(self._matrix, self._column_labels, self._row_labels)

    @cached_property
    def constraints(self) -> dict[Hashable, Any]:
        """The Pyomo component behind each constraint label."""
        return dict(zip(self._row_labels, self._matrix.row_owners, strict=True))

    @cached_property
    def infeasibility(self) -> str | None:
        """Why the model is plainly infeasible, or None. None does not prove that it is feasible."""
        causes = self._contradictions[:5] or find_impossible_rows(self._matrix)
        return "; ".join(causes) or None

    def duals(
        self, duals_by_label: Mapping[Hashable, float], reduced_costs_by_label: Mapping[Hashable, float]
    ) -> tuple[ComponentMap, ComponentMap]:
        """The duals of the active constraints and the reduced costs of the variables, with Pyomo's signs.

        The arguments are the CQM's: how its energy changes with each right-hand side, and with each
        variable's bound. A label that they lack counts as zero. The results say the same of the objective.
        """
        matrix, sign = self._matrix, self._matrix.goal.sign
        duals = ComponentMap((constraint, 0.0) for constraint in self._own_constraints)
        for label, owner in zip(self._row_labels[: self._own_rows], matrix.row_owners, strict=False):
            if owner in duals:  # of a range's two rows, the one that is slack adds nothing
                duals[owner] += (-sign if is_mirrored(owner) else sign) * float(
                    duals_by_label.get(label, 0.0)
                )
        reduced_costs = ComponentMap(
            (variable, sign * float(reduced_costs_by_label.get(label, 0.0)) + 0.0)
            for label, variable in self.variables.items()
        )
        return duals, reduced_costs


def to_cqm(model: Any, *, symbolic_solver_labels: bool = False) -> Translation:
    """Translate the active part of a Pyomo model exactly, leaving the model as it is.

    Labels are positions, or the components' names with `symbolic_solver_labels`. A `dwave_label` suffix
    overrides both.

    Raises:
        UnsupportedModelError: A component cannot be expressed exactly. The message names it.

    >>> import pyomo.environ as pyo
    >>> from pyomo_dwave import to_cqm
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    >>> model.gain = pyo.Objective(expr=2 * model.x, sense=pyo.maximize)
    >>> print(to_cqm(model, symbolic_solver_labels=True).cqm.objective.energy({"x": 5}))
    -10.0
    """
    with PauseGC():  # collections would walk the whole Pyomo model again and again
        try:
            return Translation(model, symbolic_solver_labels)
        except UnsupportedModelError as error:
            if _suits_stride(model):
                error.args = (
                    f"{error} Stride takes the model as it is: pass the option hybrid_solver='stride'.",
                )
            raise


def _suits_stride(model: Any) -> bool:
    from pyomo_dwave.translation.stride import to_stride

    try:
        to_stride(model)
    except UnsupportedModelError:
        return False
    return True


def _build_cqm(matrix: Matrix, labels: Sequence[Hashable], row_labels: Sequence[Hashable]) -> Any:
    cqm = dimod.ConstrainedQuadraticModel()
    _add_variables(cqm, matrix, labels)

    goal = matrix.goal
    cqm.set_objective(
        chain(
            ((labels[column], coefficient) for column, coefficient in goal.linear.items()),
            ((labels[u], labels[v], coefficient) for (u, v), coefficient in goal.quadratic.items()),
            [(goal.constant,)],
        )
    )

    one_hot = _find_one_hot_rows(matrix)
    columns = matrix.columns.tolist()
    variables = columns if isinstance(labels, range) else [labels[column] for column in columns]
    coefficients, starts = matrix.coefficients.tolist(), matrix.starts.tolist()
    add_constraint = cqm.add_constraint_from_iterable
    special = {*one_hot, *matrix.quadratic, *matrix.soft}
    for row, (sense, rhs) in enumerate(zip(matrix.senses.tolist(), matrix.rhs.tolist(), strict=True)):
        start, end = starts[row], starts[row + 1]
        terms: Any = zip(variables[start:end], coefficients[start:end])  # noqa: B905  (strict is slower)
        if row not in special:
            add_constraint(terms, _SENSES[sense], rhs, row_labels[row])
        elif row in one_hot:
            add_constraint([(label, 1.0) for label, _ in terms], _SENSES[EQUAL], 1.0, row_labels[row])
            cqm.discrete.add(row_labels[row])
        else:
            products = [
                (labels[u], labels[v], bias) for (u, v), bias in matrix.quadratic.get(row, {}).items()
            ]
            add_constraint(
                chain(terms, products), _SENSES[sense], rhs, row_labels[row], *matrix.soft.get(row, ())
            )
    return cqm


def _add_variables(cqm: Any, matrix: Matrix, labels: Sequence[Hashable]) -> None:
    largest = np.where(matrix.kinds == REAL, LARGEST[REAL], LARGEST[INTEGER])
    lower, upper = np.maximum(matrix.lower, -largest), np.minimum(matrix.upper, largest)
    start = 0
    for (kind, low, high), run in groupby(
        zip(matrix.kinds.tolist(), lower.tolist(), upper.tolist(), strict=True)
    ):
        end = start + len(list(run))
        cqm.add_variables(_VARTYPES[kind], labels[start:end], lower_bound=low, upper_bound=high)
        start = end


def _find_one_hot_rows(matrix: Matrix) -> set[int]:
    """Hard rows that choose exactly one of several binaries. Leap needs them disjoint, so the first wins."""
    sizes = np.diff(matrix.starts)
    fits = (matrix.kinds[matrix.columns] == BINARY) & (matrix.coefficients == matrix.rhs[matrix.rows])
    is_candidate = matrix.is_hard_and_linear & (matrix.senses == EQUAL) & (sizes > 1)
    chosen, used = set(), set[int]()
    for row in np.flatnonzero(is_candidate & (matrix.sum_by_row(fits) == sizes)).tolist():
        columns = matrix.columns[matrix.entries(row)].tolist()
        if used.isdisjoint(columns):
            used.update(columns)
            chosen.add(row)
    return chosen
