"""Pyomo's logger and its capture of the standard streams, which all threads of a process share."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

_CAPTURE = threading.RLock()
_COUNTING = threading.Lock()
_quiet_users = 0
_usual_level = logging.NOTSET


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo warns on standard output of what our results and errors already say.

    The last thread to leave puts back the level that the first one found.
    """
    global _quiet_users, _usual_level
    logger = logging.getLogger("pyomo")
    with _COUNTING:
        if not _quiet_users:
            _usual_level = logger.level
            logger.setLevel(logging.ERROR)
        _quiet_users += 1
    try:
        yield
    finally:
        with _COUNTING:
            _quiet_users -= 1
            if not _quiet_users:
                logger.setLevel(_usual_level)


def sole_use_of_output(solver: Any) -> AbstractContextManager[Any]:
    """Interfaces that use Pyomo's `capture_output` take turns, since two captures at once hang."""
    modules = (sys.modules.get(base.__module__) for base in type(solver).__mro__)
    return _CAPTURE if any(hasattr(module, "capture_output") for module in modules) else nullcontext()
