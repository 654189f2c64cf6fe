"""What an engine is given and what it answers: plain arrays, which can pass through a pipe."""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

# A job is a SimpleNamespace, and a reply a tuple, because both ends of a pipe can unpickle those.
Job = SimpleNamespace
Reply = tuple[str, np.ndarray | None, float]  # status, best point, lower bound
Report = Callable[[Reply], None]
Hint = Callable[[], np.ndarray | None]

GAP = 1e-7


def solve(job: Job, report: Report | None = None, hint: Hint | None = None) -> Reply:
    """Solve a job. ``report`` hears of progress, and ``hint`` is asked for points found elsewhere.

    The status is "optimal", "infeasible", "unbounded" (or infeasible: engines often cannot tell),
    "stopped" or "failed".
    """
    from . import highs, scip

    return (highs if job.engine == "HiGHS" else scip).solve(job, report, hint)
