"""Shares the time limit and the cores between finding plans and proving bounds."""

import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.answer import Answer, OutOfTimeError
from pyomo_mirp.planner.bounds import counting_relaxation, linear_relaxation
from pyomo_mirp.planner.direct import solve_model
from pyomo_mirp.planner.engine import Engine, Style, Task
from pyomo_mirp.planner.highs_engine import HighsEngine
from pyomo_mirp.planner.pool import Pool
from pyomo_mirp.planner.pyomo_engine import PyomoEngine
from pyomo_mirp.planner.search_model import SearchModel
from pyomo_mirp.planner.solvers import HYBRID, ChosenSolver
from pyomo_mirp.planner.walker import Walker

# How long to wait for HiGHS to notice that the search is over.
_GRACE = 0.4
_DIAGNOSIS_SECONDS = 2.0
# A model of this size is solved whole sooner than it is searched.
_TINY_COLUMNS = 700


class Search:
    def __init__(self, answer: Answer, solver: ChosenSolver, threads: int | None, start: Plan | None) -> None:
        self.answer, self.solver, self.threads, self.start = answer, solver, threads, start
        self.space = SearchModel(answer.instance, answer.checkpoint)
        self.pool = Pool(self.space, answer)
        self.workers: list[Future[None]] = []

    def run(self) -> None:
        with suppress(OutOfTimeError):
            if self.solver.is_highs or self.solver.name == HYBRID:
                self._run_in_threads()
            else:
                self._run_in_turns()
        if self.answer.proven and self.answer.plan is None:
            self._find_shortage()

    def _find_shortage(self) -> None:
        """A proof that there is no plan does not say why; the attempt that needs least relief does."""

        def diagnose(walker: Walker) -> None:
            task = Task(walker.program, min(self.answer.remaining, _DIAGNOSIS_SECONDS), self.pool.closest)
            if (values := walker.engine.solve(task).values) is not None:
                self.pool.offer(values)

        self._spawn(diagnose, number=0, should_stop=lambda: False).result()

    def _run_in_threads(self) -> None:
        try:
            self._run_side_by_side()
        except KeyboardInterrupt:
            self.answer.interrupted = True
        finally:
            self.answer.closed = True
            wait(self.workers, _GRACE)
        wait([self._spawn(self._polish, number=0)], _GRACE)
        for worker in self.workers:
            if worker.done():
                worker.result()

    def _run_in_turns(self) -> None:
        """A solver that is reached through Pyomo does one thing at a time, on all cores."""
        answer = self.answer
        walker = Walker(self.pool, PyomoEngine(self.solver, self.threads), (self.solver.seed, 0))
        if self.start is not None:
            walker.start_from(self.start)
        self._solve_whole(walker.engine, 0.25 * answer.remaining)
        answer.checkpoint()
        if self.pool.best is None:
            walker.construct()
        if self._proof_is_in_reach():
            walker.walk(until=0.5 * answer.remaining)
            self._solve_whole(walker.engine, answer.remaining)
        walker.walk()

    def _run_side_by_side(self) -> None:
        """One worker bounds and proves, and the others search, each with a HiGHS of its own."""
        for number in range(1, self.threads or min(_usable_cores(), 4)):
            self._spawn(self._search, number)
        self._await(self._spawn(self._prepare_proof, number=0))
        if self.answer.is_over():
            return
        if self._proof_is_in_reach() and self.solver.name == HYBRID:
            self._solve_whole_through_pyomo()
        elif self._proof_is_in_reach():
            self._await(
                self._spawn(lambda walker: self._solve_whole(walker.engine, self.answer.remaining), 0)
            )
        if not self.answer.is_over():
            self._await(self._spawn(Walker.walk, number=len(self.workers)))

    def _search(self, walker: Walker) -> None:
        walker.construct()
        walker.walk()

    def _prepare_proof(self, walker: Walker) -> None:
        answer, engine = self.answer, walker.engine
        if self.start is not None:
            walker.start_from(self.start)
        alone = len(self.workers) <= 1 and (self.threads or _usable_cores()) == 1
        if alone and walker.values is None:
            walker.construct()
        answer.checkpoint()
        relaxed = engine.solve(
            Task(linear_relaxation(self.space), (0.1 if alone else 0.5) * answer.remaining, style="interior")
        )
        answer.limit_profit(relaxed.bound)
        if walker.values is None:
            walker.construct()
        if len(self.space.program.gain) <= _TINY_COLUMNS:
            return
        walker.descend(until=0.75 * answer.remaining)
        if relaxed.finished and self._proof_is_in_reach():
            answer.checkpoint()
            seconds = min(0.1 * answer.remaining, 1 + 0.02 * answer.remaining)
            task = Task(counting_relaxation(self.space), seconds, style="proof", on_bound=answer.limit_profit)
            answer.limit_profit(engine.solve(task).bound)

    def _proof_is_in_reach(self) -> bool:
        """Past this size, a solve of the whole model seldom gets beyond its root node in the time left."""
        return len(self.space.program.gain) <= 1500 * math.sqrt(self.answer.remaining)

    def _solve_whole(self, engine: Engine, seconds: float) -> None:
        answer, pool = self.answer, self.pool
        answer.checkpoint()
        style: Style = "thorough" if pool.best is None else "proof"
        task = Task(self.space.strict(), seconds, pool.best, style=style, on_solution=pool.offer)
        outcome = engine.solve(replace(task, on_bound=answer.limit_profit))
        if outcome.values is not None:
            pool.offer(outcome.values)
        answer.limit_profit(outcome.bound)

    def _solve_whole_through_pyomo(self) -> None:
        space, start = self.space, self.pool.best
        if start is not None:
            for variable, value in zip(space.variables, start.tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
        space.model.mirp.relief.fix(0)
        if solve_model(self.answer, self.solver, space.model, threads=1, warmstart=start is not None):
            self.pool.offer(np.array([variable.value or 0.0 for variable in space.variables]))

    def _polish(self, walker: Walker) -> None:
        """Re-solve the best plan's quantities, which clears the rounding noise that steps leave in them."""
        if (best := self.pool.best) is not None:
            program = self.space.strict()
            free = ~program.integer
            if (
                values := walker.engine.solve(Task(program.restricted(free, best), _GRACE)).values
            ) is not None:
                best = best.copy()
                best[free] = values
                self.answer.offer(self.space.plan(best))

    def _spawn(
        self, job: Callable[[Walker], None], number: int, should_stop: Callable[[], bool] | None = None
    ) -> Future[None]:
        """Run a job in a thread, so that the main one can react to Ctrl-C and keep to the time limit."""
        future: Future[None] = Future()
        options = self.solver.options if self.solver.is_highs else {}
        seed = self.solver.seed

        def work() -> None:
            try:
                with suppress(OutOfTimeError):
                    engine = HighsEngine(seed + 1000 * number, options, should_stop or self.answer.is_over)
                    job(Walker(self.pool, engine, (seed, number)))
                future.set_result(None)
            except Exception as error:
                self.answer.closed = True
                future.set_exception(error)

        self.workers.append(future)
        threading.Thread(target=work, name=f"pyomo-mirp-{number}").start()
        return future

    def _await(self, worker: Future[None]) -> None:
        while not worker.done() and not self.answer.is_over():
            wait([worker], 0.02)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
