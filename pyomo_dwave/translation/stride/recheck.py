"""Measures a point on the Pyomo model itself, so that a wrong translation cannot pass a wrong answer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import value
from pyomo.core.expr.numeric_expr import Expr_ifExpression, MonomialTermExpression, ProductExpression
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from pyomo_dwave.translation.domains import INTEGER
from pyomo_dwave.translation.matrix import AT_MOST, Goal, Matrix, MatrixBuilder
from pyomo_dwave.translation.reading import Reading
from pyomo_dwave.translation.reading.components import sos_members
from pyomo_dwave.translation.stride.graph import ONE
from pyomo_dwave.translation.stride.program import Program, tolerance


class Recheck(Matrix):
    """A matrix with no coefficients: each row is a Pyomo component, which is evaluated as it stands.

    The rows are the constraints, the soft ones again, the SOSs, the variables whose domains have gaps, and
    the objective. A soft constraint's first row, and the objective's, is broken only where it has no value.
    """

    def __init__(self, reading: Reading, program: Program) -> None:
        source, components = reading.builder, reading.components
        softness = {id(source.row_owners[row]): soft for row, soft in source.soft.items()}
        constraints = self._constraints = components.constraints
        self._soft_rows = [row for row, constraint in enumerate(constraints) if id(constraint) in softness]
        self._sos_constraints = components.sos_constraints
        self._gapped = [program.variables[column] for column in reading.gapped_domains]
        self._objective = components.objective
        self._objectives: dict[bytes, float] = {}  # by point, since each takes a walk through all its terms
        sizes = dict(zip(map(id, source.row_owners), source.rhs, strict=True))
        self._tolerances = tolerance(np.array([sizes.get(id(constraint), 0.0) for constraint in constraints]))

        builder = MatrixBuilder()
        for variable, lower, upper in zip(program.variables, *program.bounds, strict=True):
            builder.add_column(variable, INTEGER, lower, upper)
        for constraint in constraints:
            builder.add_row(constraint, {}, AT_MOST, 0.0)
        for constraint in (constraints[row] for row in self._soft_rows):
            builder.soft[builder.add_row(constraint, {}, AT_MOST, 0.0)] = softness[id(constraint)]
        for owner in (
            *self._sos_constraints,
            *self._gapped,
            *[self._objective] * (self._objective is not None),
        ):
            builder.add_row(owner, {}, AT_MOST, 0.0)
        super().__init__(builder, Goal(reading.goal.sign, program.objective.get(ONE, 0.0)))

    def violations(self, point: NDArray[Any]) -> NDArray[Any]:
        at = _Evaluator(self.column_owners, point)
        excess = np.array([_excess(constraint, at) for constraint in self._constraints], dtype=float)
        excess[excess <= self._tolerances] = 0.0
        soft = excess[self._soft_rows]
        excess[self._soft_rows] = np.where(np.isfinite(soft), 0.0, math.inf)
        others = [_spread(sos, at) for sos in self._sos_constraints]
        others += [float(at(variable) not in variable.domain) for variable in self._gapped]
        if self._objective is not None:
            others.append(0.0 if math.isfinite(self.objective(point)) else math.inf)
        return np.concatenate([excess, np.nan_to_num(soft), others])

    def objective(self, point: NDArray[Any]) -> float:
        if self._objective is None:
            return 0.0
        if (key := point.tobytes()) not in self._objectives:
            self._objectives[key] = _Evaluator(self.column_owners, point)(self._objective.expr)
        return self.goal.sign * self._objectives[key]


class _Evaluator(StreamBasedExpressionVisitor):
    """Pyomo's own operations at a point, without touching the variables. NaN stands for no value.

    Unlike `pyomo.core.value`, it ignores the branch that a conditional does not take.
    """

    def __init__(self, variables: Sequence[Any], point: NDArray[Any]) -> None:
        super().__init__()
        self._known: dict[int, Any] = dict(zip(map(id, variables), point.tolist(), strict=True))

    def __call__(self, expression: Any) -> float:
        return float(self.walk_expression(expression))

    def initializeWalker(self, expression: Any) -> tuple[bool, Any]:
        return self.beforeChild(None, expression, 0)

    def beforeChild(self, parent: Any, node: Any, position: int) -> tuple[bool, Any]:
        if node.__class__ is float or node.__class__ is int:
            return False, node
        if id(node) in self._known:
            return False, self._known[id(node)]
        if node.__class__ is MonomialTermExpression or node.__class__ is ProductExpression:
            first, second = node.args  # such products are the bulk of a large model
            if first.__class__ is MonomialTermExpression:
                first = self.beforeChild(node, first, 0)[1]
            if first.__class__ in native_numeric_types and self._known.get(id(second)).__class__ is float:
                return False, first * self._known[id(second)]
        if getattr(node, "is_expression_type", bool)():
            return True, None
        leaf = value(node, exception=False)
        if isinstance(leaf, np.integer | np.bool_):  # these overflow, and some cannot be negated
            return False, np.float64(leaf)
        return False, math.nan if leaf is None else leaf

    def exitNode(self, node: Any, arguments: list[Any]) -> Any:
        needed = arguments[:1] if isinstance(node, Expr_ifExpression) else arguments
        if any(argument != argument for argument in needed):
            return math.nan
        if node.is_named_expression_type():
            self._known[id(node)] = arguments[0]
            return arguments[0]
        try:
            result = node._apply_operation(arguments)
        except (ValueError, ArithmeticError):
            return math.nan
        return math.nan if isinstance(result, complex) else result


def _excess(constraint: Any, at: _Evaluator) -> float:
    if hasattr(constraint, "to_bounded_expression") and hasattr(constraint, "expr"):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    else:  # a row of a MatrixConstraint
        lower, body, upper = constraint.lb, constraint.body, constraint.ub
    if lower is None and upper is None:
        return 0.0
    if not math.isfinite(number := at(body)):
        return math.inf
    return float(max(0 if lower is None else lower - number, 0 if upper is None else number - upper))


def _spread(sos: Any, at: _Evaluator) -> float:
    """By how many places the members that are not zero lie too far apart."""
    members = sorted(sos_members(sos), key=lambda member: member[1])
    in_use = [place for place, (variable, _) in enumerate(members) if at(variable) != 0]
    return float(max(0, in_use[-1] - in_use[0] + 1 - sos.level)) if in_use else 0.0
