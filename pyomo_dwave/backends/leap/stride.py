"""A problem for Stride: its limits, its upload and its answer."""

import zipfile
from collections.abc import Mapping
from typing import IO, Any

from pyomo_dwave.backends.leap.label import make_tag
from pyomo_dwave.backends.leap.limits import Estimate, check_limits
from pyomo_dwave.backends.request import Request
from pyomo_dwave.errors import LeapError
from pyomo_dwave.translation.stride.forward import PlainTranslation, StrideTranslation


class StrideProblem:
    # The example values in D-Wave's documentation of the solver (July 2026).
    published_properties: Mapping[str, Any] = {
        "maximum_number_of_nodes": 2_000_000,
        "maximum_state_size": 786_432_000,
        "maximum_decision_state_size": 52_428_800,
        "maximum_time_limit_hrs": 24,
    }

    def __init__(self, translation: StrideTranslation) -> None:
        self._translation = translation

    def fingerprint(self) -> str:
        return self._translation._program.fingerprint()

    def adopt(self, fingerprint: str) -> bool:
        if fingerprint == self.fingerprint():
            return True
        plain = PlainTranslation(*self._translation._source)
        if is_earlier := fingerprint == plain._program.fingerprint():
            self._translation = plain
        return is_earlier

    def estimate(
        self, time_limit: float | None, properties: Mapping[str, Any], solver: str | None
    ) -> Estimate:
        model, program = self._translation.model, self._translation._program
        nodes, state, decisions = model.num_nodes(), model.state_size(), model.decision_state_size()
        sizes = {
            "maximum_number_of_nodes": (nodes, "nodes"),
            "maximum_state_size": (state, "bytes of state"),
            "maximum_decision_state_size": (decisions, "bytes of decisions"),
        }
        # The formula and defaults of StrideHybridSolver.estimated_min_time_limit. Stride accepts less,
        # but may run and charge for this long anyway.
        by_size = (
            properties.get("num_nodes_multiplier", 8.306792043756981e-05) * nodes
            + properties.get("state_size_multiplier", 2.8379674360396316e-10) * state
            + properties.get("num_nodes_state_size_multiplier", 2.1097317822863966e-12) * nodes * state
            + properties.get("offset", properties.get("time_constant", 0.012671678446550175))
        )
        checked = check_limits(sizes, by_size, properties.get("min_time_limit", 5), time_limit, properties)
        variables, rows = len(program.variables), len(program.rows)
        return Estimate(solver, variables, rows, None, None, *checked, nodes, state, decisions)

    def to_file(self, request: Request, properties: Mapping[str, Any]) -> IO[bytes]:
        starts = request.starts()[:1]
        if starts and properties.get("maximum_number_of_states", 1) < 1:
            request.warn("This Stride solver takes no initial state, so the start has no effect.")
            starts = []
        for start in starts:
            self._translation.set_state(start)
        return self._translation.model.to_file(max_num_states=len(starts))

    def download(self, problems: Any, answer: Any) -> Any:
        file = problems.get_answer_data(answer.root)
        if not zipfile.is_zipfile(file):
            raise ValueError("the answer is not a whole file of states")
        file.seek(0)
        return file, answer.timing

    def to_sampleset(self, content: Any, request: Request) -> Any:
        file, timing = content
        states = self._translation.model.states
        states.clear()  # or the start would pass for an empty answer
        try:
            states.from_file(file, check_header=False)
            points = [list(self._translation.sample(index).values()) for index in range(states.size())]
        except Exception as error:
            raise LeapError(f"The job's answer does not fit this model: {error}") from error
        for warning in timing.get("warnings") or ():
            request.warn(f"Stride warns: {warning}")
        return self._translation._sampleset(points, **timing)

    def check_owner(self, content: Any, is_tagged: bool) -> None:
        if not is_tagged:
            raise LeapError(
                "The job may belong to another model: its label has no fingerprint, and Stride's answers "
                "hold nothing else to tell by. Nothing was loaded. If it is this model's job, end its label "
                f"on the Leap dashboard with '{make_tag(self.fingerprint())}'."
            )
