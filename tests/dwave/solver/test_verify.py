"""Only samples that pass our own check are loaded, whatever the sampler claims."""

import csv
import gzip
import json
import math

import dimod
import pyomo.environ as pyo
import pytest

import pyomo_dwave.local
from pyomo_dwave import LocalCQMSampler, from_cqm
from tests.dwave.models import FixedSampler, condition, knapsack, solve, values


def test_the_best_feasible_sample_is_loaded_and_never_called_optimal():
    model = knapsack()
    results = solve(
        model, options={"sampler": FixedSampler([1, 1, 1, 1], [0, 0, 0, 1], [1, 0, 1e-8, 1 - 1e-8])}
    )
    assert (condition(results), results.solver.status) == ("feasible", pyo.SolverStatus.ok)
    assert values(model) == [1, 0, 0, 1]
    assert (results.problem.lower_bound, results.problem.upper_bound) == (19, math.inf)


@pytest.mark.parametrize(
    ("sample", "violations"),
    [
        ([1, 1, 1, 1], {"capacity": 5}),
        ([0, 0, 0, 3], {"take[3]": 2}),
        ([0, -1, 0, 0], {"take[1]": 1}),
        ([0.25, 0, 0, 0], {"take[0]": 0.25}),
        ([0, 0, math.nan, 0], {"capacity": math.inf, "take[2]": math.inf}),
    ],
)
def test_with_no_feasible_sample_the_worst_violations_are_named(sample, violations):
    model = knapsack()
    model.take[0] = 1
    results = solve(model, options={"sampler": FixedSampler(sample)})
    assert condition(results) == "noSolution"
    assert values(model) == [1, None, None, None]
    assert results.solver.hard_violations == violations
    assert f"'{next(iter(violations))}'" in results.solver.termination_message


def test_a_large_bound_does_not_excuse_a_whole_unit():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Integers)
    m.budget = pyo.Constraint(expr=m.x[0] + m.x[1] <= 10**8)
    assert condition(solve(m, options={"sampler": FixedSampler([10**8, 1])})) == "noSolution"


def test_a_claim_of_optimality_falls_with_its_sample():
    class Mistaken(LocalCQMSampler):
        def sample_cqm(self, cqm, **parameters):
            info = {"status": "optimal", "bound": -28, "engine": "test", "interrupted": False}
            samples = ([[1, 1, 1, 1], [0, 0, 0, 1]], range(4))
            return dimod.SampleSet.from_samples(
                samples, "INTEGER", [-28, -11], info, is_feasible=[True, True]
            )

    assert condition(solve(knapsack(), options={"sampler": Mistaken()})) == "feasible"


def test_refining_reports_the_samplers_own_value_apart():
    model = knapsack()
    results = solve(model, options={"sampler": FixedSampler([0, 0, 0, 1]), "refine_time": 60})
    assert (results.solver.sampler_objective, results.solver.refined_objective) == (11, 25)
    assert values(model) == [1, 0, 1, 1]
    assert (len(results.sampleset), results.refined_sampleset.first.energy) == (1, -25)


def test_refining_repairs_an_infeasible_answer():
    results = solve(knapsack(), options={"sampler": FixedSampler([1, 1, 1, 1]), "refine_time": 60})
    assert (results.solver.sampler_objective, results.problem.lower_bound) == (None, 25)


@pytest.mark.parametrize("error", [MemoryError("full"), KeyboardInterrupt()])
def test_a_failure_in_refining_keeps_the_samplers_answer(monkeypatch, caplog, error):
    def fail(*args, **keywords):
        raise error

    monkeypatch.setattr(pyomo_dwave.local, "refine", fail)
    model = knapsack()
    results = solve(model, options={"sampler": FixedSampler([0, 0, 0, 1]), "refine_time": 1})
    assert (condition(results), values(model)) == ("feasible", [0, 0, 0, 1])
    assert results.solver.interrupted == isinstance(error, KeyboardInterrupt)
    assert "the sampler's own" in caplog.text


def test_leaps_recorded_answers_give_the_papers_table(shared_data):
    class Replay:
        def __init__(self, path):
            self.sampleset = dimod.SampleSet.from_serializable(json.loads(gzip.decompress(path.read_bytes())))

        def sample_cqm(self, cqm):
            return self.sampleset

    folder = shared_data / "paper"
    table = list(csv.DictReader((folder / "results.csv").read_text().splitlines()))
    assert len(table) == 30
    for row in table:
        name = row["instance"]
        model = from_cqm(dimod.lp.loads(gzip.decompress((folder / f"lp/{name}.lp.gz").read_bytes())))
        results = solve(model, options={"sampler": Replay(folder / f"leap_5s/{name}.json.gz")})
        if row["leap_5s"]:
            assert condition(results) == "feasible", name
            assert -pyo.value(model.objective) == pytest.approx(float(row["leap_5s"]), abs=0.051), name
        else:
            assert condition(results) == "noSolution", name
            assert results.solver.hard_violations, name


def test_a_slack_helper_does_not_count_in_the_objective():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.objective = pyo.Objective(expr=abs(m.x))
    results = solve(m, options={"sampler": FixedSampler([-2, 9])})
    assert (m.x.value, results.problem.upper_bound) == (-2, 2)
