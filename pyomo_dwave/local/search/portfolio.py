"""Runs the exact solve and the searches side by side, and stops them all."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pyomo_dwave.local.engines.worker import Worker, WorkerCrashed, WorkerStopped
from pyomo_dwave.local.presolve.reformulation import Reformulation, reformulate
from pyomo_dwave.local.program import Array
from pyomo_dwave.local.search.exact import ExactSolve
from pyomo_dwave.local.search.neighbourhood_search import NeighbourhoodSearch
from pyomo_dwave.local.search.progress import Progress, Solution

# An exact solve whose gap is still this wide after its trial gives its core to the search.
HOPELESS_GAP = 0.25
TRIAL_SHARE, SHORTEST_TRIAL = 0.3, 3.0
# With one thread: the exact solve's first turn, and the failed steps after which the search hands back.
FIRST_TURN_SHARE, LONGEST_FIRST_TURN = 0.15, 2.0
SEARCH_PATIENCE = 40
# Looking for structure cannot be interrupted, so it must fit well within the time that is left.
ANALYSIS_SECONDS_PER_ENTRY = 3e-5


class Portfolio:
    """One thread for each core, each of which keeps a worker process busy.

    The calling thread only waits and writes the log, so it is always ready for Ctrl-C.
    """

    def __init__(
        self, progress: Progress, starts: Sequence[Array], seed: int | None, threads: int, exact_only: bool
    ) -> None:
        self._progress, self._starts, self._size, self._exact_only = progress, starts, threads, exact_only
        self._seeds = np.random.default_rng(seed).integers(2**30, size=threads + 1).tolist()
        self.exact = ExactSolve(progress, self._seeds.pop())
        self.interrupted = False
        self._threads: list[threading.Thread] = []
        self._workers: list[Worker] = []
        self._errors: list[Exception] = []
        self._lock = threading.Lock()
        self._trial: tuple[float, Worker] | None = None  # the time that will be left when it ends
        progress.on_improvement = self._share

    def run(self, log: Callable[[str], object]) -> None:
        progress = self._progress
        try:
            if progress.remaining:
                self._start(self._lead)
            while progress.remaining and any(thread.is_alive() for thread in self._threads):
                progress.finished.wait(min(progress.remaining, 0.05))
                self._judge_trial()
                while not progress.lines.empty():
                    log(progress.lines.get())
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self._stop()
        for error in self._errors:
            if progress.best is None or not isinstance(error, WorkerCrashed):
                raise error

    def _lead(self) -> None:
        progress, exact = self._progress, self.exact
        exact.try_briefly()
        searchable = progress.program.integer.any() and not self._exact_only
        workers = [self._new_worker() for _ in range(self._size if searchable else 1)]
        form = reformulate(
            progress.program, progress.remaining > ANALYSIS_SECONDS_PER_ENTRY * progress.program.matrix.nnz
        )
        if form is None or not searchable or not form.program.integer.any():
            exact.run(workers[0], form)
            progress.finished.set()
        elif self._size == 1:
            exact.run(workers[0], form, min(FIRST_TURN_SHARE * progress.remaining, LONGEST_FIRST_TURN))
            self._search(form, workers[0], SEARCH_PATIENCE)
            exact.run(workers[0], form)
        else:
            for worker in workers[1:]:
                self._start(partial(self._search, form, worker))
            left = min((1 - TRIAL_SHARE) * progress.remaining, progress.remaining - SHORTEST_TRIAL)
            self._trial = (left, workers[0]) if SHORTEST_TRIAL < left < np.inf else None
            try:
                exact.run(workers[0], form)
            except WorkerStopped:
                search = NeighbourhoodSearch(
                    progress, form, self._new_worker(), self._starts, self._seeds.pop()
                )
                search.follow_relaxation()
                search.run()

    def _search(self, form: Reformulation, worker: Worker, patience: float = np.inf) -> None:
        if self._progress.remaining:
            NeighbourhoodSearch(self._progress, form, worker, self._starts, self._seeds.pop()).run(patience)

    def _share(self, solution: Solution) -> None:
        if solution.source != self.exact.engine:
            self.exact.suggest(solution.point)

    def _judge_trial(self) -> None:
        if self._trial and 0 < self._progress.remaining < self._trial[0]:
            if self._progress.gap > HOPELESS_GAP:
                self._progress.say(f"{self.exact.engine} is far from a proof, so its thread joins the search")
                self._trial[1].stop()
            self._trial = None

    def _start(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except WorkerStopped:
                pass
            except WorkerCrashed as error:  # the other threads carry on
                self._errors.append(error)
                self._progress.say(str(error))
            except Exception as error:
                self._errors.append(error)
                self._progress.finished.set()

        with self._lock:
            if not self._progress.finished.is_set():
                thread = threading.Thread(target=guarded, name="pyomo-dwave-local", daemon=True)
                thread.start()
                self._threads.append(thread)

    def _new_worker(self) -> Worker:
        with self._lock:
            if not self._progress.remaining:
                raise WorkerStopped
            self._workers.append(Worker())
            return self._workers[-1]

    def _stop(self) -> None:
        with self._lock:
            self._progress.finished.set()
        for worker in self._workers:
            worker.stop()
        for thread in self._threads:
            thread.join()
        for worker in self._workers:
            worker.close()
