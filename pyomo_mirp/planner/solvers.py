"""The Pyomo solver that the user chose, behind one call that hides how solvers differ."""

import logging
import math
import signal
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.opt import TerminationCondition

from pyomo_mirp.planner.answer import PROOF_GAP
from pyomo_mirp.planner.errors import SolverUnavailableError

HYBRID = "dwave_hybrid"


@dataclass(frozen=True)
class _Dialect:
    """A solver's names for our settings. A solver that is not listed gets only `timelimit=`."""

    threads: str | None = None
    seed: str | None = None
    gap: str | None = None
    time_limit: str | None = None
    """For interfaces that ignore `timelimit=`."""
    quadratic: bool = True


_HIGHS = _Dialect("threads", "random_seed", "mip_rel_gap", quadratic=False)
_CPLEX = _Dialect("threads", "randomseed", "mip_tolerances_mipgap", "timelimit")
_GUROBI = _Dialect("Threads", "Seed", "MIPGap", "TimeLimit")
_DIALECTS = {
    HYBRID: _Dialect("threads", "seed"),
    **dict.fromkeys(("highs", "appsi_highs"), _HIGHS),
    **dict.fromkeys(("cplex", "cplex_direct", "cplex_persistent", "appsi_cplex"), _CPLEX),
    **dict.fromkeys(("gurobi", "gurobi_direct", "gurobi_persistent"), _GUROBI),
}
_NO_PLAN_EXISTS = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_CPLEX_SIZE_LIMIT = "Error  1016"


@dataclass(frozen=True)
class Verdict:
    """The end of one solve. If there is a solution, it is in the model."""

    has_solution: bool
    finished: bool
    bound: float
    interrupted: bool
    problem_id: str | None
    charge_time: float | None


class ChosenSolver:
    def __init__(self, name: str, options: Mapping[str, Any], seed: int) -> None:
        self.name, self.options, self.seed = name, dict(options), seed
        self._dialect = _DIALECTS.get(name, _Dialect())
        self._check_options()
        with quiet_pyomo():
            self._solver = pyo.SolverFactory(name)
            self.backend: str | None = self._solver.which_backend(self.options) if name == HYBRID else None
            if name == HYBRID:
                self.options.setdefault("block_starts", False)  # the planner runs the route search itself
                self._solver.set_options(self.options)
            if not self._solver.available(exception_flag=False):
                raise SolverUnavailableError(self._how_to_get_it())

    @property
    def is_highs(self) -> bool:
        return self._dialect is _HIGHS

    @property
    def is_remote(self) -> bool:
        """Whether each solve may cost money."""
        return self.backend in ("leap", "sampler")

    def _check_options(self) -> None:
        dialect = self._dialect
        ours = {"time_limit": "time_limit", "timelimit": "time_limit", dialect.time_limit: "time_limit"}
        ours |= {dialect.threads: "threads", dialect.seed: "seed"}
        for name in self.options:
            if name in ours:
                flag = "--" + ours[name].replace("_", "-")
                raise ValueError(f"{name!r} cannot be a solver option here; use {ours[name]}= or {flag}")
            if "cutoff" in str(name).lower() or name == "objective_bound":
                raise ValueError(
                    f"{name!r} would make the solver's bounds and proofs false; give a start plan"
                )
        if self.is_highs:
            _check_highs_options(self.options)

    def warn_of_unused(self, threads: int | None) -> None:
        if self.name not in _DIALECTS and (threads is not None or self.seed):
            message = f"{self.name} does not get threads and seed; set them through its own options"
            warnings.warn(message, stacklevel=3)

    def check_formulation(self, formulation: str) -> None:
        if formulation == "quadratic" and not self._dialect.quadratic:
            raise SolverUnavailableError(
                f"{self.name} cannot solve the quadratic formulation; "
                f"use {HYBRID} or cplex, or the flow formulation"
            )

    def solve(
        self,
        model: Any,
        seconds: float,
        threads: int | None,
        warmstart: bool = False,
        is_linear: bool = False,
    ) -> Verdict:
        """Solve a model that maximises `model.objective`. One that `is_linear` has no integers."""
        dialect, solver, seconds = self._dialect, self._solver, max(seconds, 0.01)
        settings = {
            dialect.threads: threads,
            dialect.seed: self.seed,
            dialect.gap: PROOF_GAP,
            dialect.time_limit: seconds,
        }
        options: dict[str, Any] = {
            name: value for name, value in settings.items() if name and value is not None
        }
        if self.is_highs:
            options |= {
                "solver": "ipm" if is_linear else "choose",
                "mip_allow_cut_separation_at_nodes": not warmstart,
            }
        keywords = {"warmstart": True} if warmstart and self._takes_start() else {}
        if "warmstart_discrete_vars" in getattr(solver, "config", ()):  # Pyomo's newer word for it
            solver.config.warmstart_discrete_vars = warmstart
        try:
            with quiet_pyomo(), self._own_highs_threads(), self._cancel_highs_on_ctrl_c() as pressed:
                if self.name.endswith("_persistent"):
                    solver.set_instance(model)
                results = solver.solve(
                    model, timelimit=seconds, load_solutions=False, options=options | self.options, **keywords
                )
                verdict = _verdict(model, results)
                return replace(verdict, interrupted=True) if pressed.is_set() else verdict
        except Exception as error:
            if _CPLEX_SIZE_LIMIT in str(error):
                raise SolverUnavailableError(
                    f"CPLEX's free edition takes at most 1,000 variables and 1,000 constraints, and this "
                    f"model has {model.nvariables():,} and {model.nconstraints():,}. Use the solver highs or "
                    f"{HYBRID}, which have no such limit, a shorter horizon, or a full CPLEX licence."
                ) from None
            if isinstance(error, ApplicationError):
                raise SolverUnavailableError(f"{self.name} could not run: {error}") from error
            raise

    def _takes_start(self) -> bool:
        return self.backend != "leap" and getattr(self._solver, "warm_start_capable", lambda: False)()

    @contextmanager
    def _own_highs_threads(self) -> Iterator[None]:
        """HiGHS refuses a thread count other than that of this thread's first solve, unless it is reset."""
        if not self.is_highs:
            yield
            return
        from highspy import Highs

        Highs.resetGlobalScheduler(True)
        try:
            yield
        finally:
            Highs.resetGlobalScheduler(True)

    @contextmanager
    def _cancel_highs_on_ctrl_c(self) -> Iterator[threading.Event]:
        """Pyomo lets Ctrl-C unwind through HiGHS, which loses its solution. Asked to stop, HiGHS keeps it."""
        pressed = threading.Event()
        if not self.is_highs or threading.current_thread() is not threading.main_thread():
            yield pressed
            return

        def cancel(*_: Any) -> None:
            highs = getattr(self._solver, "_solver_model", None)
            if pressed.is_set() or not getattr(highs, "HandleUserInterrupt", False):
                raise KeyboardInterrupt
            pressed.set()
            highs.cancelSolve()  # type: ignore[union-attr]

        previous = signal.signal(signal.SIGINT, cancel)
        try:
            yield pressed
        finally:
            signal.signal(signal.SIGINT, previous)

    def _how_to_get_it(self) -> str:
        if self.backend == "leap":
            return (
                "Leap needs a D-Wave API token: run `dwave config create` or set DWAVE_API_TOKEN. "
                "The back end 'local' needs no account."
            )
        advice = "`pip install cplex` gives its free edition" if self._dialect is _CPLEX else "Install it"
        return f"Pyomo finds no solver {self.name!r}. {advice}; highs and {HYBRID} are always there."


