"""A program with the way to solve it, and its conversion to an engine's job and back."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from pyomo_dwave.local.engines.dispatch import solve
from pyomo_dwave.local.engines.job import Job, Reply
from pyomo_dwave.local.presolve.big_m import tighten_big_m, without_constant_terms
from pyomo_dwave.local.presolve.linearise import can_linearise, linearise
from pyomo_dwave.local.presolve.scaling import (
    Diagnosis,
    Scaling,
    diagnose,
    is_well_scaled,
    objective_unit,
    scale,
)
from pyomo_dwave.local.presolve.squares import state_as_squares
from pyomo_dwave.local.program import Array, Program

GAP = 1e-7

_Result = TypeVar("_Result")


class Outcome(NamedTuple):
    status: str
    point: Array | None
    bound: float
    duals: Array | None = None  # of an LP that HiGHS has solved


def engine_for(program: Program) -> str:
    return "HiGHS" if can_linearise(program) else "SCIP"


@dataclass
class Task:
    """A program, and how to solve it. One that is badly scaled is first tightened and scaled."""

    program: Program
    seconds: float
    start: Array | None = None
    seed: int = 0
    step_gap: float | None = None  # marks a subproblem, which needs a good point soon rather than a proof
    first_point: bool = False  # any feasible point will do
    strict: bool = False  # tight tolerances
    engine: str = ""
    mipgap: float = GAP
    absgap: float = 0.0
    presolve: bool = True
    scale_columns: bool = True
    squares: bool = True  # state convex forms as sums of squares

    def __post_init__(self) -> None:
        program = self.program
        self.engine = self.engine or engine_for(program)
        self._linearised = self.engine == "HiGHS" and not program.is_linear
        self._as_given = is_well_scaled(program, objective_too=self.step_gap is None)
        self._known: Outcome | None = None
        if program.num_variables == 0:
            holds = (np.abs(program.excess(np.empty(0))) <= 1e-8).all()
            self._known = Outcome("optimal", np.empty(0), program.offset) if holds else INFEASIBLE
        elif not self._as_given:
            # An LP keeps its rows and bounds, which its duals refer to.
            tight = tighten_big_m(program) if program.integer.any() else without_constant_terms(program)
            program, self._known = tight or program, None if tight else INFEASIBLE
        program = linearise(program) if self._linearised else program
        if self._as_given or self._known:
            # Engines have absolute tolerances, within which a tiny objective would vanish.
            self.scaling = Scaling.of_objective(program, 1.0 / objective_unit(program))
        else:
            self.scaling = scale(program, self.scale_columns)
        wants_squares = self.squares and self.engine == "SCIP" and not (program.is_linear or self._known)
        self._squares = state_as_squares(self.scaling.program) if wants_squares else None

    @property
    def needs_engine(self) -> bool:
        return self._known is None

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis() if self._as_given or self._known else diagnose(self.scaling)

    def job(self, connected: bool = False) -> Job:
        program = (self._squares or self.scaling).program
        arrays = ("cost", "offset", "lower", "upper", "integer", "row_lower", "row_upper", "left", "right")
        settings = ("seed", "first_point", "strict", "engine", "presolve")
        least_gap = min(GAP, self.mipgap or GAP) * objective_unit(self.program)
        return Job(
            **{name: getattr(program, name) for name in arrays},
            **{name: getattr(self, name) for name in settings},
            starts=program.matrix.indptr,
            columns=program.matrix.indices,
            values=program.matrix.data,
            seconds=max(self.seconds, 1e-3),
            has_squares=self._squares is not None,
            quick=self.step_gap is not None,
            mipgap=self.step_gap or self.mipgap,
            absgap=max(self.absgap, least_gap) * self.scaling.objective,
            start=None if self.start is None else self.to_engine(self.start),
            connected=connected,
        )

    def to_engine(self, point: Array) -> Array:
        point = (self.program.lift(point) if self._linearised else point) / self.scaling.columns
        return self._squares.extend(point) if self._squares else point

    def outcome(self, reply: Reply) -> Outcome:
        status, point, bound, duals = reply
        scaling = self.scaling
        if point is not None:
            point = point[: self.program.num_variables] * scaling.columns[: self.program.num_variables]
        if duals is not None:
            duals = (duals * scaling.rows / scaling.objective)[: self.program.num_rows]
        return Outcome(status, point, bound / scaling.objective, duals)

    def solve_here(self) -> Outcome:
        """Solve in this process, which cannot be interrupted: for small or easy programs only."""
        return self._known or self.outcome(in_new_thread(lambda: solve(self.job())))


def in_new_thread(work: Callable[[], _Result]) -> _Result:
    """HiGHS ties a pool to each thread that calls it, and then refuses to run there with another size.

    So the caller's thread is left to the user's own solves.
    """
    reply: Future[_Result] = Future()

    def run() -> None:
        try:
            reply.set_result(work())
        except BaseException as error:
            reply.set_exception(error)

    thread = threading.Thread(target=run, name="pyomo-dwave-local")
    thread.start()
    try:
        return reply.result()
    finally:
        thread.join()


INFEASIBLE = Outcome("infeasible", None, -np.inf)
