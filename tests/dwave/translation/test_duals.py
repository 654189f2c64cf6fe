"""Duals of the CQM become those that Pyomo's own interface to HiGHS gives."""

import random

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

from pyomo_dwave import to_cqm


def duals_of(translation):
    cqm = translation.cqm
    labels = list(cqm.variables)
    sides = {"ub": {}, "eq": {}}
    for label, row in cqm.constraints.items():
        sign = -1 if row.sense.value == ">=" else 1
        numbers = [sign * row.lhs.linear.get(v, 0) for v in labels] + [sign * row.rhs]
        sides["eq" if row.sense.value == "==" else "ub"][label, sign] = numbers
    ub, eq = (np.reshape(list(rows.values()), (-1, len(labels) + 1)) for rows in sides.values())
    bounds = [(cqm.lower_bound(v), cqm.upper_bound(v)) for v in labels]
    costs = [cqm.objective.linear.get(v, 0) for v in labels]
    result = linprog(costs, ub[:, :-1], ub[:, -1], eq[:, :-1], eq[:, -1], bounds)
    marginals = zip(
        [*sides["ub"], *sides["eq"]], [*result.ineqlin.marginals, *result.eqlin.marginals], strict=True
    )
    return translation.duals(
        {label: sign * dual for (label, sign), dual in marginals},
        dict(zip(labels, result.lower.marginals + result.upper.marginals, strict=True)),
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_way_to_write_a_row(seed):
    rng = random.Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(14), bounds=(-3, 3))
    m.p = pyo.Param(initialize=0.5, mutable=True)
    m.held = pyo.Var(initialize=0.25)
    m.held.fix()
    m.rows = pyo.ConstraintList()

    def body():
        return sum(rng.uniform(-1, 1) * x for x in m.x.values())

    for row in (
        *(
            body() <= 1,
            body() >= -1,
            body() == 0.5,
            body() <= m.p,
            -m.p <= body(),
            m.p == body(),
            body() == m.p,
        ),
        *(
            body() <= body(),
            body() >= body() - 1,
            m.held <= body(),
            (-1, body() + 0.5, m.p),
            (m.p, body(), None),
        ),
    ):
        m.rows.add(row)
    m.objective = pyo.Objective(expr=body(), sense=[pyo.minimize, pyo.maximize][seed % 2])
    duals, reduced_costs = duals_of(to_cqm(m, symbolic_solver_labels=seed % 3 == 0))

    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("highs").solve(m)
    assert [duals[row] for row in m.rows.values()] == pytest.approx(
        [m.dual[row] for row in m.rows.values()], abs=1e-7
    )
    assert [reduced_costs[x] for x in m.x.values()] == pytest.approx(
        [m.rc[x] for x in m.x.values()], abs=1e-7
    )


def test_helpers_take_no_share_and_rows_that_were_left_out_get_zero():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var(bounds=(2, 9))
    m.near = pyo.Constraint(expr=abs(m.x - 1) <= 4)
    m.always = pyo.Constraint(expr=m.x - m.x <= 1)
    m.objective = pyo.Objective(expr=3 * m.x - 2 * abs(m.y), sense=pyo.maximize)
    duals, reduced_costs = duals_of(to_cqm(m))
    assert {row.name: dual for row, dual in duals.items()} == {"near": 3, "always": 0}
    assert {variable.name: cost for variable, cost in reduced_costs.items()} == {"x": 0, "y": -2}
