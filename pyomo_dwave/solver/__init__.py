"""The `dwave_hybrid` solver: `run` takes a model through translation, a back end and `verify`, and
`interface` and `legacy` present the outcome in Pyomo's two styles."""

# Importing Pyomo registers the solver, which must not find one of these modules half imported.
import pyomo  # noqa: F401

from pyomo_dwave.lazy import import_on_use

__getattr__ = import_on_use(__name__, {"DWaveHybrid": "interface", "LegacyDWaveHybrid": "legacy"})
