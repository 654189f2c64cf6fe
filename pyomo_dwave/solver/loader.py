"""The new interface's solution pool: every distinct feasible sample, best first."""

from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError
from pyomo.core import Suffix

from pyomo_dwave.backends.request import logger
from pyomo_dwave.solver.outcome import Outcome


class SampleLoader(SolutionLoader):
    def __init__(self, model: Any, outcome: Outcome) -> None:
        self._pyomo_model = model
        self._outcome = outcome
        self._rank: int | None = None

    def get_number_of_solutions(self) -> int:
        return len(self._outcome.solutions)

    def get_solution_ids(self) -> list[int]:
        return list(range(self.get_number_of_solutions()))

    def _set_solution_id(self, solution_id: int | None) -> int | None:
        if solution_id is not None and solution_id not in range(self.get_number_of_solutions()):
            raise ValueError(f"There is no solution {solution_id!r} among {self.get_number_of_solutions()}.")
        previous, self._rank = self._rank, solution_id
        return previous

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        self._require_solution()
        values = ComponentMap(self._outcome.values(self._rank or 0))
        if vars_to_load is None:
            return values
        return ComponentMap((variable, values[variable]) for variable in vars_to_load if variable in values)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        self._require_solution()
        raise NoDualsError("dwave_hybrid gives no duals.")

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        self._require_solution()
        raise NoReducedCostsError("dwave_hybrid gives no reduced costs.")

    def load_import_suffixes(self) -> None:
        """Empty them, as Pyomo does, so that another solver's duals do not pass for this solution's."""
        for suffix in self._pyomo_model.component_objects(Suffix, active=True):
            if suffix.import_enabled():
                suffix.clear()
                logger.warning("dwave_hybrid has no values for the import suffix '%s'.", suffix.name)

    def _require_solution(self) -> None:
        if not self._outcome.solutions:
            raise NoSolutionError(f"{NoSolutionError.default_message} {self._outcome.message}")
