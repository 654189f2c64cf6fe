import os
import signal
import threading

import numpy as np
import pytest

from pyomo_mirp import (
    NoPlanError,
    Plan,
    SolverUnavailableError,
    Stop,
    check_plan,
    paper_instance,
    solve,
)
from pyomo_mirp.planner.answer import Answer
from tests.dwave.mock_leap import MockLeap
from tests.mirp.instances import random_instance, shuttle, with_port, with_vessels
from tests.mirp.test_model import optimum

ONE_TRIP = Plan(
    routes={"Ada": (Stop(port="Mine", period=1, amount=100), Stop(port="Mill", period=3, amount=100))}
)


@pytest.mark.parametrize("search", [True, False])
@pytest.mark.parametrize("solver", ["dwave_hybrid", "highs", "cplex"])
def test_each_solver_proves_the_optimum(solver, search):
    if solver == "cplex":
        pytest.importorskip("cplex")
    plan = solve(shuttle(), solver=solver, search=search)
    assert (plan.status, plan.profit, plan.gap) == ("optimal", pytest.approx(516), 0)
    assert (plan.run.solver, plan.run.searched) == (solver, search)
    assert plan.run.backend == ("local" if solver == "dwave_hybrid" else None)
    assert check_plan(shuttle(), plan) == []


@pytest.mark.parametrize("formulation", ["paper", "quadratic"])
def test_other_formulations_are_solved_whole(formulation):
    plan = solve(shuttle(), formulation=formulation)
    assert (plan.profit, plan.run.formulation, plan.run.searched) == (pytest.approx(516), formulation, False)


