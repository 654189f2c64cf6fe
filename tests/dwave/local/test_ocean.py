"""Programs written for LeapHybridCQMSampler."""

import json
import pickle

import dimod
import pytest

from pyomo_dwave import LocalCQMSampler

from .models import knapsack


def test_program_for_leap_runs_unchanged():
    cqm = knapsack()
    with LocalCQMSampler(profile="x", token="SECRET", solver={"name__regex": ".*"}, region="eu") as sampler:
        assert sampler.min_time_limit(cqm) == sampler.properties["minimum_time_limit_s"] == 5
        assert len(cqm.variables) < sampler.properties["maximum_number_of_variables"]
        assert {"time_limit", "label"} <= sampler.parameters.keys()
        assert "time_limit" in sampler.properties["parameters"]
        assert "classical" in sampler.solver.name
        answer = sampler.sample_cqm(cqm, time_limit=sampler.min_time_limit(cqm), label="x")
    sampler.client.close()
    answer.resolve()
    assert answer.filter(lambda row: row.is_feasible).first.energy == -9
    assert 100 < answer.info["run_time"] < 600e6  # microseconds
    expected = {"classical": True, "problem_label": "x", "charge_time": 0, "qpu_access_time": 0}
    assert answer.info.items() >= expected.items()
    assert answer.info["problem_id"].startswith("local-")
    assert "SECRET" not in json.dumps(answer.to_serializable())
    assert b"SECRET" not in pickle.dumps(sampler)


def test_infeasible_model_still_has_a_first_sample():
    cqm = dimod.CQM()
    a, b = dimod.Binaries("ab")
    cqm.set_objective(a + 2 * b)
    cqm.add_constraint(a + b >= 3)
    answer = LocalCQMSampler().sample_cqm(cqm)
    assert (answer.info["status"], answer.first.is_feasible) == ("infeasible", False)
    assert list(answer.first.is_satisfied) == [False]


def test_misplaced_or_misspelt_argument_is_refused():
    with pytest.raises(TypeError, match="time_limit is an argument of sample_cqm"):
        LocalCQMSampler(time_limit=5)
    with pytest.raises(TypeError, match="timelimit"):
        LocalCQMSampler().sample_cqm(knapsack(), timelimit=5)
