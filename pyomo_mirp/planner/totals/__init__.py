"""A bound on profit at any size, from a relaxation over totals of voyages, calls and tonnes.

`network` merges vessels and ports until the relaxation is small enough, `fleet` and `tanks` write its two
sides, and `bound` joins and solves them.
"""

from pyomo_mirp.planner.totals.bound import bound_from_totals

__all__ = ["bound_from_totals"]
