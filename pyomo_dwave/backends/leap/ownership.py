"""Tells from an answer's content whether it can belong to a model."""

from typing import Any

import dimod
import numpy as np

from pyomo_dwave.translation import Translation


def find_mismatch(translation: Translation, sampleset: Any, trust_numbers: bool) -> str | None:
    """Why the samples cannot have come from this CQM, or None."""
    cqm = translation.cqm
    if set(sampleset.variables) != set(cqm.variables):
        return "its variable labels differ (symbolic_solver_labels must be as it was for the job)"
    if trust_numbers or not len(sampleset):
        return None

    labels = sampleset.info.get("constraint_labels")
    if labels is not None:
        labels = [dimod.variables.deserialize_variable(label) for label in labels]
        if set(labels) != set(cqm.constraints):
            return "its constraints differ"
    record = sampleset.record
    ours = dimod.SampleSet.from_samples_cqm((record.sample, sampleset.variables), cqm).record
    if not np.allclose(ours.energy, record.energy, rtol=1e-6, atol=1e-6):
        return "its energies are not this objective's values"
    if "is_feasible" in record.dtype.names and (ours.is_feasible != record.is_feasible).any():
        return "it disagrees with this model on which samples are feasible"
    return None
