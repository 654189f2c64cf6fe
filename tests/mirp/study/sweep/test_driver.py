"""Real processes: kills and worker pools."""

import signal
import sys
from concurrent.futures import BrokenExecutor, Executor, Future, wait

import psutil
import pytest

from pyomo_mirp import run_benchmark
from pyomo_mirp.study.sweep import driver
from pyomo_mirp.study.sweep.folder import ResultsFolder
from tests.mirp.instances import shuttle
from tests.mirp.study.sweep.processes import started, wait_until

pytestmark = pytest.mark.usefixtures("no_page")

# Or the sweep could finish before the signal arrives.
PAUSE_AFTER_FOUR_RESULTS = """
import time
from pyomo_mirp.study.sweep.folder import ResultsFolder

def add_and_pause(folder, *run, add=ResultsFolder.add):
    result = add(folder, *run)
    while len(folder.results()) == 4:
        time.sleep(0.05)
    return result

ResultsFolder.add = add_and_pause
"""


def stored(out):
    return {path.name: path.read_bytes() for path in out.glob("runs/[!.]*.json")}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_sweep_stopped_halfway_resumes_and_leaves_no_worker(command, shuttle_file, tmp_path, solves, stop):
    out = tmp_path / "out"
    words = ["benchmark", "--out", out, "--instances", shuttle_file, "--solvers", "highs", "--threads", 1]
    words += ["--no-search", "--time-limits", *range(5, 13)]
    with started(*words, "--jobs", 2, prelude=PAUSE_AFTER_FOUR_RESULTS) as process:
        wait_until(lambda: len(stored(out)) >= 4, process)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, stop))
        assert process.wait(60) == (130 if stop == "SIGINT" else -9)
    assert len(workers) >= 2
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in psutil.wait_procs(workers, 10)[1])
    before = stored(out)
    assert len(before) == 4

    assert command(*words).exit_code == 0
    assert len(solves) == 8 - len(before)
    assert before.items() <= stored(out).items()
    assert sorted(result.time_limit for result in ResultsFolder(out).results()) == list(range(5, 13))


def test_a_lost_worker_stops_the_sweep_and_loses_no_finished_run(tmp_path):
    class LosesTheFirst(Executor):
        def submit(self, function, trial):
            future = Future()
            if trial.time_limit == 5:
                future.set_exception(BrokenExecutor("out of memory"))
            else:
                future.set_result(function(trial))
            return future

    with pytest.raises(ChildProcessError, match="out of memory"):
        run_benchmark(tmp_path, shuttle(), solvers="highs", time_limits=[5, 6], executor=LosesTheFirst())
    assert [result.time_limit for result in ResultsFolder(tmp_path).results()] == [6]


def test_every_wait_has_a_timeout(monkeypatch):
    """Ctrl-C cannot end one that has none on Windows."""
    timeouts, running = [], Future()

    class Slow(Executor):
        def submit(self, function, trial):
            return running

    def interrupted_wait(futures, timeout, when):
        timeouts.append(timeout)
        if len(timeouts) == 2:
            raise KeyboardInterrupt
        return wait(futures, 0, when)

    monkeypatch.setattr(driver, "wait", interrupted_wait)
    with pytest.raises(KeyboardInterrupt):
        driver._drive(iter(["trial"]), Slow(), 1, keep=None)
    assert (timeouts, running.cancelled()) == ([1, 1], True)
