"""The best solution of the search model, through which the workers share their progress."""

import math
import threading

from pyomo_mirp.plan import evaluate_plan
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.program import Vector
from pyomo_mirp.planner.search_model import SearchModel


class Pool:
    def __init__(self, space: SearchModel, answer: Answer) -> None:
        self.space, self.answer = space, answer
        self.best: Vector | None = None
        self.objective = -math.inf
        self.closest: Vector | None = None
        """The solution that needs least relief, while there is no valid one."""
        self._least_relief = math.inf
        self._lock = threading.Lock()

    def offer(self, values: Vector) -> None:
        space = self.space
        values = space.program.rounded(values)
        with self._lock:
            if space.is_valid(values):
                objective = space.program.objective(values)
                if objective > self.objective + 1e-6 and not self.answer.offer(space.plan(values)):
                    self.best, self.objective = values, objective
            elif self.best is None and (relief := values[space.relief].sum()) < self._least_relief - 1e-6:
                self.closest, self._least_relief = values, relief
                violations = evaluate_plan(space.instance, space.plan(values)).violations
                self.answer.shortage = violations[0] if violations else None
