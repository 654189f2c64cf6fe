"""Reads the suffixes through which a model asks for what CQMs add: soft constraints and labels."""

import math
from collections.abc import Hashable
from numbers import Real
from typing import Any, NamedTuple

from pyomo.core import Constraint, Var

from pyomo_dwave.errors import UnsupportedModelError

WEIGHT = "dwave_weight"
PENALTY = "dwave_penalty"
LABEL = "dwave_label"


class Softness(NamedTuple):
    weight: float
    penalty: str


def check_suffixes(suffixes: list[Any]) -> None:
    for suffix in suffixes:
        if suffix.local_name in (WEIGHT, PENALTY, LABEL) and suffix.import_enabled():
            raise UnsupportedModelError(
                f"Suffix '{suffix.name}' must be LOCAL or EXPORT: loading a solution empties import suffixes."
            )
        # AMPL solvers read `sosno` as constraints, so ignoring it would drop part of the model.
        if suffix.local_name == "sosno" and suffix.export_enabled() and len(suffix):
            raise UnsupportedModelError(f"Suffix '{suffix.name}' is not supported. Declare an SOSConstraint.")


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
            constraints = suffix.parent_block().component_data_objects(Constraint, active=True)
            defaults += [(constraint, suffix[None]) for constraint in constraints]
    for suffix in reversed(named):  # an outer block overrides the blocks inside it
        for component, value in suffix.items():
            if component is None:
                continue
            if getattr(component, "ctype", None) is not Constraint:
                raise UnsupportedModelError(
                    f"Suffix '{suffix.name}' has an entry for '{component}', which is not a Constraint."
                )
            if component.is_indexed():
                containers += [(constraint, value) for constraint in component.values()]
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
            if getattr(component, "ctype", None) not in (Var, Constraint) or component.is_indexed():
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
