"""`solve`: from an instance to the best plan within a time limit."""

from pyomo_mirp.planner.errors import NoPlanError, SolverUnavailableError
from pyomo_mirp.planner.solve import solve

__all__ = ["NoPlanError", "SolverUnavailableError", "solve"]
