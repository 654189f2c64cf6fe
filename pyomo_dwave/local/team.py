"""Runs the exact solve and the searches side by side, and stops them all."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from .board import Board, Solution
from .exact import solve_exactly, solve_if_small
from .program import Array
from .worker import Worker, WorkerCrashed, WorkerStopped


class Team:
    """One thread for each core, each of which keeps a worker process busy.

    The calling thread only waits and writes the log, so it is always ready for Ctrl-C.
    """

    def __init__(self, board: Board, starts: Sequence[Array], seed: int | None, threads: int, prove: bool):
        self.board = board
        self.engine = ""
        self.interrupted = False
        self._starts = starts
        self._random = np.random.default_rng(seed)
        self._size = threads
        self._prove = prove
        self._threads: list[threading.Thread] = []
        self._workers: list[Worker] = []
        self._errors: list[Exception] = []
        self._lock = threading.Lock()

    def run(self, log: Callable[[str], object]) -> None:
        board = self.board
        try:
            self._start(self._lead)
            while board.remaining and any(thread.is_alive() for thread in self._threads):
                board.finished.wait(min(board.remaining, 0.05))
                while not board.lines.empty():
                    log(board.lines.get())
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self._stop()
        while not board.lines.empty():
            log(board.lines.get())
        for error in self._errors:
            if board.best is None or not isinstance(error, WorkerCrashed):
                raise error

    def _lead(self) -> None:
        board = self.board
        seed = int(self._random.integers(2**30))
        for start in self._starts:
            if not np.isnan(start).any():
                board.offer(start, "start")
        self.engine = solve_if_small(board, seed)
        if board.remaining:
            solve_exactly(board, self._hire(), seed, self.engine)
        board.finished.set()

    def _start(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except WorkerStopped:
                pass
            except Exception as error:
                self._errors.append(error)
                self.board.finished.set()

        with self._lock:
            if not self.board.finished.is_set():
                thread = threading.Thread(target=guarded, name="pyomo-dwave-local", daemon=True)
                thread.start()
                self._threads.append(thread)

    def _hire(self) -> Worker:
        with self._lock:
            if self.board.finished.is_set():
                raise WorkerStopped
            self._workers.append(Worker())
            return self._workers[-1]

    def _stop(self) -> None:
        with self._lock:
            self.board.finished.set()
        for worker in self._workers:
            worker.stop()
        for thread in self._threads:
            thread.join()
        for worker in self._workers:
            worker.close()
