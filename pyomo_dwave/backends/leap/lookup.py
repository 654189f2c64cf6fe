"""Finds a job that is already paid for, when only part of its label is known."""

from collections.abc import Mapping
from typing import Any

from pyomo_dwave.backends.leap.connection import Connection
from pyomo_dwave.backends.leap.solvers import SOLVERS

_KEPT_JOBS = 1000  # all that Leap keeps


def find_job(text: str, settings: Mapping[str, Any], hybrid_solver: str = "cqm") -> str | None:
    if not isinstance(text, str) or not text:
        raise ValueError(f"A job is found by text from its label, not by {text!r}.")
    consequence = f"A job labelled {text!r} may exist; nothing was submitted."
    with Connection(settings) as leap, leap.plain_errors(consequence):
        listed = leap.persist(lambda: leap.problems.list_problems(label=text, max_results=_KEPT_JOBS))
    jobs = [
        job
        for job in listed
        if text in (job.label or "")
        and job.type.value == SOLVERS[hybrid_solver].problem_type
        and job.status.value not in ("CANCELLED", "FAILED")
    ]
    return str(max(jobs, key=lambda job: job.submitted_on).id) if jobs else None
