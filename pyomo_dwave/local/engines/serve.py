"""The script of a worker process. It imports neither SciPy nor Pyomo, so that a worker starts quickly."""

import os
import pickle
import queue
import sys
import threading
from importlib import import_module
from typing import Any

READY = "ready"


def serve() -> None:
    """Answer the jobs that arrive on standard input, and exit as soon as it closes."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, a library that starts while a thread waits on standard input can hang (NumPy issue 24290).
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever an engine prints must stay out of the replies
    engines = import_module("__main__.dispatch")
    import_module("highspy")
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    hints: list[Any] = []

    def listen() -> None:
        try:
            while True:
                message = pickle.load(requests)
                if isinstance(message, engines.Job):
                    hints.clear()
                    jobs.put(message)
                else:
                    hints[:] = [message]
        finally:
            os._exit(0)  # the parent has finished or died

    def send(reply: object) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    link = engines.Link(send, lambda: hints.pop() if hints else None)
    threading.Thread(target=listen, daemon=True).start()
    send(READY)
    while True:
        job = jobs.get()
        send(engines.solve(job, link if job.connected else None))


if __name__ == "__main__":
    __path__ = [os.path.dirname(__file__)]  # finds its neighbours without importing their package
    try:
        serve()
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)
