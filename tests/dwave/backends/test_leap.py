"""The real D-Wave client against the mock: ordinary jobs, limits, and loading an earlier job."""

import logging
import pickle
from concurrent.futures import Future
from functools import partial
from types import SimpleNamespace

import dimod
import pyomo.environ as pyo
import pytest
from dwave.cloud.api.models import Region
from dwave.cloud.solver import BaseUnstructuredSolver
from pyomo.contrib.solver.common.factory import SolverFactory

from pyomo_dwave import LeapError, LeapLimitError, UnsupportedModelError, to_cqm
from pyomo_dwave.backends.leap import account, backend, label
from pyomo_dwave.backends.leap.connection import Connection
from pyomo_dwave.backends.leap.cqm import CQMProblem
from tests.dwave.mock_leap import SOLVER, TOKEN
from tests.dwave.models import condition, knapsack, solve, values


def test_a_job_from_start_to_finish(leap, caplog, monkeypatch):
    serialised = []
    to_file = dimod.CQM.to_file
    monkeypatch.setattr(dimod.CQM, "to_file", lambda cqm: serialised.append(cqm) or to_file(cqm))
    caplog.set_level(logging.INFO, "pyomo_dwave")
    leap.polls_until_done = 3
    model = knapsack()
    results = solve(model, timelimit=6, warmstart=True, options={**leap.options, "label": "Monday's plan"})

    job, solver = leap.last_job, results.solver
    assert (leap.submitted, len(serialised), job.params) == (1, 1, {"time_limit": 6})
    assert job.cqm.is_equal(to_cqm(model).cqm)
    assert job.label.startswith("Monday's plan [")
    assert (condition(results), values(model)) == ("feasible", [1, 0, 1, 1])
    assert (solver.backend, solver.engine, solver.problem_id) == ("leap", SOLVER, job.id)
    assert (solver.run_time, solver.charge_time, solver.qpu_access_time) == (6, 6, 0.016)
    assert job.id in caplog.text
    assert "takes no start values" in caplog.text


def test_real_and_integer_values_survive_the_journey(leap):
    m = pyo.ConcreteModel()
    m.x, m.i = pyo.Var(), pyo.Var(domain=pyo.Integers)
    m.rate = pyo.Constraint(["kg/h"], rule=lambda *_: m.x + m.i == -297.25)
    m.objective = pyo.Objective(expr=m.x)
    leap.answer = lambda cqm: dimod.SampleSet.from_samples_cqm({"x": 2.75, "i": -300}, cqm)
    solve(m, options=leap.options, symbolic_solver_labels=True)
    assert values(m) == [2.75, -300]


def test_auto_follows_the_environment(leap, monkeypatch):
    solver = pyo.SolverFactory("dwave_hybrid")
    assert solver.which_backend() == "local"
    for name, value in leap.environment.items():
        monkeypatch.setenv(name, value)
    assert (solver.which_backend(), solver.which_backend({"backend": "local"}), leap.requests) == (
        "leap",
        "local",
        [],
    )
    assert solver.solve(knapsack()).solver.backend == "leap"
    assert leap.last_job.params == {"time_limit": 5}


def test_a_profile_in_a_configuration_file(leap, tmp_path):
    path = tmp_path / "dwave.conf"
    endpoints = "".join(f"{name} = {leap.url}\n" for name in leap.settings if name.endswith("endpoint"))
    path.write_text(
        f"[defaults]\n{endpoints}cache_enabled = off\n[home]\n[work]\ntoken = {TOKEN}\nsolver = {SOLVER}\n"
    )
    solver = pyo.SolverFactory("dwave_hybrid")
    assert solver.which_backend({"leap": {"config_file": path}}) == "local"
    solver.options["leap"] = {"config_file": path, "profile": "work"}
    assert solver.solve(knapsack()).solver.backend == "leap"


def test_the_configured_region_is_where_jobs_go(leap, monkeypatch):
    region = Region(code="far-1", name="Far", endpoint=f"{leap.url}far/")
    monkeypatch.setattr("dwave.cloud.regions.get_regions", lambda **keywords: [region])
    settings = {**leap.settings, "endpoint": None, "leap_api_endpoint": None, "region": "far-1"}
    with Connection(settings) as connection:  # which sends nothing
        assert connection.config.endpoint == region.endpoint


