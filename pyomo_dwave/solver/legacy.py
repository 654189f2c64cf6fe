"""`dwave_hybrid` in Pyomo's classic interface, which `pyomo.environ.SolverFactory` and `pyomo solve` use.

Pyomo's stock wrapper lets one call's options leak into the next, rejects `warmstart` and `logfile`, and
has no way to say `feasible` or `noSolution`. So `solve` is written out here.
"""

from collections.abc import Mapping
from typing import Any

from pyomo.common.config import ConfigDict
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.core import SymbolMap, maximize, minimize
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from pyomo_dwave.backends.request import errors_carry, logger
from pyomo_dwave.solver.config import combine
from pyomo_dwave.solver.interface import DWaveHybrid
from pyomo_dwave.solver.loader import SampleLoader
from pyomo_dwave.solver.outcome import Outcome

# Generic code passes these to every solver. They concern files, and this solver writes none.
_FILE_KEYWORDS = ("keepfiles", "solnfile", "solver_io", "file_determinism")


class LegacyDWaveHybrid(LegacySolverWrapper, DWaveHybrid):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(name=keywords.pop("name", DWaveHybrid.name))
        # Checked at `solve`: the factory would swallow an error here, and print any token.
        for options in (keywords.pop("options", None), keywords.pop("solver_options", None)):
            self.set_options(options or {})
        self.set_options({name: value for name, value in keywords.items() if name not in _FILE_KEYWORDS})

    def __reduce__(self) -> tuple[Any, ...]:
        """Pyomo's `options` object cannot be pickled, so a solver travels as its settings."""
        settings = {name: value for name, value in self.config.value().items() if value is not None}
        return _restore, (type(self), self.name, settings)

    def set_options(self, options: Mapping[str, Any] | str) -> None:
        """Set options for every later solve, from a mapping or from text such as "backend=local seed=1"."""
        for name, value in _as_dict(options).items():
            if value is not None:
                self.options["time_limit" if name == "timelimit" else name] = value

    def warm_start_capable(self) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return bool(DWaveHybrid.available(self))

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Solve the model, and return a status even with no solution. Options last for this call."""
        layers = [
            _as_dict(keywords.pop(name, None)) for name in ("solver_options", "options", "options_string")
        ]
        report_timing = keywords.pop("report_timing", False)
        suffixes = keywords.pop("suffixes", None)
        for name in _FILE_KEYWORDS:
            keywords.pop(name, None)
        config = combine(self.config, *layers, keywords)
        if suffixes:
            logger.warning("dwave_hybrid has no values for the suffixes %s.", suffixes)

        outcome = self._run(model, config)
        with errors_carry(outcome.details.problem_id):
            results = _legacy_results(model, outcome)
            results.solver.name = self.name
            if outcome.solutions:
                _attach_solution(results, outcome)
            self._raise_if_not_optimal(config, outcome, results)
            if config.load_solutions and outcome.solutions:
                _load(model, results, outcome)
            elif config.load_solutions:
                logger.warning("dwave_hybrid left the model's values as they were. %s", outcome.message)
        if report_timing:
            print(f"      {outcome.wall_time:6.2f} seconds required for dwave_hybrid")
        return results


def _restore(cls: type[LegacyDWaveHybrid], name: str, settings: dict[str, Any]) -> LegacyDWaveHybrid:
    solver = cls(name=name, options=settings.pop("solver_options"))
    for option, value in settings.items():
        solver.config[option] = value
    return solver


def _as_dict(options: Mapping[str, Any] | str | None) -> dict[str, Any]:
    if isinstance(options, str):
        return dict(OptSolver._options_string_to_dict(options))
    return dict(options.value() if isinstance(options, ConfigDict) else options or {})


def _legacy_results(model: Any, outcome: Outcome) -> Any:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.status = SolverStatus.ok if outcome.solutions else SolverStatus.warning
    solver.termination_condition = TerminationCondition[outcome.status]
    solver.termination_message = solver.message = outcome.message
    solver.wallclock_time = outcome.wall_time
    for name, value in vars(outcome.details).items():
        setattr(solver, name, value)

    translation = outcome.translation
    is_minimized = translation._matrix.goal.sign > 0
    problem.name = model.name
    problem.sense = minimize if is_minimized else maximize
    problem.number_of_objectives = int(translation._objective is not None)
    problem.number_of_variables = len(translation.cqm.variables)
    problem.number_of_constraints = len(translation.cqm.constraints)
    lower, upper = (outcome.bound, outcome.objective) if is_minimized else (outcome.objective, outcome.bound)
    problem.lower_bound = float("-inf") if lower is None else lower
    problem.upper_bound = float("inf") if upper is None else upper

    # Plain attributes, since `results.write()` would try to print declared ones.
    vars(results).update(sampleset=outcome.sampleset, refined_sampleset=outcome.refined_sampleset)
    results._smap = results._smap_id = None
    return results


def _attach_solution(results: Any, outcome: Outcome) -> None:
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus[outcome.status]
    if outcome.bound is not None and outcome.objective is not None:
        solution.gap = abs(outcome.objective - outcome.bound)
    values = outcome.values()
    names = [f"x{position}" for position in range(len(values))]
    symbols.addSymbols((variable, name) for (variable, _), name in zip(values, names, strict=True))
    solution.variable.update({name: {"Value": value} for (_, value), name in zip(values, names, strict=True)})
    if (objective := outcome.translation._objective) is not None:
        symbols.addSymbol(objective, "objective")
        value = outcome.translation._matrix.objective(outcome.solutions[0].point)
        solution.objective["objective"] = {"Value": outcome.in_model_sense(value)}
    results.solution.insert(solution)
    results._smap = symbols


def _load(model: Any, results: Any, outcome: Outcome) -> None:
    loader = SampleLoader(model, outcome)
    if hasattr(model, "solutions"):  # a model, whose `solutions.store_to` then works; a block has none
        model.solutions.load_from(results)
        loader.load_import_suffixes()
    else:
        loader.load_solution()
    results.solution.clear()
    results._smap = None
