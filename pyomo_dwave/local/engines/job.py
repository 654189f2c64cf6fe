"""What an engine is given and what it answers: plain arrays, which can pass through a pipe."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

# A job is a SimpleNamespace, and a reply a tuple, because both ends of a pipe can unpickle those.
Job = SimpleNamespace
Reply = tuple[str, np.ndarray | None, float, np.ndarray | None]  # status, best point, lower bound, duals
FAILED: Reply = ("failed", None, -np.inf, None)


class Link(NamedTuple):
    """How a running engine keeps in touch."""

    report: Callable[[Reply], None]
    hint: Callable[[], np.ndarray | None]  # a point found elsewhere
    cancelled: Callable[[], bool] = lambda: False
