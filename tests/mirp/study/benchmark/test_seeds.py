"""Several seeds, and the convergence plot."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from pyomo_dwave.history import HistoryRow
from pyomo_mirp.study.benchmark.comparison import Comparison
from pyomo_mirp.study.benchmark.convergence_figure import convergence_figure
from pyomo_mirp.study.benchmark.report import seeds_table, summary_table
from pyomo_mirp.study.results import Setup
from pyomo_mirp.study.sweep.folder import ResultsFolder
from pyomo_mirp.study.sweep.trial import Trial
from tests.mirp.instances import shuttle
from tests.mirp.study.benchmark.test_comparison import result as of_one_seed
from tests.mirp.study.benchmark.test_run import rows, run


def result(seed, profit, name="one", **facts):
    trial = Trial(shuttle(name=name), Setup(solver="a", formulation="flow", seed=seed), 5, size=(100, 100))
    return trial.result("no plan" if profit is None else "feasible", profit=profit, **facts)


def test_mean_spread_and_best():
    results = [result(0, 80), result(1, 90), result(2, 100)]
    results += [result(0, 50, "two"), result(1, None, "two")]
    (group,) = Comparison(results).groups
    assert seeds_table(group).rows == [
        ["one", "a, flow, 3 seeds", "5 s", "3", "3", "90.0", "10.0", "100.0"],
        ["two", "a, flow, 3 seeds", "5 s", "2", "1", "50.0", "-", "50.0"],
    ]
    (row,) = group.summaries()
    assert (row.ran, row.feasible, row.at_best) == (5, 4, 2)
    assert (row.mean_ratio, row.spread, row.best_ratio) == pytest.approx((0.7, (0.1 + math.sqrt(0.5)) / 2, 1))


def test_one_seed_adds_nothing_to_the_tables():
    (group,) = Comparison([result(3, 80)]).groups
    assert "Spread" not in summary_table(group).header
    assert (list(group.series), seeds_table(group).rows) == (["a, flow, seed 3"], [])


@pytest.mark.parametrize("reference", ["a, flow", "seed 1", "2 seeds"])
def test_a_reference_that_names_one_seed_picks_its_series(reference):
    assert Comparison([result(0, 80), result(1, 90)], reference).reference == "a, flow, 2 seeds"


def test_the_plot_has_the_mean_profit_and_bound_at_each_time():
    history = HistoryRow(0.1, 50, None, "search"), HistoryRow(1, 100, 120, "search")
    results = [result(0, 100, wall_time=1), result(1, 80, bound=110, wall_time=3), result(2, 10)]
    (group,) = Comparison(results, history_of=lambda run: () if run.setup.seed else history).groups
    _, profit, bound = convergence_figure(group).axes[0].lines
    at = np.searchsorted(profit.get_xdata(), [0.05, 0.5, 2, 4])
    assert profit.get_ydata()[at] == pytest.approx([-1, -0.75, -0.5, -0.1])
    assert bound.get_ydata()[at] == pytest.approx([math.nan] * 3 + [0.15], nan_ok=True)


def test_published_figures_are_points_at_their_limit():
    (group,) = Comparison([of_one_seed("T45_V7_P4_tt9_prmin26", 13000, wall_time=5)]).groups
    lines = {line.get_label(): line.get_xydata().tolist() for line in convergence_figure(group).axes[0].lines}
    assert lines["CPLEX 12.10, paper (published)"] == [[5, -1]]  # it has no plan at 5 s


@pytest.mark.parametrize("release", ["first", "second"])
def test_a_folder_of_an_earlier_release_opens_and_takes_more_seeds(
    release, command, shuttle_file, tmp_path, solves
):
    out = shutil.copytree(Path(__file__).with_name("earlier_releases") / release, tmp_path / "out")
    words = [
        "--solvers",
        "highs",
        "--formulations",
        "flow",
        "--time-limits",
        5,
        "--threads",
        1,
        "--no-search",
    ]
    done = command("benchmark", "--out", out, "--instances", shuttle_file, *words, "--seeds", 0, 1, 2, 2)
    assert done.exit_code == 0, done.output
    assert [call["seed"] for call in solves] == [2]
    assert [row["seed"] for row in rows(out)] == ["0", "1", "2"]
    assert "shuttle highs, flow, 1 thread, 3 seeds 5 s 3 3 516.0 0.0 516.0" in " ".join(done.stdout.split())
    page = (out / "benchmark.html").read_text()
    assert "<h2>Convergence</h2>" in page and "<h2>Profit over the seeds</h2>" in page
    folder = ResultsFolder(out)
    assert {r.setup.seed: bool(folder.history_of(r)) for r in folder.results()} == {
        0: False,
        1: False,
        2: True,
    }
    shutil.rmtree(out / "plans")
    assert not any(map(folder.history_of, folder.results()))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"seeds": []}, "at least one"),
        ({"seeds": [1, -1]}, "not -1"),
        ({"seeds": [1, 2.5]}, "not 2.5"),
        ({"seeds": [1, 2], "seed": 3}, "not both"),
    ],
)
def test_bad_seeds_are_named_before_anything_runs(tmp_path, solves, settings, cause):
    with pytest.raises(ValueError, match=cause):
        run(tmp_path, **settings)
    assert not solves
