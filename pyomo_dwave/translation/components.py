"""Finds the active parts of a model, and refuses the kinds that have no place in a CQM."""

from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Block, Constraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.block import IBlock

from pyomo_dwave.errors import UnsupportedModelError

_GDP = "TransformationFactory('gdp.bigm') or 'gdp.hull'"
_DAE = "TransformationFactory('dae.finite_difference') or 'dae.collocation'"
# By class name, so that Pyomo's extensions need not be imported.
_TRANSFORMATIONS = {
    "Disjunct": _GDP,
    "Disjunction": _GDP,
    "LogicalConstraint": (
        "TransformationFactory('core.logical_to_linear'), which needs SymPy, "
        "or 'contrib.logical_to_disjunctive' and then 'gdp.bigm',"
    ),
    "Complementarity": "TransformationFactory('mpec.simple_disjunction'), then 'gdp.bigm',",
    "Arc": "TransformationFactory('network.expand_arcs')",
    "DerivativeVar": _DAE,
    "Integral": _DAE,
}


@dataclass
class Components:
    """The active components of a model, in declaration order."""

    objective: Any = None
    constraints: list[Any] = field(default_factory=list)
    sos_constraints: list[Any] = field(default_factory=list)
    suffixes: list[Any] = field(default_factory=list)
    fixed_variables: list[Any] = field(default_factory=list)


def find_components(model: Any) -> Components:
    _check_is_model(model)
    found = Components()
    objectives = []
    for block in model.block_data_objects(active=True, descend_into=True):
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype
            if kind is Constraint:
                found.constraints += _active_members(component)
            elif kind is Objective:
                objectives += _active_members(component)
            elif kind is SOSConstraint:
                found.sos_constraints += _active_members(component)
            elif kind is Var:
                found.fixed_variables += [variable for variable in component.values() if variable.fixed]
            elif kind is Suffix:
                found.suffixes.append(component)
            elif kind is not Block:
                _refuse_if_it_constrains(component)

    # A Reference shows the same member under a second name.
    found.constraints = _without_repeats(found.constraints)
    found.sos_constraints = _without_repeats(found.sos_constraints)
    objectives = _without_repeats(objectives)
    if len(objectives) > 1:
        names = ", ".join(f"'{objective.name}'" for objective in objectives)
        raise UnsupportedModelError(
            f"The model has several active objectives ({names}). Deactivate all but one."
        )
    found.objective = objectives[0] if objectives else None
    return found


def _check_is_model(model: Any) -> None:
    if isinstance(model, IBlock):
        raise UnsupportedModelError(
            "pyomo.kernel models are not supported. Build the model with pyomo.environ."
        )
    if not isinstance(model, BlockData):
        raise TypeError(f"Expected a Pyomo model or a single block, not {type(model).__name__}.")
    if not model.parent_component().is_constructed():
        raise UnsupportedModelError(
            f"Model '{model.name}' is abstract. Solve the result of create_instance()."
        )
    if not model.active:
        raise UnsupportedModelError(f"Block '{model.name}' is deactivated. Activate it to solve it.")


def _active_members(component: Any) -> list[Any]:
    return [member for member in component.values() if member.active]


def _without_repeats(members: list[Any]) -> list[Any]:
    return list(dict(zip(map(id, members), members, strict=True)).values())


def _refuse_if_it_constrains(component: Any) -> None:
    kind = component.ctype.__name__
    if isinstance(component, ActiveComponent):
        members = _active_members(component) if component.is_indexed() else [component]
    else:
        members = [component] if kind in _TRANSFORMATIONS else []  # otherwise sets, parameters and the like
    if not members:
        return
    if kind in _TRANSFORMATIONS:
        advice = f"Apply {_TRANSFORMATIONS[kind]} to the model first."
    else:
        advice = "Transform it into ordinary constraints, or deactivate it."
    raise UnsupportedModelError(f"{kind} '{members[0].name}' cannot be part of a CQM. {advice}")