def _check_highs_options(options: Mapping[str, Any]) -> None:
    """Pyomo's interface would ignore a wrong one."""
    import highspy

    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue("output_flag", False)
        is_plain = isinstance(name, str) and isinstance(value, str | Real)
        if not is_plain or highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            # Without the value, which may be a token meant for another solver.
            raise ValueError(f"HiGHS has no option {name!r}, or does not accept its value")


def _verdict(model: Any, results: Any) -> Verdict:
    condition = results.solver.termination_condition
    finished = condition == TerminationCondition.optimal or condition in _NO_PLAN_EXISTS
    has_solution = (
        condition not in _NO_PLAN_EXISTS and len(results.solution) > 0 and bool(results.solution(0).variable)
    )
    if has_solution:
        # Pyomo loads nothing under some statuses of an early stop.
        results.solver.status = pyo.SolverStatus.ok
        model.solutions.load_from(results)
    reported = results.problem.upper_bound
    bound = float(reported) if isinstance(reported, int | float) and abs(reported) < 1e20 else math.inf
    if condition in _NO_PLAN_EXISTS:
        bound = -math.inf
    elif has_solution:
        reached = pyo.value(model.objective, exception=False)
        if finished and bound == math.inf and reached is not None:
            bound = reached
        # Some interfaces put the solution's own value where the bound belongs.
        elif not finished and reached is not None and bound <= reached:
            bound = math.inf
    return Verdict(
        has_solution=has_solution,
        finished=finished,
        bound=bound,
        interrupted=condition == TerminationCondition.userInterrupt or _field(results, "interrupted") is True,
        problem_id=_field(results, "problem_id"),
        charge_time=_field(results, "charge_time"),
    )


def _field(results: Any, name: str) -> Any:
    return getattr(results.solver, name, None)


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo warns on standard output of what our results and errors already say."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
