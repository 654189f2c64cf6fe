"""What a row's label and time stand for."""

import subprocess
import sys

import pytest

from pyomo_mirp import MIRPBlock, NoPlanError, compare_treatments, run_benchmark
from tests.dwave.mock_leap import MockLeap
from tests.mirp.instances import shuttle

pytestmark = pytest.mark.usefixtures("no_page")
HYBRID = {"solvers": "dwave_hybrid", "time_limits": 5, "threads": 1}


@pytest.fixture
def starts(monkeypatch):
    """Each time that a block is asked for a start."""
    asked = []
    monkeypatch.setattr(MIRPBlock, "suggest_start", lambda *_, **how: asked.append(how), raising=False)
    return asked


def test_a_leap_row_is_leap_alone_even_where_search_is_on(tmp_path, solves, starts):
    with MockLeap() as leap:
        (result,) = run_benchmark(
            tmp_path, shuttle(), formulations="flow", options=leap.options, allow_leap=True, **HYBRID
        )
    assert result.setup.describe() == "dwave_hybrid on Leap, flow"
    assert (solves[0]["search"], result.searched, starts) == (False, False, [])


@pytest.mark.parametrize(("formulation", "search"), [("paper", True), ("quadratic", True), ("flow", False)])
def test_a_row_without_search_is_the_solver_alone(tmp_path, solves, starts, formulation, search):
    (result,) = run_benchmark(tmp_path, shuttle(), formulations=formulation, search=search, **HYBRID)
    assert (result.setup.search, result.profit) == (False, pytest.approx(516))
    assert (solves[0]["search"], result.searched, starts) == (False, False, [])


def test_so_is_a_horizon_study_without_search(starts):
    (loss,) = compare_treatments(shuttle(), 2, treatments="none", search=False, threads=1)
    assert (loss.profit, starts) == (pytest.approx(268), [])


def test_block_starts_cannot_be_turned_on_and_turning_them_off_is_no_new_run(tmp_path, solves):
    with pytest.raises(ValueError, match="block_starts"):
        run_benchmark(tmp_path, shuttle(), options={"block_starts": True}, **HYBRID)
    first = run_benchmark(tmp_path, shuttle(), **HYBRID)
    assert run_benchmark(tmp_path, shuttle(), options={"block_starts": False}, **HYBRID) == first
    assert len(solves) == 1


@pytest.mark.parametrize("has_plan", [True, False])
def test_the_time_is_the_planners_which_leaves_out_compilation(tmp_path, solves, has_plan):
    def on_its_own_clock(plan, instance):
        run = plan.run.replace(wall_time=1234.5)
        if not has_plan:
            raise NoPlanError("none", run=run)
        return plan.replace(run=run)

    solves.tamper = on_its_own_clock
    (result,) = run_benchmark(tmp_path, shuttle(), solvers="highs", time_limits=5)
    assert result.wall_time == 1234.5


def test_progress_leaves_the_callers_random_numbers_alone(tmp_path):
    """In a new process, since it is an import that draws."""
    code = f"""
import random
from pyomo_mirp import run_benchmark
random.seed(1)
run_benchmark({str(tmp_path)!r}, "T4_V1_P2_tt1_prmin0", solvers="highs", time_limits=5, progress=True)
assert random.random() == random.Random(1).random()
"""
    subprocess.run([sys.executable, "-c", code], check=True)
