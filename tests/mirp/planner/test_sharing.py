"""What a solve shares with the rest of its process: the clock, the output and Pyomo's logger."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

from pyomo_mirp import build_model, paper_instance, solve
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.output import quiet_pyomo, sole_use_of_output
from pyomo_mirp.planner.solvers import ChosenSolver
from tests.mirp.instances import shuttle


@pytest.mark.parametrize(
    ("loading", "compiling", "remaining"), [(1, 0, 9), (1, 25, 9), (8, 0, 5), (30, 25, 5)]
)
def test_loading_takes_up_to_half_of_the_limit_and_compiling_none(loading, compiling, remaining, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr("pyomo_mirp.planner.answer.time", clock)
    answer = Answer(shuttle(), 10)
    clock.monotonic = lambda: loading + compiling
    answer.finish_loading(compiling)
    assert (answer.remaining, answer.wall_time) == (remaining, loading)


def test_handing_a_model_to_highs_counts_against_its_time(monkeypatch):
    monkeypatch.setattr("highspy.Highs.run", lambda _: pytest.fail("the time was up"))
    verdict = ChosenSolver("highs", {}, 0).solve(build_model(shuttle()), -1, None)
    assert (verdict.has_solution, verdict.finished) == (False, False)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_highs_runs_in_two_threads_at_once(solver, monkeypatch):
    import highspy

    run, both = highspy.Highs.run, threading.Barrier(2, timeout=600)
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: (both.wait(), run(highs)))
    instance = paper_instance("T6_V1_P2_tt2_prmin5")
    with ThreadPoolExecutor() as pool:
        plans = pool.map(lambda n: solve(instance, 600, solver=solver, search=False, threads=n), (1, 2))
        assert [plan.status for plan in plans] == ["optimal", "optimal"]


def test_only_interfaces_that_capture_the_output_take_turns():
    highs, gurobi, hybrid = (
        sole_use_of_output(pyo.SolverFactory(name)) for name in ("highs", "appsi_gurobi", "dwave_hybrid")
    )
    assert highs is gurobi is not hybrid


def test_solves_that_overlap_leave_pyomo_s_logger_as_it_was():
    logger = logging.getLogger("pyomo")
    level, first, second = logger.level, quiet_pyomo(), quiet_pyomo()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert logger.level == logging.ERROR
    second.__exit__(None, None, None)
    assert logger.level == level
