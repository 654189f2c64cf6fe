"""The solve of the whole model, which alone gives bounds and proofs."""

from __future__ import annotations

from collections.abc import Callable

from .board import Board
from .worker import Outcome, Task, Worker

# A model this small is first tried without a worker, which takes longer to start than most such solves.
SMALL_MODEL = 2000
SMALL_MODEL_SECONDS = 0.25


def solve_if_small(board: Board, seed: int) -> str:
    """Give a small model a brief solve in this process. Returns the name of the engine for the model."""
    program = board.program
    task = _task(board, seed, min(board.remaining, SMALL_MODEL_SECONDS))
    if (program.lower > program.upper).any():
        board.conclude("infeasible")
    elif program.matrix.nnz + len(program.cost) <= SMALL_MODEL:
        _settle(board, task, task.solve_here(), Task.solve_here)
    return task.engine


def solve_exactly(board: Board, worker: Worker, seed: int, engine: str) -> None:
    """Solve until there is a proof or no time, exchanging points with the board all the while."""
    # An engine's optimum may lean on its tolerances and not survive polishing; then try harder.
    for name, strict in dict.fromkeys([(engine, False), (engine, True), ("SCIP", True)]):
        if not board.remaining:
            return
        task = _task(board, seed, board.remaining, name, strict)
        outcome = worker.solve(task, lambda progress, name=name: _record(board, progress, name))  # type: ignore[misc]
        _settle(board, task, outcome, worker.solve)
        if outcome.status == "stopped":
            return


def _task(board: Board, seed: int, seconds: float, engine: str = "", strict: bool = False) -> Task:
    start = board.best.point if board.best else None
    return Task(board.program, seconds, start, seed, strict=strict, engine=engine)


def _record(board: Board, outcome: Outcome, engine: str) -> None:
    if outcome.point is not None:
        board.offer(outcome.point, engine)
    board.raise_bound(outcome.bound)


def _settle(board: Board, task: Task, outcome: Outcome, solve: Callable[[Task], Outcome]) -> None:
    _record(board, outcome, task.engine)
    status = outcome.status
    if status == "unbounded" and board.best is None:
        # The relaxation is unbounded, so the model is too if it has any point at all.
        seconds = min(task.seconds, board.remaining)
        search = solve(Task(board.program.without_objective(), seconds, engine=task.engine))
        if search.point is not None:
            board.offer(search.point, task.engine)
        elif search.status == "infeasible":
            status = "infeasible"
    if status == ("infeasible" if board.best is None else "unbounded"):
        board.conclude(status)
