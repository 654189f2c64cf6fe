"""Solve Pyomo models on D-Wave's hybrid solvers, or locally.

    Pyomo model -> CQM or Stride model -> back end -> samples -> verify -> load
                translation/              backends/              solver/

Importing the package registers `dwave_hybrid` in both of Pyomo's solver factories, and lets
`SolverFactory("cplex")` use the `cplex` package where there is no CPLEX executable. It does not
itself import Pyomo.

>>> import pyomo.environ as pyo
>>> import pyomo_dwave
>>> model = pyo.ConcreteModel()
>>> model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
>>> model.cost = pyo.Objective(expr=(model.x - 3) ** 2)
>>> results = pyo.SolverFactory("dwave_hybrid").solve(model, options={"backend": "local"})
>>> print(results.solver.termination_condition, round(model.x.value))
optimal 3
"""

from typing import TYPE_CHECKING

from pyomo_dwave.errors import LeapError, LeapLimitError, UnsupportedModelError
from pyomo_dwave.lazy import import_on_use as _import_on_use
from pyomo_dwave.registration import register_with_pyomo as _register_with_pyomo

if TYPE_CHECKING:
    from pyomo_dwave.backends import default_backend
    from pyomo_dwave.local import LocalCQMSampler, refine
    from pyomo_dwave.translation import Translation, from_cqm, to_cqm
    from pyomo_dwave.translation.stride import to_stride

__all__ = [
    "LeapError",
    "LeapLimitError",
    "LocalCQMSampler",
    "Translation",
    "UnsupportedModelError",
    "default_backend",
    "from_cqm",
    "refine",
    "to_cqm",
    "to_stride",
]

# Most of these need Pyomo, dimod or an engine, which take a second to import.
_LAZY_MODULES = {
    "default_backend": "backends",
    "LocalCQMSampler": "local",
    "refine": "local",
    "Translation": "translation",
    "from_cqm": "translation",
    "to_cqm": "translation",
    "to_stride": "translation.stride",
}
__getattr__ = _import_on_use(__name__, _LAZY_MODULES)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_register_with_pyomo()
