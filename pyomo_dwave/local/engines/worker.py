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
from pyomo_dwave.local.engines.job import Reply
from pyomo_dwave.local.engines.task import Outcome, Task
from pyomo_dwave.local.program import Array


class WorkerStopped(Exception):
    """The worker was stopped on purpose."""


class Worker:
    """A child process that runs `serve`.

    Engines overrun their time limits and ignore interrupts in some phases, so long solves run where they
    can be killed. A plain subprocess, unlike `multiprocessing`, never imports the user's script.
    """

    def __init__(self) -> None:
        self._sending = threading.Lock()
        self._stopped = False
        self._listening: Task | None = None
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        search_path = os.pathsep.join(str(entry) for entry in sys.path if entry)
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", serve.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env={
                **os.environ,
                "PYTHONPATH": search_path,
                "OPENBLAS_NUM_THREADS": "1",
                "OMP_NUM_THREADS": "1",
            },
            # Ctrl-C is for the parent alone. Each system ignores the other's argument.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def solve(self, task: Task, on_progress: Callable[[Outcome], None] | None = None) -> Outcome:
        if task.program.num_variables == 0:
            return task.solve_here()
        self._send(task.job(connected=on_progress is not None))
        self._listening = task if on_progress else None
        try:
            while (outcome := task.outcome(self._receive())).status == "running":
                if on_progress:
                    on_progress(outcome)
            return outcome
        finally:
            self._listening = None

    def suggest(self, point: Array) -> None:
        """Pass a point to the running solve, if it reports progress. Any thread may call this."""
        if (task := self._listening) is not None:
            self._send(task.to_engine(point))

    def stop(self) -> None:
        """Kill the process, so that `solve` raises `WorkerStopped`. Any thread may call this."""
        self._stopped = True
        self._process.kill()

    def close(self) -> None:
        self.stop()
        with self._sending, contextlib.suppress(OSError):
            self._process.stdin.close()
        self._process.wait()
        self._process.stdout.close()
        self._errors.close()

    def _send(self, message: object) -> None:
        # If the process has gone, _receive says why.
        with self._sending, contextlib.suppress(OSError, ValueError):
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self) -> Reply:
        try:
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            if self._stopped:
                raise WorkerStopped from None
            self._process.kill()
            code = self._process.wait()
            self._errors.seek(0)
            said = self._errors.read()[-1000:].decode(errors="replace").strip()
            raise WorkerCrashed(f"a solver process ended with exit code {code}. {said}".strip()) from None


class WorkerCrashed(RuntimeError):
    """The worker ended by itself, for instance for lack of memory."""
