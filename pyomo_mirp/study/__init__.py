"""Experiments: many calls of `solve`, kept in a folder and compared."""

from pyomo_mirp.study.benchmark import run_benchmark
from pyomo_mirp.study.horizon import compare_treatments

__all__ = ["compare_treatments", "run_benchmark"]
