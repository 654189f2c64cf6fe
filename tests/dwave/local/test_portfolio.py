"""However a solve ends, it leaves no process or thread behind."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from pyomo_dwave.local import LocalCQMSampler
from pyomo_dwave.local.engines import serve
from pyomo_dwave.local.search import portfolio

from .models import market_split

# No __main__ guard, on purpose.
SCRIPT = """
import pickle, sys, dimod
from pyomo_dwave.local import LocalCQMSampler
cqm = dimod.CQM.from_file(pickle.load(sys.stdin.buffer))
answer = LocalCQMSampler().sample_cqm(cqm, 600, threads=2, log=lambda line: print(line, flush=True))
print("result", answer.info["interrupted"], answer.info["status"], len(answer) > 0)
"""


def workers(parent=None):
    # By name alone, since a script may import an installed copy of the package.
    script = os.path.basename(serve.__file__)
    children = [c for c in psutil.Process(parent).children() if c.status() != psutil.STATUS_ZOMBIE]
    return [c for c in children if script in map(os.path.basename, c.cmdline())]


@pytest.fixture
def nothing_left():
    before = set(psutil.Process().children())
    yield
    assert set(psutil.Process().children()) <= before
    assert not [thread for thread in threading.enumerate() if thread.name == "pyomo-dwave-local"]


@pytest.fixture
def searching_script(tmp_path):
    path = tmp_path / "script.py"
    path.write_text(SCRIPT)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell that runs the tests in the background has them ignore SIGINT, which children inherit.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([sys.executable, path], start_new_session=True, **pipes) as process:
        signal.signal(signal.SIGINT, previous)
        with market_split().to_file() as file:
            pickle.dump(file.read(), process.stdin)
        process.stdin.flush()
        assert any(
            b"(search)" in line or b"(repair)" in line or b"Traceback" in line for line in process.stdout
        )
        yield process
        process.kill()


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_returns_the_best_so_far(searching_script):
    children = workers(searching_script.pid)
    os.killpg(searching_script.pid, signal.SIGINT)
    output, errors = searching_script.communicate(timeout=60)
    assert (output.splitlines()[-1], errors) == (b"result True feasible True", b"")
    assert len(children) == 2
    assert not any(child.is_running() for child in children)


def test_workers_die_with_their_parent(searching_script):
    children = workers(searching_script.pid)
    assert len(children) == 2
    searching_script.kill()

    def is_alive(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(600):
        if not any(map(is_alive, children)):
            break
        time.sleep(0.05)
    assert not any(map(is_alive, children))


def test_failing_log_stops_everything(nothing_left):
    def log(line):
        if workers():
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        LocalCQMSampler().sample_cqm(market_split(6, 400), 60, threads=2, log=log)


def test_crashed_workers_do_not_lose_the_answer(nothing_left):
    lines = []

    def log(line):
        lines.append(line)
        if "(search)" in line or "(repair)" in line:
            for worker in workers():
                worker.kill()

    answer = LocalCQMSampler().sample_cqm(market_split(6, 400), 60, threads=2, log=log)
    assert answer.info["status"] == "feasible"
    assert any("a solver process ended" in line for line in lines)


def test_one_thread_with_a_feasible_start_only_proves(nothing_left, monkeypatch):
    cqm = market_split()
    start = dict.fromkeys(cqm.variables, 0) | {
        ("under", r): c.rhs for r, c in enumerate(cqm.constraints.values())
    }
    monkeypatch.setattr(portfolio, "NeighbourhoodSearch", None)
    answer = LocalCQMSampler().sample_cqm(cqm, 1.5, threads=1, initial_state=start)
    assert answer.info["bound"] < answer.first.energy < cqm.objective.energy(start)


def test_hopeless_exact_solve_joins_the_search(nothing_left, monkeypatch):
    monkeypatch.setattr(portfolio, "SHORTEST_TRIAL", 0.1)
    lines = []
    LocalCQMSampler().sample_cqm(market_split(6, 50), 1.5, threads=2, log=lines.append)
    assert any("joins the search" in line for line in lines)
