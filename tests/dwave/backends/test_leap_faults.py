"""Each fault, through the real client and for either solver, with the number of jobs to pay for."""

import pickle
import signal
import threading
import time
import traceback

import diskcache
import pyomo.environ as pyo
import pytest

from pyomo_dwave import LeapError
from tests.dwave.mock_leap import TOKEN
from tests.dwave.models import condition, knapsack, solve, values

pytestmark = pytest.mark.usefixtures("either_solver")


def failure(leap, submissions=1, **settings):
    model = knapsack()
    with pytest.raises(LeapError) as caught:
        solve(model, options={**leap.options, "backend": "auto", "leap": {**leap.settings, **settings}})
    assert values(model) == [None] * 4  # and so no local solve stood in
    assert settings.get("token", TOKEN) not in "".join(traceback.format_exception(caught.value))
    assert leap.requests.count("submit") <= submissions
    return caught.value


def load(leap, problem_id):
    leap.heal()
    return solve(knapsack(), options={**leap.options, "problem_id": problem_id}).problem.lower_bound


@pytest.mark.parametrize("step", ["poll", "answer"])
@pytest.mark.parametrize("fault", [429, 500, 503, "drop", "garble"])
def test_passing_faults_are_retried(leap, step, fault):
    leap.fail(step, fault, times=3)
    assert condition(solve(knapsack(), options=leap.options)) == "feasible"
    assert (leap.submitted, leap.requests.count(step)) == (1, 4)


@pytest.mark.parametrize("fault", [429, 500, "drop", "garble", "cut"])
def test_a_download_of_states_is_retried(leap, fault):
    leap.fail("download", fault, times=2, after_acting=True)
    assert condition(solve(knapsack(), options=leap.options)) == "feasible"
    assert (leap.submitted, leap.requests.count("download")) == (1, 3 * (leap.hybrid_solver == "stride"))


@pytest.mark.parametrize("fault", [429, 500, "garble"])
def test_the_solver_list_and_the_search_for_a_job_are_retried(leap, fault):
    leap.fail("solvers", fault, times=2)
    leap.fail("search", fault, times=2)
    solver = pyo.SolverFactory("dwave_hybrid", options=leap.options)
    problem_id = solver.solve(knapsack()).solver.problem_id
    assert (solver.find_job("Pyomo"), leap.submitted, leap.requests.count("search")) == (problem_id, 1, 3)


def test_a_submission_that_is_turned_away_for_now_is_sent_again(leap):
    leap.fail("submit", 429, times=2)
    assert condition(solve(knapsack(), options=leap.options)) == "feasible"
    assert (leap.submitted, leap.requests.count("submit")) == (1, 3)


def test_a_second_submission_whose_reply_is_lost_is_the_last(leap):
    leap.fail("submit", 429)
    leap.fail("submit", 503, after_acting=True)
    assert condition(solve(knapsack(), options=leap.options)) == "feasible"
    assert (leap.submitted, leap.requests.count("submit")) == (1, 2)


def test_a_rate_limit_that_lasts(leap):
    leap.fail("submit", 429, times=1000)
    message = str(failure(leap, submissions=10, polling_timeout=0.3))
    assert ("too many requests" in message, "No job was created" in message, leap.submitted) == (
        True,
        True,
        0,
    )


def test_a_disk_cache_that_cannot_be_written_costs_nothing(leap, monkeypatch):
    from dwave.cloud import Client

    def full_disk(*arguments, **keywords):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(diskcache.Cache, "set", full_disk)
    with Client.from_config(**leap.settings) as client, pytest.raises(OSError, match="No space"):
        client.get_solvers()  # so the cache is on, and broken
    problem_id = solve(knapsack(), options=leap.options).solver.problem_id
    assert (load(leap, problem_id), leap.submitted) == (25, 1)


@pytest.mark.parametrize("step", ["poll", "answer"])
def test_an_expired_job_is_not_offered_for_later(leap, step):
    leap.fail(step, 410)
    message = str(failure(leap))
    assert ("has expired" in message, "option problem_id" in message) == (True, False)


def test_a_stalled_reply_is_retried(leap):
    leap.fail("poll", lambda: time.sleep(0.7))
    results = solve(knapsack(), options={**leap.options, "leap": {**leap.settings, "request_timeout": 0.5}})
    assert (condition(results), leap.submitted) == ("feasible", 1)


def test_retry_after_is_honoured(leap, monkeypatch):
    monkeypatch.setattr("pyomo_dwave.backends.leap.connection.FAULT_PATIENCE", 60)
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    leap.fail("poll", 429, headers={"Retry-After": 7})
    leap.fail("poll", 500, times=2)
    solve(knapsack(), options=leap.options)
    assert pauses == [7, 0.02, 0.04]


@pytest.mark.parametrize(("step", "fault"), [("poll", 500), ("answer", "drop"), ("poll", 401)])
def test_lasting_faults_end_with_the_id_and_the_answer_can_be_loaded_later(leap, step, fault):
    leap.fail(step, fault, times=1000)
    error = failure(leap, polling_timeout=0.4)
    assert error.problem_id == leap.last_job.id
    assert error.problem_id in str(pickle.loads(pickle.dumps(error)))
    assert leap.requests.count(step) < 10
    assert (load(leap, error.problem_id), leap.submitted) == (25, 1)


def test_a_slow_job_meets_the_deadline_and_is_left_running(leap):
    leap.polls_until_done = 1000
    error = failure(leap, polling_timeout=0.2)
    assert "still IN_PROGRESS after 0.2 s" in str(error)
    leap.polls_until_done = leap.last_job.polls + 3
    assert (load(leap, error.problem_id), leap.submitted) == (25, 1)


