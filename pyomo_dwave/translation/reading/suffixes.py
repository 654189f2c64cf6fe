"""Reads the suffixes through which a model asks for what CQMs add: soft constraints and labels."""

import math
from collections.abc import Hashable
from numbers import Real
from typing import Any

import numpy as np

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.matrix import Softness
from pyomo_dwave.translation.reading.components import active_constraints, is_container, kind_of

WEIGHT = "dwave_weight"
PENALTY = "dwave_penalty"
LABEL = "dwave_label"


def check_suffixes(suffixes: list[Any]) -> None:
    for suffix in suffixes:
        if suffix.local_name in (WEIGHT, PENALTY, LABEL) and _is_on(suffix.import_enabled):
            raise UnsupportedModelError(
                f"Suffix '{suffix.name}' must be LOCAL or EXPORT: loading a solution empties import suffixes."
            )
        # AMPL solvers read `sosno` as constraints, so ignoring it would drop part of the model.
        if suffix.local_name == "sosno" and _is_on(suffix.export_enabled) and len(suffix):
            raise UnsupportedModelError(f"Suffix '{suffix.name}' is not supported. Declare an SOSConstraint.")


def _is_on(flag: Any) -> bool:
    return bool(flag() if callable(flag) else flag)  # pyomo.kernel has properties for these methods


def read_softness(suffixes: list[Any]) -> dict[int, Softness]:
    """The soft constraints, by `id`."""
    weights = _values_by_constraint(suffixes, WEIGHT)
    penalties = _values_by_constraint(suffixes, PENALTY)
    for constraint, penalty in penalties.values():
        if not isinstance(penalty, str) or penalty not in ("linear", "quadratic"):
            raise UnsupportedModelError(
                f"The {PENALTY} of '{constraint.name}' must be 'linear' or 'quadratic', not {penalty!r}."
            )
    if penalties and not weights:
        constraint, _ = next(iter(penalties.values()))
        raise UnsupportedModelError(f"Constraint '{constraint.name}' has a {PENALTY} but no {WEIGHT}.")

    softness = {}
    for key, (constraint, given) in weights.items():
        weight = given(exception=False) if hasattr(given, "is_potentially_variable") else given
        weight = weight.item() if isinstance(weight, np.generic) else weight
        if given is None or (isinstance(weight, Real) and weight == math.inf):
            continue
        if not isinstance(weight, Real) or not float(weight) > 0:
            raise UnsupportedModelError(
                f"The {WEIGHT} of '{constraint.name}' must be a positive number, or None to keep it hard, "
                f"not {weight!r}."
            )
        softness[key] = Softness(float(weight), penalties[key][1] if key in penalties else "linear")
    return softness


def _values_by_constraint(suffixes: list[Any], name: str) -> dict[int, tuple[Any, Any]]:
    """As elsewhere in Pyomo, a member's entry beats its container's, which beats the default under None."""
    named = [suffix for suffix in suffixes if suffix.local_name == name]
    defaults, containers, members = [], [], []
    for suffix in named:
        if None in suffix:
            constraints = active_constraints(
                suffix.parent if hasattr(suffix, "parent") else suffix.parent_block()
            )
            defaults += [(constraint, suffix[None]) for constraint in constraints]
    for suffix in reversed(named):  # an outer block overrides the blocks inside it
        for component, value in suffix.items():
            if component is None:
                continue
            if kind_of(component) != "Constraint":
                raise UnsupportedModelError(
                    f"Suffix '{suffix.name}' has an entry for '{component}', which is not a Constraint."
                )
            if is_container(component):
                containers += [(constraint, value) for constraint in active_constraints(component)]
            else:
                members.append((component, value))
    return {id(constraint): (constraint, value) for constraint, value in defaults + containers + members}


def read_labels(suffixes: list[Any]) -> list[tuple[Any, Hashable]]:
    """Each variable or constraint that has a label of its own, with that label."""
    labelled = []
    for suffix in suffixes:
        if suffix.local_name != LABEL:
            continue
        for component, label in suffix.items():
            if kind_of(component) not in ("Var", "Constraint") or is_container(component):
                raise UnsupportedModelError(
                    f"Suffix '{suffix.name}' has an entry for '{component}', which is not a single "
                    "variable or constraint."
                )
            if not is_portable_label(label):
                raise UnsupportedModelError(
                    f"The {LABEL} of '{component.name}' must be a string, a number or a tuple of those, "
                    f"not {label!r}."
                )
            labelled.append((component, label))
    return labelled


def is_portable_label(label: Any) -> bool:
    """Whether dimod reads the label back unchanged from a file."""
    if isinstance(label, tuple):
        return all(map(is_portable_label, label))
    return isinstance(label, str) or (isinstance(label, Real) and math.isfinite(label))