def test_the_quick_look_for_a_file_searches_where_the_client_does(monkeypatch):
    from dwave.cloud.config import get_configfile_paths

    expected, searched = get_configfile_paths(only_existing=False), []
    monkeypatch.delenv("DWAVE_CONFIG_FILE")
    with monkeypatch.context() as patch:
        patch.setattr(account.os.path, "exists", searched.append)
        account._could_be_configured({})
    assert set(expected) <= set(searched)


@pytest.mark.parametrize(
    "text", [f"[defaults]\n{TOKEN}\n", f"[work]\ntoken = {TOKEN}%\n", f"token = {TOKEN}", None]
)
def test_a_broken_configuration_is_an_error_and_never_a_local_solve(tmp_path, text):
    path = tmp_path / "dwave.conf"
    if text is not None:
        path.write_text(text)
    with pytest.raises(LeapError, match="configuration cannot be read") as caught:
        pyo.SolverFactory("dwave_hybrid").which_backend({"leap": {"config_file": path}})
    assert TOKEN not in str(caught.value)


def test_leap_without_a_token_says_how_to_get_one(leap):
    options = {"backend": "leap", "leap": {**leap.settings, "token": None}}
    with pytest.raises(LeapError, match="dwave config create"):
        solve(knapsack(), options=options)
    assert not pyo.SolverFactory("dwave_hybrid", options=options).available(exception_flag=False)


def test_the_token_stays_out_of_results_and_logs(leap, capsys, caplog):
    caplog.set_level(logging.DEBUG, "pyomo_dwave")
    legacy = solve(knapsack(), options=leap.options, tee=True)
    solver = SolverFactory("dwave_hybrid", **leap.options)
    results = solver.solve(knapsack())
    results.display(visibility=100)
    solver.config.display()
    assert TOKEN not in capsys.readouterr().out + caplog.text
    assert TOKEN.encode() not in pickle.dumps(legacy) + pickle.dumps(results.solver_config)


@pytest.mark.parametrize(
    ("properties", "timelimit", "message"),
    [
        ({}, 1, "1 s is 4 s below the minimum of 5 s"),
        ({"num_variables_multiplier": 2.5, "num_biases_multiplier": 1}, 9, "minimum of 18.01 s"),
        ({}, 90_000, "3600 s above the maximum of 86400 s"),
        ({}, float("inf"), "above the maximum"),
        ({"maximum_number_of_variables": 3}, None, "4 variables, 1 more than the limit of 3"),
        ({"maximum_number_of_constraints": 0}, None, "1 constraints, 1 more than the limit of 0"),
        ({"maximum_number_of_biases": 5}, None, "3 more than the limit of 5"),
        ({"maximum_number_of_linear_biases_real": 1}, None, "2 coefficients of continuous variables"),
    ],
)
def test_limits_are_checked_before_uploading(leap, properties, timelimit, message):
    model = knapsack()
    model.take[0].domain = pyo.UnitInterval
    leap.properties.update(properties)
    estimate = pyo.SolverFactory("dwave_hybrid").estimate(model, timelimit, leap.options)
    assert not estimate.fits
    assert message in str(estimate)
    with pytest.raises(LeapLimitError, match=message):
        solve(model, timelimit=timelimit, options=leap.options)
    assert set(leap.requests) == {"solvers"}


def test_the_estimate_agrees_with_the_samplers_own_minimum(leap):
    from dwave.system import LeapHybridCQMSampler

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2000), domain=pyo.Binary)
    m.rows = pyo.Constraint(range(1999), rule=lambda _, i: m.x[i] * m.x[i + 1] <= 0)
    leap.properties.update(minimum_time_limit_s=0.01, maximum_number_of_quadratic_variables=3990)
    estimate = SolverFactory("dwave_hybrid").estimate(m, options=leap.options)
    with LeapHybridCQMSampler(**leap.settings) as sampler:
        assert 0 <= estimate.minimum_time - sampler.min_time_limit(to_cqm(m).cqm) < 0.01
    assert (estimate.solver, estimate.variables, estimate.quadratic_variables) == (SOLVER, 2000, 3998)
    assert "8 more than the limit" in estimate.problems[0]
    assert leap.submitted == 0


