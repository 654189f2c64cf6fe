"""Dask, on loopback."""

import os
import signal
import warnings

import pytest

from pyomo_mirp import run_benchmark
from pyomo_mirp.study.sweep.folder import ResultsFolder
from tests.dwave.mock_leap import MockLeap, solve_classically
from tests.mirp.instances import shuttle

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.usefixtures("no_page")


def cluster_of(workers):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **loopback)


def test_runs_go_to_the_cluster(command, shuttle_file, tmp_path, solves):
    words = ["benchmark", "--out", tmp_path, "--instances", shuttle_file, "--time-limits", 9, "--threads", 1]
    words.append("--no-search")
    with cluster_of(1) as cluster:
        done = command(*words, "--solvers", "highs", "dwave_hybrid", "--dask", cluster.scheduler_address)
    assert done.exit_code == 0, done.output
    assert not solves  # none ran in this process
    assert [result.profit for result in ResultsFolder(tmp_path).results()] == pytest.approx([516, 516])


@pytest.mark.parametrize("words", [["benchmark", "--solvers", "highs", "--instances"], ["horizon"]])
def test_a_scheduler_without_workers_is_reported(command, shuttle_file, tmp_path, words):
    with cluster_of(0) as cluster:
        address = cluster.scheduler_address
        done = command(*words, shuttle_file, "--out", tmp_path, "--dask", address, "--dask-wait", 0)
    assert done.exit_code == 4
    assert f"Error: the Dask scheduler at {address} has no workers" in done.stderr


def test_a_late_worker_is_waited_for_and_its_death_buys_no_second_job(tmp_path):
    with cluster_of(0) as cluster, distributed.Client(cluster) as client, MockLeap() as leap:

        def kill_the_worker_once(cqm):
            leap.answer = solve_classically
            (nanny,) = cluster.workers.values()
            os.kill(nanny.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            return solve_classically(cqm)

        def start_a_worker(message, *_):
            if "has no workers" in str(message):
                heard.append(message)
                cluster.scale(1)

        leap.answer, heard = kill_the_worker_once, []
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            warnings.showwarning = start_a_worker
            (result,) = run_benchmark(
                tmp_path,
                shuttle(),
                solvers="dwave_hybrid",
                time_limits=5,
                options=leap.options,
                allow_leap=True,
                executor=client.get_executor(pure=False),
            )
    assert heard
    assert (leap.submitted, result.problem_id) == (1, leap.last_job.id)
    assert (result.profit, result.wall_time) == (pytest.approx(516), None)
