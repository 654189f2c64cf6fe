import pytest

from pyomo_mirp import paper_instance
from pyomo_mirp.study.benchmark.comparison import Comparison, ratio
from pyomo_mirp.study.benchmark.ratio_figure import ratio_figure
from pyomo_mirp.study.results import Setup
from pyomo_mirp.study.sweep.trial import Trial
from tests.mirp.instances import shuttle

LOW_ENTRY = "T45_V3_P2_tt9_prmin39"  # the table has 6534.4, and CPLEX found 6534.5


def result(instance, profit, status="feasible", solver="a", **facts):
    instance = paper_instance(instance) if isinstance(instance, str) else instance
    trial = Trial(instance, Setup(solver=solver, formulation="flow"), 5, size=(100, 100))
    return trial.result(status, profit=profit, **facts)


def ours(results):
    return [
        row for group in Comparison(results).groups for row in group.summaries() if row.proven is not None
    ]


@pytest.mark.parametrize(
    ("profit", "at_best", "beats"), [(6534.3, 0, 0), (6534.36, 1, 0), (6534.5, 1, 0), (6534.6, 1, 1)]
)
def test_rounding_in_the_table_is_neither_a_miss_nor_a_record(profit, at_best, beats):
    (row,) = ours([result(LOW_ENTRY, profit)])
    assert (row.at_best, len(row.beats)) == (at_best, beats)


def test_no_plan_counts_as_zero_and_not_run_does_not_count():
    (row,) = ours(
        [
            result(LOW_ENTRY, 6534.4, "optimal", wall_time=2),
            result("T15_V5_P4_tt5_prmin0", None, "no plan", wall_time=5.5),
            result("T15_V5_P4_tt5_prmin20", None, "not run"),
        ]
    )
    assert (row.ran, row.not_run, row.feasible, row.proven, row.longest) == (2, 1, 1, 1, 5.5)
    assert row.mean_ratio == pytest.approx(0.5)


def test_a_changed_instance_is_not_rated_by_the_table_of_its_namesake():
    original = paper_instance(LOW_ENTRY)
    variants = [original, original.with_periods(50), original.replace(end_reward=False)]
    published, others = Comparison([result(variant, 9000) for variant in variants]).groups
    assert [case.label for case in published.cases] == [LOW_ENTRY]
    assert len({LOW_ENTRY, *(case.label for case in others.cases)}) == 3
    assert not others.summaries()[0].beats


def test_other_instances_are_rated_against_the_folder_even_at_a_loss():
    results = [result(shuttle(), -100, bound=-80), result(shuttle(), -110, solver="b", bound=-90)]
    assert [(row.at_best, row.mean_ratio) for row in ours(results)] == [(1, 1), (0, pytest.approx(0.9))]
    (case,) = Comparison(results).groups[0].cases
    assert (case.best, case.bound, case.gap) == (-100, -90, pytest.approx(0.1))
    assert ratio(0, 0) == 1


def test_any_series_can_be_the_reference():
    results = [result(LOW_ENTRY, 3000), result(LOW_ENTRY, 6000, solver="b")]
    (group,) = Comparison(results, reference="b, flow").groups
    assert group.ratio_to_reference(group.cases[0], "a, flow", 5) == 0.5
    with pytest.raises(ValueError, match="exactly one of:\n  a, flow\n  b, flow"):
        Comparison(results, reference="flow")


def test_the_figure_has_a_log_axis_the_mean_and_marks_for_runs_without_a_solution():
    results = [
        result("T15_V5_P4_tt5_prmin0", 7204.8),
        result("T15_V5_P4_tt5_prmin99", 3602.4),
        result(LOW_ENTRY, None, "no plan"),
        result("T45_V7_P4_tt9_prmin26", 13000),  # CPLEX has no plan at 5 s
        result("T45_V7_P4_tt9_prmin0", None, "not run"),
    ]
    axes = ratio_figure(Comparison(results).groups[0], "a, flow").axes[0]
    assert axes.get_xscale() == "log"
    assert axes.get_title("left") == "5 s: 3 of 4 feasible, 0.750 ± 0.250"
    assert {dots.get_label(): dots.get_offsets().tolist() for dots in axes.collections} == {
        "Feasible": [[1453, 1], [1453, 0.5]],
        "No solution": [[1488, 0]],
        "Feasible, but the reference has none": [[7688, 1]],
    }
