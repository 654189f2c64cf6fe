"""Checks a CQM against a Leap solver's limits, before anything is uploaded."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

# The example values in D-Wave's documentation of the CQM solver (July 2026), for users with no account.
PUBLISHED_PROPERTIES = {
    "maximum_number_of_variables": 5_000_000,
    "maximum_number_of_constraints": 100_000,
    "maximum_number_of_biases": 750_000_000,
    "maximum_number_of_quadratic_variables": 15_000_000,
    "maximum_number_of_linear_biases_real": 75_000_000,
    "minimum_time_limit_s": 5,
    "maximum_time_limit_hrs": 24,
}


@dataclass(frozen=True)
class Estimate:
    """What a job would be on Leap. Times are in seconds."""

    solver: str | None  # whose limits these are; None for D-Wave's published ones
    variables: int
    constraints: int
    biases: int
    quadratic_variables: int
    minimum_time: float  # the least that Leap would charge for
    time_limit: float  # what a solve would ask for
    problems: tuple[str, ...]  # why a solve would submit nothing

    @property
    def fits(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        return "\n".join(
            [
                f"{self.variables:,} variables, {self.constraints:,} constraints, {self.biases:,} biases.",
                f"Limits: {self.solver or 'as published by D-Wave, not read from an account'}.",
                f"Least chargeable time {self.minimum_time:g} s; this job asks for {self.time_limit:g} s.",
                *(self.problems or ["The job is within the limits."]),
            ]
        )


def estimate_job(
    cqm: Any, time_limit: float | None, properties: Mapping[str, Any], solver: str | None
) -> Estimate:
    variables, constraints, biases = len(cqm.variables), len(cqm.constraints), cqm.num_biases()
    quadratic_variables = cqm.num_quadratic_variables(include_objective=False)
    sizes = {
        "variables": (variables, "variables"),
        "constraints": (constraints, "constraints"),
        "biases": (biases, "biases (coefficients)"),
        "quadratic_variables": (quadratic_variables, "variables in products, counted per constraint"),
    }
    if biases > properties.get(
        "maximum_number_of_linear_biases_real", math.inf
    ):  # otherwise not worth counting
        real_biases = cqm.num_biases("REAL", linear_only=True)
        sizes["linear_biases_real"] = (real_biases, "coefficients of continuous variables")

    problems = []
    for name, (size, noun) in sizes.items():
        limit = properties.get(f"maximum_number_of_{name}", math.inf)
        if size > limit:
            problems.append(
                f"The model has {size:,} {noun}, {size - limit:,} more than the limit of {limit:,}."
            )

    # The formula and defaults of LeapHybridCQMSampler.min_time_limit, rounded up so that it can be typed.
    by_size = (
        properties.get("num_variables_multiplier", 1.57e-4) * variables
        + properties.get("num_biases_multiplier", 4.65e-6) * biases
        + properties.get("num_constraints_multiplier", 6.44e-9) * variables * constraints
    )
    exact_minimum = max(by_size, properties["minimum_time_limit_s"])
    minimum = float(max(math.ceil(by_size * 100) / 100, properties["minimum_time_limit_s"]))
    maximum = 3600 * properties.get("maximum_time_limit_hrs", 24)
    asked = minimum if time_limit is None else time_limit
    if asked < exact_minimum:
        problems.append(
            f"The time limit of {asked:g} s is {minimum - asked:g} s below the minimum of {minimum:g} s "
            f"for this model. Pass time_limit={minimum:.10g} or more, or leave it out."
        )
    if asked > maximum:
        problems.append(
            f"The time limit of {asked:g} s is {asked - maximum:g} s above the maximum of {maximum:g} s."
        )
    return Estimate(
        solver, variables, constraints, biases, quadratic_variables, minimum, asked, tuple(problems)
    )
