import csv

import pytest

from pyomo_mirp import (
    NoPlanError,
    SolverUnavailableError,
    check_plan,
    read_instance,
    read_plan,
    run_benchmark,
)
from pyomo_mirp.study import pages
from pyomo_mirp.study.inputs import expand
from pyomo_mirp.study.sweep.folder import ResultsFolder
from tests.mirp.instances import shuttle, with_port

QUICK = {"solvers": "highs", "formulations": "flow", "time_limits": 5, "search": False, "threads": 1}


def run(out, instances=None, **changes):
    return run_benchmark(out, instances or shuttle(), **{**QUICK, **changes})


def rows(out):
    with (out / "results.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_command_runs_every_combination_and_keeps_checked_plans(command, shuttle_file, tmp_path):
    out = tmp_path / "new" / "results"
    done = command(
        *("benchmark", "--instances", shuttle_file, "--solvers", "highs", "dwave_hybrid", "--out", out),
        *(
            "--formulations",
            "paper",
            "flow",
            "--time-limits=5",
            6,
            "--seed",
            3,
            "--threads",
            1,
            "--no-search",
        ),
    )
    assert done.exit_code == 0, done.output
    assert "[8/8]" in done.stderr
    assert "dwave_hybrid local (classical), flow, 1 thread, seed 3" in done.stdout
    table = rows(out)
    assert len({(row["solver"], row["formulation"], row["time_limit"]) for row in table}) == len(table) == 8
    (instance,) = map(read_instance, (out / "instances").iterdir())
    for row in table:
        assert (row["status"], row["seed"]) == ("optimal", "3")
        assert float(row["profit"]) == pytest.approx(516)
        assert row["backend"] == ("local" if row["solver"] == "dwave_hybrid" else "")
        assert "highs" in row["versions"]
        assert float(row["wall_time"]) > 0
        assert check_plan(instance, read_plan(out / row["plan_file"])) == []
    assert "None of them ran on Leap" in (out / "benchmark.html").read_text()


@pytest.mark.usefixtures("no_page")
class TestRuns:
    def test_only_what_differs_is_run_and_the_report_covers_all(self, tmp_path, solves):
        first = run(tmp_path)
        assert run(tmp_path) == first
        assert len(solves) == 1
        changes = [{"seed": 1}, {"threads": None}, {"search": True}, {"periods": 4}, {"time_limits": 4}]
        changes += [{"options": {"presolve": "off"}}, {"instances": shuttle(end_reward=False)}]
        for change in changes:
            run(tmp_path, **change)
        assert len(solves) == len(rows(tmp_path)) == 1 + len(changes)

    def test_search_makes_no_second_run_where_it_has_no_effect(self, tmp_path, solves):
        run(tmp_path, formulations="paper", search=True)
        run(tmp_path, formulations="paper", search=False)
        assert len(solves) == 1

    @pytest.mark.parametrize(
        ("error", "status", "retried"),
        [
            (SolverUnavailableError("licence"), "not run", True),
            (ValueError("refused"), "not run", True),
            (ZeroDivisionError("bug"), "failed", True),
            (NoPlanError("out of time"), "no plan", False),
            (NoPlanError("proof", proven=True), "infeasible", False),
        ],
    )
    def test_statuses_and_which_are_tried_again(self, tmp_path, solves, error, status, retried):
        def fail(plan, instance):
            raise error

        solves.tamper = fail
        (result,) = run(tmp_path)
        assert (result.status, result.profit) == (status, None)
        assert str(error) in result.message
        del solves.tamper
        run(tmp_path)
        assert [row["status"] for row in rows(tmp_path)] == ["optimal" if retried else status]

    def test_a_missing_solver_is_not_run_and_a_dry_port_is_infeasible(self, tmp_path):
        dry = with_port(shuttle(), "Mill", initial_inventory=0, min_rate=10)
        results = run(tmp_path, dry, solvers=["no_such_solver", "highs"])
        assert [result.status for result in results] == ["not run", "infeasible"]

    def test_a_model_beyond_the_licence_is_not_run(self, tmp_path):
        pytest.importorskip("cplex")
        (result,) = run(tmp_path, "T16_V3_P4_tt3_prmin0", solvers="cplex", formulations="paper")
        if result.profit is not None:
            pytest.skip("this CPLEX has a full licence")
        assert result.status == "not run"

    def test_the_default_solvers_are_those_available(self, tmp_path, monkeypatch):
        monkeypatch.setattr("pyomo_mirp.study.benchmark.run.USUAL_SOLVERS", ("no_such_solver", "highs"))
        assert [result.setup.solver for result in run(tmp_path, solvers=None)] == ["highs"]

    def test_an_invalid_plan_earns_nothing_and_fails_the_command(
        self, command, shuttle_file, tmp_path, solves
    ):
        solves.tamper = lambda plan, instance: plan.replace(profit=9999)
        done = command(
            "benchmark",
            "--out",
            tmp_path,
            "--instances",
            shuttle_file,
            "--solvers",
            "highs",
            "--time-limits",
            5,
        )
        assert done.exit_code == 1
        (row,) = rows(tmp_path)
        assert (row["status"], row["profit"]) == ("invalid", "")
        assert "9999" in row["message"]

    @pytest.mark.parametrize("has_plan", [True, False])
    def test_an_interrupted_run_is_no_result_and_stops_the_sweep(self, tmp_path, solves, has_plan):
        def interrupt_the_second(plan, instance):
            run = plan.run.replace(interrupted=len(solves) == 2)
            if run.interrupted and not has_plan:
                raise NoPlanError("stopped", run=run)
            return plan.replace(run=run)

        solves.tamper = interrupt_the_second
        with pytest.raises(KeyboardInterrupt):
            run(tmp_path, time_limits=[5, 6, 7])
        assert len(solves) == 2
        assert [row["time_limit"] for row in rows(tmp_path)] == ["5"]

    def test_secret_options_are_not_stored(self, tmp_path, solves, monkeypatch):
        def refuse(*_, options, **__):
            raise SolverUnavailableError(f"bad licence {options}")

        monkeypatch.setattr("pyomo_mirp.planner.solve", refuse)
        run(tmp_path, options={"WLSSecret": "hunter2-hunter2", "nested": {"token": "hunter2-again", "n": 1}})
        assert not [path for path in tmp_path.rglob("*.*") if b"hunter2" in path.read_bytes()]
        assert rows(tmp_path)[0]["options"] == "nested={n: 1}"

    def test_two_commands_cannot_share_a_folder(self, tmp_path):
        with ResultsFolder(tmp_path).locked(), pytest.raises(OSError, match="another command"):
            run(tmp_path)


def test_names_stay_text_and_stay_in_the_folder(tmp_path):
    run(tmp_path / "out", shuttle(name="=../../<script>$x$"))
    assert rows(tmp_path / "out")[0]["instance"].startswith("'=")
    assert "<script>" not in (tmp_path / "out" / "benchmark.html").read_text()
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_without_the_plot_extra_the_results_are_still_written(tmp_path, monkeypatch):
    def missing(extra):
        raise ImportError("install it")

    monkeypatch.setattr(pages, "require_extra", missing)
    with pytest.warns(UserWarning, match="was not written. install it"):
        run(tmp_path)
    assert len(rows(tmp_path)) == 1


def test_patterns_pick_from_the_papers_instances():
    assert len(list(expand("paper"))) == 30
    assert list(expand(["T35_*_P[23]_*", "x.json"])) == [
        "T35_V2_P2_tt5_prmin33",
        "T35_V2_P3_tt5_prmin23",
        "x.json",
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--time-limits", 5, -1], "positive number"),
        (["--time-limits", "nan"], "positive number"),
        (["--instances", "T99_*"], "matches none"),
        (["--instances", "paper", "missing.json"], "missing.json"),
        (["--formulations", "flow", "cubic"], "cubic"),
        (["-o", "mip_gap=0"], "name the solver"),
        (["--solvers", "dwave_hybrid", "-o", "problem_id=abc"], "one job"),
        (["--solvers", "highs", "--reference", "xpress"], "exactly one"),
    ],
)
def test_bad_input_is_named_before_anything_runs(command, tmp_path, solves, words, cause):
    done = command("benchmark", "--out", tmp_path, *words)
    assert done.exit_code in (2, 4)
    assert cause in done.stderr
    assert not solves
