"""Shares the time limit and the cores between the route search, the bounds and the solver."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pyomo_dwave.cores import usable_cores
from pyomo_mirp.plan import Plan
from pyomo_mirp.planner.answer import Answer, OutOfTimeError
from pyomo_mirp.planner.bounds import bound, columns_of, prove, relaxation_seconds
from pyomo_mirp.planner.direct import solve_directly
from pyomo_mirp.planner.errors import SolverUnavailableError
from pyomo_mirp.planner.solvers import ChosenSolver
from pyomo_mirp.planner.tidying import tidy_up, tidying_seconds
from pyomo_mirp.planner.totals import bound_from_totals
from pyomo_mirp.routing import Limit, Restrictions, RouteSearch, TimeLimit, WorkLimit
from pyomo_mirp.routing.annealer import Solution
from pyomo_mirp.routing.settlement import settle, settlement_seconds

# Beyond so many columns times the root of its seconds, a solver seldom gets past its root node.
_PROOF_COLUMNS = 1500
# Up to so many, it is done sooner than a relaxation is.
_TINY_COLUMNS = 800
_TOTALS_SHARE, _RELAXATION_SHARE = 0.04, 0.2
"""Of the time limit, for each of up to two cores."""
_MOST_TOTALS_SECONDS = 5.0
_CLOSEST_ATTEMPT_SECONDS = 1.0
"""The most that is searched once it is proven that there is no plan."""
_WHOLE_TOTALS_SHARE = 0.15
_REPEATABLE_SECONDS, _REPEATABLE_NODES = 0.5, 20
"""With a work limit, the relaxation over totals is sized as for so many seconds and so many nodes."""
_SECONDS_TO_CHECK_A_PERIOD = 1.5e-6
"""For each port and vessel."""


class Stages:
    def __init__(
        self,
        answer: Answer,
        solver: ChosenSolver,
        threads: int | None,
        start: Plan | None,
        work_limit: int | None,
    ) -> None:
        self.answer, self.solver, self.start, self.work_limit = answer, solver, start, work_limit
        self.threads = threads or usable_cores()
        self.columns = columns_of(answer.instance)
        self.search = RouteSearch(
            answer.instance,
            solver.seed,
            Restrictions(old_plan=start, change_cost=answer.commitments.change_cost),
        )
        if start is not None:
            self.search.start_from(start)
        answer.coming_profit = lambda: self.search.profit
        self._handed_in: Solution | None = None
        self._solver_failed = False

    def run(self, formulation: str) -> None:
        with suppress(OutOfTimeError):
            self._find_plan(formulation)
        if self.answer.found_by is not None:  # a start stays as the user gave it
            tidy_up(self.answer)

    def _find_plan(self, formulation: str) -> None:
        answer = self.answer
        if not answer.proven:
            if self.solver.is_remote:
                self._search_beside_one_job(formulation)
            elif self.work_limit:
                self._search_repeatably()
            elif answer.commitments:  # which no bound or proof would know of
                with self._searching():
                    self.search.launch(TimeLimit(self._seconds_to_search()), range(self.threads))
                    self.search.wait(self._is_decided)
            elif self.columns <= max(
                _TINY_COLUMNS, _PROOF_COLUMNS * math.sqrt(max(answer.time_limit - 1, 0))
            ):
                self._search_and_prove()
            else:
                self._search_and_bound()
        has_had_its_work = self.work_limit and self.search.trials
        if answer.proven and answer.plan is None and not (has_had_its_work or answer.interrupted):
            with self._searching():
                seconds = min(self._seconds_to_converge(), _CLOSEST_ATTEMPT_SECONDS)
                self.search.launch(self._limit(seconds), range(self.threads))
                self.search.wait(self._is_out_of_time)

    def _search_beside_one_job(self, formulation: str) -> None:
        """The search runs here while Leap or a sampler has the whole model."""
        with self._searching():
            self.search.launch(self._limit(self._seconds_to_search()), range(self.threads))
            solve_directly(self.answer, self.solver, formulation, None, self.start)
            self.search.wait(self._is_out_of_time if self.work_limit else self._is_decided)

    def _search_repeatably(self) -> None:
        """The solver is left out, since what it finds depends on the clock."""
        answer = self.answer
        with self._searching():
            self.search.launch(self._limit(math.inf), range(self.threads))
            self.search.wait(self._is_out_of_time)
        if answer.counts_money and not answer.commitments:
            most = bound_from_totals(answer.instance, _REPEATABLE_SECONDS, answer.is_over, _REPEATABLE_NODES)
            answer.limit_profit(most, "totals")

    def _search_and_bound(self) -> None:
        """The last thread joins the search when it is done with the bounds."""
        answer, last = self.answer, self.threads - 1
        with self._searching():
            limit = TimeLimit(self._seconds_to_search())
            self.search.launch(limit, range(last))
            if answer.counts_money:  # or no bound would be shown
                self._bound()
            self.search.launch(
                limit if last else TimeLimit(self._seconds_to_search()), range(last, self.threads)
            )
            self.search.wait(self._is_decided)

    def _search_and_prove(self) -> None:
        answer, solver_threads = self.answer, max(1, self.threads // 2)
        with self._searching():
            self.search.launch(TimeLimit(self._seconds_to_converge()), range(self.threads))
            self.search.wait()
        answer.checkpoint()
        with self._searching():
            self.search.launch(TimeLimit(self._seconds_to_search()), range(solver_threads, self.threads))
            self._bound_from_totals()
            if self.columns > _TINY_COLUMNS:
                seconds = max(_WHOLE_TOTALS_SHARE * answer.remaining, min(2.0, 0.5 * answer.remaining))
                self._use_solver(lambda: bound(answer, self.solver, seconds, whole_totals=True))
            self._use_solver(lambda: prove(answer, self.solver, solver_threads))
            if not answer.is_over():
                self.search.launch(TimeLimit(self._seconds_to_search()), range(solver_threads))
                self.search.wait(self._is_decided)

    def _bound(self) -> None:
        answer = self.answer
        self._bound_from_totals()
        affordable = _RELAXATION_SHARE * answer.time_limit * min(self.threads, 2)
        if relaxation_seconds(self.columns) <= affordable:
            self._use_solver(lambda: bound(answer, self.solver, 1.5 * affordable))

    def _bound_from_totals(self) -> None:
        answer = self.answer
        seconds = min(_TOTALS_SHARE * min(self.threads, 2) * answer.remaining, _MOST_TOTALS_SECONDS)
        answer.limit_profit(bound_from_totals(answer.instance, seconds, answer.is_over), "totals")

    def _limit(self, seconds: float) -> Limit:
        return WorkLimit(self.work_limit, self.threads) if self.work_limit else TimeLimit(seconds)

    def _seconds_to_search(self) -> float:
        """All that is left, but for what it takes to settle, tidy and check the plan."""
        instance, remaining = self.answer.instance, self.answer.remaining
        checking = (
            _SECONDS_TO_CHECK_A_PERIOD * instance.periods * (len(instance.vessels) + len(instance.ports))
        )
        settling = settlement_seconds(instance) + tidying_seconds(instance, self.answer.time_limit)
        return max(remaining - 0.005 - checking - settling, 0.5 * remaining)

    def _seconds_to_converge(self) -> float:
        """After this the search seldom improves on an instance of this size."""
        seconds = 0.02 + (self.columns / 2500) ** 1.5 * 2 / min(self.threads, 2)
        return min(seconds, 0.5 * self._seconds_to_search())

    def _is_out_of_time(self) -> bool:
        return not self.answer.remaining

    def _is_decided(self) -> bool:
        if self.answer.meets_bound(self.search.profit):  # which may be an estimate
            self._hand_in()
        return self.answer.interrupted or self.answer.proven

    @contextmanager
    def _searching(self) -> Iterator[None]:
        """However it ends, the search hands in its best."""
        try:
            with self.search.running():
                yield
        finally:
            self._hand_in()

    def _hand_in(self) -> None:
        answer, best = self.answer, self.search.incumbent.solution
        trace = list(self.search.incumbent.improvements)
        if best is self._handed_in or (plan := self.search.plan()) is None:
            return
        self._handed_in, is_valid = best, not answer.offer(plan, "search", trace=trace)
        plan, leeway = answer.commitments.with_pins(plan), answer.commitments.leeway
        if not answer.proven and (settled := settle(answer.instance, plan, is_valid, leeway=leeway)):
            answer.offer(settled, "search")

    def _use_solver(self, work: Callable[[], None]) -> None:
        """A solver whose licence is too small for a model does not cost the user the search's plan."""
        if self._solver_failed or self.answer.is_over():
            return
        try:
            with suppress(OutOfTimeError):
                work()
        except SolverUnavailableError as error:
            self._solver_failed = True
            warnings.warn(f"the plan is the route search's alone, with no proof: {error}", stacklevel=2)
