"""The search alone, with no exact solve to cover for it."""

import time

import dimod
import numpy as np
import pytest

from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.task import Task
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.presolve.reformulation import reformulate
from pyomo_dwave.local.search.bandit import Bandit
from pyomo_dwave.local.search.neighbourhood_search import NeighbourhoodSearch
from pyomo_dwave.local.search.progress import Progress
from pyomo_dwave.local.search.variable_graph import VariableGraph

from .models import assignment, lot_sizing, program_of


@pytest.fixture(scope="module")
def worker():
    worker = Worker(pytest.fail)
    yield worker
    worker.close()


def search(cqm, worker, *states, goal=np.inf, patience=np.inf):
    """The best solution, once it is as good as the goal."""
    encoding, now = Encoding(cqm), time.monotonic()
    progress = Progress(encoding, now, now + 60)
    progress.on_improvement = lambda solution: solution.energy <= goal + 1e-6 and progress.finished.set()
    starts = [encoding.encode(encoding.sample_from(state)) for state in states]
    NeighbourhoodSearch(progress, reformulate(encoding.program), worker, starts, seed=0).run(patience)
    return progress.best


def test_repairs_and_improves_an_idle_plan(worker):
    cqm = lot_sizing(90)
    least = Task(program_of(cqm), 60).solve_here().bound
    best = search(cqm, worker, dict.fromkeys(cqm.variables, 0), goal=1.03 * least)
    assert least - 1e-6 <= best.energy <= 1.03 * least
    assert cqm.check_feasible(dict(zip(cqm.variables, best.point, strict=True)))


def test_finds_the_best_assignment(worker):
    cqm, least = assignment(6)
    assert search(cqm, worker, goal=least).energy == least


def test_gives_up_on_an_infeasible_model(worker):
    cqm = dimod.CQM()
    a, b, c = dimod.Binaries("abc")
    for row in (a + b, b + c, a + c):
        cqm.add_constraint(row == 1)
    assert search(cqm, worker, patience=10) is None


def test_blocks_are_choices_with_their_dependants():
    cqm = dimod.CQM()
    a, b, c, d = dimod.Binaries("abcd")
    for row in (a + b == 1, c + d == 1, dimod.Real("own") - a <= 0, dimod.Real("shared") - a - c <= 0):
        cqm.add_constraint(row)
    blocks = dict(zip(cqm.variables, VariableGraph(program_of(cqm)).blocks, strict=True))
    assert blocks == {"a": 0, "b": 0, "c": 1, "d": 1, "own": 0, "shared": -1}


def test_bandit_favours_gain_but_keeps_exploring():
    bandit, chosen = Bandit(["poor", "rich"], np.random.default_rng(0)), []
    for _ in range(300):
        chosen.append(bandit.choose())
        bandit.reward(chosen[-1], gain=chosen[-1] == "rich", seconds=0.1)
    assert 1 < chosen.count("poor") < 60


def test_the_relaxation_leads_away_from_a_poor_point(worker):
    # Only closing the dear site and moving every customer at once gains anything.
    customers, opens = range(50), dimod.Binaries(["dear", "cheap"])
    cqm = dimod.CQM()
    sites = dict(zip(["dear", "cheap"], opens, strict=True))
    cqm.set_objective(100 * sites["dear"] + 10 * sites["cheap"])
    for customer in customers:
        serves = {site: dimod.Binary((site, customer)) for site in sites}
        cqm.add_constraint(sum(serves.values()) == 1)
        for site, is_open in sites.items():
            cqm.add_constraint(serves[site] - is_open <= 0)
    encoding, now = Encoding(cqm), time.monotonic()
    progress = Progress(encoding, now, now + 60)
    poor = {label: int("dear" in label) for label in cqm.variables}
    assert progress.offer(encoding.encode(encoding.sample_from(poor)), "start").energy == 100
    NeighbourhoodSearch(progress, reformulate(encoding.program), worker, [], seed=0).follow_relaxation()
    assert (progress.best.energy, progress.best.source) == (10, "relaxation")
