"""The solve of the whole model, which alone gives bounds and proofs."""

from __future__ import annotations

from collections.abc import Callable

from pyomo_dwave.local.engines.task import Outcome, Task
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.presolve.reformulation import Reformulation
from pyomo_dwave.local.program import Array
from pyomo_dwave.local.search.progress import Progress

# A model this small is first tried without a worker, which takes longer to start than most such solves.
SMALL_MODEL = 2000
SMALL_MODEL_SECONDS = 0.25


class ExactSolve:
    """Hands the whole model to an engine, and puts what it finds in `Progress`."""

    def __init__(self, progress: Progress, seed: int) -> None:
        self._progress, self._seed = progress, seed
        self._form = Reformulation.unchanged(progress.program)
        self._worker: Worker | None = None
        self.engine = self._task(0.0).engine

    def try_briefly(self) -> None:
        """Solve a small model in this process."""
        progress, program = self._progress, self._progress.program
        if (program.lower > program.upper).any():
            progress.conclude("infeasible")
        elif program.matrix.nnz + len(program.cost) <= SMALL_MODEL:
            task = self._task(min(progress.remaining, SMALL_MODEL_SECONDS))
            self._settle(task, task.solve_here(), Task.solve_here)

    def run(self, worker: Worker, form: Reformulation | None, seconds: float = float("inf")) -> None:
        """Solve until there is a proof or no time, exchanging points with the searches all the while."""
        progress = self._progress
        original = Reformulation.unchanged(progress.program)
        # An engine's optimum may lean on its tolerances and not survive polishing; then try harder.
        attempts = [(form if form and form.is_tighter else original, "", False), (original, "", True)]
        if self.engine != "SCIP":
            attempts.append((original, "SCIP", True))
        for self._form, engine, strict in attempts:
            if not progress.remaining:
                return
            task = self._task(min(seconds, progress.remaining), engine, strict)
            self.engine, self._worker = task.engine, worker
            outcome = worker.solve(task, self._record)
            self._settle(task, outcome, worker.solve)
            if outcome.status == "stopped":
                return

    def suggest(self, point: Array) -> None:
        if self._worker is not None:
            self._worker.suggest(self._form.restrict(point))

    def _task(self, seconds: float, engine: str = "", strict: bool = False) -> Task:
        best = self._progress.best
        start = self._form.restrict(best.point) if best else None
        return Task(self._form.program, seconds, start, self._seed, strict=strict, engine=engine)

    def _record(self, outcome: Outcome) -> None:
        if outcome.point is not None:
            self._progress.offer(self._form.expand(outcome.point), self.engine)
        self._progress.raise_bound(outcome.bound)

    def _settle(self, task: Task, outcome: Outcome, solve: Callable[[Task], Outcome]) -> None:
        progress, status = self._progress, outcome.status
        self._record(outcome)
        if status == "unbounded" and progress.best is None:
            # The relaxation is unbounded, so the model is too if it has any point at all.
            seconds = min(task.seconds, progress.remaining)
            search = solve(Task(task.program.without_objective(), seconds, engine=task.engine))
            if search.point is not None:
                progress.offer(self._form.expand(search.point), self.engine)
            elif search.status == "infeasible":
                status = "infeasible"
        if status == ("infeasible" if progress.best is None else "unbounded"):
            progress.conclude(status)
