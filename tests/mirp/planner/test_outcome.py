"""Who found the plan, and what is said when there is none."""

import dimod
import pytest

from pyomo_mirp import NoPlanError, Plan, Stop, check_plan, paper_instance, solve
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.bounds import bound
from pyomo_mirp.planner.solvers import ChosenSolver
from pyomo_mirp.routing import WorkLimit
from tests.dwave.mock_leap import MockLeap
from tests.mirp.instances import shuttle, with_port, with_vessels


class IdleSampler:
    """Answers that no vessel sails."""

    def sample_cqm(self, cqm, **_):
        from pyomo_dwave import LocalCQMSampler

        idle = cqm.from_file(cqm.to_file())
        for label in idle.variables:
            if idle.vartype(label) is dimod.BINARY:
                idle.add_constraint_from_iterable([(label, 1)], "==", 0)
        return dimod.SampleSet.from_samples_cqm(LocalCQMSampler().sample_cqm(idle).first.sample, cqm)


def test_beside_a_job_the_better_plan_is_returned_with_the_job_s_own_value():
    plan = solve(shuttle(), 5, work_limit=5000, options={"sampler": IdleSampler()})
    assert (plan.profit, plan.run.found_by, plan.run.solver_profit) == (pytest.approx(516), "search", 0)


def test_without_the_search_the_answer_is_the_job_s_alone():
    plan = solve(shuttle(), 0.5, search=False, options={"sampler": IdleSampler()})
    assert (plan.profit, plan.run.found_by, plan.run.searched) == (0, "solver", False)


def test_leap_is_credited_with_what_it_found():
    with MockLeap(minimum_time_limit_s=1) as leap:
        run = solve(shuttle(), 1, options=leap.options).run
    assert (run.found_by, run.solver_profit, run.searched) == ("solver", pytest.approx(516), True)


def test_the_solver_is_not_credited_with_the_start_that_the_search_gave_it():
    assert solve(shuttle(), solver="highs").run.found_by == "search"


def test_the_closest_attempt_breaks_only_inventory_limits_and_the_message_says_how():
    # The Mill has 60 and needs 180, and the one vessel has time to bring 50 twice.
    instance = with_vessels(with_port(shuttle(periods=9), "Mill", min_rate=20, max_rate=20), capacity=50)
    with pytest.raises(NoPlanError, match="Mill falls short by 20 in period 9") as raised:
        solve(instance)
    closest = raised.value.closest
    assert closest.status == "invalid"
    assert {violation.rule for violation in check_plan(instance, closest)} == {"inventory"}


def test_a_certain_overflow_comes_with_a_closest_attempt():
    instance = with_port(shuttle(vessels=[]), "Mine", min_rate=25)
    with pytest.raises(NoPlanError, match="Mine overflows by 25 in period 5") as raised:
        solve(instance)
    assert raised.value.proven
    assert raised.value.closest.routes == {}


def test_a_proof_that_comes_first_still_leaves_the_fleet_s_best_effort(monkeypatch):
    """As for a model that is too large for the solver, where a bound comes before any search."""
    monkeypatch.setattr("pyomo_mirp.planner.stages.columns_of", lambda _: 10**7)
    monkeypatch.setattr("pyomo_mirp.planner.stages.TimeLimit", lambda _: WorkLimit(20_000, threads=1))
    instance = with_vessels(with_port(shuttle(periods=9), "Mill", min_rate=20, max_rate=20), capacity=50)
    with pytest.raises(NoPlanError, match="that is proven") as raised:
        solve(instance, 600, threads=1)
    assert sum(stop.amount for stop in raised.value.closest.routes["Ada"] if stop.port == "Mill") == 100


@pytest.mark.parametrize(("limit", "shown"), [(520, 520), (770, 770), (780, None), (214_643, None)])
def test_a_bound_that_says_nothing_is_left_out(limit, shown, monkeypatch):
    monkeypatch.setattr("pyomo_mirp.planner.stages.bound_from_totals", lambda *_, **__: limit)
    plan = solve(shuttle(), work_limit=5000)
    assert (plan.profit, plan.bound) == (pytest.approx(516), shown)


def test_a_fleet_that_is_too_large_for_the_solver_gets_a_bound():
    plan = solve(paper_instance("T90_V7_P4_tt9_prmin10"), work_limit=100_000)
    assert 0 < plan.gap < 0.3


@pytest.mark.parametrize("solver", ["highs", "dwave_hybrid"])
def test_the_relaxation_bounds_the_optimum(solver):
    answer = Answer(paper_instance("T16_V3_P4_tt3_prmin20"), 60)
    bound(answer, ChosenSolver(solver, {}, 0), 60)
    assert 5864.2 < answer.bound < 1.05 * 5864.2


def test_a_licence_that_is_too_small_does_not_cost_the_plan(recwarn, monkeypatch):
    pytest.importorskip("cplex")
    monkeypatch.setattr("pyomo_mirp.planner.stages.TimeLimit", lambda _: WorkLimit(20_000, threads=1))
    plan = solve(paper_instance("T16_V3_P4_tt3_prmin20"), 600, solver="cplex", threads=1)
    if plan.status == "optimal":
        pytest.skip("this CPLEX has a full licence")
    assert plan.profit > 0
    assert "free edition" in str(recwarn.pop(UserWarning).message)


def test_what_is_kept_stays_and_the_rest_is_planned():
    half_load = (Stop(port="Mine", period=1, amount=50), Stop(port="Mill", period=3, amount=50))
    plan = solve(shuttle(), start=Plan(routes={"Ada": half_load}), keep_until=1)
    assert plan.routes["Ada"][:2] == half_load
    assert (plan.status, plan.profit, plan.bound) == ("optimal", pytest.approx(366), pytest.approx(366))
    assert check_plan(shuttle(), plan) == []
