"""How far a search has got: by the clock, or by the trials that it has made."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class TimeLimit:
    """Threads meet whenever they happen to, so no two runs are alike."""

    def __init__(self, seconds: float) -> None:
        self._began, self._seconds = time.monotonic(), max(seconds, 1e-9)
        self._lock = threading.Lock()

    def progress(self, thread: int) -> float:
        """From 0 to 1."""
        return (time.monotonic() - self._began) / self._seconds

    def trials(self, trials_a_second: float) -> float:
        """How many each thread makes in all."""
        return trials_a_second * self._seconds

    def count(self, thread: int, trials: float) -> None:
        pass

    @contextmanager
    def turn(self, thread: int) -> Iterator[None]:
        """Within this, a thread has what the threads share to itself."""
        with self._lock:
            yield


class WorkLimit:
    """Threads meet in the order of their trials so far, so every run is the same on any machine's clock."""

    def __init__(self, trials: int, threads: int) -> None:
        self._trials, self._made = trials / threads, [0.0] * threads
        self._changed = threading.Condition()

    def progress(self, thread: int) -> float:
        return self._made[thread] / self._trials

    def trials(self, trials_a_second: float) -> float:
        return self._trials

    def count(self, thread: int, trials: float) -> None:
        """A thread that ends must count infinitely many, or the others would wait for it."""
        with self._changed:
            self._made[thread] += trials
            self._changed.notify_all()

    @contextmanager
    def turn(self, thread: int) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: self._made.index(min(self._made)) == thread)
            yield


Limit = TimeLimit | WorkLimit
