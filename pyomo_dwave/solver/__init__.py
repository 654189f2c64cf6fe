"""The `dwave_hybrid` solver: `run` takes a model through translation, a back end and `verify`, and
`interface` and `legacy` present the outcome in Pyomo's two styles."""

from pyomo.contrib.solver.common.factory import SolverFactory

from pyomo_dwave.solver.interface import DWaveHybrid
from pyomo_dwave.solver.legacy import LegacyDWaveHybrid


def register_solver() -> None:
    doc = "D-Wave Leap's hybrid CQM and Stride solvers, or a local stand-in"
    SolverFactory.register("dwave_hybrid", doc=doc)(DWaveHybrid, LegacyDWaveHybrid)
