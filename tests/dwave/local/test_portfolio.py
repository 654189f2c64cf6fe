"""However a solve ends, it leaves no process or thread behind."""

import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import dimod
import numpy as np
import psutil
import pytest

from pyomo_dwave.local import LocalCQMSampler
from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines import serve
from pyomo_dwave.local.engines.worker import _Child
from pyomo_dwave.local.search.portfolio import Portfolio
from pyomo_dwave.local.search.progress import Progress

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
        # Whoever finds it: the search may never get ahead of the engine.
        assert any(b"energy" in line for line in process.stdout)
        for _ in range(600):
            if len(workers(process.pid)) == 2:
                break
            time.sleep(0.05)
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


def test_crashed_workers_do_not_lose_the_answer(nothing_left, monkeypatch):
    """Once there is an answer, each worker is killed after its next reply. The clock starts with a crash."""
    lines, receive, warn = [], _Child.receive, Progress.warn

    def receive_and_kill(child):
        reply = receive(child)
        if any("energy" in line for line in lines):
            child.kill()
        return reply

    def warn_and_start_the_clock(progress, text):
        warn(progress, text)
        progress.deadline = min(progress.deadline, time.monotonic() + 0.5)

    monkeypatch.setattr(_Child, "receive", receive_and_kill)
    monkeypatch.setattr(Progress, "warn", warn_and_start_the_clock)
    answer = LocalCQMSampler().sample_cqm(market_split(6, 400), 120, threads=2, log=lines.append)
    assert answer.info["status"] == "feasible"
    assert any("a solver process ended" in warning for warning in answer.info["warnings"])


@pytest.mark.skipif(os.name != "posix", reason="runs a shell script")
@pytest.mark.parametrize("executable", ["frozen", "crashing", "missing"])
def test_solves_where_no_worker_can_start(executable, nothing_left, monkeypatch, tmp_path):
    program = tmp_path / "app"
    if executable != "missing":
        program.write_text(f"#!/bin/sh\ntouch '{tmp_path}/started'\nexit 2\n")
        program.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(program))
    monkeypatch.setattr(sys, "frozen", executable == "frozen", raising=False)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", range(1, 1002))  # just too many to be tried without a worker
    cqm.set_objective((i, -i) for i in cqm.variables)
    cqm.add_constraint_from_iterable([(i, 1) for i in cqm.variables], "<=", 10)
    answer = LocalCQMSampler().sample_cqm(cqm, 60, threads=2)
    assert (answer.info["status"], answer.first.energy) == ("optimal", -9965)
    assert (tmp_path / "started").exists() == (executable == "crashing")
    expected = {"frozen": "^$", "crashing": "exit code 2", "missing": "No such file"}[executable]
    assert re.search(expected, " ".join(answer.info["warnings"]))


@pytest.mark.parametrize(("engines_energy", "is_fed"), [(100.5, False), (110, True)])
def test_engine_is_left_alone_while_it_keeps_up(engines_energy, is_fed):
    _, suggested, stopped = judge_trial(engines_energy, bound=90)
    assert (bool(suggested), stopped) == (is_fed, [])


@pytest.mark.parametrize(("engines_energy", "is_stopped"), [(100, False), (110, True)])
def test_hopeless_engine_joins_the_search_only_if_it_trails(engines_energy, is_stopped):
    lines, _, stopped = judge_trial(engines_energy, bound=10)
    assert bool(stopped) == any("joins the search" in line for line in lines) == is_stopped


def judge_trial(engines_energy, bound):
    """What follows the trial, if the search has found an energy of 100."""
    cqm = dimod.CQM()
    cqm.set_objective(100 * dimod.Binary("x"))
    now, suggested, stopped = time.monotonic(), [], []
    progress = Progress(Encoding(cqm), now, now + 600)
    portfolio = Portfolio(progress, [], seed=0, threads=2)
    portfolio.exact.own_energy, portfolio.exact.suggest = engines_energy, suggested.append
    progress.offer(np.ones(1), "search")
    progress.raise_bound(bound)
    portfolio._trial = (now, SimpleNamespace(stop=lambda: stopped.append(True)))
    portfolio._judge_trial()
    portfolio._stop()
    return [progress.lines.get() for _ in range(progress.lines.qsize())], suggested, stopped
