"""The script of a worker process. It imports neither SciPy nor Pyomo, so that a worker starts quickly."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
from importlib import import_module
from types import SimpleNamespace
from typing import Any


def serve() -> None:
    """Answer the jobs that arrive on standard input, and exit as soon as it closes."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever an engine prints must stay out of the replies
    solve = import_module("__main__.job").solve
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    hints: list[Any] = []

    def listen() -> None:
        try:
            with os.fdopen(os.dup(0), "rb") as requests:
                while True:
                    message = pickle.load(requests)
                    if isinstance(message, SimpleNamespace):
                        hints.clear()
                        jobs.put(message)
                    else:
                        hints[:] = [message]
        finally:
            os._exit(0)  # the parent has finished or died

    def send(reply: Any) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        send(solve(job, send, lambda: hints.pop() if hints else None) if job.connected else solve(job))


if __name__ == "__main__":
    __path__ = [os.path.dirname(__file__)]  # finds its neighbours without importing their package
    try:
        serve()
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)
