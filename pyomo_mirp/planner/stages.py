"""Shares the time limit and the cores between the route search and the solver."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.answer import Answer, OutOfTimeError
from pyomo_mirp.planner.bounds import bound, columns_of, prove, relaxation_seconds
from pyomo_mirp.planner.direct import solve_directly
from pyomo_mirp.planner.errors import SolverUnavailableError
from pyomo_mirp.planner.polish import polish, polish_seconds
from pyomo_mirp.planner.solvers import ChosenSolver
from pyomo_mirp.routing import RouteSearch, usable_cores

# Beyond so many columns times the root of its seconds, a solver seldom gets past its root node.
_PROOF_COLUMNS = 1500
# Up to so many, it is done sooner than a relaxation is.
_TINY_COLUMNS = 800
_BOUND_SHARE, _TOTALS_SHARE, _POLISH_SHARE = 0.2, 0.15, 0.08
"""Of the time limit; the first for each of up to two cores."""


class Stages:
    def __init__(self, answer: Answer, solver: ChosenSolver, threads: int | None, start: Plan | None) -> None:
        self.answer, self.solver, self.start = answer, solver, start
        self.threads = threads or usable_cores()
        self.columns = columns_of(answer.instance)
        self.search = RouteSearch(answer.instance, solver.seed)
        if start is not None:
            self.search.start_from(start)
        answer.coming_profit = lambda: self.search.profit
        self._solver_failed = False

    def beside_one_job(self, formulation: str) -> None:
        """The search runs here while Leap or a sampler has the whole model."""
        with self._searching():
            self.search.launch(self._seconds_to_search(), self.threads)
            solve_directly(self.answer, self.solver, formulation, None, self.start)
            self.search.wait(self._is_settled)

    def closest_attempt(self) -> None:
        """Where it is known that there is no plan."""
        with self._searching():
            self.search.launch(self._seconds_to_settle(), self.threads)
            self.search.wait()

    def run(self) -> None:
        answer, seconds = self.answer, self.answer.time_limit
        if self.columns <= max(_TINY_COLUMNS, _PROOF_COLUMNS * math.sqrt(max(seconds - 1, 0))):
            self._search_and_prove()
            return
        reserve = polish_seconds(answer.instance)
        polishes = not answer.instance.full_loads and reserve <= _POLISH_SHARE * seconds
        reserve = reserve if polishes else 0.0
        with self._searching():
            affordable = _BOUND_SHARE * seconds * min(self.threads, 2)
            if relaxation_seconds(self.columns) <= affordable:
                self.search.launch(self._seconds_to_search() - reserve, self.threads - 1)
                self._use_solver(lambda: bound(answer, self.solver, 1.5 * affordable))
                self.search.launch(self._seconds_to_search() - reserve, 1)
            else:
                self.search.launch(self._seconds_to_search() - reserve, self.threads)
            self.search.wait(self._is_settled)
        if polishes:
            self._use_solver(lambda: polish(answer, self.solver))

    def _search_and_prove(self) -> None:
        answer, solver_threads = self.answer, max(1, self.threads // 2)
        with self._searching():
            self.search.launch(self._seconds_to_settle(), self.threads)
            self.search.wait()
        answer.checkpoint()
        with self._searching():
            self.search.launch(self._seconds_to_search(), self.threads - solver_threads)
            if self.columns > _TINY_COLUMNS:
                seconds = max(_TOTALS_SHARE * answer.remaining, min(2.0, 0.5 * answer.remaining))
                self._use_solver(lambda: bound(answer, self.solver, seconds, whole_totals=True))
            self._use_solver(lambda: prove(answer, self.solver, solver_threads))
            if not answer.is_over():
                self.search.launch(self._seconds_to_search(), solver_threads)
                self.search.wait(self._is_settled)

    def _seconds_to_search(self) -> float:
        """All that is left, but for what it takes to check the plan."""
        instance = self.answer.instance
        checking = 0.003 + 1.5e-5 * instance.periods * (len(instance.vessels) + len(instance.ports))
        return max(self.answer.remaining - checking, 0.7 * self.answer.remaining - 0.001)

    def _seconds_to_settle(self) -> float:
        """After this the search seldom improves on an instance of this size."""
        seconds = 0.02 + (self.columns / 2500) ** 1.5 * 2 / min(self.threads, 2)
        return min(seconds, 0.5 * self._seconds_to_search())

    def _is_settled(self) -> bool:
        answer = self.answer
        return answer.interrupted or answer.proven or answer.meets_bound(self.search.profit)

    @contextmanager
    def _searching(self) -> Iterator[None]:
        """However it ends, the search hands in its best."""
        try:
            with self.search.running():
                yield
        finally:
            if (plan := self.search.plan()) is not None:
                self.answer.offer(plan, "search")

    def _use_solver(self, work: Callable[[], None]) -> None:
        """A solver whose licence is too small for a model does not cost the user the search's plan."""
        if self._solver_failed or self.answer.is_over():
            return
        try:
            with suppress(OutOfTimeError):
                work()
        except SolverUnavailableError as error:
            self._solver_failed = True
            warnings.warn(f"the plan is the route search's alone, with no bound: {error}", stacklevel=2)
