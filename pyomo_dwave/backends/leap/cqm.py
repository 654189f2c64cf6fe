"""A problem for the hybrid CQM solver: its limits, its upload and its answer."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from typing import IO, Any

import dimod
import numpy as np

from pyomo_dwave.backends.leap.label import another_model
from pyomo_dwave.backends.leap.limits import Estimate, check_limits
from pyomo_dwave.backends.request import Request
from pyomo_dwave.translation import Translation

_TWIN = "pyomo-dwave twin {}"  # stored with jobs, so it must never change


class CQMProblem:
    # The example values in D-Wave's documentation of the solver (July 2026).
    published_properties: Mapping[str, Any] = {
        "maximum_number_of_variables": 5_000_000,
        "maximum_number_of_constraints": 100_000,
        "maximum_number_of_biases": 750_000_000,
        "maximum_number_of_quadratic_variables": 15_000_000,
        "maximum_number_of_linear_biases_real": 75_000_000,
        "minimum_time_limit_s": 5,
        "maximum_time_limit_hrs": 24,
        "num_variables_multiplier": 1.57411458e-4,
        "num_biases_multiplier": 4.65705646e-6,
        "num_constraints_multiplier": 6.44385747e-9,
    }

    def __init__(self, translation: Translation) -> None:
        self._translation = translation

    def fingerprint(self) -> str:
        return self._translation._matrix.fingerprint()

    def adopt(self, fingerprint: str) -> bool:
        return fingerprint == self.fingerprint()

    def estimate(
        self, time_limit: float | None, properties: Mapping[str, Any], solver: str | None
    ) -> Estimate:
        cqm = self._upload
        variables, constraints, biases = len(cqm.variables), len(cqm.constraints), cqm.num_biases()
        in_products = cqm.num_quadratic_variables(include_objective=False)
        sizes = {
            "variables": (variables, "variables"),
            "constraints": (constraints, "constraints"),
            "biases": (biases, "biases (coefficients)"),
            "quadratic_variables": (in_products, "variables in products, counted per constraint"),
        }
        if biases > properties.get(
            "maximum_number_of_linear_biases_real", math.inf
        ):  # else not worth counting
            real_biases = cqm.num_biases("REAL", linear_only=True)
            sizes["linear_biases_real"] = (real_biases, "coefficients of continuous variables")

        # The formula and defaults of LeapHybridCQMSampler.min_time_limit.
        by_size = (
            properties.get("num_variables_multiplier", 1.57e-4) * variables
            + properties.get("num_biases_multiplier", 4.65e-6) * biases
            + properties.get("num_constraints_multiplier", 6.44e-9) * variables * constraints
        )
        limited = {f"maximum_number_of_{name}": size for name, size in sizes.items()}
        checked = check_limits(limited, by_size, properties["minimum_time_limit_s"], time_limit, properties)
        return Estimate(solver, variables, constraints, biases, in_products, *checked)

    def to_file(self, request: Request, properties: Mapping[str, Any]) -> IO[bytes]:
        if request.config.warmstart and not request.config.refine_time:
            request.warn("Leap's CQM solver takes no start values, so warmstart=True has no effect.")
        return self._upload.to_file()

    def download(self, problems: Any, answer: Any) -> Any:
        from dwave.cloud.coders import decode_bq

        return decode_bq({"type": "cqm", "answer": {"format": "bq", "data": answer.data}})["sampleset"]

    def to_sampleset(self, content: Any, request: Request) -> Any:
        cqm = self._translation.cqm
        if not self._has_twins(content) or not set(cqm.variables) <= set(content.variables):
            return content
        # Measured again, since Leap's energies and flags are off wherever a twin differs from its original.
        labels = list(cqm.variables)
        samples = content.record.sample[:, [content.variables.index(label) for label in labels]]
        counts = content.record.num_occurrences
        sampleset = dimod.SampleSet.from_samples_cqm((samples, labels), cqm, num_occurrences=counts)
        sampleset.info.update(content.info | sampleset.info)
        return sampleset

    def check_owner(self, content: Any, is_tagged: bool) -> None:
        cqm = self._upload if self._has_twins(content) else self._translation.cqm
        if set(content.variables) != set(cqm.variables):
            raise another_model(
                "its variable labels differ (symbolic_solver_labels must be as it was for the job)"
            )
        if is_tagged or not len(content):
            return

        labels = content.info.get("constraint_labels")
        if labels is not None and set(map(dimod.variables.deserialize_variable, labels)) != set(
            cqm.constraints
        ):
            raise another_model("its constraints differ")
        record = content.record
        ours = dimod.SampleSet.from_samples_cqm((record.sample, content.variables), cqm).record
        if not np.allclose(ours.energy, record.energy, rtol=1e-6, atol=1e-6):
            raise another_model("its energies are not this objective's values")
        if "is_feasible" in record.dtype.names and (ours.is_feasible != record.is_feasible).any():
            raise another_model("it disagrees with this model on which samples are feasible")

    @cached_property
    def _upload(self) -> Any:
        """The CQM with each square x * x as x * twin and a row x == twin, since Leap may refuse squares."""
        cqm, matrix = self._translation.cqm, self._translation._matrix
        products = (pair for terms in (matrix.goal.quadratic, *matrix.quadratic.values()) for pair in terms)
        if not any(
            first == second and cqm.vartype(cqm.variables[first]) is dimod.INTEGER
            for first, second in products
        ):
            return cqm
        cqm = copy.deepcopy(cqm)
        twins = cqm.substitute_self_loops().values()
        labels = {twin: _TWIN.format(number) for number, twin in enumerate(twins)}  # dimod's are random
        cqm.relabel_variables(labels)
        cqm.relabel_constraints(labels)
        return cqm

    def _has_twins(self, sampleset: Any) -> bool:
        return _TWIN.format(0) in sampleset.variables and len(sampleset) > 0
