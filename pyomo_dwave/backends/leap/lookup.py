"""Finds a job that is already paid for, when only part of its label is known."""

from collections.abc import Mapping
from typing import Any

from pyomo_dwave.backends.leap.connection import Connection

_RECENT_JOBS = 1000


def find_job(text: str, settings: Mapping[str, Any]) -> str | None:
    if not isinstance(text, str) or not text:
        raise ValueError(f"A job is found by text from its label, not by {text!r}.")
    consequence = f"A job labelled {text!r} may exist; nothing was submitted."
    with Connection(settings) as leap, leap.plain_errors(consequence):
        # The second query covers a label filter that matches whole labels only.
        for query in ({"label": text}, {"max_results": _RECENT_JOBS}):
            for job in leap.problems.list_problems(**query):
                if text in (job.label or "") and job.status.value not in ("CANCELLED", "FAILED"):
                    return str(job.id)
    return None
