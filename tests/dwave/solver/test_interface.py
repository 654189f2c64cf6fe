"""Pyomo's new solver interface."""

import pickle

import dimod
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoDualsError, NoFeasibleSolutionError, NoOptimalSolutionError

from tests.dwave.models import FixedSampler, knapsack, values


def test_the_pool_holds_every_feasible_sample_best_first():
    model = knapsack()
    results = SolverFactory("dwave_hybrid").solve(model, sampler=dimod.ExactCQMSolver())
    assert results.termination_condition == TerminationCondition.maxTimeLimit
    assert (results.solution_status, results.incumbent_objective) == (SolutionStatus.feasible, 25)
    assert (len(results.extra_info.sampleset), results.extra_info.backend) == (16, "sampler")

    pool, worths = results.solution_loader, []
    for solution_id in pool.get_solution_ids():
        pool.solution(solution_id).load_vars()
        worths.append(pyo.value(model.worth))
    assert worths == [25, 20, 19, 17, 14, 14, 11, 11, 9, 8, 6, 3, 0]
    pool.load_vars()
    assert values(model) == [1, 0, 1, 1]
    with pytest.raises(ValueError, match="no solution 13"):
        pool.solution(13).load_vars()
    with pytest.raises(NoDualsError):
        pool.get_duals()


def test_errors_carry_the_results_and_their_advice_works():
    solver = SolverFactory("dwave_hybrid", sampler=FixedSampler([1, 1, 1, 1]))
    with pytest.raises(NoFeasibleSolutionError, match="load_solutions=False") as caught:
        solver.solve(knapsack())
    assert caught.value.results.extra_info.hard_violations == {"capacity": 5}
    assert solver.solve(knapsack(), load_solutions=False).solution_status == SolutionStatus.noSolution

    solver.config.sampler = FixedSampler([0, 0, 0, 1])
    with pytest.raises(NoOptimalSolutionError) as caught:
        solver.solve(knapsack(), raise_exception_on_nonoptimal_result=True)
    assert caught.value.results.incumbent_objective == 11


def test_options_as_keywords_configuration_or_solver_options():
    sampler = FixedSampler([0, 0, 0, 0])
    solver = SolverFactory("dwave_hybrid")
    assert solver.which_backend() == "local"
    assert solver.which_backend({"sampler": sampler}) == "sampler"
    solver.config.sampler, solver.config.time_limit = sampler, 1
    solver.solve(knapsack(), solver_options={"time_limit": 2})
    solver.solve(knapsack(), time_limit=3)
    solver.solve(knapsack())
    assert [call["time_limit"] for call in sampler.calls] == [2, 3, 1]


@pytest.mark.parametrize("factory", [SolverFactory, pyo.SolverFactory])
def test_solvers_can_be_pickled(factory):
    solver = factory("dwave_hybrid", backend="leap")
    assert pickle.loads(pickle.dumps(solver)).which_backend() == "leap"
