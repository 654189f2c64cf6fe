"""Each reformulation against enumeration, on seeded random models. Pyomo's own evaluation is the reference.

At every point of a grid, the model's variables are pinned and an independent solver chooses the helpers. The
CQM must be feasible just where the model is, and its least energy must be the model's objective.
"""

import itertools
import math
import random

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyscipopt import Model, quicksum

from pyomo_dwave import to_cqm


class Maker:
    """Makes a model over a few variables, and linear terms of them."""

    def __init__(self, seed, binaries, integers=0, reals=0):
        self.rng = rng = random.Random(seed)
        self.model = m = pyo.ConcreteModel()
        m.b = pyo.Var(range(binaries), domain=pyo.Binary)
        m.i = pyo.Var(range(integers), domain=pyo.Integers)
        m.x = pyo.Var(range(reals))
        m.rows = pyo.ConstraintList()
        m.p = pyo.Param(initialize=rng.choice([-2, 0.5, 3]), mutable=True)
        self.b, self.i, self.x = (list(group.values()) for group in (m.b, m.i, m.x))
        self.grids = pyo.ComponentMap((variable, (0, 1)) for variable in self.b)
        for variable in self.i + self.x:
            low = rng.choice([-3, -1, 0, 1])
            high = low + (2 if variable.is_integer() else rng.choice([2.5, 4]))
            self.grids[variable] = [
                low,
                low + (1 if variable.is_integer() else rng.choice([0.3, 1.75])),
                high,
            ]
            if rng.random() < 0.3:  # bounded only by a constraint
                m.rows.add((2 * low, 2 * variable, 2 * high))
            else:
                variable.bounds = low, high

    def number(self):
        return self.rng.choice([-3, -1, 1, 2, 0.1, -1.5, self.model.p])

    def linear(self, variables):
        chosen = self.rng.sample(variables, self.rng.randint(1, min(2, len(variables))))
        return sum(self.number() * variable for variable in chosen) + self.rng.choice([0, self.number()])

    def literal(self):
        b = self.rng.choice(self.b)
        return self.rng.choice([b, b, b, 1 - b, 2 * b - 1, 1 - 0.25 * b, self.linear(self.b)])

    def extreme(self, kind, variables, depth=1):
        def part():
            is_nested = depth and self.rng.random() < 0.4
            inner = (
                self.extreme(self.rng.choice(["abs", "min", "max"]), variables, depth - 1) if is_nested else 0
            )
            return self.linear(variables) + self.number() * inner

        if kind == "abs":
            return abs(part())
        parts = [part() for _ in range(self.rng.randint(1, 3))] + [self.rng.choice([part(), 0, 1.5])]
        return (MaxExpression if kind == "max" else MinExpression)(tuple(parts))

    def finish(self, term):
        """Use such terms in the objective and in a constraint, which holds at one random point at least."""
        m, rng = self.model, self.rng
        m.shared = pyo.Expression(expr=term(self))
        everything = list(self.grids)
        m.objective = pyo.Objective(
            expr=self.number() * m.shared + self.linear(everything),
            sense=rng.choice([pyo.minimize, pyo.maximize]),
        )
        body = self.number() * rng.choice([m.shared, term(self), term(self)]) + self.linear(everything)
        for variable, grid in self.grids.items():
            variable.value = rng.choice(grid)
        level = pyo.value(body)
        m.rows.add(rng.choice([body <= level, body >= level, body == level, (level - 1, body, level + 2)]))
        return m


def in_scip(cqm):
    scip = Model()
    scip.hideOutput()
    x = {}
    for label in cqm.variables:
        ends = cqm.lower_bound(label), cqm.upper_bound(label)
        low, high = (float(end) if abs(end) < 1e15 else None for end in ends)
        x[label] = scip.addVar(vtype="C" if cqm.vartype(label) is dimod.REAL else "I", lb=low, ub=high)

    def total(terms):
        products = quicksum(float(bias) * x[u] * x[v] for u, v, bias in terms.iter_quadratic())
        return (
            quicksum(float(bias) * x[v] for v, bias in terms.iter_linear()) + products + float(terms.offset)
        )

    for row in cqm.constraints.values():
        body = total(row.lhs) - float(row.rhs)
        scip.addCons({"<=": body <= 0, ">=": body >= 0, "==": body == 0}[row.sense.value])
    energy = scip.addVar(lb=None, obj=1)
    scip.addCons(energy >= total(cqm.objective))
    return scip, x


