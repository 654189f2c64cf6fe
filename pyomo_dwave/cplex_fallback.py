"""Makes plain `SolverFactory("cplex")` work with only the `cplex` package, which has no executable."""

from importlib.util import find_spec
from typing import Any

from pyomo.common import Executable
from pyomo.core import Objective
from pyomo.opt import SolverStatus, TerminationCondition
from pyomo.solvers.plugins.solvers.CPLEX import CPLEX
from pyomo.solvers.plugins.solvers.cplex_direct import CPLEXDirect

from pyomo_dwave.cplex_options import set_parameters
from pyomo_dwave.solver.keywords import without_file_keywords

_DIRECT_KEYWORDS = frozenset(
    {"keepfiles", "output_fixed_variable_bounds", "save_results", "skip_trivial_constraints"}
)
# CPLEX statuses that Pyomo's direct interface reports as errors, although the search only met a limit.
_REQUESTED_STOPS = {
    12: TerminationCondition.minFunctionValue,  # a limit on the objective
    13: TerminationCondition.userInterrupt,
    21: TerminationCondition.minFunctionValue,  # the barrier's, on the primal objective
    22: TerminationCondition.minFunctionValue,  # on the dual objective
    104: TerminationCondition.maxEvaluations,  # solution limit
    105: TerminationCondition.maxEvaluations,  # node limit, with a solution
    106: TerminationCondition.maxEvaluations,  # node limit, without
    108: TerminationCondition.maxTimeLimit,  # without a solution
    111: TerminationCondition.resourceInterrupt,  # memory limit, with a solution
    112: TerminationCondition.resourceInterrupt,  # without
    113: TerminationCondition.userInterrupt,  # with a solution
    114: TerminationCondition.userInterrupt,  # without
    132: TerminationCondition.maxTimeLimit,  # deterministic time, without a solution
}
# Its other "errors", which may well have a solution. Those that are not listed count as `other`.
_OTHER_ENDS = {
    5: TerminationCondition.other,  # optimal, but beyond the tolerances once it is unscaled
    23: TerminationCondition.feasible,
    24: TerminationCondition.locallyOptimal,
    115: TerminationCondition.other,  # as 5, with integers
    127: TerminationCondition.feasible,
    **dict.fromkeys((109, 110, 116, 117), TerminationCondition.solverFailure),
}


class PackagedCPLEX(CPLEXDirect):
    """Pyomo's `cplex_direct`, accepting what programs written for the executable pass to it."""

    _objective: Any
    _time_limit: float | None = None

    def _presolve(self, *args: Any, **keywords: Any) -> None:
        keywords = without_file_keywords(keywords, "CPLEX from pip", keep=_DIRECT_KEYWORDS)
        self._time_limit = keywords.get("timelimit")
        super()._presolve(*args, **keywords)

    def _set_instance(self, model: Any, kwds: Any = None) -> None:
        super()._set_instance(model, {} if kwds is None else kwds)
        problem, options = self._solver_model, dict(self.options)
        self.options.clear()  # a copy for this call, which Pyomo would read in its own narrow way
        if options.pop("relax_integrality", False) not in (False, "False") and problem.variables.get_num():
            columns = range(problem.variables.get_num())
            problem.variables.set_types([(column, problem.variables.type.continuous) for column in columns])
            problem.SOS.delete()
        set_parameters(problem.parameters, options)
        set_parameters(problem.parameters, {"timelimit": self._time_limit})

    def _apply_solver(self) -> Any:
        if self._objective is None:
            self._objective = Objective(expr=0)
            self._objective.construct()
        return super()._apply_solver()

    def _postsolve(self) -> Any:
        results = super()._postsolve()
        status = self._solver_model.solution.get_status()
        if results.solver.status == SolverStatus.error:
            is_stop = status in _REQUESTED_STOPS
            condition = (_REQUESTED_STOPS | _OTHER_ENDS).get(status, TerminationCondition.other)
            results.solver.status = SolverStatus.aborted if is_stop else SolverStatus.warning
            if condition == TerminationCondition.locallyOptimal:
                results.solver.status = SolverStatus.ok
            results.solver.termination_condition = condition
            results.solver.termination_message = self._solver_model.solution.get_status_string(status)
            if not self._solver_model.solution.get_solution_type():
                results.solver.status = SolverStatus.warning
                results.solution.clear()  # Pyomo adds an empty one
        return results


def create_cplex(**keywords: Any) -> Any:
    if keywords.get("solver_io") in (None, "lp", "mps") and keywords.get("executable") is None:
        executable = Executable("cplex")
        if not executable.available():
            executable.rehash()  # Pyomo remembers a miss, but PATH may have changed
        if not executable.available() and find_spec("cplex") is not None:
            keywords.pop("solver_io", None)
            keywords.pop("executable", None)
            return PackagedCPLEX(**keywords)
    return CPLEX(**keywords)
