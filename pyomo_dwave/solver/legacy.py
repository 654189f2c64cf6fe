"""`dwave_hybrid` in Pyomo's classic interface, which `pyomo.environ.SolverFactory` and `pyomo solve` use.

Pyomo's stock wrapper lets one call's options leak into the next, rejects `warmstart` and `logfile`, and
has no way to say `feasible` or `noSolution`. So `solve` is written out here.
"""

import re
from collections.abc import Mapping
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.common.config import ConfigDict
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.core import Model, SymbolMap, maximize, minimize
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from pyomo_dwave.backends.request import errors_carry, logger
from pyomo_dwave.solver.blocks import import_suffixes, is_kernel
from pyomo_dwave.solver.config import ALIASES, combine
from pyomo_dwave.solver.interface import DWaveHybrid
from pyomo_dwave.solver.keywords import without_file_keywords
from pyomo_dwave.solver.loader import DUAL_SUFFIXES, SampleLoader, warn_of_missing_suffix
from pyomo_dwave.solver.outcome import Outcome

_CAPABILITIES = ("linear", "integer", "quadratic_objective", "quadratic_constraint", "sos1", "sos2")
# What the classic constructors take, to find and describe an executable.
_CONSTRUCTOR_KEYWORDS = ("executable", "validate", "type", "doc")


class LegacyDWaveHybrid(LegacySolverWrapper, DWaveHybrid):
    def __init__(self, **keywords: Any) -> None:
        self._capabilities = Bunch(**dict.fromkeys(_CAPABILITIES, True))
        super().__init__(name=keywords.pop("name", DWaveHybrid.name))
        self.type = DWaveHybrid.name
        # Checked at `solve`: the factory would swallow an error here, and print any token.
        for options in (keywords.pop("options", None), keywords.pop("solver_options", None)):
            self.set_options(options or {})
        for name in _CONSTRUCTOR_KEYWORDS:
            keywords.pop(name, None)
        self.set_options(without_file_keywords(keywords, self.name))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pyomo's `options` object cannot be pickled, so a solver travels as its settings."""
        settings = {name: value for name, value in self.config.value().items() if value is not None}
        return _restore, (type(self), self.name, settings)

    def set_options(self, options: Mapping[str, Any] | str) -> None:
        """Set options for every later solve, from a mapping or from text such as "backend=local seed=1"."""
        for name, value in _as_dict(options).items():
            if value is not None:
                self.options[ALIASES.get(name, name)] = value

    def warm_start_capable(self) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return bool(DWaveHybrid.available(self))

    def has_capability(self, cap: str) -> bool:
        return bool(OptSolver.has_capability(self, cap))

    def reset(self) -> None:
        """Nothing of a solve outlasts it. The options stay, as they do in Pyomo's solvers."""

    def problem_format(self) -> None:
        """None, as for Pyomo's other solvers that write no file."""

    def results_format(self) -> None:
        """None, since no file is read."""

    def set_problem_format(self, format: Any) -> None:
        """Accepted and without effect, like `solver_io`."""

    def set_results_format(self, format: Any) -> None:
        """Accepted and without effect, like `solver_io`."""

    def set_callback(self, name: str, callback_fn: Any = None) -> None:
        raise ApplicationError(f"Callbacks disabled for solver {self.name}")

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Solve the model, and return a status even with no solution. Options last for this call."""
        keywords = without_file_keywords(keywords, self.name)
        layers = [
            _as_dict(keywords.pop(name, None)) for name in ("solver_options", "options", "options_string")
        ]
        report_timing = keywords.pop("report_timing", False)
        patterns = keywords.pop("suffixes", None) or []
        if keywords.pop("select", None):
            raise ValueError(
                "select must be 0: these results hold one solution. The new interface has a pool."
            )
        config = combine(self.config, *layers, keywords)

        outcome = self._run(model, config, _wants_duals(model, patterns))
        with errors_carry(outcome.details.problem_id):
            results = _legacy_results(model, outcome)
            results.solver.name = self.name
            if outcome.solutions:
                _attach_solution(results, outcome, is_kernel(model))
                for pattern in patterns:
                    if not any(re.match(pattern, name) for name in outcome.suffixes):
                        warn_of_missing_suffix(pattern)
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


def _wants_duals(model: Any, patterns: list[str]) -> bool:
    if any(re.match(pattern, name) for pattern in patterns for name in DUAL_SUFFIXES):
        return True
    is_model = is_kernel(model) or isinstance(model, BlockData)  # translation explains anything else
    return is_model and any(name in DUAL_SUFFIXES for name, _ in import_suffixes(model))


def _legacy_results(model: Any, outcome: Outcome) -> Any:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.status = SolverStatus.ok if outcome.solutions else SolverStatus.warning
    solver.termination_condition = TerminationCondition[outcome.status]
    solver.termination_message = solver.message = outcome.message
    solver.wallclock_time = solver.time = outcome.wall_time
    for name, value in vars(outcome.details).items():
        setattr(solver, name, value)

    is_minimized = outcome.problem.sign > 0
    problem.name = model.name or "unknown"
    problem.sense = minimize if is_minimized else maximize
    problem.number_of_objectives = int(outcome.problem.objective is not None)
    problem.number_of_variables = len(outcome.problem.variables)
    problem.number_of_constraints = outcome.problem.number_of_constraints
    lower, upper = (outcome.bound, outcome.objective) if is_minimized else (outcome.objective, outcome.bound)
    problem.lower_bound = float("-inf") if lower is None else lower
    problem.upper_bound = float("inf") if upper is None else upper

    # Plain attributes, since `results.write()` would try to print declared ones.
    vars(results).update(sampleset=outcome.sampleset, refined_sampleset=outcome.refined_sampleset)
    vars(solver(0))["history"] = outcome.history
    results._smap = results._smap_id = None
    return results


def _attach_solution(results: Any, outcome: Outcome, for_kernel: bool) -> None:
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus[outcome.status]
    if outcome.bound is not None and outcome.objective is not None:
        solution.gap = abs(outcome.objective - outcome.bound)
    values = outcome.values()
    names = [f"x{position}" for position in range(len(values))]
    symbols.addSymbols((variable, name) for (variable, _), name in zip(values, names, strict=True))
    solution.variable.update({name: {"Value": value} for (_, value), name in zip(values, names, strict=True)})
    if reduced_costs := outcome.suffixes.get("rc"):
        for (variable, _), name in zip(values, names, strict=True):
            solution.variable[name]["Rc"] = reduced_costs.get(variable, 0.0)
    for position, (constraint, dual) in enumerate(outcome.suffixes.get("dual", {}).items()):
        symbols.addSymbol(constraint, f"c{position}")
        solution.constraint[f"c{position}"] = {"Dual": dual}
    if outcome.problem.objective is not None:
        symbols.addSymbol(outcome.problem.objective, "objective")
        solution.objective["objective"] = {"Value": outcome.solutions[0].objective}
    results.solution.insert(solution)
    if for_kernel:  # where `block.load_solution(results.solution(0))` looks
        vars(solution).update(symbol_map=symbols, default_variable_value=None)
    else:
        results._smap = symbols


def _load(model: Any, results: Any, outcome: Outcome) -> None:
    loader = SampleLoader(model, outcome)
    if is_kernel(model):  # Pyomo leaves the solution in the results of these
        loader.load_solution()
        return
    if isinstance(model, Model):  # whose `solutions.store_to` then works; a block has none
        model.solutions.load_from(results)
        loader.load_import_suffixes()
    else:
        loader.load_solution()
    results.solution.clear()
    results._smap = None
