"""The new interface's solution pool: every distinct feasible sample, best first."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError

from pyomo_dwave.backends.request import logger
from pyomo_dwave.solver.blocks import import_suffixes
from pyomo_dwave.solver.outcome import Outcome

DUAL_SUFFIXES = ("dual", "rc")
_WHEN_THERE_ARE_DUALS = (
    "dwave_hybrid has duals and reduced costs only for the optimum of a continuous model, "
    "on the local back end."
)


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
        return _only(self._outcome.values(self._rank or 0), vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        self._require_solution()
        if "dual" not in self._suffixes():
            raise NoDualsError(f"{NoDualsError.default_message} {_WHEN_THERE_ARE_DUALS}")
        return dict(_only(self._suffixes()["dual"].items(), cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        self._require_solution()
        if "rc" not in self._suffixes():
            raise NoReducedCostsError(f"{NoReducedCostsError.default_message} {_WHEN_THERE_ARE_DUALS}")
        return _only(self._suffixes()["rc"].items(), vars_to_load)

    def load_import_suffixes(self) -> None:
        """As Pyomo does, empty all, so that no old value passes for new, and fill the outermost of a name."""
        seen = set()
        for name, suffix in import_suffixes(self._pyomo_model):
            suffix.clear()
            if name not in self._suffixes():
                warn_of_missing_suffix(suffix.name)
            elif name not in seen:
                seen.add(name)
                suffix.update(self._suffixes()[name].items())

    def _suffixes(self) -> dict[str, Mapping[Any, float]]:
        return {} if self._rank else self._outcome.suffixes

    def _require_solution(self) -> None:
        if not self._outcome.solutions:
            raise NoSolutionError(f"{NoSolutionError.default_message} {self._outcome.message}")


def warn_of_missing_suffix(name: str) -> None:
    logger.warning("There are no values for the import suffix '%s'. %s", name, _WHEN_THERE_ARE_DUALS)


def _only(pairs: Iterable[tuple[Any, float]], wanted: Sequence[Any] | None) -> Any:
    values = ComponentMap(pairs)
    if wanted is None:
        return values
    return ComponentMap((component, values[component]) for component in wanted if component in values)
