"""Sweeps against the mock of Leap."""

from concurrent.futures import Executor, Future

import pytest

from pyomo_mirp import run_benchmark
from pyomo_mirp.study.sweep.folder import ResultsFolder
from tests.dwave.mock_leap import TOKEN, MockLeap
from tests.mirp.instances import shuttle
from tests.mirp.study.sweep.processes import started, wait_until

pytestmark = pytest.mark.usefixtures("no_page")


@pytest.fixture
def leap(monkeypatch):
    with MockLeap() as mock:
        for name, value in mock.environment.items():
            monkeypatch.setenv(name, value)
        yield mock


class TestLeap:
    @pytest.fixture
    def words(self, shuttle_file, tmp_path):
        return [
            "benchmark",
            "--out",
            tmp_path / "out",
            "--instances",
            shuttle_file,
            "--solvers",
            "dwave_hybrid",
        ]

    @pytest.mark.parametrize("answer", ["n\n", ""])
    def test_nothing_is_bought_without_a_yes(self, command, words, leap, answer):
        done = command(*words, input=answer)
        assert done.exit_code == 2
        assert "3 jobs on Leap, 50 s" in done.stderr
        assert leap.requests == []

    def test_the_function_needs_consent_too(self, tmp_path, leap):
        with pytest.raises(ValueError, match=r"1 job on Leap, 5 s.*allow_leap"):
            run_benchmark(tmp_path, shuttle(), solvers="dwave_hybrid", time_limits=5)
        assert leap.requests == []

    def test_a_yes_buys_one_job_for_each_run_and_only_once(self, command, words, leap, tmp_path):
        words += ["--formulations", "flow", "quadratic", "--time-limits", 5]
        assert command(*words, input="y\n").exit_code == 0
        again = command(*words, "--no-search", "--threads", 1)
        assert (again.exit_code, leap.submitted) == (0, 2)
        results = ResultsFolder(tmp_path / "out").results()
        assert {result.problem_id for result in results} == set(leap.jobs)
        assert {(r.backend, r.status, r.charge_time) for r in results} == {("leap", "feasible", 5)}

    def test_a_kill_while_leap_works_does_not_pay_twice(self, command, words, leap, tmp_path):
        words += ["--time-limits", 5]
        leap.polls_until_done = 10**9
        with started(*words, "--yes") as process:
            wait_until(lambda: leap.submitted, process)
        leap.polls_until_done = 1
        leap.fail("search", 403)
        assert "may exist" in command(*words, "--yes").stderr
        done = command(*words)  # asks nothing, since nothing is bought
        assert (done.exit_code, leap.submitted) == (0, 1)
        (result,) = ResultsFolder(tmp_path / "out").results()
        assert (result.problem_id, result.profit) == (leap.last_job.id, pytest.approx(516))

    @pytest.mark.parametrize(("leap_answers", "status"), [(True, "feasible"), (False, "not run")])
    def test_a_run_that_is_started_again_buys_no_second_job(self, tmp_path, leap, leap_answers, status):
        class LosesTheFirstAnswer(Executor):
            def submit(self, function, trial):
                function(trial)
                if not leap_answers:
                    leap.fail("search", 403)
                future = Future()
                future.set_result(function(trial))
                return future

        settings = {"solvers": "dwave_hybrid", "time_limits": 5}
        (result,) = run_benchmark(
            tmp_path, shuttle(), allow_leap=True, executor=LosesTheFirstAnswer(), **settings
        )
        assert (result.status, leap.submitted) == (status, 1)
        (result,) = run_benchmark(tmp_path, shuttle(), **settings)
        assert (result.problem_id, result.wall_time, leap.submitted) == (leap.last_job.id, None, 1)

    def test_a_job_that_failed_is_bought_again_and_no_token_is_stored(self, tmp_path):
        with MockLeap() as leap:
            settings = {"solvers": "dwave_hybrid", "time_limits": 5, "options": leap.options}
            leap.final_status, leap.error_message = "FAILED", f"no luck for {TOKEN}"
            (failed,) = run_benchmark(tmp_path, shuttle(), allow_leap=True, **settings)
            assert (failed.status, failed.problem_id) == ("failed", leap.last_job.id)
            assert not [path for path in tmp_path.rglob("*.*") if TOKEN.encode() in path.read_bytes()]
            leap.final_status = "COMPLETED"
            (result,) = run_benchmark(tmp_path, shuttle(), allow_leap=True, **settings)
            assert (result.status, leap.submitted) == ("feasible", 2)
        assert not [path for path in tmp_path.rglob("*.*") if TOKEN.encode() in path.read_bytes()]

    def test_no_token_is_not_run_and_asks_nothing(self, command, words, tmp_path):
        assert command(*words, "--backend", "leap").exit_code == 0
        assert {result.status for result in ResultsFolder(tmp_path / "out").results()} == {"not run"}

    def test_a_limit_below_leaps_minimum_is_not_run(self, command, words, leap, tmp_path):
        assert command(*words, "--time-limits", 1, "--yes").exit_code == 0
        (result,) = ResultsFolder(tmp_path / "out").results()
        assert (result.status, leap.submitted) == ("not run", 0)

    def test_a_local_run_stays_local_whatever_token_a_worker_has(self, tmp_path, solves):
        run_benchmark(tmp_path, shuttle(), solvers="dwave_hybrid", time_limits=5, threads=1)
        assert solves[0]["options"]["backend"] == "local"
