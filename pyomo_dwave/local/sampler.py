"""`LocalCQMSampler` and `refine`."""

from __future__ import annotations

import math
import numbers
import os
import time
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import dimod

    from pyomo_dwave.local.encoding import Encoding
    from pyomo_dwave.local.program import Array

Log = Callable[[str], object]

DEFAULT_TIME_LIMIT = 5.0
MOST_THREADS_BY_DEFAULT = 8


class LocalCQMSampler:
    """A classical stand-in for Leap's hybrid CQM sampler, built on HiGHS and SCIP.

    A large-neighbourhood search runs beside an exact solve, and they share their best solution.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keyword arguments of `sample_cqm`, as dimod samplers list them."""
        return {name: [] for name in ("time_limit", "initial_state", "seed", "threads", "log")}

    @property
    def properties(self) -> dict[str, Any]:
        return {"category": "software", "supported_problem_types": ["cqm"]}

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        time_limit: float | None = None,
        *,
        initial_state: Mapping[Hashable, float | None] | None = None,
        seed: int | None = None,
        threads: int | None = None,
        log: Log | None = None,
    ) -> dimod.SampleSet:
        """Minimise a constrained quadratic model.

        Args:
            cqm: The model. Bounds at dimod's maxima count as infinite.
            time_limit: Seconds of wall-clock time; 5 by default, as on Leap. A proof ends the solve sooner.
            initial_state: Start values by label. They may be partial or infeasible.
            seed: Seeds every random choice. A solve that is cut off by the clock can still vary.
            threads: Cores to use; by default all, up to 8. With one thread and a feasible
                ``initial_state``, the exact solve gets all the time.
            log: Called with each line of progress, from the calling thread.

        Returns:
            Up to 20 distinct feasible samples, best first, with Leap's fields ``is_feasible`` and
            ``is_satisfied``; none if none was found. ``info`` holds ``status`` ("optimal", to a gap of
            1e-6, "feasible", "infeasible", "unbounded" or "unknown"), ``bound`` (a proven lower bound on
            the energy, or None), ``engine``, and ``interrupted``, which is true if Ctrl-C ended the solve.
        """
        solve = _Solve(cqm, time_limit, seed, threads, log)
        encoding = solve.encoding
        state = {} if initial_state is None else dict(initial_state)
        starts = [encoding.encode(encoding.sample_from(state))] if state else []
        return encoding.sampleset(*solve.run(starts, prove=solve.threads == 1))


def refine(
    cqm: dimod.ConstrainedQuadraticModel,
    sampleset: dimod.SampleSet,
    time_limit: float | None,
    *,
    seed: int | None = None,
    threads: int | None = None,
    log: Log | None = None,
) -> dimod.SampleSet:
    """Repair, combine and improve another sampler's answer on this machine.

    The arguments and the result are those of `LocalCQMSampler.sample_cqm`. The result also holds every
    feasible input sample, so it is never worse than the input; if nothing is feasible, it holds the input
    samples. Its ``info`` keeps the input's, and adds ``input_energy``: the energy of the best feasible
    input sample, or None. Samples are judged afresh, on bounds and integrality as well as rows.
    """
    sampleset.resolve()  # waiting for a remote answer is not part of the time limit
    solve = _Solve(cqm, time_limit, seed, threads, log)
    encoding = solve.encoding
    given = encoding.samples_from(sampleset)
    starts = [encoding.encode(sample) for sample in given]
    valid = [
        point
        for sample, point in zip(given, starts, strict=True)
        if abs(encoding.decode(point) - sample).max(initial=0) <= 1e-6 and encoding.is_feasible(point)
    ]
    input_energy = min(map(encoding.program.energy, valid), default=None)
    samples, info = solve.run(starts, prove=False, keep=valid)
    return encoding.sampleset(
        samples or list(given), {**sampleset.info, **info, "input_energy": input_energy}
    )


class _Solve:
    """Checked settings, and the clock, which starts before the model is read."""

    def __init__(self, cqm: Any, time_limit: Any, seed: Any, threads: Any, log: Log | None) -> None:
        self.started = time.monotonic()
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and float(time_limit) > 0):
            raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
        self.time_limit = float(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
        self.seed = None if seed is None else _whole_number("seed", seed, least=0)
        self.threads = _default_threads() if threads is None else _whole_number("threads", threads, least=1)
        self.log = log or (lambda line: None)

        from pyomo_dwave.local import encoding

        before_reading = time.monotonic()
        self.encoding: Encoding = encoding.Encoding(cqm)
        reading = time.monotonic() - before_reading
        # The first call's imports must not use up a short limit.
        end = max(self.started + self.time_limit, before_reading + min(self.time_limit, 0.5))
        # dimod takes about as long to evaluate the samples as the model took to read.
        self.deadline = float(end - 1.5 * reading)

    def run(
        self, starts: list[Array], prove: bool, keep: list[Array] | None = None
    ) -> tuple[list[Array], dict[str, Any]]:
        """The distinct feasible samples, best first, and the sample set's info."""
        from pyomo_dwave.local.search.portfolio import Portfolio
        from pyomo_dwave.local.search.progress import Progress

        encoding, program = self.encoding, self.encoding.program
        progress = Progress(encoding, self.started, self.deadline)
        for point in sorted(filter(encoding.is_feasible, starts), key=program.energy):
            progress.offer(point, "start")
        progress.say(f"{len(encoding.labels)} variables, {program.num_rows} rows, {self.threads} thread(s)")
        portfolio = Portfolio(progress, starts, self.seed, self.threads, prove and progress.best is not None)
        portfolio.run(self.log)

        bound = min(progress.bound, progress.best.energy if progress.best else math.inf)
        info = {
            "status": progress.status,
            "bound": float(bound) if math.isfinite(bound) and progress.verdict is None else None,
            "engine": portfolio.exact.engine,
            "interrupted": portfolio.interrupted,
        }
        energy = f", energy {progress.best.energy:.8g}" if progress.best else ""
        progress.say(f"{progress.status}{energy}{', interrupted' if portfolio.interrupted else ''}")
        while not progress.lines.empty():
            self.log(progress.lines.get())
        points = {point.tobytes(): point for point in [s.point for s in progress.solutions] + (keep or [])}
        return [encoding.decode(point) for point in sorted(points.values(), key=program.energy)], info


def _whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS_BY_DEFAULT)
