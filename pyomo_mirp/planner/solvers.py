"""The solver that the user chose, behind one call that hides how solvers differ."""

import math
import sys
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo_dwave
from pyomo_mirp.loading import loading
from pyomo_mirp.planner.answer import PROOF_GAP, OutOfTimeError
from pyomo_mirp.planner.errors import SolverUnavailableError
from pyomo_mirp.planner.output import quiet_pyomo, sole_use_of_output
from pyomo_mirp.planner.verdict import Verdict, verdict_of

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
_CPLEX_SIZE_LIMIT = "Error  1016"
# About what Pyomo and a solver take to import, with the part of SciPy that Pyomo then asks for.
_LOADING_SECONDS = 1.5


class ChosenSolver:
    def __init__(self, name: str, options: Mapping[str, Any], seed: int) -> None:
        self.name, self.options, self.seed = name, dict(options), seed
        self._dialect = _DIALECTS.get(name, _Dialect())
        self._check_options()
        self._solver: Any = None
        self.backend: str | None = None
        if name == HYBRID and _is_plainly_local(self.options):
            self.backend = "local"
        elif not self.is_highs:
            self.load()  # only Pyomo can tell whether it is there, and takes these options

    def load(self, within: float = math.inf) -> None:
        """Import Pyomo and the solver. Raises OutOfTimeError if that would take more than so many seconds."""
        if "pyomo" not in sys.modules and within < _LOADING_SECONDS:
            raise OutOfTimeError
        with loading():
            import pyomo.environ as pyo

            import pyomo_mirp.model  # noqa: F401

        if self._solver is not None or self.is_highs:
            return
        with quiet_pyomo():
            self._solver = pyo.SolverFactory(self.name)
            if self.name == HYBRID:
                self.backend = self._solver.which_backend(self.options)
                self.options.setdefault("block_starts", False)  # the planner runs the route search itself
                self._solver.set_options(self.options)
            with sole_use_of_output(self._solver):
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
            with loading():
                from pyomo_mirp.linear_program import new_highs

            new_highs(self.options)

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
        due = time.monotonic() + seconds
        self.load()
        dialect = self._dialect
        settings = {dialect.threads: threads, dialect.seed: self.seed, dialect.gap: PROOF_GAP}
        options: dict[str, Any] = {
            name: value for name, value in settings.items() if name and value is not None
        }
        if self.is_highs:
            options |= {
                "solver": "ipm" if is_linear else "choose",
                "mip_allow_cut_separation_at_nodes": not warmstart,
            }
            from pyomo_mirp.planner.highs import solve_with_highs

            return solve_with_highs(model, due, options | self.options, warmstart)
        with quiet_pyomo(), sole_use_of_output(self._solver):
            return self._solve_through_pyomo(model, seconds, due, options | self.options, warmstart)

    def _solve_through_pyomo(
        self, model: Any, seconds: float, due: float, options: dict[str, Any], warmstart: bool
    ) -> Verdict:
        from pyomo.common.errors import ApplicationError

        solver = self._solver
        keywords = {"warmstart": True} if warmstart and self._takes_start() else {}
        if "warmstart_discrete_vars" in getattr(solver, "config", ()):  # Pyomo's newer word for it
            solver.config.warmstart_discrete_vars = warmstart
        try:
            if self.name.endswith("_persistent"):
                solver.set_instance(model)
            if not self.is_remote:
                # Waiting for another thread and handing the model over count, but leave the solver a share.
                seconds = max(due - time.monotonic(), seconds / 2)
            seconds = max(seconds, 0.01)
            if self._dialect.time_limit:
                options[self._dialect.time_limit] = seconds
            called = time.monotonic()
            results = solver.solve(
                model, timelimit=seconds, load_solutions=False, options=options, **keywords
            )
            return verdict_of(model, results, called)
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

    def _how_to_get_it(self) -> str:
        if self.backend == "leap":
            return (
                "Leap needs a D-Wave API token: run `dwave config create` or set DWAVE_API_TOKEN. "
                "The back end 'local' needs no account."
            )
        advice = "`pip install cplex` gives its free edition" if self._dialect is _CPLEX else "Install it"
        return f"Pyomo finds no solver {self.name!r}. {advice}; highs and {HYBRID} are always there."


def _is_plainly_local(options: Mapping[str, Any]) -> bool:
    """Whether `dwave_hybrid` runs on this machine, with no option that needs Pyomo to check it."""
    backend = options.get("backend", "auto")
    if options.keys() - {"backend"} or backend not in ("auto", "local"):
        return False
    return backend == "local" or pyomo_dwave.default_backend() == "local"
