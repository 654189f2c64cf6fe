"""The parts of the search, each without the whole solve that would hide its faults on a small instance."""

import highspy
import pytest

from pyomo_mirp import check_plan, paper_instance
from pyomo_mirp.planner import rolling_horizon
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.bounds import counting_relaxation, linear_relaxation
from pyomo_mirp.planner.engine import Task
from pyomo_mirp.planner.highs_engine import HighsEngine
from pyomo_mirp.planner.pool import Pool
from pyomo_mirp.planner.pyomo_engine import PyomoEngine
from pyomo_mirp.planner.search_model import SearchModel
from pyomo_mirp.planner.solvers import ChosenSolver
from pyomo_mirp.planner.walker import Walker
from tests.mirp.instances import random_instance, with_vessels
from tests.mirp.test_model import optimum


def highs():
    # The planner gives each engine a new thread; this one may have run HiGHS on more cores.
    highspy.Highs.resetGlobalScheduler(True)
    return HighsEngine(0, {}, lambda: False)


def walker_on(name, engine):
    instance = paper_instance(name)
    return Walker(Pool(SearchModel(instance), Answer(instance, 300)), engine, (0, 0))


@pytest.mark.parametrize("seed", range(20))
def test_the_relaxations_never_fall_below_the_optimum(seed):
    # Like vessels are merged, so make them alike.
    instance = with_vessels(random_instance(seed, extra_rules=seed % 2, steady_costs=True), capacity=60)
    best, space = optimum(instance, "paper"), SearchModel(instance)
    linear = highs().solve(Task(linear_relaxation(space), 60, style="interior"))
    counting = highs().solve(Task(counting_relaxation(space), 60, style="proof"))
    assert linear.finished
    assert linear.bound >= counting.bound - 1e-3
    assert best is None or counting.bound >= best - 1e-3


@pytest.mark.parametrize("engine", [highs, lambda: PyomoEngine(ChosenSolver("highs", {}, 0), 1)])
def test_rolling_gives_a_valid_plan_near_the_optimum(engine):
    walker = walker_on("T45_V1_P2_tt5_prmin23", engine())
    walker.construct()
    assert check_plan(walker.space.instance, walker.answer.plan) == []
    assert walker.answer.profit > 0.9 * 3267.2


def test_a_thinned_roll_gives_a_valid_plan(monkeypatch):
    monkeypatch.setattr(rolling_horizon, "_QUICK_COLUMNS", 1)
    walker = walker_on("T20_V3_P4_tt3_prmin20", highs())
    walker.construct()
    assert check_plan(walker.space.instance, walker.answer.plan) == []
    assert walker.answer.profit > 0.9 * 6966.1


@pytest.mark.parametrize("prmin", [0, 33])
def test_descent_improves_or_repairs_an_idle_fleet(prmin):
    walker = walker_on(f"T12_V2_P2_tt2_prmin{prmin}", highs())
    space = walker.space
    idle = walker.program.restricted(~space.program.integer, 0 * space.program.gain)
    walker.values = 0 * space.program.gain
    walker.values[~space.program.integer] = highs().solve(Task(idle, 60)).values
    assert space.is_valid(walker.values) == (prmin == 0)
    walker.descend()
    assert walker.answer.profit > 0.7 * optimum(space.instance, "flow")
