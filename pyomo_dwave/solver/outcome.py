"""What a solve found, in the model's own terms, for either interface to present."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyomo_dwave.solver.verify import Solution
    from pyomo_dwave.translation import Translation


@dataclass
class Details:
    """The fields of `results.solver`, and of `results.extra_info` in the new interface."""

    backend: str
    engine: str | None = None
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


@dataclass
class Outcome:
    translation: "Translation"
    details: Details
    status: str = "noSolution"  # or optimal, feasible, infeasible, unbounded: Pyomo's legacy names
    message: str = ""
    solutions: list["Solution"] = field(default_factory=list)
    bound: float | None = None
    sampleset: Any = None
    refined_sampleset: Any = None
    log: str = ""
    wall_time: float = 0.0

    def in_model_sense(self, energy: float) -> float:
        return self.translation._matrix.goal.sign * energy + 0.0

    @property
    def objective(self) -> float | None:
        """The best solution's objective, with the soft constraints' penalty counted against it."""
        return self.in_model_sense(self.solutions[0].energy) if self.solutions else None

    @property
    def has_objective(self) -> bool:
        return self.translation._objective is not None or bool(self.translation._matrix.soft)

    def values(self, rank: int = 0) -> list[tuple[Any, float]]:
        point = self.solutions[rank].point.tolist()
        return [(variable, point[column]) for column, variable in self.translation._matrix.iter_variables()]
