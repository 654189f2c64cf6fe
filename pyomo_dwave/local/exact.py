"""The solve of the whole model, which alone gives bounds and proofs."""

from __future__ import annotations

from collections.abc import Callable

from .board import Board
from .program import Array
from .reformulation import Reformulation
from .worker import Outcome, Task, Worker

# A model this small is first tried without a worker, which takes longer to start than most such solves.
SMALL_MODEL = 2000
SMALL_MODEL_SECONDS = 0.25


class ExactSolve:
    """Hands the whole model to an engine, and puts what it finds on the board."""

    def __init__(self, board: Board, seed: int) -> None:
        self._board, self._seed = board, seed
        self._form = Reformulation.unchanged(board.program)
        self._worker: Worker | None = None
        self.engine = self._task(0.0).engine

    def try_briefly(self) -> None:
        """Solve a small model in this process."""
        board, program = self._board, self._board.program
        if (program.lower > program.upper).any():
            board.conclude("infeasible")
        elif program.matrix.nnz + len(program.cost) <= SMALL_MODEL:
            task = self._task(min(board.remaining, SMALL_MODEL_SECONDS))
            self._settle(task, task.solve_here(), Task.solve_here)

    def run(self, worker: Worker, form: Reformulation | None, seconds: float = float("inf")) -> None:
        """Solve until there is a proof or no time, exchanging points with the board all the while."""
        board = self._board
        original = Reformulation.unchanged(board.program)
        # An engine's optimum may lean on its tolerances and not survive polishing; then try harder.
        attempts = [(form if form and form.is_tighter else original, "", False), (original, "", True)]
        if self.engine != "SCIP":
            attempts.append((original, "SCIP", True))
        for self._form, engine, strict in attempts:
            if not board.remaining:
                return
            task = self._task(min(seconds, board.remaining), engine, strict)
            self.engine, self._worker = task.engine, worker
            outcome = worker.solve(task, self._record)
            self._settle(task, outcome, worker.solve)
            if outcome.status == "stopped":
                return

    def suggest(self, point: Array) -> None:
        if self._worker is not None:
            self._worker.suggest(self._form.restrict(point))

    def _task(self, seconds: float, engine: str = "", strict: bool = False) -> Task:
        best = self._board.best
        start = self._form.restrict(best.point) if best else None
        return Task(self._form.program, seconds, start, self._seed, strict=strict, engine=engine)

    def _record(self, outcome: Outcome) -> None:
        if outcome.point is not None:
            self._board.offer(self._form.expand(outcome.point), self.engine)
        self._board.raise_bound(outcome.bound)

    def _settle(self, task: Task, outcome: Outcome, solve: Callable[[Task], Outcome]) -> None:
        board, status = self._board, outcome.status
        self._record(outcome)
        if status == "unbounded" and board.best is None:
            # The relaxation is unbounded, so the model is too if it has any point at all.
            seconds = min(task.seconds, board.remaining)
            search = solve(Task(task.program.without_objective(), seconds, engine=task.engine))
            if search.point is not None:
                board.offer(self._form.expand(search.point), self.engine)
            elif search.status == "infeasible":
                status = "infeasible"
        if status == ("infeasible" if board.best is None else "unbounded"):
            board.conclude(status)
