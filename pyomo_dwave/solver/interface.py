"""`dwave_hybrid` in Pyomo's new solver interface (`pyomo.contrib.solver`)."""

import re
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError, NoSolutionError
from pyomo.core.staleflag import StaleFlagManager

from pyomo_dwave.backends import choose_backend
from pyomo_dwave.backends.leap.account import has_token
from pyomo_dwave.backends.request import errors_carry
from pyomo_dwave.errors import LeapError
from pyomo_dwave.solver.config import DWaveConfig, combine
from pyomo_dwave.solver.loader import SampleLoader
from pyomo_dwave.solver.outcome import Outcome

if TYPE_CHECKING:
    from pyomo_dwave.backends.leap.limits import Estimate

_STATUSES = {
    "optimal": (TerminationCondition.convergenceCriteriaSatisfied, SolutionStatus.optimal),
    "feasible": (TerminationCondition.maxTimeLimit, SolutionStatus.feasible),
    "noSolution": (TerminationCondition.maxTimeLimit, SolutionStatus.noSolution),
    "infeasible": (TerminationCondition.provenInfeasible, SolutionStatus.noSolution),
    "unbounded": (TerminationCondition.unbounded, SolutionStatus.noSolution),
}


class _NothingToLoadError(NoFeasibleSolutionError, NoOptimalSolutionError, NoSolutionError):
    """Pyomo's solvers raise any of these three when there is no solution, so programs catch any."""


class DWaveHybrid(SolverBase):
    """Solves models on Leap's hybrid CQM solver or on Stride, locally, or on any dimod sampler."""

    CONFIG = DWaveConfig()
    name = "dwave_hybrid"

    def available(self) -> Any:
        """Whether a solve can start. It contacts nobody, so it cannot tell whether a token is valid."""
        if find_spec("dimod") is None:
            return Availability.NotFound
        config = combine(self.config)
        try:
            lacks_token = choose_backend(config) == "leap" and not has_token(config.leap or {})
        except LeapError:
            return Availability.BadLicense
        return Availability.BadLicense if lacks_token else Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """The version of pyomo-dwave."""
        try:
            return tuple(map(int, re.findall(r"\d+", metadata.version("pyomo-dwave"))[:3]))
        except metadata.PackageNotFoundError:  # run from a source tree
            return (0, 0, 0)

    def which_backend(self, options: Mapping[str, Any] | None = None) -> str:
        """The back end that a solve with these options would use: "leap", "local" or "sampler"."""
        return choose_backend(combine(self.config, options))

    def estimate(
        self, model: Any, timelimit: float | None = None, options: Mapping[str, Any] | None = None
    ) -> "Estimate":
        """The size, least chargeable time and broken limits of the model as a Leap job, without an upload.

        The limits are the account's if a solve would use Leap, and otherwise D-Wave's published ones.
        """
        from pyomo_dwave.solver.run import estimate

        return estimate(model, combine(self.config, options, {"time_limit": timelimit}))

    def find_job(self, label: str, options: Mapping[str, Any] | None = None) -> str | None:
        """The id of the latest Leap job whose label contains this text, or None.

        Only jobs of the chosen `hybrid_solver` count, and none that failed or was cancelled.
        """
        from pyomo_dwave.backends.leap.lookup import find_job

        config = combine(self.config, options)
        return find_job(label, config.leap or {}, config.hybrid_solver)

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Solve the model. An option may be a keyword or in `solver_options`, and lasts for this call."""
        layers = keywords.pop("solver_options", None), keywords.pop("options", None), keywords
        config = combine(self.config, *layers)
        timestamp = datetime.now(UTC)
        outcome = self._run(model, config, wants_duals=True)  # the loader may be asked at any time
        with errors_carry(outcome.details.problem_id):
            results = self._present(model, config, outcome)
            results.timing_info.start_timestamp = timestamp

            self._raise_if_not_optimal(config, outcome, results)
            if config.load_solutions:
                if not outcome.solutions:
                    advice = "Pass load_solutions=False to get the results without this error."
                    raise _with_results(_NothingToLoadError(f"{outcome.message} {advice}"), results)
                results.solution_loader.load_solution()
        return results

    def _run(self, model: Any, config: Any, wants_duals: bool) -> Outcome:
        started = time.monotonic()
        from pyomo_dwave.solver.run import run

        if config.timer is not None:
            config.timer.start("dwave_hybrid")
        try:
            outcome = run(model, config, started, wants_duals)
        finally:
            if config.timer is not None:
                config.timer.stop("dwave_hybrid")
        StaleFlagManager.mark_all_as_stale()  # as Pyomo's solvers do: the values predate this solve
        outcome.wall_time = time.monotonic() - started
        return outcome

    def _raise_if_not_optimal(self, config: Any, outcome: Outcome, results: Any) -> None:
        if config.raise_exception_on_nonoptimal_result and outcome.status != "optimal":
            advice = "Pass raise_exception_on_nonoptimal_result=False to accept such results."
            raise _with_results(NoOptimalSolutionError(f"{outcome.message} {advice}"), results)

    def _present(self, model: Any, config: Any, outcome: Outcome) -> Any:
        results = Results()
        results.termination_condition, results.solution_status = _STATUSES[outcome.status]
        if outcome.details.interrupted and outcome.status in ("feasible", "noSolution"):
            results.termination_condition = TerminationCondition.interrupted
        history = outcome.history
        if outcome.has_objective:
            results.incumbent_objective, results.objective_bound = outcome.objective, outcome.bound
        else:
            history = (replace(history[-1], objective=None, bound=None),)
        results.solution_loader = SampleLoader(model, outcome)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_log = outcome.log
        results.timing_info.wall_time = outcome.wall_time

        # A fresh configuration, since a copy would remember the token as its default.
        public = {name: config[name] for name in config if name not in ("leap", "solver_options")}
        results.solver_config = DWaveConfig()(public)
        extras = {"message": outcome.message, "history": history, **vars(outcome.details)}
        extras.update(sampleset=outcome.sampleset, refined_sampleset=outcome.refined_sampleset)
        for name, value in extras.items():
            results.extra_info.declare(name, ConfigValue()).set_value(value)
        return results


def _with_results(error: Exception, results: Any) -> Exception:
    """An answer that has been paid for stays reachable from the error."""
    error.results = results  # type: ignore[attr-defined]
    return error
