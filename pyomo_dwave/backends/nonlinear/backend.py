"""Solves a translation for Stride on this machine.

A quadratic one goes to the local back end. For any other, SCIP runs until its claim agrees with the program's
own values. A small model is cross-checked by enumeration.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.backends.local import pass_on_line, say_once_that_this_is_classical
from pyomo_dwave.backends.nonlinear.descent import descend
from pyomo_dwave.backends.nonlinear.enumeration import find_optimum, is_small
from pyomo_dwave.backends.nonlinear.quadratic import as_quadratic
from pyomo_dwave.backends.nonlinear.task import Outcome, Task
from pyomo_dwave.backends.request import Answer, Request
from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.settings import DEFAULT_TIME_LIMIT, Settings
from pyomo_dwave.local.solve import Solve
from pyomo_dwave.translation.stride.graph import ONE

_GRACE = 0.5  # seconds by which SCIP may overrun before it is stopped
_SECONDS_IF_SMALL = 2.0
_DESCENT_SHARE = 0.3
_KEPT_SAMPLES = 10
# Each sample is evaluated again on the Pyomo model, so a large model keeps fewer, and leaves time for that.
_RECHECKED_TERMS, _RECHECK_SECONDS_PER_TERM = 100_000, 3e-6


def sample(request: Request) -> Answer:
    if request.config.backend == "auto":
        say_once_that_this_is_classical("Stride")
    return _solve(request, request.time_left() or DEFAULT_TIME_LIMIT, [])


def refine(sampleset: Any, request: Request) -> Answer:
    seconds = None if request.deadline is None else request.time_left()
    return _solve(request, seconds or request.config.refine_time, list(sampleset.samples()))


def _solve(request: Request, seconds: float, samples: list[Any]) -> Answer:
    """Solve from the request's starts and these samples."""
    request.log("Solving with a classical solver on this machine, not with Stride.")
    translation: Any = request.translation
    now = time.monotonic()
    kept = int(np.clip(_RECHECKED_TERMS // max(translation._program.size, 1), 1, _KEPT_SAMPLES))
    seconds -= min(_RECHECK_SECONDS_PER_TERM * kept * translation._program.size, seconds / 5)
    search = _Search(request)
    starts = [translation._nearest_point(start) for start in (*request.starts(), *samples)]
    for start in starts:
        search.add(start)
    small, engine, interrupted = is_small(translation._program), "SCIP", False
    try:
        if small:
            search.run_scip(now + min(seconds, _SECONDS_IF_SMALL))
            if not search.is_confirmed_by_enumeration():
                engine = "SCIP and enumeration"
        elif quadratic := as_quadratic(translation._program):
            info = search.run_local(quadratic, starts, now + seconds, kept)
            engine, interrupted = info["engine"], info["interrupted"]
        else:
            search.descend_from(starts[0] if starts else None, now + _DESCENT_SHARE * seconds)
            search.run_scip(now + seconds)
    except KeyboardInterrupt:
        interrupted = True
    if not search.is_enumerated and (doubt := search.task.doubt):
        request.warn(f"{doubt}. That is beyond {engine}'s precision, so nothing is reported as proven.")
        search.bound = -math.inf

    ranked = sorted(search.points.values(), key=lambda found: found[0])
    sampleset = translation._sampleset([point for _, point in ranked[:kept]], engine=engine)
    return Answer(sampleset, engine, search.proof, search.bound, interrupted)


class _Search:
    def __init__(self, request: Request) -> None:
        translation: Any = request.translation
        self._request, self._program = request, translation._program
        self.task = Task(self._program, request.config)
        self.points: dict[bytes, tuple[float, NDArray[Any]]] = {}  # with energies, infinite if infeasible
        self.best = math.inf
        self.bound = -math.inf
        self.is_enumerated = False

    @property
    def proof(self) -> str | None:
        if self.best == math.inf:
            return "infeasible" if self.bound == math.inf else None
        config, size = self._request.config, abs(self.best)
        varying = min(size, abs(self.best - self._program.objective.get(ONE, 0.0)))
        tolerance = 2e-6 * self.task.unit + 1e-8 * varying + 1e-14 * size  # a constant adds only its rounding
        allowed = max(config.absgap or 0, (config.mipgap or 0) * size) + tolerance
        return "optimal" if self.best - self.bound <= allowed else None

    def add(self, point: NDArray[Any] | None) -> None:
        if point is None or (point := point + 0.0).tobytes() in self.points:  # -0.0 is 0.0
            return
        (energy,), (is_feasible,) = self._program.evaluate(point[None, :])
        energy = float(energy) if is_feasible else math.inf
        self.points[point.tobytes()] = energy, point
        if energy < self.best:
            self.best, self.task.start = energy, point
            self._request.record(energy)

    def run_local(
        self, encoding: Encoding, starts: list[NDArray[Any]], deadline: float, kept: int
    ) -> dict[str, Any]:
        request, config = self._request, self._request.config
        log = partial(pass_on_line, request, with_bound=not self.task.doubt)
        seconds, threads = max(deadline - time.monotonic(), 1e-9), config.threads or None
        settings = Settings(seconds, None, config.seed, threads, config.mipgap or 0.0, config.absgap, log)
        solve = Solve(encoding, settings)
        points, info = solve.run(starts)
        for point in points[:kept] or solve.closest():
            self.add(point)
        if info["status"] == "infeasible":
            self.bound = math.inf if self.best == math.inf else -math.inf  # a feasible start refutes it
        elif info["bound"] is not None:
            self.bound = min(info["bound"], self.best)
        for warning in info["warnings"]:
            request.warn(warning)
        return info

    def descend_from(self, point: NDArray[Any] | None, deadline: float) -> None:
        """From the best feasible point instead, if there is one."""
        point = point if self.task.start is None else self.task.start
        if point is None:
            point = np.clip(0.0, *self._program.bounds)
        try:
            for better in descend(self._program, point, deadline, self._request.config.seed or 0):
                point = better
        finally:
            self.add(point)

    def run_scip(self, deadline: float) -> None:
        worker = Worker(self._request.warn)
        # On a thread, so that the deadline and Ctrl-C need not wait for SCIP's next word.
        with ThreadPoolExecutor(1) as thread:
            try:
                running = thread.submit(self._solve_until_right, worker, deadline)
                while not running.done() and time.monotonic() < deadline + _GRACE:
                    wait([running], timeout=0.1)
                if running.done():
                    running.result()
            finally:
                worker.stop()
                thread.shutdown()
                worker.close()

    def is_confirmed_by_enumeration(self) -> bool:
        claim, claimed = self.proof, self.best
        self.add(find_optimum(self._program))
        self.bound, self.is_enumerated = self.best, True
        return claim is not None and bool(np.isclose(claimed, self.best, rtol=1e-9, atol=0))

    def _solve_until_right(self, worker: Any, deadline: float) -> None:
        while True:
            self.task.seconds = deadline - time.monotonic()
            outcome: Outcome = worker.solve(self.task, lambda progress: self.add(progress.point))
            self.add(outcome.point)
            if outcome.status == "failed":
                self._request.warn(
                    "SCIP gave up, probably on numbers that are too large or too small for it."
                )
                return
            if self.task.rescale(self.best):
                self.bound = -math.inf
                if time.monotonic() < deadline:
                    continue
                return
            # A point that SCIP was told to leave out is among ours, so the best of those bounds it.
            self.bound = max(self.bound, min(outcome.bound, self.best))
            if self.proof or outcome.status != "optimal" or time.monotonic() >= deadline:
                return
            assert outcome.point is not None
            self.task.learn(outcome.point)
