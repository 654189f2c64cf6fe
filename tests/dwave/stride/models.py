"""Random nonlinear models, and what Pyomo itself makes of them at a point."""

import itertools
import math
import random

import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression, MinExpression
from pyomo.core.expr.numeric_expr import Expr_ifExpression

NUMBERS = [0.1, 0.2, 0.3, -0.1, 0.7, 1 / 3, 0.5, -1.5, 1, 2, -1, 3]
BOUNDS = [(0, 1), (-2, 3), (0, 3), (1, 4), (-3, -1)]
STRIDE = {"hybrid_solver": "stride"}


def integers(*bounds):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(bounds)), domain=pyo.Integers, bounds=dict(enumerate(bounds)))
    return model


def random_expression(rng, leaves, depth, is_compared=False):
    def part(is_compared=is_compared):
        return random_expression(rng, leaves, depth - 1, is_compared)

    def conditional():
        left, right = part(True), rng.choice([part(True), rng.choice(NUMBERS)])
        tests = [left <= right, left >= right, left == right, left < right, pyo.inequality(-0.3, left, 0.6)]
        return pyo.Expr_if(rng.choice(tests), part(), rng.choice([part(), rng.choice(NUMBERS)]))

    if depth == 0:
        return rng.choice(
            [rng.choice(leaves), rng.choice(NUMBERS) * rng.choice(leaves) + rng.choice(NUMBERS)]
        )
    choices = [
        lambda: part() + part(),
        lambda: part() - rng.choice(NUMBERS) * part() + part(),
        lambda: part() * part(),
        lambda: part() / part(),
        lambda: part() / rng.choice(NUMBERS),
        lambda: part() ** rng.choice([2, 2.0, -1] if is_compared else [2, 3, 5, -1, -2, 0.5, 1.5, -0.7]),
        lambda: rng.choice([pyo.sin, pyo.cos, pyo.tanh, abs])(part()),
        lambda: rng.choice([pyo.log, pyo.sqrt])(part()),
        lambda: pyo.exp(rng.choice(NUMBERS) * rng.choice(leaves)),
        lambda: rng.choice([MinExpression, MaxExpression])((part(), part(), rng.choice(NUMBERS))),
        conditional,
    ]
    if not is_compared:
        choices += [
            lambda: pyo.log10(part()),
            lambda: rng.choice([2, 0.9]) ** rng.choice(leaves),
            conditional,
        ]
    return rng.choice(choices)()


def random_model(seed, depth=2):
    """Three variables. Each row is tight at some point, up to rounding."""
    rng = random.Random(seed)
    m = integers(*rng.choices(BOUNDS, k=3))
    m.fixed, m.p = pyo.Var(initialize=0.3), pyo.Param(initialize=0.1, mutable=True)
    m.fixed.fix()
    leaves = list(m.x.values())
    m.shared = pyo.Expression(expr=m.p * m.x[0] + m.fixed * m.x[1])
    leaves += [*leaves, m.shared]
    cost = random_expression(rng, leaves, depth) + sum(rng.choice(NUMBERS) * x for x in m.x.values())
    m.objective = pyo.Objective(expr=cost, sense=rng.choice([pyo.minimize, pyo.maximize]))
    m.rows = pyo.ConstraintList()
    for x in m.x.values():
        x.value = rng.randint(*x.bounds)
    for _ in range(rng.randint(0, 2)):
        body = random_expression(rng, leaves, rng.randint(0, depth))
        limit = round(evaluate(body) or 0.0, 9)
        m.rows.add(rng.choice([body <= limit, body >= limit, body == limit, (limit, body, limit + 1.1)]))
    return m


def evaluate(expression):
    """`pyo.value`, or None where there is none. A conditional needs only the branch that it takes."""

    def walk(node):
        if not getattr(node, "is_expression_type", bool)():
            return pyo.value(node)
        if isinstance(node, Expr_ifExpression):
            return walk(node.args[1] if walk(node.args[0]) else node.args[2])
        number = node._apply_operation([walk(part) for part in node.args])
        if isinstance(number, complex):
            raise ValueError
        return number

    try:
        return walk(expression)
    except (ValueError, ArithmeticError):
        return None


def iter_points(model):
    """Set the variables to each point in turn, and give the minimised objective: None if infeasible."""
    variables = list(model.x.values())
    for point in itertools.product(*(range(x.lb, x.ub + 1) for x in variables)):
        for x, number in zip(variables, point, strict=True):
            x.set_value(float(number), skip_validation=True)
        objective = evaluate(model.objective.expr)
        for row in model.component_data_objects(pyo.Constraint, active=True):
            body = evaluate(row.body)
            lower, upper = -math.inf if row.lb is None else row.lb, math.inf if row.ub is None else row.ub
            if body is None or not lower - 1e-6 <= body <= upper + 1e-6:
                objective = None
        yield None if objective is None else objective * model.objective.sense


def best_energy(model):
    return min((energy for energy in iter_points(model) if energy is not None), default=None)
