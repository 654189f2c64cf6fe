"""Checks a job against a Leap solver's limits, before anything is uploaded."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

Sizes = Mapping[str, tuple[int, str]]  # by the solver's property that limits it: a size, and what it counts


@dataclass(frozen=True)
class Estimate:
    """What a job would be on Leap. Times are in seconds."""

    solver: str | None  # whose limits these are; None for D-Wave's published ones
    variables: int
    constraints: int
    biases: int | None  # this and the next are the CQM solver's measures
    quadratic_variables: int | None
    minimum_time: float  # the least that Leap would charge for
    time_limit: float  # what a solve would ask for
    problems: tuple[str, ...]  # why a solve would submit nothing
    nodes: int | None = None  # this and the next two are Stride's
    state_size: int | None = None
    decision_state_size: int | None = None

    @property
    def fits(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        if self.nodes is None:
            size = f"{self.biases:,} biases"
        else:
            size = f"{self.nodes:,} nodes, {self.state_size:,} bytes of state"
        return "\n".join(
            [
                f"{self.variables:,} variables, {self.constraints:,} constraints, {size}.",
                f"Limits: {self.solver or 'as published by D-Wave, not read from an account'}.",
                f"Least chargeable time {self.minimum_time:g} s; this job asks for {self.time_limit:g} s.",
                *(self.problems or ["The job is within the limits."]),
            ]
        )


def check_limits(
    sizes: Sizes, by_size: float, shortest: float, time_limit: float | None, properties: Mapping[str, Any]
) -> tuple[float, float, tuple[str, ...]]:
    """The least time limit, the one to ask for, and the broken limits.

    A job needs `by_size` seconds for its size, and `shortest` in any case.
    """
    problems = []
    for name, (size, noun) in sizes.items():
        limit = properties.get(name, math.inf)
        if size > limit:
            problems.append(
                f"The model has {size:,} {noun}, {size - limit:,} more than the limit of {limit:,}."
            )

    minimum = float(max(math.ceil(by_size * 100) / 100, shortest))  # rounded up, so that it can be typed
    maximum = 3600 * properties.get("maximum_time_limit_hrs", 24)
    asked = minimum if time_limit is None else time_limit
    if asked < max(by_size, shortest):
        problems.append(
            f"The time limit of {asked:g} s is {minimum - asked:g} s below the minimum of {minimum:g} s "
            f"for this model. Pass time_limit={minimum:.10g} or more, or leave it out."
        )
    if asked > maximum:
        problems.append(
            f"The time limit of {asked:g} s is {asked - maximum:g} s above the maximum of {maximum:g} s."
        )
    return minimum, asked, tuple(problems)
