"""What the search asks of a MIP solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from pyomo_mirp.planner.answer import PROOF_GAP
from pyomo_mirp.planner.program import Program, Vector

Style = Literal["step", "proof", "thorough", "interior"]
"""A small step, a proof for which a good start is known, a solve that must find its own solutions, or an LP
whose solution need not be a vertex."""


@dataclass(frozen=True)
class Outcome:
    values: Vector | None
    bound: float = math.inf
    """-inf if the program is proven infeasible."""
    finished: bool = False
    """Whether the solver got to the end before its time ran out."""


@dataclass(frozen=True)
class Task:
    program: Program
    seconds: float
    start: Vector | None = None
    gap: float = PROOF_GAP
    overtime: float = 0.0
    """Further seconds that may be spent while there is no solution at all."""
    style: Style = "step"
    dive_order: Vector | None = None
    """If given, any good solution will do: one may round the binaries in this order."""
    on_solution: Callable[[Vector], None] | None = None
    on_bound: Callable[[float], None] | None = None


class Engine(Protocol):
    def solve(self, task: Task) -> Outcome: ...
