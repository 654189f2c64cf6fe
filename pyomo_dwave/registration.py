"""Puts `dwave_hybrid`, and CPLEX from pip, into Pyomo's solver factories as soon as Pyomo is imported."""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def register_with_pyomo() -> None:
    """Now if Pyomo is there, and otherwise when it comes: a program that never uses it does not load it."""
    if "pyomo" in sys.modules:
        _register()
    else:
        sys.meta_path.insert(0, _PyomoFinder())


def _register() -> None:
    import pyomo.environ as pyo  # Pyomo's own solvers must be registered before ours
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.solvers.plugins.solvers.CPLEX import CPLEX

    from pyomo_dwave.solver.interface import DWaveHybrid
    from pyomo_dwave.solver.legacy import LegacyDWaveHybrid

    doc = "D-Wave Leap's hybrid CQM and Stride solvers, or a local stand-in"
    SolverFactory.register("dwave_hybrid", doc=doc)(DWaveHybrid, LegacyDWaveHybrid)
    if pyo.SolverFactory.get_class("cplex") is CPLEX:  # another package's entry is left alone
        pyo.SolverFactory.register("cplex", doc=pyo.SolverFactory.doc("cplex"))(_create_cplex)


def _create_cplex(**keywords: Any) -> Any:
    from pyomo_dwave.cplex_fallback import create_cplex

    return create_cplex(**keywords)


class _PyomoFinder:
    """Every import of a part of Pyomo runs its top package first, so that is the only one to watch."""

    def find_spec(self, name: str, path: Any = None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name != "pyomo":
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                spec.loader = _RegisteringLoader(spec.loader)  # type: ignore[assignment]
                return spec
        return None


class _RegisteringLoader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register()