@pytest.mark.parametrize("fault", ["drop", 502, "garble"])
def test_after_a_lost_reply_the_job_is_found_by_its_label(leap, fault):
    options = {**leap.options, "label": "daily"}
    solve(knapsack(), options=options)
    leap.fail("submit", fault, after_acting=True)
    leap.fail("search", 500)
    results = solve(knapsack(), options=options)
    assert (results.solver.problem_id, leap.submitted, leap.requests.count("submit")) == (
        leap.last_job.id,
        2,
        2,
    )


@pytest.mark.parametrize("fault", ["drop", 503])
def test_a_submission_that_never_arrived_is_not_repeated(leap, fault, monkeypatch):
    monkeypatch.setattr("pyomo_dwave.backends.leap.job.SEARCH_PATIENCE", 0.1)
    leap.fail("submit", fault)
    error = failure(leap)
    assert "look for 'Pyomo model [pyomo-dwave/1" in str(error)
    assert (error.problem_id, leap.submitted) == (None, 0)


def test_a_bad_token(leap):
    assert "rejected the API token" in str(failure(leap, token="WRONG-fedcba9876543210"))
    assert leap.submitted == 0


def test_a_token_with_a_line_break(leap):
    assert "one line" in str(failure(leap, token=f"{TOKEN}\n"))
    assert leap.requests == []


@pytest.mark.parametrize(
    ("arrange", "message"),
    [
        (lambda leap: leap.fail("submit", 429, message="Quota exceeded"), "out of solver time"),
        (lambda leap: leap.fail("submit", 403), "no solver time left"),
        (lambda leap: setattr(leap, "rejection", (403, "Insufficient remaining time")), "out of solver time"),
        (lambda leap: setattr(leap, "rejection", (400, "Solver is offline")), "solver is offline; try again"),
        (lambda leap: setattr(leap, "online", False), "solver is available: it is offline"),
        (lambda leap: leap.fail("solvers", 500, times=99), "server error"),
        (lambda leap: leap.fail("solvers", "drop", times=99), "could not be reached"),
    ],
)
def test_refusals_get_a_plain_message(leap, arrange, message):
    arrange(leap)
    error = failure(leap, http_retry_total=1, polling_timeout=0.2)
    assert message in str(error)
    assert "No job was" in str(error)
    assert (error.problem_id, leap.submitted) == (None, 0)


def test_a_failed_upload(leap, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)  # the client's fixed 6 s between attempts
    leap.fail("upload", 401, times=99)
    message = str(failure(leap))
    assert "rejected the API token" in message
    assert "upload failed" in message
    assert leap.submitted == 0


@pytest.mark.parametrize(
    ("status", "reason", "message"),
    [
        ("FAILED", "Out of memory", "The job failed on Leap (Out of memory)"),
        ("FAILED", "Solver is offline", "solver is offline; try again"),
        ("CANCELLED", None, "was cancelled"),
    ],
)
def test_a_job_that_ends_badly(leap, status, reason, message):
    leap.final_status, leap.error_message = status, reason
    error = failure(leap)
    assert message in str(error)
    assert (error.problem_id, leap.submitted) == (leap.last_job.id, 1)


def test_an_error_after_the_answer_carries_the_id_too(leap, monkeypatch):
    monkeypatch.setattr("pyomo_dwave.solver.run.verify", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        solve(knapsack(), options=leap.options)
    assert caught.value.problem_id == leap.last_job.id
    assert leap.last_job.id in caught.value.__notes__[0]


def interrupted_solve(leap, step, polls=1000, **options):
    """Press Ctrl-C while the server holds the reply; it is released only once the solve has returned."""
    released, waits = threading.Event(), []

    def press_ctrl_c():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        waits.append(released.wait(20))

    leap.polls_until_done = polls
    leap.fail(step, press_ctrl_c, after_acting=True)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            solve(knapsack(), options={**leap.options, **options})
        assert waits == []
    finally:
        released.set()
        signal.signal(signal.SIGINT, previous)
    return caught.value


@pytest.mark.parametrize("step", ["submit", "poll"])
def test_ctrl_c_cancels_the_job(leap, caplog, step):
    interrupt = interrupted_solve(leap, step)
    assert (leap.submitted, leap.last_job.status, interrupt.problem_id) == (1, "CANCELLED", leap.last_job.id)
    assert f"Leap cancelled job {leap.last_job.id}" in caplog.text


def test_ctrl_c_says_so_when_the_cancellation_is_not_confirmed(leap, caplog):
    leap.fail("cancel", 500)
    interrupted_solve(leap, "poll")
    assert "has not confirmed it" in caplog.text
    assert leap.submitted == 1


def test_ctrl_c_says_what_may_become_of_a_running_job(leap, caplog):
    leap.cancels_at_once = False
    interrupted_solve(leap, "poll")
    assert "will cancel it if the request came in time" in caplog.text


def test_ctrl_c_says_when_the_job_had_finished(leap, caplog):
    interrupt = interrupted_solve(leap, "answer", polls=1)
    assert "had finished" in caplog.text
    assert (load(leap, interrupt.problem_id), leap.submitted) == (25, 1)


def test_ctrl_c_while_loading_an_earlier_job_leaves_it_running(leap):
    leap.polls_until_done = 1000
    interrupted_solve(leap, "poll", problem_id=failure(leap, polling_timeout=0.05).problem_id)
    assert (leap.submitted, leap.last_job.status) == (1, "IN_PROGRESS")


def test_ctrl_c_during_the_upload_submits_nothing(leap, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    before = set(threading.enumerate())
    interrupted_solve(leap, "upload")
    for thread in set(threading.enumerate()) - before:
        thread.join(10)  # the client finishes its upload in the background
    assert leap.submitted == 0
