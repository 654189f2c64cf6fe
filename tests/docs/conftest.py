import math
import shutil

import pytest

from pyomo_mirp.model import start
from pyomo_mirp.planner.stages import Stages
from tests.docs.pages import ROOT

TRIALS = 20_000


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    """The working folder, with the examples in it as in a clone."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def short_searches(monkeypatch):
    """Each route search does a little work on one thread, in place of running for its time limit."""
    set_up_stages, suggest_start = Stages.__init__, start.suggest_start

    def set_up_short_stages(self, answer, solver, threads, start, work_limit):
        answer.time_limit = math.inf
        set_up_stages(self, answer, solver, 1, start, TRIALS)

    def suggest_quickly(block, earlier, time_limit, work_limit, seed, threads):
        return suggest_start(block, earlier, math.inf, TRIALS, seed, 1)

    monkeypatch.setattr(Stages, "__init__", set_up_short_stages)
    monkeypatch.setattr(start, "suggest_start", suggest_quickly)
