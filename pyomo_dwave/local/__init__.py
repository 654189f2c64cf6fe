"""The local back end: classical solvers for constrained quadratic models.

CQM -> encoding.py -> Program -> presolve/ -> search/ -> samples
                                                |
                                             engines/
"""

from pyomo_dwave.local.sampler import LocalCQMSampler, refine

__all__ = ["LocalCQMSampler", "refine"]
