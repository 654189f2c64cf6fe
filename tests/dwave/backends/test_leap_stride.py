"""The real D-Wave client against the mock, which decodes Stride's upload. Faults are in test_leap_faults."""

import pyomo.environ as pyo
import pytest

from pyomo_dwave import LeapError, LeapLimitError, UnsupportedModelError, to_stride
from pyomo_dwave.backends.leap import label
from pyomo_dwave.translation.stride import StrideTranslation
from tests.dwave import mock_leap
from tests.dwave.models import condition, knapsack, solve, values
from tests.dwave.stride.models import STRIDE, integers
from tests.dwave.structure.models import table


@pytest.fixture(autouse=True)
def on_stride(leap):
    leap.hybrid_solver = "stride"


def curved(limit=0.7):
    """Best at 2, 1, 5. As a decision the binary comes first, so a point is (x[1], x[0], x[2])."""
    m = integers((0, 4), (0, 1), (1, 5))
    m.objective = pyo.Objective(expr=pyo.log(m.x[0]) * m.x[1] + 2 * pyo.sqrt(m.x[2]), sense=pyo.maximize)
    m.budget = pyo.Constraint(expr=0.1 * m.x[0] + 0.1 * m.x[2] <= limit)
    return m


def test_a_job_from_start_to_finish(leap, caplog):
    leap.stride_warnings = ["The time limit was tight."]
    model = curved()
    results = solve(model, timelimit=6, options={**leap.options, "label": "Monday"})
    job, solver = leap.last_job, results.solver
    assert (leap.submitted, job.type, job.params, job.starts) == (1, "nl", {"time_limit": 6}, [])
    assert (condition(results), values(model)) == ("feasible", [2, 1, 5])
    assert results.problem.lower_bound == pytest.approx(pyo.value(model.objective))
    assert (solver.backend, solver.engine, solver.problem_id) == ("leap", mock_leap.STRIDE, job.id)
    assert (solver.run_time, solver.charge_time, solver.qpu_access_time) == (6, 6, 0.016)
    assert "Stride warns: The time limit was tight." in caplog.text


def test_a_warm_start_is_the_initial_state(leap, caplog):
    model = curved()
    model.x[0].set_value(2.9999, skip_validation=True)
    model.x[1] = 1
    solve(model, warmstart=True, options=leap.options)
    assert leap.last_job.starts == [[1, 3, 1]]
    leap.stride_properties["maximum_number_of_states"] = 0
    solve(model, warmstart=True, options=leap.options)
    assert (leap.last_job.starts, "takes no initial state" in caplog.text) == ([], True)


def test_an_empty_answer_is_not_mistaken_for_the_start(leap):
    leap.answer_points = lambda model: []
    model = curved()
    model.x.set_values({0: 1, 1: 1, 2: 1})
    results = solve(model, warmstart=True, options=leap.options)
    assert (condition(results), results.solver.number_of_samples) == ("noSolution", 0)


@pytest.mark.parametrize(("point", "broken"), [((1, 4, 5), "budget"), ((0, 0, 5), "objective")])
def test_a_bad_state_is_not_loaded_and_can_be_repaired_at_no_charge(leap, point, broken):
    leap.answer_points = lambda model: [point]
    model = curved()
    results = solve(model, options=leap.options)
    assert (condition(results), list(results.solver.hard_violations)) == ("noSolution", [broken])
    assert values(model) == [None] * 3
    results = solve(model, options={**leap.options, "problem_id": leap.last_job.id, "refine_time": 5})
    assert (values(model), results.solver.answer_from, leap.submitted) == ([2, 1, 5], "refine", 1)


def test_answers_are_judged_by_pyomo_and_not_by_the_translation(leap, monkeypatch):
    monkeypatch.setattr("pyomo_dwave.translation.stride.program.tolerance", lambda size: 100)
    results = solve(curved(), options=leap.options)
    assert results.sampleset.record.is_feasible.all()
    assert (condition(results), results.solver.hard_violations) == (
        "noSolution",
        {"budget": pytest.approx(0.2)},
    )


def test_the_best_feasible_of_several_states_is_loaded(leap):
    leap.answer_points = lambda model: [(1, 4, 5), (1, 1, 1), (1, 3, 4), (0, 3, 4)]
    model = curved()
    assert (solve(model, options=leap.options).solver.number_of_samples, values(model)) == (4, [3, 1, 4])


@pytest.mark.parametrize(
    ("properties", "timelimit", "message"),
    [
        ({}, 1, "1 s is 4 s below the minimum of 5 s"),
        ({}, 90_000, "above the maximum"),
        ({"maximum_number_of_nodes": 3}, None, "nodes, .* more than the limit of 3"),
        ({"maximum_state_size": 8}, None, "bytes of state"),
        ({"maximum_decision_state_size": 8}, None, "bytes of decisions"),
    ],
)
def test_limits_are_checked_before_uploading(leap, properties, timelimit, message):
    leap.stride_properties.update(properties)
    assert not pyo.SolverFactory("dwave_hybrid").estimate(curved(), timelimit, leap.options).fits
    with pytest.raises(LeapLimitError, match=message):
        solve(curved(), timelimit=timelimit, options=leap.options)
    assert set(leap.requests) == {"solvers"}


