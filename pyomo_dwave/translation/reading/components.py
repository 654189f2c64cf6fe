"""Finds the active parts of a model, and refuses the kinds that no hybrid solver can take."""

from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Block, Constraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint

from pyomo_dwave.errors import UnsupportedModelError

_OTHER_ADVICE = "Transform it into ordinary constraints, or deactivate it."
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
_KERNEL_KINDS = {
    "IBlock": "Block",
    "IConstraint": "Constraint",
    "IExpression": "Expression",
    "IObjective": "Objective",
    "IParameter": "Param",
    "ISOS": "SOSConstraint",
    "ISuffix": "Suffix",
    "IVariable": "Var",
}


@dataclass
class Components:
    """The active components of a model, in declaration order."""

    objective: Any = None
    constraints: list[Any] = field(default_factory=list)
    sos_constraints: list[Any] = field(default_factory=list)
    suffixes: list[Any] = field(default_factory=list)
    fixed_variables: list[Any] = field(default_factory=list)


def kind_of(component: Any) -> str | None:
    """The name of a component's type in `pyomo.environ`, for its `pyomo.kernel` counterpart too."""
    name = getattr(getattr(component, "ctype", None), "__name__", "")
    return _KERNEL_KINDS.get(name, name) or None


def describe(component: Any) -> str:
    return f"{kind_of(component)} '{component.name}'"


def is_container(component: Any) -> bool:
    is_kernel = isinstance(component, ICategorizedObject)
    return bool(component._is_container if is_kernel else component.is_indexed())


def active_constraints(holder: Any) -> list[Any]:
    """Those in a block, at any depth, or in an indexed constraint."""
    if isinstance(holder, IBlock):
        return list(holder.components(ctype=IConstraint))
    if isinstance(holder, ICategorizedObject):
        return list(holder.components())
    if isinstance(holder, BlockData):
        return list(holder.component_data_objects(Constraint, active=True))
    return _active_members(holder)


def sos_members(sos: Any) -> list[tuple[Any, Any]]:
    """Each variable with its weight."""
    return list(sos.items() if isinstance(sos, ICategorizedObject) else sos.get_items())


def find_components(model: Any) -> Components:
    _check_is_model(model)
    found = Components()
    objectives = (_collect_kernel if isinstance(model, IBlock) else _collect)(model, found)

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


def _collect(model: Any, found: Components) -> list[Any]:
    """Fill `found`, and return the objectives."""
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
    return objectives


def _collect_kernel(model: Any, found: Components) -> list[Any]:
    objectives: list[Any] = []
    lists = {
        "Constraint": found.constraints,
        "Objective": objectives,
        "SOSConstraint": found.sos_constraints,
        "Suffix": found.suffixes,
    }
    blocks = [model]
    for block in blocks:
        for component in block.components(descend_into=False):
            kind = kind_of(component)
            if kind in lists:
                lists[kind].append(component)
            elif kind == "Block":
                blocks.append(component)
            elif kind == "Var":
                found.fixed_variables += [component] if component.fixed else []
            elif kind not in ("Expression", "Param"):
                raise UnsupportedModelError(f"{describe(component)} cannot be translated. {_OTHER_ADVICE}")
    return objectives


def _check_is_model(model: Any) -> None:
    if not isinstance(model, BlockData | IBlock):
        raise TypeError(f"Expected a Pyomo model or a single block, not {type(model).__name__}.")
    if isinstance(model, BlockData) and not model.parent_component().is_constructed():
        raise UnsupportedModelError(
            f"Model '{model.name}' is abstract. Solve the result of create_instance()."
        )
    if not model.active:
        raise UnsupportedModelError(f"Block '{model}' is deactivated. Activate it to solve it.")


def _active_members(component: Any) -> list[Any]:
    return [member for member in component.values() if member.active]


def _without_repeats(members: list[Any]) -> list[Any]:
    if len(set(map(id, members))) == len(members):
        return members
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
        advice = _OTHER_ADVICE
    raise UnsupportedModelError(f"{kind} '{members[0].name}' cannot be translated. {advice}")
