"""Runs the exact solve and the searches side by side, and stops them all."""

import threading
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pyomo_dwave.local.engines.worker import Worker, WorkerCrashed, WorkerStopped
from pyomo_dwave.local.presolve.reformulation import Reformulation, reformulate
from pyomo_dwave.local.program import Array
from pyomo_dwave.local.search.exact import ExactSolve
from pyomo_dwave.local.search.horizon import with_horizon
from pyomo_dwave.local.search.neighbourhood_search import NeighbourhoodSearch
from pyomo_dwave.local.search.progress import Progress, Solution
from pyomo_dwave.local.search.starts import complete, rank_starts
from pyomo_dwave.local.search.structured_search import StructuredSearch

# A model this small is first tried without a worker, which takes longer to start than most such solves.
SMALL_MODEL, SMALL_MODEL_SECONDS = 2000, 0.25
# A start is worth completing even if that overruns the time limit by this much.
COMPLETION_SECONDS = 0.5
# After its trial, an exact solve that trails the search by this much is given the search's points. If its
# gap is hopeless too, it gives its core to the search.
CLEAR_LEAD, HOPELESS_GAP = 0.01, 0.25
TRIAL_SHARE, SHORTEST_TRIAL = 0.3, 3.0
# With a feasible start, a model of up to so many columns times the root of its seconds needs no turns.
PROOF_COLUMNS = 2500
# Where the exact solve and a search take turns: its first turn, and the failed steps that end a search.
FIRST_TURN_SHARE, LONGEST_FIRST_TURN = 0.15, 2.0
SEARCH_PATIENCE, REPAIR_PATIENCE = 40, 20
# The share of the time left for a turn of the tabu search, and the failed steps that hand back to it.
TABU_SHARE, BRIEF_PATIENCE = 0.5, 4
# Looking for structure cannot be interrupted, so it must fit well within the time that is left.
ANALYSIS_SECONDS_PER_ENTRY = 3e-5


