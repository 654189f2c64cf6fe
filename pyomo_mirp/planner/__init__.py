"""`solve`: shares the time between the route search, bounds and proofs, and words the outcome."""

from pyomo_mirp.planner.errors import NoPlanError, SolverUnavailableError
from pyomo_mirp.planner.solve import solve

__all__ = ["NoPlanError", "SolverUnavailableError", "solve"]
