"""Makes plain `SolverFactory("cplex")` work with only the `cplex` package, which has no executable."""

from importlib.util import find_spec
from typing import Any

from pyomo.common import Executable
from pyomo.core import Objective
from pyomo.opt import SolverFactory, SolverStatus, TerminationCondition
from pyomo.solvers.plugins.solvers.CPLEX import CPLEX
from pyomo.solvers.plugins.solvers.cplex_direct import CPLEXDirect

# CPLEX statuses that Pyomo's direct interface reports as errors, although a user asked for the stop.
_REQUESTED_STOPS = {
    13: TerminationCondition.userInterrupt,
    104: TerminationCondition.maxEvaluations,  # solution limit
    105: TerminationCondition.maxEvaluations,  # node limit, with a solution
    106: TerminationCondition.maxEvaluations,  # node limit, without
    108: TerminationCondition.maxTimeLimit,  # without a solution
    113: TerminationCondition.userInterrupt,  # with a solution
    114: TerminationCondition.userInterrupt,  # without
    132: TerminationCondition.maxTimeLimit,  # deterministic time, without a solution
}


class PackagedCPLEX(CPLEXDirect):
    """Pyomo's `cplex_direct`, accepting what programs written for the executable pass to it."""

    _objective: Any

    def _presolve(self, *args: Any, **keywords: Any) -> None:
        # `solve` has put a copy in `self.options`, so these changes last for one call.
        for name in [name for name in self.options if " " in name]:
            self.options["_".join(name.split())] = self.options[name]
            del self.options[name]
        if keywords.get("timelimit") is not None:
            self.options["timelimit"] = min(float(keywords["timelimit"]), 1e75)  # CPLEX's own infinity
        super()._presolve(*args, **keywords)

    def _apply_solver(self) -> Any:
        if self._objective is None:
            self._objective = Objective(expr=0)
            self._objective.construct()
        return super()._apply_solver()

    def _postsolve(self) -> Any:
        results = super()._postsolve()
        condition = _REQUESTED_STOPS.get(self._solver_model.solution.get_status())
        if condition is not None:
            results.solver.status = SolverStatus.aborted
            results.solver.termination_condition = condition
            if not self._solver_model.solution.get_solution_type():
                results.solver.status = SolverStatus.warning
                results.solution.clear()  # Pyomo adds an empty one
        return results


def _create_cplex(**keywords: Any) -> Any:
    if keywords.get("solver_io") is None and keywords.get("executable") is None:
        executable = Executable("cplex")
        if not executable.available():
            executable.rehash()  # Pyomo remembers a miss, but PATH may have changed
        if not executable.available() and find_spec("cplex") is not None:
            keywords.pop("solver_io", None)
            keywords.pop("executable", None)
            return PackagedCPLEX(**keywords)
    return CPLEX(**keywords)


def register_cplex_fallback() -> None:
    """Wrap Pyomo's own `cplex` entry; one that another package has replaced is left alone."""
    if SolverFactory.get_class("cplex") is CPLEX:
        SolverFactory.register("cplex", doc=SolverFactory.doc("cplex"))(_create_cplex)