def test_the_estimate_agrees_with_the_samplers_own(leap):
    from dwave.system import StrideHybridSolver

    leap.stride_properties["num_nodes_multiplier"] = 0.3
    solver, model = pyo.SolverFactory("dwave_hybrid"), to_stride(curved()).model
    estimate = solver.estimate(curved(), options=leap.options)
    with StrideHybridSolver(**leap.settings) as sampler:
        assert 0 <= estimate.minimum_time - sampler.estimated_min_time_limit(model) < 0.01
    assert (estimate.nodes, estimate.state_size) == (model.num_nodes(), model.state_size())
    offline = solver.estimate(curved(), options=STRIDE)
    assert (offline.solver, offline.minimum_time, f"{offline.nodes} nodes" in str(offline)) == (None, 5, True)


def test_the_translation_works_with_d_waves_own_sampler(leap):
    from dwave.system import StrideHybridSolver

    model = curved()
    translation = to_stride(model)
    with StrideHybridSolver(**leap.settings) as sampler:
        sampler.sample(translation.model).result()
        translation.load()
    assert values(model) == [2, 1, 5]


def test_nothing_is_sent_for_a_hopeless_request(leap):
    assert condition(solve(curved(-1), options=leap.options)) == "infeasible"
    model = curved()
    model.x[2].domain = pyo.Reals
    with pytest.raises(UnsupportedModelError, match=r"'x\[2\]' is continuous"):
        solve(model, options=leap.options)
    assert leap.requests == []


def test_a_configured_cqm_solver_is_not_taken_for_stride(leap):
    with pytest.raises(LeapError, match=r"No Stride solver.*names another solver"):
        solve(curved(), options={**leap.options, "leap": {**leap.settings, "solver": mock_leap.SOLVER}})
    assert leap.submitted == 0


def other_objective():
    model = curved()
    model.objective = pyo.log(model.x[0]) * model.x[1] + 2 * pyo.exp(model.x[2])
    return model


@pytest.mark.parametrize("other", [lambda: curved(0.71), other_objective])
def test_an_answer_to_another_model_is_refused_although_its_decisions_fit(leap, other):
    options = {**leap.options, "problem_id": solve(curved(), options=leap.options).solver.problem_id}
    model = other()
    with pytest.raises(LeapError, match="belongs to another model"):
        solve(model, options=options)
    assert values(model) == [None] * 3
    assert (condition(solve(curved(), options=options)), leap.submitted) == ("feasible", 1)


def test_states_that_do_not_fit_are_an_error_that_names_the_job(leap):
    solve(knapsack(), options=leap.options)
    strange = leap.last_job.states
    problem_id = solve(curved(), options=leap.options).solver.problem_id
    leap.last_job.states = strange
    with pytest.raises(LeapError, match=f"does not fit this model.*{problem_id}"):
        solve(curved(), options={**leap.options, "problem_id": problem_id})


def test_a_renamed_job_loads_once_its_tag_is_back(leap):
    options = {**leap.options, "problem_id": solve(curved(), options=leap.options).solver.problem_id}
    leap.last_job.label = "Renamed"
    with pytest.raises(LeapError, match="may belong to another model") as caught:
        solve(curved(), options=options)
    leap.last_job.label += " " + str(caught.value).split("'")[-2]
    assert condition(solve(curved(), options=options)) == "feasible"


def three_places():
    model = table(3, 3)
    model.cost = pyo.Objective(expr=5 * model.x[0, 0] * model.x[1, 1] + model.x[2, 2])
    return model


def test_a_permutation_goes_and_returns_as_a_list(leap):
    leap.answer_points = lambda model: leap.last_job.starts
    model = three_places()
    model.x[0, 1] = model.x[1, 2] = 1
    solve(model, warmstart=True, options=leap.options)
    assert sorted(leap.last_job.starts[0]) == [0, 1, 2]
    assert [cell for cell, x in model.x.items() if x.value] == [(0, 1), (1, 2), (2, 0)]


def test_a_job_that_an_earlier_release_sent_as_binaries_still_loads(leap, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(StrideTranslation, "_is_plain", True)
        sent = three_places()
        problem_id = solve(sent, options=leap.options).solver.problem_id
    assert label.read_fingerprint(leap.last_job.label) == "a2d4e73c2a21514d"
    model = three_places()
    solve(model, options={**leap.options, "problem_id": problem_id})
    assert (values(model), sum(values(model))) == (values(sent), 3)


def test_a_job_of_the_other_solver_is_refused_with_advice(leap):
    problem_id = solve(knapsack(), options=leap.options).solver.problem_id
    with pytest.raises(LeapError, match="try hybrid_solver='stride'"):
        solve(knapsack(), options={**leap.options, "hybrid_solver": "cqm", "problem_id": problem_id})


def test_a_stored_fingerprint_still_names_its_model():
    stored = "Pyomo model [pyomo-dwave/1 c923b175d667d014 76e30bc80ef5]"
    assert label.read_fingerprint(stored) == to_stride(curved())._program.fingerprint()