def test_without_an_account_the_estimate_uses_published_limits():
    solver = pyo.SolverFactory("dwave_hybrid")
    estimate = solver.estimate(knapsack())
    assert (estimate.fits, estimate.solver, estimate.minimum_time, estimate.biases) == (True, None, 5, 8)
    assert "infeasible" in solver.estimate(knapsack(-1)).problems[0]


def test_nothing_is_sent_for_a_hopeless_request(leap, tmp_path):
    assert condition(solve(knapsack(-1), options=leap.options)) == "infeasible"
    for name in ("", "x" * 2000, "量子"):
        with pytest.raises(ValueError, match="Windows-1252"):
            solve(knapsack(), options={**leap.options, "label": name})
    with pytest.raises(FileNotFoundError):
        solve(knapsack(), options=leap.options, logfile=tmp_path / "missing" / "solve.log")
    model = knapsack()
    model.x = pyo.Var()
    model.product = pyo.Constraint(expr=model.x * model.x <= 1)
    with pytest.raises(UnsupportedModelError):
        solve(model, options=leap.options)
    assert leap.requests == []


def test_an_infeasible_answer_can_be_repaired_as_advised_at_no_charge(leap):
    leap.answer = lambda cqm: dimod.SampleSet.from_samples_cqm(dict.fromkeys(cqm.variables, 1), cqm)
    model = knapsack()
    first = solve(model, options=leap.options)
    assert condition(first) == "noSolution"
    assert f"problem_id='{leap.last_job.id}' and refine_time" in first.solver.termination_message
    second = solve(model, options={**leap.options, "problem_id": leap.last_job.id, "refine_time": 1})
    assert (second.solver.sampler_objective, second.solver.refined_objective) == (None, 25)
    assert (second.solver.problem_id, second.solver.charge_time, leap.submitted) == (leap.last_job.id, 5, 1)


def reversed_sense():
    model = knapsack()
    model.worth.sense = pyo.minimize
    return model


@pytest.mark.parametrize(
    ("model", "keywords", "renamed"),
    [
        (lambda: knapsack(14.5), {}, False),  # every sample is as feasible and as good as before
        (reversed_sense, {}, False),
        (knapsack, {"symbolic_solver_labels": True}, False),
        (lambda: knapsack(10), {}, True),
        (reversed_sense, {}, True),
    ],
)
def test_an_answer_to_another_model_is_refused(leap, model, keywords, renamed):
    problem_id = solve(knapsack(), options=leap.options).solver.problem_id
    if renamed:
        leap.last_job.label = "Renamed on the dashboard"
    options = {**leap.options, "problem_id": problem_id}
    other = model()
    with pytest.raises(LeapError, match="belongs to another model") as caught:
        solve(other, options=options, **keywords)
    assert (caught.value.problem_id, values(other)) == (problem_id, [None] * 4)
    assert condition(solve(knapsack(), options=options)) == "feasible"
    assert leap.submitted == 1


def test_an_unknown_problem_id(leap):
    with pytest.raises(LeapError, match=r"no such job.*abc-123"):
        solve(knapsack(), options={**leap.options, "problem_id": "abc-123"})
    assert leap.submitted == 0


def test_version_1_labels_stay_readable_and_newer_ones_are_refused():
    stored = "Pyomo model [pyomo-dwave/1 607299cbb05221f4 76e30bc80ef5]"
    assert label.read_fingerprint(stored) == to_cqm(knapsack())._matrix.fingerprint()
    with pytest.raises(LeapError, match="newer version"):
        label.read_fingerprint("Pyomo model [pyomo-dwave/2 something else]")


