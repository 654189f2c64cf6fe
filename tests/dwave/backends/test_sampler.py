"""Samplers that the user brings, for CQMs or BQMs."""

import math
import random

import dimod
import pyomo.environ as pyo
import pytest

from pyomo_dwave import LocalCQMSampler, UnsupportedModelError, to_cqm
from pyomo_dwave.backends.bqm import BinaryEncoding
from tests.dwave.models import FixedSampler, condition, knapsack, solve, values


def test_the_local_sampler_keeps_its_proof_as_a_sampler():
    results = solve(knapsack(), options={"sampler": LocalCQMSampler()})
    assert (condition(results), results.solver.backend) == ("optimal", "sampler")


def test_a_sampler_gets_what_it_declares_and_the_rest_is_warned_of(caplog):
    sampler = FixedSampler([0, 0, 0, 0])
    sampler.parameters = {"seed": [], "effort": []}
    options = {"sampler": sampler, "seed": 4, "sampler_options": {"effort": 2}}
    solve(knapsack(), timelimit=3, warmstart=True, options=options)
    assert sampler.calls == [{"seed": 4, "effort": 2}]
    assert "takes no time_limit" in caplog.text
    assert "takes no start values" in caplog.text


@pytest.mark.parametrize(
    ("answer", "message"),
    [({0: 1}, "not a dimod.SampleSet"), (dimod.SampleSet.from_samples({0: 1}, "BINARY", 0), r"'take\[1\]'")],
)
def test_an_unusable_answer_is_an_error(answer, message):
    sampler = FixedSampler()
    sampler.sample_cqm = lambda cqm: answer
    with pytest.raises((TypeError, ValueError), match=message):
        solve(knapsack(), options={"sampler": sampler})


@pytest.mark.parametrize("sampler", [FixedSampler(), dimod.NullSampler()])
def test_no_samples_is_no_solution(sampler):
    assert condition(solve(knapsack(), options={"sampler": sampler})) == "noSolution"


def test_simulated_annealing():
    from dwave.samplers import SimulatedAnnealingSampler

    model = knapsack()
    options = {"sampler": SimulatedAnnealingSampler(), "seed": 1, "sampler_options": {"num_reads": 200}}
    assert condition(solve(model, options=options)) == "feasible"
    assert values(model) == [1, 0, 1, 1]


def test_a_structured_sampler_through_an_embedding():
    from dwave.system import EmbeddingComposite

    nodes = list(range(10))
    edges = [(u, v) for u in nodes for v in nodes[:u]]
    model = knapsack()
    solve(
        model,
        options={"sampler": EmbeddingComposite(dimod.StructureComposite(dimod.ExactSolver(), nodes, edges))},
    )
    assert values(model) == [1, 0, 1, 1]


def test_every_ground_state_is_an_optimum():
    checked = 0
    for seed in range(60):
        rng = random.Random(seed)
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=lambda *_, rng=rng: (rng.randint(-2, 0), 1))
        m.b = pyo.Var(range(2), domain=pyo.Binary)
        gains = sum(rng.uniform(-9, 9) * x for x in [*m.x.values(), *m.b.values()])
        m.objective = pyo.Objective(expr=gains + m.x[0] ** 2 - 3 * m.x[1] * m.x[2], sense=rng.choice([1, -1]))
        body = sum(rng.choice([-0.2, 0.1, 0.3]) * x for x in m.x.values())
        m.hard = pyo.Constraint(expr=rng.choice([body <= -0.05, body >= 0.1, body == 0.1]))
        wish = m.b[0] + rng.choice([1, 0.5]) * m.b[1]
        m.wish = pyo.Constraint(expr=rng.choice([wish <= 0.5, wish >= 2, wish == 0]))
        m.dwave_weight, m.dwave_penalty = pyo.Suffix(), pyo.Suffix()
        m.dwave_weight[m.wish], m.dwave_penalty[m.wish] = 3, "quadratic"

        translation = to_cqm(m)
        feasible = (
            dimod.ExactCQMSolver().sample_cqm(translation.cqm).filter(lambda sample: sample.is_feasible)
        )
        if len(feasible):
            encoding = BinaryEncoding(translation)
            ground = dimod.ExactSolver().sample(encoding.bqm).lowest(rtol=0, atol=1e-7)
            decoded = encoding.decode(ground).record
            assert decoded.is_feasible.all(), seed
            assert [*decoded.energy, ground.first.energy] == pytest.approx(
                [feasible.first.energy] * (len(ground) + 1)
            )
            checked += 1
    assert checked > 40


def soften(m):
    m.dwave_weight = pyo.Suffix()
    m.dwave_weight[m.capacity] = 1


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda m: setattr(m.take[1], "domain", pyo.UnitInterval), r"'take\[1\]' is continuous"),
        (
            lambda m: setattr(m.take[1], "domain", pyo.NonNegativeIntegers),
            r"'take\[1\]' lacks a finite bound",
        ),
        (lambda m: m.capacity.set_value(m.take[0] * m.take[1] <= 0), "'capacity' is quadratic"),
        (lambda m: m.capacity.set_value(math.pi * m.take[0] + m.take[1] <= 4), "whole numbers"),
        (lambda m: m.capacity.set_value(10**9 * m.take[0] + m.take[1] <= 10**9), "precision"),
        (soften, "linear penalty"),
    ],
)
def test_a_model_that_does_not_convert_exactly_is_refused(change, reason):
    model = knapsack()
    change(model)
    with pytest.raises(UnsupportedModelError, match=reason):
        solve(model, options={"sampler": dimod.ExactSolver()})
