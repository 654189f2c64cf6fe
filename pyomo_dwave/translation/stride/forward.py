"""Pyomo model -> Stride model, and the way back from its states."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.common.gc_manager import PauseGC

from pyomo_dwave.translation.base import BaseTranslation
from pyomo_dwave.translation.reading import describe, read_model
from pyomo_dwave.translation.stride.compiler import compile_program
from pyomo_dwave.translation.stride.decisions import Decision, choose_decisions
from pyomo_dwave.translation.stride.recheck import Recheck
from pyomo_dwave.translation.stride.symbols import build_model


class StrideTranslation(BaseTranslation):
    """A Pyomo model as a `dwave.optimization.Model`, and the way back from a state. `to_stride` makes it."""

    _is_plain = False

    def __init__(self, model: Any, symbolic_solver_labels: bool = False) -> None:
        reading = read_model(model, expand=False)
        self._program = compile_program(model, reading, self._is_plain)
        self._source = model, symbolic_solver_labels
        self._matrix = Recheck(reading, self._program)
        self._objective = reading.components.objective
        self._contradictions = reading.contradictions
        self._column_labels, _ = reading.choose_labels(symbolic_solver_labels)
        reading.close()

    @cached_property
    def model(self) -> Any:
        """The model. It minimises, so a maximised objective is negated."""
        return build_model(self._program, self._decisions)

    @cached_property
    def infeasibility(self) -> str | None:
        """Why the model is plainly infeasible, or None. None does not prove that it is feasible."""
        causes = self._contradictions or [
            f"{describe(row.owner)} cannot hold within the variables' bounds"
            for row in self._program.impossible_rows()[:5]
        ]
        return "; ".join(causes[:5]) or None

    def set_state(self, sample: Mapping[Hashable, float] | None = None, index: int = 0) -> None:
        """Set a state of the model from values by label, or else from the variables' current values.

        Values are rounded into their bounds. A missing one is taken as near zero as its bounds allow.
        Values that break a row which the decisions hold by construction become the nearest that do not.
        """
        point = self._nearest_point(self.start_values() if sample is None else sample)
        point = self._program.structure.nearest(point)
        self.model.states.resize(max(self.model.states.size(), index + 1))
        for symbol, decision in self._symbols():
            symbol.set_state(index, decision.state_at(point))

    def sample(self, index: int = 0) -> dict[Hashable, float]:
        """A state of the model, as values by label."""
        symbols, fixed = self._symbols(), self._program.structure.fixed
        if not 0 <= index < self.model.states.size() or not all(x.has_state(index) for x, _ in symbols):
            raise ValueError(f"The model has no state {index}. Sample it first, or call set_state.")
        point = np.zeros(len(self.variables))
        point[list(fixed)] = list(fixed.values())
        for symbol, decision in symbols:
            decision.enter(symbol.state(index), point)
        return dict(zip(self.variables, point.tolist(), strict=True))

    def load(self, sample: Mapping[Hashable, float] | int = 0) -> None:
        """Set the Pyomo variables, feasible or not, from a state's index or from values by label."""
        super().load(self.sample(sample) if isinstance(sample, int) else sample)

    def _nearest_point(self, sample: Mapping[Hashable, float]) -> NDArray[Any]:
        given = np.array([sample.get(label) for label in self.variables], dtype=float)
        return np.clip(np.rint(np.nan_to_num(given)), *self._program.bounds)

    def _sampleset(self, points: Any, **info: Any) -> Any:
        """The points as a `dimod.SampleSet`, with the energies and feasibility that Stride would see."""
        import dimod

        points = np.array(points, dtype=float).reshape(len(points), len(self.variables))
        energies, is_feasible = self._program.evaluate(points)
        samples = points, list(self.variables)
        return dimod.SampleSet.from_samples(
            samples, "INTEGER", energies, info, is_feasible=is_feasible, sort_labels=False
        )

    @cached_property
    def _decisions(self) -> list[Decision]:
        return choose_decisions(self._program)

    def _symbols(self) -> list[tuple[Any, Decision]]:
        # Not strict: the user may have added decisions of their own.
        return list(zip(self.model.iter_decisions(), self._decisions, strict=False))


class PlainTranslation(StrideTranslation):
    """With one array of binaries and one of integers, as in the jobs that earlier releases submitted."""

    _is_plain = True


def to_stride(model: Any, *, symbolic_solver_labels: bool = False) -> StrideTranslation:
    """Translate the active part of a Pyomo model over binary and bounded integer variables.

    The model is left as it is. Labels are chosen as by `to_cqm`.

    Raises:
        UnsupportedModelError: A component cannot be expressed exactly. The message names it.

    >>> import pyomo.environ as pyo
    >>> from pyomo_dwave import to_stride
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    >>> model.cost = pyo.Objective(expr=pyo.exp(model.x) - 9 * model.x)
    >>> to_stride(model).model.num_decisions()
    1
    """
    with PauseGC():  # collections would walk the whole Pyomo model again and again
        return StrideTranslation(model, symbolic_solver_labels)
