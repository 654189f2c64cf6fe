"""Solves programs, in this process or in a child that can be stopped at any moment."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import engines
from .linearise import can_linearise, linearise
from .program import Array, Program


class Outcome(NamedTuple):
    status: str
    point: Array | None
    bound: float


class WorkerStopped(Exception):
    """The worker was stopped on purpose."""


@dataclass
class Task:
    """A program, and how to solve it."""

    program: Program
    seconds: float
    start: Array | None = None
    seed: int = 0
    step_gap: float | None = None  # marks a subproblem, which needs a good point soon rather than a proof
    first_point: bool = False  # any feasible point will do
    strict: bool = False  # tight tolerances
    engine: str = ""

    def __post_init__(self) -> None:
        self.engine = self.engine or ("HiGHS" if can_linearise(self.program) else "SCIP")
        self._linearised = self.engine == "HiGHS" and not self.program.is_linear
        # Engines have absolute tolerances, within which a tiny objective would vanish.
        self._scale = 1.0 / objective_unit(self.program)

    def job(self, connected: bool = False) -> engines.Job:
        program = linearise(self.program) if self._linearised else self.program
        shared = ("lower", "upper", "integer", "row_lower", "row_upper", "left", "right")
        return engines.Job(
            **{name: getattr(program, name) for name in shared},
            **{name: getattr(self, name) for name in ("seed", "step_gap", "first_point", "strict", "engine")},
            cost=program.cost * self._scale,
            offset=program.offset * self._scale,
            starts=program.matrix.indptr,
            columns=program.matrix.indices,
            values=program.matrix.data,
            seconds=max(self.seconds, 1e-3),
            start=None if self.start is None else self.to_engine(self.start),
            connected=connected,
        )

    def to_engine(self, point: Array) -> Array:
        return self.program.lift(point) if self._linearised else point

    def outcome(self, reply: engines.Reply) -> Outcome:
        status, point, bound = reply
        point = None if point is None else point[: self.program.num_variables]
        return Outcome(status, point, bound / self._scale)

    def solve_here(self) -> Outcome:
        """Solve in this thread, which cannot be interrupted: for small or easy programs only."""
        program = self.program
        if program.num_variables == 0:
            if (np.abs(program.excess(np.empty(0))) > 1e-8).any():
                return Outcome("infeasible", None, -np.inf)
            return Outcome("optimal", np.empty(0), program.offset)
        return self.outcome(engines.solve(self.job()))


def objective_unit(program: Program) -> float:
    """What counts as an energy of one in absolute tolerances: less where every cost is less."""
    return min(float(np.abs(program.cost).max(initial=0.0)), 1.0) or 1.0


class Worker:
    """A child process that runs `engines.serve`.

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
            [sys.executable, "-P", engines.__file__],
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

    def _receive(self) -> engines.Reply:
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
