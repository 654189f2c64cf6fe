"""Leap's two hybrid solvers, and what a job needs to know of a problem for either."""

from collections.abc import Mapping
from typing import IO, Any, NamedTuple, Protocol

from pyomo_dwave.backends.leap.limits import Estimate
from pyomo_dwave.backends.request import Request


class HybridSolver(NamedTuple):
    title: str
    problem_type: str  # Leap's name for its jobs
    sampler: str  # the class in dwave.system that picks it


SOLVERS = {
    "cqm": HybridSolver("hybrid CQM solver", "cqm", "LeapHybridCQMSampler"),
    "stride": HybridSolver("Stride solver", "nl", "StrideHybridSolver"),
}


class Problem(Protocol):
    published_properties: Mapping[str, Any]  # for users with no account

    def fingerprint(self) -> str: ...

    def adopt(self, fingerprint: str) -> bool:
        """Whether a job with this fingerprint is for this model. If so, its answer can now be read."""

    def estimate(
        self, time_limit: float | None, properties: Mapping[str, Any], solver: str | None
    ) -> Estimate: ...

    def to_file(self, request: Request, properties: Mapping[str, Any]) -> IO[bytes]:
        """The upload, with the request's start if the solver takes one."""

    def download(self, problems: Any, answer: Any) -> Any:
        """The answer's content. What this raises counts as a fault of the connection."""

    def to_sampleset(self, content: Any, request: Request) -> Any:
        """The content as samples of the translation."""

    def check_owner(self, content: Any, is_tagged: bool) -> None:
        """Refuse an earlier job's answer that is, or may be, another model's."""


def make_problem(translation: Any, hybrid_solver: str) -> Problem:
    if hybrid_solver == "stride":
        from pyomo_dwave.backends.leap.stride import StrideProblem

        return StrideProblem(translation)
    from pyomo_dwave.backends.leap.cqm import CQMProblem

    return CQMProblem(translation)
