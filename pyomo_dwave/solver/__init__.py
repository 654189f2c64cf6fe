"""The `dwave_hybrid` solver: `run` takes a model through translation, a back end and `verify`, and
`interface` and `legacy` present the outcome in Pyomo's two styles."""

from importlib import import_module
from typing import Any

# Importing Pyomo registers the solver, which must not find one of these modules half imported.
import pyomo  # noqa: F401

_MODULES = {"DWaveHybrid": "interface", "LegacyDWaveHybrid": "legacy"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
