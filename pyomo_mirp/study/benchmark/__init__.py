"""Solvers and formulations, set beside each other and beside the paper's figures."""

from pyomo_mirp.study.benchmark.run import USUAL_SOLVERS, run_benchmark

__all__ = ["USUAL_SOLVERS", "run_benchmark"]