def test_the_latest_job_of_the_right_solver_is_found_by_part_of_its_label(leap):
    solver = pyo.SolverFactory("dwave_hybrid", options={**leap.options, "label": "Monday's plan"})
    stride = {"hybrid_solver": "stride"}
    ids = [solver.solve(knapsack(), options=options).solver.problem_id for options in ({}, {}, {}, stride)]
    leap.jobs[ids[1]].submitted_on = "2026-01-02T00:00:00Z"
    leap.jobs[ids[3]].submitted_on = "2026-01-03T00:00:00Z"
    leap.requests.clear()
    assert (solver.find_job("Monday"), solver.find_job("Monday", stride)) == (ids[1], ids[3])
    assert (solver.find_job("Tuesday"), leap.requests) == (None, ["search"] * 3)


def test_the_submission_has_a_length_like_the_samplers_own(leap):
    solve(knapsack(), options=leap.options)
    headers = leap.headers["submit"]
    assert (int(headers["Content-Length"]) > 0, headers["Transfer-Encoding"]) == (True, None)


def test_the_published_minimum_time_is_not_below_leaps():
    cqm = SimpleNamespace(variables=range(50_000), constraints=range(35_000), num_biases=lambda: 500_000)
    cqm.num_quadratic_variables = lambda include_objective: 0
    problem = CQMProblem(None)
    problem._upload = cqm
    assert problem.estimate(None, problem.published_properties, None).minimum_time == 21.48


def squares():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(domain=pyo.Integers, bounds=(-1, 2)), pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    m.ring = pyo.Constraint(expr=m.x**2 + m.y**2 <= 8)
    m.objective = pyo.Objective(expr=m.x**2 + m.y, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("symbolic", [False, True])
def test_integer_squares_are_sent_as_products_and_leave_no_trace(leap, symbolic):
    model = squares()
    results = solve(model, options=leap.options, symbolic_solver_labels=symbolic)
    sent, own = leap.last_job.cqm, to_cqm(model, symbolic_solver_labels=symbolic).cqm
    parts = [sent.objective, *(row.lhs for row in sent.constraints.values())]
    assert (
        len(sent.variables),
        [pair for part in parts for pair in part.quadratic if len(set(pair)) < 2],
    ) == (4, [])
    assert (values(model), results.problem.lower_bound) == ([2, 2], 6)
    assert list(results.sampleset.variables) == list(own.variables)
    assert results.sampleset.info["constraint_labels"] == list(own.constraints)
    assert results.sampleset.record.energy.tolist() == own.objective.energies(results.sampleset).tolist()
    assert results.solver.charge_time == 5

    leap.last_job.label = "Renamed on the dashboard"
    options = {**leap.options, "problem_id": leap.last_job.id}
    assert solve(squares(), options=options, symbolic_solver_labels=symbolic).problem.lower_bound == 6


def test_limits_count_what_the_squares_add(leap):
    leap.properties["maximum_number_of_variables"] = 3
    with pytest.raises(LeapLimitError, match="4 variables, 1 more"):
        solve(squares(), options=leap.options)


def test_a_job_that_was_sent_with_its_squares_still_loads(leap):
    problem_id = solve(squares(), options=leap.options).solver.problem_id
    leap.last_job.cqm, leap.last_job.answer = to_cqm(squares()).cqm, None
    assert solve(squares(), options={**leap.options, "problem_id": problem_id}).problem.lower_bound == 6


def test_the_wait_for_the_upload_has_a_timeout(leap, monkeypatch):
    """Ctrl-C cannot end one that has none on Windows."""
    timeouts, upload_problem = [], BaseUnstructuredSolver.upload_problem

    def slow_upload(solver, file):
        data_id, upload = upload_problem(solver, file).result(), Future()
        monkeypatch.setattr(
            backend, "wait", lambda _, timeout: timeouts.append(timeout) or upload.set_result(data_id)
        )
        monkeypatch.setattr(upload, "result", partial(upload.result, timeout=0))
        return upload

    monkeypatch.setattr(BaseUnstructuredSolver, "upload_problem", slow_upload)
    assert condition(solve(knapsack(), options=leap.options)) == "feasible"
    assert 0 < max(timeouts) <= 1
