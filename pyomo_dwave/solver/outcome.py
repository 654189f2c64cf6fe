"""What a solve found, in the model's own terms, for either interface to present."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyomo_dwave.history import HistoryRow


@dataclass
class Details:
    """The fields of `results.solver`, and of `results.extra_info` in the new interface."""

    backend: str
    engine: str | None = None
    answer_from: str | None = None  # the back end's name, "refine", "warm_start" or "block_start"
    interrupted: bool = False
    problem_id: str | None = None
    run_time: float | None = None
    charge_time: float | None = None
    qpu_access_time: float | None = None
    number_of_samples: int = 0
    sampler_objective: float | None = None
    refined_objective: float | None = None
    soft_penalty: float = 0.0
    soft_violations: dict[str, float] = field(default_factory=dict)
    hard_violations: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """The model as it was solved, without whatever a reformulation added."""

    variables: list[Any]
    number_of_constraints: int
    objective: Any  # the component, or None
    sign: int  # 1 if it is minimised, -1 if maximised
    has_soft_constraints: bool

    def in_model_sense(self, energy: float) -> float:
        return self.sign * energy + 0.0


@dataclass(frozen=True)
class Point:
    """A feasible solution."""

    values: Any  # an array, in the order of `Problem.variables`
    objective: float
    penalised_objective: float  # with the soft constraints' penalty counted against it


@dataclass
class Outcome:
    problem: Problem
    details: Details
    status: str = "noSolution"  # or optimal, feasible, infeasible, unbounded: Pyomo's legacy names
    message: str = ""
    solutions: list[Point] = field(default_factory=list)  # best first
    bound: float | None = None
    suffixes: dict[str, Mapping[Any, float]] = field(default_factory=dict)  # "dual" and "rc", of the best
    sampleset: Any = None
    refined_sampleset: Any = None
    history: tuple[HistoryRow, ...] = ()
    log: str = ""
    wall_time: float = 0.0

    @property
    def objective(self) -> float | None:
        return self.solutions[0].penalised_objective if self.solutions else None

    @property
    def has_objective(self) -> bool:
        return self.problem.objective is not None or self.problem.has_soft_constraints

    def values(self, rank: int = 0) -> list[tuple[Any, float]]:
        return list(zip(self.problem.variables, self.solutions[rank].values.tolist(), strict=True))
