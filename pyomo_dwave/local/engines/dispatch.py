"""Gives a job to its engine."""

from . import highs, scip
from .job import Job, Link, Reply


def solve(job: Job, link: Link | None = None) -> Reply:
    """The status is "optimal", "infeasible", "unbounded" (or infeasible), "stopped" or "failed"."""
    if hasattr(job, "operations"):
        from . import nonlinear

        return nonlinear.solve(job, link)
    return (highs if job.engine == "HiGHS" else scip).solve(job, link)