@pytest.mark.parametrize("seed", [*range(16), *range(36, 40)])
def test_what_it_proves_is_the_paper_formulation_s_optimum(seed):
    """Steady costs switch the dominance rows on."""
    instance = random_instance(seed, extra_rules=seed % 2, any_times=seed % 3, steady_costs=seed < 36)
    settings = {"solver": "highs" if seed % 4 else "dwave_hybrid", "threads": 1 + seed // 4 % 2}
    best = optimum(instance, "paper")
    if best is None:
        with pytest.raises(NoPlanError, match="that is proven"):
            solve(instance, **settings)
    else:
        plan = solve(instance, **settings)
        assert (plan.status, plan.profit) == ("optimal", pytest.approx(best, abs=1e-3))
        assert check_plan(instance, plan) == []


def test_the_readme_s_instance_reaches_its_optimum():
    plan = solve(paper_instance("T20_V3_P4_tt3_prmin20"), work_limit=400_000, threads=2)
    assert plan.profit == pytest.approx(6966.1, abs=0.05)
    assert plan.gap < 0.1


@pytest.mark.parametrize("search", [True, False])
def test_the_result_is_never_worse_than_the_start(search):
    plan = solve(shuttle(), 1e-6, start=ONE_TRIP, search=search)
    assert (plan.status, plan.profit, plan.run.kept_start) == ("feasible", pytest.approx(268), True)
    assert solve(shuttle(), start=ONE_TRIP, search=search).profit == pytest.approx(516)


@pytest.mark.parametrize("search", [True, False])
def test_a_start_that_breaks_rules_is_only_a_hint(search):
    stops = (Stop(port="Mill", period=1, amount=999), Stop(port="Atlantis", period=99, amount=1))
    start = Plan(routes={"Ada": stops, "Ghost": stops}, profit=1e6)
    with pytest.warns(UserWarning, match="only a hint"):
        assert solve(shuttle(), start=start, search=search).profit == pytest.approx(516)


def test_a_port_out_of_reach_is_named():
    instance = with_port(shuttle(), "Mill", min_rate=35, max_rate=35)
    with pytest.raises(NoPlanError, match="Mill in period 2: it runs dry before any vessel") as raised:
        solve(instance)
    assert raised.value.proven
    assert (raised.value.shortage.port, raised.value.shortage.period) == ("Mill", 2)


@pytest.mark.parametrize("solver", ["dwave_hybrid", "highs", "cplex"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_fleet_that_is_too_small_is_proven_so_and_the_port_is_named(solver, threads):
    if solver == "cplex":
        pytest.importorskip("cplex")
    # The Mill needs 120 more than it has, and the one vessel has time to bring 50 twice.
    instance = with_vessels(with_port(shuttle(periods=9), "Mill", min_rate=20, max_rate=20), capacity=50)
    with pytest.raises(NoPlanError, match="that is proven") as raised:
        solve(instance, solver=solver, threads=threads)
    assert raised.value.proven
    assert raised.value.shortage.port == "Mill"


def test_running_out_of_time_is_not_called_a_proof():
    with pytest.raises(NoPlanError, match="does not prove") as raised:
        solve(paper_instance("T45_V7_P4_tt9_prmin26"), 1e-6)
    assert not raised.value.proven


def test_ctrl_c_returns_the_best_plan_so_far_and_leaves_no_threads(monkeypatch):
    offer, once = Answer.offer, threading.Lock()

    def interrupt_at_the_first_plan(answer, *arguments, **keywords):
        violations = offer(answer, *arguments, **keywords)
        if answer.profit > 0 and once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        return violations

    monkeypatch.setattr(Answer, "offer", interrupt_at_the_first_plan)
    instance = paper_instance("T20_V3_P4_tt3_prmin0")
    plan = solve(instance, 600)
    assert (plan.run.interrupted, plan.status) == (True, "feasible")
    assert plan.profit > 0
    assert check_plan(instance, plan) == []
    workers = [thread for thread in threading.enumerate() if thread.name.startswith("pyomo-mirp")]
    for worker in workers:
        worker.join(60)
    assert not any(worker.is_alive() for worker in workers)


def test_progress_goes_to_standard_error_and_only_if_wanted(capsys):
    solve(shuttle(), solver="highs")
    assert capsys.readouterr() == ("", "")
    solve(shuttle(), solver="highs", progress=True)
    output, errors = capsys.readouterr()
    assert output == ""
    assert "profit 516.0" in errors


def test_leap_gets_one_job_of_the_whole_time_limit():
    with MockLeap() as leap:
        plan = solve(shuttle(), 5, work_limit=2000, options=leap.options)
        assert (leap.submitted, leap.last_job.params["time_limit"]) == (1, 5)
        assert (plan.run.backend, plan.run.problem_id) == ("leap", leap.last_job.id)
    assert (plan.status, plan.bound, plan.profit) == ("feasible", None, pytest.approx(516))


def test_ctrl_c_on_leap_is_raised_with_the_job_s_id():
    with MockLeap() as leap:
        leap.polls_until_done = 10**6
        leap.fail("poll", lambda: os.kill(os.getpid(), signal.SIGINT))
        with pytest.raises(KeyboardInterrupt) as raised:
            solve(shuttle(), 7, options=leap.options, start=ONE_TRIP)
        assert (leap.submitted, raised.value.problem_id) == (1, leap.last_job.id)


def test_ctrl_c_keeps_the_plan_of_a_whole_solve_on_highs(monkeypatch):
    import highspy

    run, once = highspy.Highs.run, threading.Lock()

    def run_until_a_solution(highs):
        highs.cbMipImprovingSolution.subscribe(
            lambda event: once.acquire(blocking=False) and os.kill(os.getpid(), signal.SIGINT)
        )
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_until_a_solution)
    plan = solve(paper_instance("T20_V3_P4_tt3_prmin0"), 600, solver="highs", formulation="paper")
    assert (plan.run.interrupted, plan.status) == (True, "feasible")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("options", [{"token": "DEV-secret"}, {"leap": {"token": "DEV-secret"}}])
def test_a_token_meant_for_another_solver_is_not_repeated(options):
    with pytest.raises(ValueError, match="HiGHS has no option") as raised:
        solve(shuttle(), solver="highs", options=options)
    assert "secret" not in str(raised.value)


def test_numpy_s_numbers_are_numbers():
    plan = solve(shuttle(), np.float32(30), solver="highs", threads=np.int64(1), seed=np.int64(3))
    assert (plan.profit, plan.run.seed) == (pytest.approx(516), 3)


def test_the_free_cplex_says_what_to_use_instead():
    pytest.importorskip("cplex")
    try:
        solve(paper_instance("T16_V3_P4_tt3_prmin20"), 5, solver="cplex", formulation="paper")
    except SolverUnavailableError as error:
        assert "has 1,135 and 1,270. Use the solver highs" in str(error)
    else:
        pytest.skip("this CPLEX has a full licence")


@pytest.mark.parametrize(
    ("settings", "kind", "message"),
    [
        ({"time_limit": 0}, ValueError, "positive number of seconds"),
        ({"time_limit": float("nan")}, ValueError, "positive number of seconds"),
        ({"work_limit": 0}, ValueError, "work_limit must be"),
        ({"work_limit": 2.5}, ValueError, "work_limit must be"),
        ({"work_limit": 100, "search": False}, ValueError, "work_limit limits the route search"),
        ({"threads": 0}, ValueError, "threads must be"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"start": {}}, TypeError, "must be a Plan"),
        ({"formulation": "flows"}, ValueError, "no formulation 'flows'"),
        ({"solver": "nonesuch"}, SolverUnavailableError, "no solver 'nonesuch'"),
        ({"solver": "highs", "formulation": "quadratic"}, SolverUnavailableError, "cannot solve"),
        ({"solver": "highs", "options": {"presolv": "on"}}, ValueError, "presolv"),
        ({"solver": "highs", "search": False, "options": {"presolv": "on"}}, ValueError, "presolv"),
        ({"options": {"time_limit": 5}}, ValueError, "use time_limit= or --time-limit"),
        ({"solver": "highs", "options": {"random_seed": 5}}, ValueError, "use seed="),
        ({"solver": "highs", "options": {"objective_bound": 5}}, ValueError, "proofs false"),
        ({"options": {"bakend": "local"}}, ValueError, "backend"),
    ],
)
def test_wrong_settings_are_named(settings, kind, message):
    with pytest.raises(kind, match=message):
        solve(shuttle(), **settings)
