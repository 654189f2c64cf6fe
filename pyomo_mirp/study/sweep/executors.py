"""Where runs take place when the caller brings no executor."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any


class _InThisThread(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future:
        future: Future = Future()
        future.set_result(function(*args, **keywords))
        return future


@contextmanager
def local_executor(jobs: int) -> Iterator[Executor]:
    """Processes, as Pyomo is not thread-safe. They end with the block, even if this process is killed."""
    if jobs == 1:
        yield _InThisThread()
        return
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, initializer=_start_worker, initargs=(lifeline,))
    with lifeline, our_end:
        try:
            yield pool
        except BaseException:
            our_end.close()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def _start_worker(lifeline: Any) -> None:
    def exit_when_cut() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    sys.stdout = sys.stderr
    threading.Thread(target=exit_when_cut, daemon=True).start()
