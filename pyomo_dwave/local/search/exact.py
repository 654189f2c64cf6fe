"""The solve of the whole model, which alone gives bounds and proofs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pyomo_dwave.local.engines.task import GAP, Outcome, Task, engine_for
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.presolve.reformulation import Reformulation
from pyomo_dwave.local.presolve.scaling import HUGE, Diagnosis, Trust, may_seem_unbounded
from pyomo_dwave.local.program import Array
from pyomo_dwave.local.search.progress import Progress

OVERFLOW = Diagnosis(Trust.NONE, None, "can reach values that the engines take for infinite")


class ExactSolve:
    """Hands the whole model to an engine, and believes as much of its answer as the numbers support.

    An engine's optimum may lean on its tolerances and not survive polishing, and on a badly scaled model its
    proof may be false. So further attempts follow, with other settings and the other engine, until a proof
    stands. A doubtful claim counts only as far as a second, different solver makes it too.
    """

    def __init__(self, progress: Progress, seed: int) -> None:
        self._progress, self._seed = progress, seed
        self._original = self._form = Reformulation.unchanged(progress.program)
        self._worker: Worker | None = None
        self._claims: dict[tuple[str, bool], float] = {}  # doubtful bounds by solver; inf for "infeasible"
        self._says_unbounded: set[tuple[str, bool]] = set()
        self._doubt: Diagnosis | None = None
        self.engine = engine_for(progress.program)
        self.own_energy = np.inf  # of the best point that the engine has found or been given
        self.duals: Array | None = None
        self.is_exhausted = False  # every attempt has ended, without a proof

    def run(self, worker: Worker, form: Reformulation | None = None, seconds: float = np.inf) -> None:
        """Solve until there is a proof or no time. Each attempt may take ``seconds``."""
        progress = self._progress
        if (progress.program.lower > progress.program.upper).any():
            progress.conclude("infeasible")
        if self.is_exhausted:
            return
        for form_tried, settings in self._attempts(form):
            if not progress.remaining:
                return
            self._form, self._worker = form_tried, worker
            task = self._task(min(seconds, progress.remaining), settings)
            self.engine = task.engine
            outcome = worker.solve(task, partial(self._record, task))
            self._settle(task, outcome, worker)
            if outcome.status == "stopped":
                return
        self.is_exhausted = not progress.finished.is_set()

    def suggest(self, point: Array) -> None:
        if self._worker is not None:
            self._worker.suggest(self._form.restrict(point))

    def explain(self) -> None:
        """Warn if it was the model's numbers, and not just the clock, that stood in the way of a proof."""
        progress = self._progress
        if progress.status not in ("feasible", "unknown"):
            return
        if self._doubt is not None:
            name = progress.encoding.name_row(self._doubt.row)
            progress.warn(
                f"Nothing is proven, because {name} is badly scaled: it {self._doubt.fault}. "
                "Change its units, or give its variables tighter bounds."
            )
        elif self.is_exhausted:
            least, most = progress.program.coefficient_ranges
            worst = int((most / least).argmax()) if len(most) else None
            progress.warn(
                "Nothing is proven, because the engines failed or their answers did not pass the check. The "
                f"widest range of coefficients is in {progress.encoding.name_row(worst)}."
            )

    def _attempts(self, form: Reformulation | None) -> Iterator[tuple[Reformulation, dict[str, Any]]]:
        original = self._original
        first = {"engine": engine_for(original.program)}
        # Where only SCIP can solve the model, SCIP without its presolve gives the second opinion.
        second: dict[str, Any] = {"engine": "SCIP", "presolve": first["engine"] != "SCIP"}
        yield (form, {}) if form and form.is_tighter else (original, first)
        if self._doubt is None:
            yield original, {**first, "strict": True}
        yield original, {**second, "strict": True}
        if self._doubt is not None:
            yield original, {**first, "strict": True}
        for solver in (first, second):
            yield original, {**solver, "strict": True, "scale_columns": False, "squares": False}

    def _task(self, seconds: float, settings: dict[str, Any]) -> Task:
        progress = self._progress
        start = None
        if best := progress.best:
            start, self.own_energy = self._form.restrict(best.point), best.energy
        # A little finer than asked, since polishing may cost some of it.
        mipgap = 0.99 * progress.mipgap
        if progress.has_default_gap:  # which a constant must not widen
            mipgap = GAP * (abs(progress.program.offset) <= np.abs(progress.program.cost).sum())
        settings = {**settings, "mipgap": mipgap, "absgap": 0.99 * progress.absgap}
        # Without integers, SCIP's NLP solver finds the optimum of a convex form at once, and more precisely.
        settings.setdefault("squares", bool(progress.program.integer.any()))
        return Task(self._form.program, seconds, start, self._seed, **settings)

    def _record(self, task: Task, outcome: Outcome) -> None:
        if outcome.point is not None:
            solution = self._progress.offer(self._form.expand(outcome.point), self.engine)
            self.own_energy = min(self.own_energy, solution.energy if solution else np.inf)
        self._claim(task, outcome.bound)

    def _settle(self, task: Task, outcome: Outcome, worker: Worker) -> None:
        progress, status = self._progress, outcome.status
        if outcome.duals is not None and self._form is self._original:
            self.duals = outcome.duals
        self._record(task, outcome)
        if status == "unbounded" and progress.best is None:
            # The relaxation is unbounded, so the model is too if it has any point at all.
            seconds = min(task.seconds, progress.remaining)
            search = worker.solve(Task(task.program.without_objective(), seconds, engine=task.engine))
            if search.point is not None:
                progress.offer(self._form.expand(search.point), self.engine)
            elif search.status == "infeasible":
                status = "infeasible"
        if status == "infeasible":
            self._claim(task, np.inf)
        elif status == "unbounded" and progress.best is not None:
            self._claim_unbounded(task)
        elif status == "optimal":
            progress.accept_engine_precision(outcome.bound)

    def _claim(self, task: Task, bound: float) -> None:
        progress, trust = self._progress, self._trust(task)
        if trust == Trust.NONE or progress.refutes(bound):
            return
        if trust == Trust.IF_CONFIRMED:
            claims = {solver: claim for solver, claim in self._claims.items() if not progress.refutes(claim)}
            solver = task.engine, task.presolve
            self._claims = claims | {solver: max(bound, claims.get(solver, -np.inf))}
            bound = sorted([-np.inf, *self._claims.values()])[-2]
        if bound == np.inf:
            progress.conclude("infeasible")
        else:
            progress.raise_bound(bound)

    def _claim_unbounded(self, task: Task) -> None:
        if may_seem_unbounded(task.scaling.program):
            self._doubt = OVERFLOW
            return
        trust = self._trust(task)
        if trust != Trust.NONE:
            self._says_unbounded.add((task.engine, task.presolve))
        if trust == Trust.FULL or len(self._says_unbounded) > 1:
            self._progress.conclude("unbounded")

    def _trust(self, task: Task) -> Trust:
        diagnosis, program, best = task.diagnosis, self._progress.program, self._progress.best
        if diagnosis.trust < Trust.FULL and (self._form is not self._original or self._is_added(diagnosis)):
            # The reformulation has other rows, so name the worst of the user's.
            least, most = program.coefficient_ranges
            diagnosis = diagnosis._replace(row=int((most / least).argmax()) if len(most) else None)
        if best and task.engine == "SCIP" and np.abs(program.lift(best.point)).max(initial=0.0) >= HUGE:
            # SCIP stops where a value meets its infinity, and calls that optimal.
            self._doubt = OVERFLOW
        if self._doubt is OVERFLOW:
            return Trust.NONE
        if diagnosis.trust < Trust.FULL and self._doubt is None:
            self._doubt = diagnosis
        return diagnosis.trust

    def _is_added(self, diagnosis: Diagnosis) -> bool:
        return diagnosis.row is not None and diagnosis.row >= self._progress.program.num_rows
