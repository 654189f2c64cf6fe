"""CQM -> Pyomo model."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import dimod
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation.domains import INTEGER, LARGEST, REAL
from pyomo_dwave.translation.reading.suffixes import LABEL, is_portable_label


def from_cqm(cqm: Any) -> Any:
    """A Pyomo model with the CQM's feasible set, which minimises the CQM's energy.

    It has `x[label]`, `constraints[label]` and `objective`, and suits any Pyomo solver: a soft constraint
    gets a `violation[label]` variable that the objective pays for, and a spin is tied to a binary
    `spin_is_up[label]`. Labels that Pyomo cannot use as an index are replaced by their `repr`.

    The model's `dwave_label` suffix keeps the labels, so `to_cqm` and `dwave_hybrid` use the CQM's own.

    >>> import dimod
    >>> import pyomo.environ as pyo
    >>> from pyomo_dwave import from_cqm
    >>> x = dimod.Integer("x", upper_bound=5)
    >>> cqm = dimod.ConstrainedQuadraticModel()
    >>> cqm.set_objective(x * x - 6 * x)
    >>> model = from_cqm(cqm)
    >>> model.x["x"].value = 3
    >>> pyo.value(model.objective)
    -9.0
    """
    if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
        raise TypeError(f"Expected a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}.")
    with PauseGC():
        model = pyo.ConcreteModel(name="cqm")
        model.add_component(LABEL, pyo.Suffix(direction=pyo.Suffix.LOCAL, datatype=None))
        variables = _add_variables(model, cqm)
        penalties = _add_constraints(model, cqm, variables)
        model.objective = pyo.Objective(expr=_expression(cqm.objective, variables) + pyo.quicksum(penalties))
    return model


def _add_variables(model: Any, cqm: Any) -> dict[Hashable, Any]:
    indices = _choose_indices(cqm.variables)
    model.x = pyo.Var(_index_set(indices.values()))
    variables, spins = {}, []
    for label, index in indices.items():
        variable = variables[label] = model.x[index]
        _keep_label(model, variable, label)
        vartype = cqm.vartype(label)
        if vartype is dimod.BINARY:
            variable.domain = pyo.Binary
            continue
        if vartype is dimod.SPIN:
            spins.append(index)
        variable.domain = pyo.Reals if vartype is dimod.REAL else pyo.Integers
        largest = LARGEST[REAL if vartype is dimod.REAL else INTEGER]
        lower, upper = float(cqm.lower_bound(label)), float(cqm.upper_bound(label))
        variable.bounds = (None if lower <= -largest else lower, None if upper >= largest else upper)

    if spins:
        model.spin_is_up = pyo.Var(_index_set(spins), domain=pyo.Binary)
        model.spin_values = pyo.Constraint(_index_set(spins))
        for index in spins:
            model.spin_values[index] = model.x[index] == 2 * model.spin_is_up[index] - 1
    return variables


def _add_constraints(model: Any, cqm: Any, variables: dict[Hashable, Any]) -> list[Any]:
    """Add the rows, and return the soft ones' penalty terms."""
    indices = _choose_indices(cqm.constraints)
    model.constraints = pyo.Constraint(_index_set(indices.values()))
    soft = [indices[label] for label, comparison in cqm.constraints.items() if comparison.lhs.is_soft()]
    if soft:
        model.violation = pyo.Var(_index_set(soft), domain=pyo.NonNegativeReals)
        model.soft_lower_sides = pyo.Constraint(_index_set(soft))

    penalties = []
    for label, comparison in cqm.constraints.items():
        index, sense, rhs = indices[label], comparison.sense.value, float(comparison.rhs)
        if math.isnan(rhs):
            raise UnsupportedModelError(f"Constraint {label!r} of the CQM has NaN as its right-hand side.")
        body = _expression(comparison.lhs, variables)
        if not comparison.lhs.is_soft():
            relation = body == rhs if sense == "==" else body <= rhs if sense == "<=" else body >= rhs
        else:
            violation = model.violation[index]
            relation = body + violation >= rhs if sense == ">=" else body - violation <= rhs
            if sense == "==":
                model.soft_lower_sides[index] = body + violation >= rhs
            is_squared = comparison.lhs.penalty() == "quadratic"
            if is_squared and _is_whole(comparison):
                violation.domain = pyo.NonNegativeIntegers  # so that its square can go back into a CQM
            penalties.append(float(comparison.lhs.weight()) * (violation**2 if is_squared else violation))
        model.constraints[index] = relation
        _keep_label(model, model.constraints[index], label)
    return penalties


def _expression(terms: Any, variables: dict[Hashable, Any]) -> Any:
    linear = [MonomialTermExpression((float(bias), variables[v])) for v, bias in terms.iter_linear() if bias]
    if terms.offset or not linear:
        linear.append(float(terms.offset))
    if terms.is_linear():
        return LinearExpression(linear)
    products = (float(bias) * variables[u] * variables[v] for u, v, bias in terms.iter_quadratic())
    return LinearExpression(linear) + pyo.quicksum(products)


def _is_whole(comparison: Any) -> bool:
    lhs = comparison.lhs
    numbers = [comparison.rhs - lhs.offset, *lhs.linear.values(), *lhs.quadratic.values()]
    return all(float(number).is_integer() for number in numbers)


def _choose_indices(labels: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """Pyomo flattens nested tuples and unwraps short ones, which could merge two labels."""
    indices: dict[Hashable, Hashable] = {label: label for label in labels}
    taken = set(indices)
    for label in indices:
        is_flat = not isinstance(label, tuple) or (len(label) > 1 and tuple not in map(type, label))
        if not is_flat or not is_portable_label(label):
            index = repr(label)
            while index in taken:
                index += "'"
            taken.add(index)
            indices[label] = index
    return indices


def _index_set(indices: Iterable[Hashable]) -> Any:
    return pyo.Set(initialize=list(indices), dimen=None)


def _keep_label(model: Any, component: Any, label: Hashable) -> None:
    if is_portable_label(label):
        model.component(LABEL)[component] = label
