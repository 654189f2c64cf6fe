"""What every back end receives and returns."""

import logging
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyomo_dwave.errors import LeapError
from pyomo_dwave.history import History

if TYPE_CHECKING:
    from pyomo_dwave.translation import Translation

logger = logging.getLogger("pyomo_dwave")

_LEAST_SECONDS = 0.1


@dataclass(frozen=True)
class Request:
    translation: "Translation"
    config: Any
    log: Callable[[str], None]
    started: float  # by time.monotonic, before translating
    history: History
    source: str  # what the history calls whoever works on this request
    warm_start: dict[Hashable, float] = field(default_factory=dict)  # the user's, if asked for
    suggested: tuple[dict[Hashable, float], ...] = ()  # starts other than the user's
    wants_duals: bool = False  # if so, a back end that has them puts them in its sample set's info
    deadline: float | None = None  # by time.monotonic, if this is one of several rounds
    _warned: set[str] = field(default_factory=set)  # shared by all rounds, which meet the same faults

    def time_left(self) -> float | None:
        """For back ends on this machine, where the limit covers translation too."""
        if self.deadline is not None:
            return max(self.deadline - time.monotonic(), _LEAST_SECONDS)
        if self.config.time_limit is None:
            return None
        # Never quite nothing: the first solve of a process may have spent a short limit on imports.
        floor = min(max(self.config.time_limit, 1e-9), _LEAST_SECONDS)
        return float(max(self.config.time_limit - (time.monotonic() - self.started), floor))

    def starts(self) -> list[dict[Hashable, float]]:
        """The user's warm start, then the suggested ones. Any of them may be partial or infeasible."""
        return [start for start in (self.warm_start, *self.suggested) if start]

    def record(self, energy: float | None, bound: float | None = None, at: float | None = None) -> None:
        """Enter a feasible sample's energy, or a bound on all energies, in the history."""
        sign = self.history.sign
        self.history.record(self.source, energy and sign * energy, bound and sign * bound, at)

    def warn(self, message: str) -> None:
        if message in self._warned:
            return
        self._warned.add(message)
        logger.warning(message)
        self.log(f"Warning: {message}")


@dataclass
class Answer:
    """Samples, not yet verified, and whatever the back end has proven."""

    sampleset: Any
    engine: str
    proof: str | None = None  # "optimal", "infeasible" or "unbounded"
    bound: float | None = None  # no sample can have a lower energy
    interrupted: bool = False
    job: dict[str, Any] = field(default_factory=dict)  # Leap's id and times


def describe_job(info: dict[str, Any]) -> dict[str, Any]:
    """The problem id and the times, in seconds, from the info of a sampleset that came from Leap."""
    if "problem_id" not in info or info.get("classical"):
        return {}
    times = {name: info.get(name) for name in ("run_time", "charge_time", "qpu_access_time")}
    seconds = {name: time / 1e6 for name, time in times.items() if isinstance(time, int | float)}
    return {"problem_id": info["problem_id"], **seconds}


@contextmanager
def errors_carry(problem_id: str | None) -> Iterator[None]:
    """Whatever goes wrong once a job is paid for, the user must learn how to get its answer."""
    try:
        yield
    except BaseException as error:
        if problem_id is not None and getattr(error, "problem_id", None) != problem_id:
            error.problem_id = problem_id  # type: ignore[attr-defined]
            if not isinstance(error, LeapError):  # which shows the id itself
                error.add_note(f"Leap problem id: {problem_id}. The option problem_id loads its answer.")
        raise