class Portfolio:
    """One thread for each core, each of which keeps a worker process busy.

    The calling thread only waits and writes the log, so it is always ready for Ctrl-C.
    """

    def __init__(self, progress: Progress, starts: Sequence[Array], seed: int | None, threads: int) -> None:
        self._progress, self._size = progress, threads
        self._starts = rank_starts(progress.program, starts)
        self._random = np.random.default_rng(seed)
        # The engine's own seed, so that it takes the path that it would take alone.
        self.exact = ExactSolve(progress, (seed or 0) % 2**30)
        self.interrupted = False
        self._threads: list[threading.Thread] = []
        self._workers: list[Worker] = []
        self._errors: list[Exception] = []
        self._lock = threading.Lock()
        self._completed = threading.Event()  # the starts have had their chance
        self._trial: tuple[float, Worker] | None = None  # when it ends, and whom to stop if hopeless
        self._sharing = bool(self._starts)
        self._has_structure = False
        self._tabu: StructuredSearch | None = None
        self._seed = seed
        progress.on_improvement = self._share

    def run(self, log: Callable[[str], object]) -> None:
        progress = self._progress
        try:
            if progress.remaining or (self._starts and progress.best is None):
                self._start(self._lead)
            while self._is_busy():
                progress.finished.wait(min(progress.remaining or 0.01, 0.05))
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
        self.exact.explain()

    def _is_busy(self) -> bool:
        progress = self._progress
        owed = self._starts and not (progress.best or self._completed.is_set() or progress.finished.is_set())
        return bool(progress.remaining or owed) and any(thread.is_alive() for thread in self._threads)

    def _lead(self) -> None:
        progress, exact, program = self._progress, self.exact, self._progress.program
        here = self._new_worker(in_process=True)
        searchable = program.integer.any()
        if is_small := program.matrix.nnz + len(program.cost) <= SMALL_MODEL:
            self._complete_starts(here)
            exact.run(here, seconds=SMALL_MODEL_SECONDS)
        count = self._size if searchable else 1
        spawn = progress.remaining and not exact.is_exhausted
        workers = [self._new_worker() for _ in range(count)] if spawn else [here]
        if not is_small:
            self._complete_starts(workers[0])
        self._tabu = StructuredSearch.where_it_helps(progress, self._starts, self._seed)
        if self._tabu and not program.is_linear:
            self._tabu.run(workers[0], TABU_SHARE)
        if not progress.remaining:
            return
        entries = program.matrix.nnz + np.count_nonzero(program.cost[program.num_variables :])
        form = reformulate(program, progress.remaining > ANALYSIS_SECONDS_PER_ENTRY * entries)
        form = form and with_horizon(form, progress, workers[0])
        if form is None or not searchable or not form.program.integer.any():
            exact.run(workers[0], form)
        else:
            self._has_structure = form.is_tighter
            for worker in workers[1:]:
                if self._tabu and worker is workers[1]:
                    self._start(partial(self._alternate, self._tabu, form, worker))
                else:
                    self._start(partial(self._search(form, worker).run, unhurried=True))
            self._solve_and_search(form, workers[0], alone=len(workers) == 1)
        progress.finished.set()

    def _solve_and_search(self, form: Reformulation, worker: Worker, alone: bool) -> None:
        progress, exact = self._progress, self.exact
        if alone:
            is_in_reach = len(form.program.cost) ** 2 <= PROOF_COLUMNS**2 * progress.remaining
            if not (self._starts and progress.best and is_in_reach):
                exact.run(worker, form, min(FIRST_TURN_SHARE * progress.remaining, LONGEST_FIRST_TURN))
                if self._tabu:
                    self._tabu.run(worker, TABU_SHARE)
                self._search(form, worker).run(SEARCH_PATIENCE)
            exact.run(worker, form)
            return
        if self._starts and progress.best is None:
            # A start in need of repair is nearer to a good answer than an engine will soon get.
            self._search(form, worker).run(REPAIR_PATIENCE)
        trial = max(TRIAL_SHARE * progress.remaining, SHORTEST_TRIAL)
        self._trial = (time.monotonic() + trial, worker)
        try:
            exact.run(worker, form)
        except WorkerStopped:
            search = self._search(form, self._new_worker())
            search.follow_relaxation()
            search.run()
        else:
            self._search(form, worker).run(SEARCH_PATIENCE)  # the engines have given up

    def _alternate(self, tabu: StructuredSearch, form: Reformulation, worker: Worker) -> None:
        """Whichever search has found the best point gets the longer turns."""
        while self._progress.remaining:
            tabu.run(worker, 1.0 if tabu.is_ahead else TABU_SHARE / 2)
            self._search(form, worker).run(BRIEF_PATIENCE if tabu.is_ahead else SEARCH_PATIENCE)

    def _complete_starts(self, worker: Worker) -> None:
        progress = self._progress
        until = time.monotonic() + max(progress.remaining / 5, COMPLETION_SECONDS)
        for start in self._starts:
            if time.monotonic() > until or (progress.best and not progress.remaining):
                break
            seconds = float(np.clip(progress.remaining / 10, COMPLETION_SECONDS, 30))
            if (point := complete(progress.program, start, seconds, worker.solve)) is not None:
                progress.offer(point, "start")
        self._completed.set()

    def _search(self, form: Reformulation, worker: Worker) -> NeighbourhoodSearch:
        if not self._progress.remaining:
            raise WorkerStopped
        seed = int(self._random.integers(2**30))
        return NeighbourhoodSearch(self._progress, form, worker, self._starts, seed)

    def _share(self, solution: Solution) -> None:
        if self._sharing and solution.source != self.exact.engine:
            self.exact.suggest(solution.point)

    def _judge_trial(self) -> None:
        """Leave the engine alone while it keeps up: a point from outside changes its whole course."""
        progress = self._progress
        if not self._trial or time.monotonic() < self._trial[0] or progress.remaining < 1:
            return
        best, worker = progress.best, self._trial[1]
        if best is None and not self._has_structure:
            return
        if self._starts and progress.bound == -np.inf:  # with a start in hand, a bound is what is missing
            return
        # An engine that has the search's points is ahead only if the best is its own.
        if best and (
            best.source == self.exact.engine
            if self._sharing
            else progress.lead_over(self.exact.own_energy) < CLEAR_LEAD
        ):
            return
        self._trial = None
        if progress.gap > HOPELESS_GAP and SHORTEST_TRIAL < progress.remaining < np.inf:
            progress.say(f"{self.exact.engine} is far from a proof, so its thread joins the search")
            worker.stop()
        elif not self._sharing:
            self._sharing = True
            if best is not None:
                self._start(partial(self._share, best))

    def _start(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except WorkerStopped:
                pass
            except WorkerCrashed as error:  # the other threads carry on
                self._errors.append(error)
            except Exception as error:
                self._errors.append(error)
                self._progress.finished.set()

        with self._lock:
            if not self._progress.finished.is_set():
                thread = threading.Thread(target=guarded, name="pyomo-dwave-local", daemon=True)
                thread.start()
                self._threads.append(thread)

    def _new_worker(self, in_process: bool = False) -> Worker:
        with self._lock:
            if self._progress.finished.is_set():
                raise WorkerStopped
            self._workers.append(Worker(self._progress.warn, in_process))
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