def check_against_enumeration(maker, model):
    translation = to_cqm(model)
    cqm = translation.cqm
    for terms in (cqm.objective, *(row.lhs for row in cqm.constraints.values())):
        assert all(cqm.vartype(v) is not dimod.REAL for u_v in terms.quadratic for v in u_v), (
            "Leap refuses it"
        )
    assert translation.infeasibility is None

    scip, x = in_scip(cqm)
    verdicts = []
    for point in itertools.product(*(maker.grids[variable] for variable in translation.variables.values())):
        pinned = dict(zip(translation.variables, point, strict=True))
        translation.load(pinned)
        is_feasible = all(min(row.lslack(), row.uslack()) >= -1e-9 for row in model.rows.values())
        objective = model.objective.sense * pyo.value(model.objective)

        scip.freeTransform()
        for label, number in pinned.items():
            scip.chgVarLb(x[label], None)
            scip.chgVarUb(x[label], number)
            scip.chgVarLb(x[label], number)
        scip.optimize()
        assert scip.getStatus() == ("optimal" if is_feasible else "infeasible"), point

        start = translation.start_values()
        assert set(start) == set(cqm.variables)
        assert cqm.check_feasible(start) == is_feasible, point
        if is_feasible:
            assert scip.getObjVal() == pytest.approx(objective, abs=1e-4), point
            assert cqm.objective.energy(start) == pytest.approx(objective), point
            for label, number in start.items():
                assert cqm.lower_bound(label) - 1e-9 <= number <= cqm.upper_bound(label) + 1e-9
                assert cqm.vartype(label) is dimod.REAL or number.is_integer()
        verdicts.append(is_feasible)
    return verdicts


def binary_times_real(k):
    return k.rng.choice(k.b) * k.linear(k.x) + k.linear(k.b) * k.rng.choice(k.x)


def product_of_binaries(k):
    return math.prod(k.literal() for _ in range(k.rng.randint(3, 5))) + k.linear(k.b) ** k.rng.randint(2, 3)


def binaries_times_anything(k):
    rest = k.rng.choice([k.linear(k.i + k.x), k.i[0] ** 2, k.i[0] * k.x[0]])
    return k.literal() * rest * k.literal()


def mixture(k):
    inner = k.extreme(k.rng.choice(["abs", "min", "max"]), k.b + k.i + k.x, depth=0)
    product = k.literal() * k.rng.choice([inner, k.x[0], k.i[0]])
    return k.rng.choice(
        [
            abs(product - k.linear(k.x)) / 2,
            MinExpression((product, k.i[0] ** 2 - 1)),
            k.literal() * MaxExpression((k.b[0] * k.b[1], inner)),
            abs(k.i[0] - 1) * k.linear(k.i + k.x),
        ]
    )


KINDS = {
    "binary times real": ((2, 0, 2), binary_times_real),
    "integer times real": ((0, 2, 1), lambda k: k.linear(k.i) * k.linear(k.x + k.i)),
    "product of binaries": ((4, 0, 0), product_of_binaries),
    "binaries times anything": ((2, 1, 1), binaries_times_anything),
    "abs": ((1, 1, 1), lambda k: k.extreme("abs", k.b + k.i + k.x)),
    "min": ((1, 1, 1), lambda k: k.extreme("min", k.b + k.i + k.x)),
    "max": ((1, 1, 1), lambda k: k.extreme("max", k.b + k.i + k.x)),
    "mixture": ((2, 1, 1), mixture),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_cqm_is_the_model_at_every_point(kind, seeds=range(6)):
    sizes, term = KINDS[kind]
    verdicts = []
    for seed in seeds:
        maker = Maker(seed, *sizes)
        try:
            verdicts += check_against_enumeration(maker, maker.finish(term))
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
    assert 0.1 < np.mean(verdicts) < 0.9
