import math
import subprocess
import sys
import threading

import numpy as np
import pytest

from pyomo_mirp.linear_program import ABSENT, LinearProgram


def knapsacks():
    """Far too hard to finish."""
    weights = np.random.default_rng(0).integers(1, 1000, (30, 250))
    program = LinearProgram()
    taken = program.add_columns(250, upper=1, objective=weights.mean(axis=0) + 50, integer=True)
    program.add_entries(program.add_rows((30, 1), upper=weights.sum() / 60), taken, weights)
    return program


@pytest.mark.parametrize(("integer", "best"), [(False, 13.5), (True, 13)])
def test_entries_add_up_and_absent_ones_are_dropped(integer, best):
    program = LinearProgram()
    program.constant = 10
    columns = program.add_columns((1, 2), objective=1, integer=integer, where=[False, True])
    rows = program.add_rows((2, 1), upper=[[0], [7]], where=[[False], [True]])
    program.add_entries(rows, columns)
    program.add_entries(rows, columns)
    assert columns.tolist() == [[ABSENT, 0]]
    values, bound, _ = program.maximise(math.inf)
    assert (values[0], bound) == pytest.approx((best - 10, best))
    assert program.maximise(math.inf, options={"solve_relaxation": True}).bound == pytest.approx(13.5)


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_unbounded_and_empty_programs(integer):
    program = LinearProgram()
    assert program.maximise(math.inf).bound == 0
    column = program.add_columns((), objective=1, integer=integer)
    assert program.maximise(math.inf).bound == math.inf
    program.add_entries(program.add_rows((), upper=-1), column)
    assert program.maximise(math.inf) == (None, -math.inf, None)


def test_a_limit_on_nodes_repeats():
    first, second = (knapsacks().maximise(math.inf, node_limit=0).bound for _ in range(2))
    assert first == second


def test_a_stop_is_heeded_and_leaves_no_thread():
    answers, threads = iter([False, False, True]), threading.active_count()
    assert knapsacks().maximise(math.inf, should_stop=lambda: next(answers)).bound > 0
    assert threading.active_count() == threads


def test_ctrl_c_stops_highs_and_is_raised():
    answers = [False]

    def pressed():
        if answers:
            return answers.pop()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        knapsacks().maximise(math.inf, should_stop=pressed)


def test_it_leaves_the_pool_of_a_user_of_highs_alone():
    script = """
import highspy
from pyomo_mirp.linear_program import LinearProgram
for _ in range(2):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    assert highs.maximize(highs.addIntegral(ub=2) * 1) == highspy.HighsStatus.kOk
    program = LinearProgram()
    program.add_columns(1, upper=2, objective=1, integer=True)
    assert program.maximise(60).bound == 2
"""
    assert subprocess.run([sys.executable, "-c", script], check=True, capture_output=True).stdout == b""
