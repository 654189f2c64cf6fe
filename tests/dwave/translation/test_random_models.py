"""Seeded random models: Pyomo's own evaluation and an independent solver are the references."""

import random

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from pyomo_dwave import from_cqm, to_cqm
from tests.dwave.models import condition, solve


def random_model(rng, quadratic):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6))
    for variable in m.x.values():
        variable.domain = rng.choice([pyo.Binary, pyo.Integers, pyo.Integers, pyo.Reals])
        if not variable.is_binary():
            variable.bounds = (rng.choice([-3, -1.5, 0]), rng.choice([0, 2.5, 4]))
        if rng.random() < 0.15:
            variable.fix(0 if variable.ub < 1 else 1)
    m.p = pyo.Param(initialize=rng.randint(-2, 2), mutable=True)
    m.named = pyo.Expression(pyo.Any)
    everything = list(m.x.values())
    whole = [variable for variable in everything if variable.is_integer() or variable.fixed]

    def number():
        return rng.choice([rng.randint(-3, 3), rng.randint(-6, 6) / 4, m.p, m.p + 1])

    def linear(variables, depth=2):
        if depth == 0:
            return rng.choice([number(), 1]) * rng.choice(variables)
        left, right = linear(variables, depth - 1), linear(variables, rng.randrange(depth))
        form = rng.choice(
            [left + right, left - right, -(left + number()), number() * (left + right), left / 2]
        )
        if rng.random() < 0.2:
            key = len(m.named)
            m.named[key] = form
            return m.named[key] + rng.choice([0, -0.5]) * m.named[key]
        return form

    def expression():
        body = linear(everything) + rng.choice([-1, 1, 2]) * rng.choice(everything)
        if quadratic and whole and rng.random() < 0.6:
            body += rng.choice([linear(whole, 1) * linear(whole, 1), -(linear(whole, 1) ** 2)])
        return body

    m.objective = pyo.Objective(expr=expression() + 2, sense=rng.choice([pyo.minimize, pyo.maximize]))
    m.part = pyo.Block()
    m.rows, m.part.rows = pyo.ConstraintList(), pyo.ConstraintList()
    for _ in range(rng.randint(1, 4)):
        body = expression()
        relations = [body <= 3, body >= -2, body <= expression() + 1, (-2, body, m.p + 4), body == m.p]
        row = rng.choice([m.rows, m.part.rows]).add(rng.choices(relations, [3, 3, 3, 3, 1])[0])
        if rng.random() < 0.15:
            row.deactivate()
    return m


def test_model_and_cqm_agree_at_random_points():
    verdicts = []
    for seed in range(150):
        rng = random.Random(seed)
        model = random_model(rng, quadratic=seed % 2)
        translation = to_cqm(model, symbolic_solver_labels=seed % 3 == 0)
        cqm = translation.cqm
        for _ in range(8):
            sample = {}
            for label, variable in translation.variables.items():
                steps = 1 if variable.is_integer() else 4
                sample[label] = rng.randint(int(variable.lb * steps), int(variable.ub * steps)) / steps
                assert cqm.lower_bound(label) <= sample[label] <= cqm.upper_bound(label)
            translation.load(sample)
            rows = model.component_data_objects(pyo.Constraint, active=True)
            is_feasible = all(min(row.lslack(), row.uslack()) >= -1e-9 for row in rows)
            assert cqm.check_feasible(sample) == is_feasible, seed
            assert not (is_feasible and translation.infeasibility), seed
            energy = model.objective.sense * pyo.value(model.objective)
            assert cqm.objective.energy(sample) == pytest.approx(energy), seed
            verdicts.append(is_feasible)
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def independent_optimum(model):
    """SCIP through Pyomo's own interface, with no CQM on the way."""
    solver = SolverFactory("scip_direct")
    if solver is None:
        pytest.skip("needs Pyomo's scip_direct interface")
    model = model.clone()
    model.halves = pyo.ConstraintList()
    for row in list(model.component_data_objects(pyo.Constraint, active=True)):
        if row.has_lb() and row.has_ub():  # that interface gets a ranged row with a constant wrong
            model.halves.add(row.body >= row.lb)
            model.halves.add(row.body <= row.ub)
            row.deactivate()
    results = solver.solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition.name in ("convergenceCriteriaSatisfied", "provenInfeasible")
    return results.incumbent_objective


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_is_the_same_three_ways(seed):
    model = random_model(random.Random(seed), quadratic=seed % 2)
    expected = independent_optimum(model)
    round_trip = independent_optimum(from_cqm(to_cqm(model).cqm))
    results = solve(model)
    if expected is None:
        assert (round_trip, condition(results)) == (None, "infeasible")
    else:
        assert condition(results) == "optimal"
        assert pyo.value(model.objective) == pytest.approx(expected, abs=1e-4)
        assert model.objective.sense * round_trip == pytest.approx(expected, abs=1e-4)
