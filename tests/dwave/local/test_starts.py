"""Starts are kept, completed and repaired."""

import dimod
import numpy as np
import pytest

from pyomo_dwave import LocalCQMSampler, refine

from .models import knapsack, lot_sizing
from .test_search import search, worker  # noqa: F401

sample = LocalCQMSampler().sample_cqm


@pytest.fixture(autouse=True)
def unhurried_completion(monkeypatch):
    """A start is completed here however busy the machine is."""
    monkeypatch.setattr("pyomo_dwave.local.search.portfolio.COMPLETION_SECONDS", 30)


def test_best_feasible_start_is_kept_with_no_time():
    starts = [dict(enumerate(row)) for row in ([1, 1, 1, 1], [0, 0, 0, 1], [1, 0, 0, 0], [0, 0, 1, 0])]
    assert sample(knapsack(), 1e-9, initial_state=starts).first.energy == -6


def test_partial_start_is_completed_with_no_time():
    answer = sample(lot_sizing(), 1e-9, initial_state={("runs", t): 1 for t in range(27)})
    assert (answer.info["status"], answer.first.is_feasible) == ("feasible", True)
    assert [answer.first.sample["runs", t] for t in range(30)][:27] == [1] * 27
    assert sum(answer.first.sample["runs", t] for t in range(27, 30)) < 3


def test_partial_starts_are_tried_together():
    cqm = lot_sizing()
    halves = [{("runs", t): 1 for t in range(first, first + 15)} for first in (0, 15)]
    answer = sample(cqm, 1e-9, initial_state=halves)
    assert [answer.first.sample["runs", t] for t in range(30)] == [1] * 30


def test_refine_takes_starts_beside_the_samples():
    cqm = knapsack()
    before = dimod.SampleSet.from_samples_cqm([dict(enumerate([1, 0, 0, 0]))], cqm, info={"run_time": 7})
    after = refine(cqm, before, 1e-9, initial_state=[dict(enumerate([0, 1, 1, 0]))])
    assert (after.first.energy, after.info["input_energy"], after.info["run_time"]) == (-9, -6, 7)


@pytest.mark.parametrize("with_own_variables", [False, True])
def test_start_that_breaks_one_row_is_mended_cheaply(worker, with_own_variables):  # noqa: F811
    # Each of 300 jobs takes its cheapest of 4 machines, until a rule takes 5 jobs off machine 0.
    costs = np.random.default_rng(0).integers(10, 100, (300, 4))
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", list(np.ndindex(costs.shape)))
    cqm.set_objective(np.ndenumerate(costs))
    for job in range(300):
        cqm.add_constraint_from_iterable([((job, machine), 1) for machine in range(4)], "==", 1)
    start = {(job, machine): int(costs[job].argmin() == machine) for job, machine in cqm.variables}
    on_first = costs[costs.argmin(axis=1) == 0]
    rule = [((job, 0), 1) for job in range(300)]
    if with_own_variables:
        cqm.add_variable("INTEGER", "count", upper_bound=len(on_first) - 5)
        cqm.add_constraint_from_iterable([*rule, ("count", -1)], "==", 0)
    else:
        cqm.add_constraint_from_iterable(rule, "<=", len(on_first) - 5)
    least = costs.min(axis=1).sum() + np.sort(on_first[:, 1:].min(axis=1) - on_first[:, 0])[:5].sum()
    assert least <= search(cqm, worker, start).energy <= 1.02 * least  # the first feasible point
