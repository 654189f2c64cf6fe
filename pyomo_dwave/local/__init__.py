"""The local back end: classical solvers for constrained quadratic models."""

from .sampler import LocalCQMSampler, refine

__all__ = ["LocalCQMSampler", "refine"]
