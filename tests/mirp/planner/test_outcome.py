"""Who found the plan, and what is said when there is none."""

import dimod
import pytest

from pyomo_mirp import NoPlanError, Plan, SpotMarket, Stop, check_plan, paper_instance, solve
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.bounds import bound
from pyomo_mirp.planner.polish import polish
from pyomo_mirp.planner.solvers import ChosenSolver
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
    plan = solve(shuttle(), 0.5, options={"sampler": IdleSampler()})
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


@pytest.mark.parametrize("solver", ["highs", "dwave_hybrid"])
def test_polish_mends_amounts_and_buys_when_it_is_cheapest(solver):
    market = SpotMarket(price=[1, 9, 9, 9, 9], limit=50)
    instance = with_port(shuttle(end_reward=False), "Mill", min_rate=40, max_rate=40, spot_market=market)
    answer = Answer(instance, 30)
    stops = (Stop(port="Mine", period=1, amount=10), Stop(port="Mill", period=3, amount=10))
    assert answer.offer(Plan(routes={"Ada": stops}), "search")
    polish(answer, ChosenSolver(solver, {}, 0))
    assert (answer.profit, answer.found_by) == (pytest.approx(268 - 40), "search")


@pytest.mark.parametrize("solver", ["highs", "dwave_hybrid"])
def test_the_relaxation_bounds_the_optimum(solver):
    answer = Answer(paper_instance("T16_V3_P4_tt3_prmin20"), 60)
    bound(answer, ChosenSolver(solver, {}, 0), 60)
    assert 5864.2 < answer.bound < 1.05 * 5864.2


def test_a_licence_that_is_too_small_does_not_cost_the_plan(recwarn):
    pytest.importorskip("cplex")
    plan = solve(paper_instance("T16_V3_P4_tt3_prmin20"), 3, solver="cplex")
    if plan.bound is not None:
        pytest.skip("this CPLEX has a full licence")
    assert plan.profit > 0
    assert "free edition" in str(recwarn.pop(UserWarning).message)


def test_what_is_kept_stays_and_the_rest_is_planned():
    half_load = (Stop(port="Mine", period=1, amount=50), Stop(port="Mill", period=3, amount=50))
    plan = solve(shuttle(), start=Plan(routes={"Ada": half_load}), keep_until=1)
    assert plan.routes["Ada"][:2] == half_load
    assert (plan.status, plan.profit, plan.bound) == ("optimal", pytest.approx(366), pytest.approx(366))
    assert check_plan(shuttle(), plan) == []
