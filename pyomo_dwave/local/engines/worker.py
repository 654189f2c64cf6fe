"""Solves tasks in a child process that can be stopped at any moment."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from typing import Any

from pyomo_dwave.local.engines import serve
from pyomo_dwave.local.engines.dispatch import solve
from pyomo_dwave.local.engines.job import FAILED, Link
from pyomo_dwave.local.engines.task import Outcome, Task
from pyomo_dwave.local.program import Array

MOST_CRASHES = 3
OnProgress = Callable[[Outcome], None]


class WorkerStopped(Exception):
    """The worker was stopped on purpose."""


class WorkerCrashed(RuntimeError):
    """The worker's process ended by itself, for instance for lack of memory."""


class Worker:
    """Solves one task at a time.

    Engines overrun their time limits and ignore interrupts in some phases, so they run in a process that can
    be killed. One that crashes is replaced, and its task has failed. Where none can start, as in a frozen
    program, whose executable is not Python, the engines run in the calling thread.
    """

    def __init__(self, warn: Callable[[str], None], in_process: bool = False) -> None:
        self._warn = warn
        self._stopped = False
        self._crashes = 0
        self._listening: Task | None = None
        self._hints: list[Array] = []
        self._lock = threading.Lock()
        self._child: _Child | None = None
        if not in_process and not getattr(sys, "frozen", False):
            self._start_child()

    def solve(self, task: Task, on_progress: OnProgress | None = None) -> Outcome:
        if self._stopped:
            raise WorkerStopped
        if not task.needs_engine:
            return task.solve_here()
        try:
            if self._child is None:
                return self._solve_here(task, on_progress)
            return self._solve_in(self._child, task, on_progress)
        except WorkerCrashed as crash:
            return self._recover(crash, task, on_progress)
        finally:
            self._listening = None

    def suggest(self, point: Array) -> None:
        """Pass a point to the running solve, if it reports progress. Any thread may call this."""
        if (task := self._listening) is None:
            return
        if (child := self._child) is None:
            self._hints[:] = [task.to_engine(point)]
        else:
            child.send(task.to_engine(point))

    def stop(self) -> None:
        """Make `solve` raise `WorkerStopped`. Any thread may call this."""
        with self._lock:
            self._stopped = True
            if self._child:
                self._child.kill()

    def close(self) -> None:
        self.stop()
        if self._child:
            self._child.close()

    def _solve_in(self, child: _Child, task: Task, on_progress: OnProgress | None) -> Outcome:
        child.send(task.job(connected=on_progress is not None))
        self._listening = task if on_progress else None
        while (outcome := task.outcome(child.receive())).status == "running":
            if on_progress:
                on_progress(outcome)
        return outcome

    def _solve_here(self, task: Task, on_progress: OnProgress | None) -> Outcome:
        if on_progress is None:
            return task.solve_here()
        hints = self._hints = []
        self._listening = task
        link = Link(
            lambda reply: on_progress(task.outcome(reply)),
            lambda: hints.pop() if hints else None,
            lambda: self._stopped,
        )
        outcome = task.outcome(solve(task.job(), link))
        if self._stopped:
            raise WorkerStopped
        return outcome

    def _recover(self, crash: WorkerCrashed, task: Task, on_progress: OnProgress | None) -> Outcome:
        with self._lock:
            if self._stopped or self._child is None:
                raise WorkerStopped from None
            child, self._child = self._child, None
        child.close()
        if not child.has_started and not self._crashes:
            self._warn(_CANNOT_START.format(crash))
            return self.solve(task, on_progress)
        self._warn(f"While {task.engine} was running, {crash}")
        self._crashes += 1
        if self._crashes >= MOST_CRASHES:
            raise crash
        self._start_child()
        return task.outcome(FAILED)

    def _start_child(self) -> None:
        try:
            with self._lock:
                self._child = None if self._stopped else _Child()
        except OSError as error:
            self._warn(_CANNOT_START.format(error))


_CANNOT_START = (
    "No worker could start, so the engines ran in this process, where they may overrun the time limit: {}"
)


class _Child:
    """A process that runs `serve`. Unlike `multiprocessing`, it never imports the user's script."""

    def __init__(self) -> None:
        self.has_started = False
        self._sending = threading.Lock()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        search_path = os.pathsep.join(str(entry) for entry in sys.path if entry)
        threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        try:
            self._process: Any = subprocess.Popen(
                [sys.executable or "", "-P", serve.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env={**os.environ, "PYTHONPATH": search_path, **threads},
                # Ctrl-C is for the parent alone. Each system ignores the other's argument.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError:
            self._errors.close()
            raise

    def send(self, message: object) -> None:
        # If the process has gone, `receive` says why.
        with self._sending, contextlib.suppress(OSError, ValueError):
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def receive(self) -> Any:
        try:
            while (message := pickle.load(self._process.stdout)) == serve.READY:
                self.has_started = True
            return message
        except Exception:  # unpickling what is no reply can raise nearly anything
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(0.5)
            self.kill()
            code = self._process.wait()
            self._errors.seek(0)
            said = self._errors.read()[-1000:].decode(errors="replace").strip()
            raise WorkerCrashed(f"a solver process ended with exit code {code}. {said}".strip()) from None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with self._sending, contextlib.suppress(OSError):
            self._process.stdin.close()
        self._process.wait()
        self._process.stdout.close()
        self._errors.close()
