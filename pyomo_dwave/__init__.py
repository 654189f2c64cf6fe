"""Solve Pyomo models on D-Wave's hybrid solvers, or locally.

    Pyomo model -> CQM or Stride model -> back end -> samples -> verify -> load
                translation/              backends/              solver/

Importing the package registers `dwave_hybrid` in both of Pyomo's solver factories, and lets
`SolverFactory("cplex")` use the `cplex` package where there is no CPLEX executable.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import pyomo.environ  # noqa: F401  (Pyomo's own solvers must be registered before ours)

from pyomo_dwave.cplex_fallback import register_cplex_fallback as _register_cplex_fallback
from pyomo_dwave.errors import LeapError, LeapLimitError, UnsupportedModelError
from pyomo_dwave.solver import register_solver as _register_solver

if TYPE_CHECKING:
    from pyomo_dwave.local import LocalCQMSampler, refine
    from pyomo_dwave.translation import Translation, from_cqm, to_cqm
    from pyomo_dwave.translation.stride import to_stride

__all__ = [
    "LeapError",
    "LeapLimitError",
    "LocalCQMSampler",
    "Translation",
    "UnsupportedModelError",
    "from_cqm",
    "refine",
    "to_cqm",
    "to_stride",
]

# These need dimod or an engine, which take a second to import.
_LAZY_MODULES = {
    "LocalCQMSampler": "local",
    "refine": "local",
    "Translation": "translation",
    "from_cqm": "translation",
    "to_cqm": "translation",
    "to_stride": "translation.stride",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_register_solver()
_register_cplex_fallback()
