"""A program with the way to solve it, and its conversion to an engine's job and back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_dwave.local.engines.job import Job, Reply, solve
from pyomo_dwave.local.presolve.linearise import can_linearise, linearise
from pyomo_dwave.local.program import Array, Program


class Outcome(NamedTuple):
    status: str
    point: Array | None
    bound: float


@dataclass
class Task:
    """A program, and how to solve it."""

    program: Program
    seconds: float
    start: Array | None = None
    seed: int = 0
    step_gap: float | None = None  # marks a subproblem, which needs a good point soon rather than a proof
    first_point: bool = False  # any feasible point will do
    strict: bool = False  # tight tolerances
    engine: str = ""

    def __post_init__(self) -> None:
        self.engine = self.engine or ("HiGHS" if can_linearise(self.program) else "SCIP")
        self._linearised = self.engine == "HiGHS" and not self.program.is_linear
        # Engines have absolute tolerances, within which a tiny objective would vanish.
        self._scale = 1.0 / objective_unit(self.program)

    def job(self, connected: bool = False) -> Job:
        program = linearise(self.program) if self._linearised else self.program
        shared = ("lower", "upper", "integer", "row_lower", "row_upper", "left", "right")
        return Job(
            **{name: getattr(program, name) for name in shared},
            **{name: getattr(self, name) for name in ("seed", "step_gap", "first_point", "strict", "engine")},
            cost=program.cost * self._scale,
            offset=program.offset * self._scale,
            starts=program.matrix.indptr,
            columns=program.matrix.indices,
            values=program.matrix.data,
            seconds=max(self.seconds, 1e-3),
            start=None if self.start is None else self.to_engine(self.start),
            connected=connected,
        )

    def to_engine(self, point: Array) -> Array:
        return self.program.lift(point) if self._linearised else point

    def outcome(self, reply: Reply) -> Outcome:
        status, point, bound = reply
        point = None if point is None else point[: self.program.num_variables]
        return Outcome(status, point, bound / self._scale)

    def solve_here(self) -> Outcome:
        """Solve in this thread, which cannot be interrupted: for small or easy programs only."""
        program = self.program
        if program.num_variables == 0:
            if (np.abs(program.excess(np.empty(0))) > 1e-8).any():
                return Outcome("infeasible", None, -np.inf)
            return Outcome("optimal", np.empty(0), program.offset)
        return self.outcome(solve(self.job()))


def objective_unit(program: Program) -> float:
    """What counts as an energy of one in absolute tolerances: less where every cost is less."""
    return min(float(np.abs(program.cost).max(initial=0.0)), 1.0) or 1.0
