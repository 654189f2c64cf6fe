"""The tabu search: its changes against fresh evaluations, and its answers against enumeration."""

import itertools
import random

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_dwave import LocalCQMSampler, refine, to_cqm, to_stride
from pyomo_dwave.backends.nonlinear import enumeration
from pyomo_dwave.backends.nonlinear.descent import descend
from pyomo_dwave.backends.nonlinear.quadratic import as_quadratic
from pyomo_dwave.local.search.structured_search import _search_if_suited
from pyomo_dwave.local.structured import landscape
from pyomo_dwave.local.structured.moves import Guide
from pyomo_dwave.local.structured.tabu import search_for, structure_of
from tests.dwave.models import condition, knapsack, solve
from tests.dwave.structure.models import flow_cost, program_of, random_model, solutions, table, tour_cost


def points_within(search, steps):
    return list(search.run(lambda: search.steps < steps))


def search_of(model):
    program = program_of(model)[0]
    return program, search_for(program, structure_of(program), seed=0)


def assert_changes_are_exact(search, kinds, rng):
    state, nothing_tabu = search._landscape, np.zeros(len(search._landscape.x), bool)
    for kind in kinds * 15:
        changes, _ = kind.neighbours(Guide(rng.choice([4, 1000]), nothing_tabu, search._gains))
        if len(changes):
            move = rng.integers(len(changes))
            expected = state.values + changes[move]
            kind.make(move)
            assert state.values == pytest.approx(expected)
    kept = state.values, state.slopes
    state.move_to(state.x)
    assert np.allclose(kept[0], state.values) and np.allclose(kept[1], state.slopes)


@pytest.mark.parametrize("most_tabulated", [0, 3000])
def test_each_move_changes_what_it_promised(most_tabulated, monkeypatch):
    monkeypatch.setattr(landscape, "MOST_TABULATED", most_tabulated)
    for seed in range(15):
        if search := search_of(random_model(seed)[0])[1]:
            assert_changes_are_exact(search, search._kinds, np.random.default_rng(seed))


@pytest.mark.parametrize("seed", range(8))
def test_reversals_and_insertions_do_so_on_any_tour(seed):
    rng, width = random.Random(seed), 8 + 2 * (seed % 2)
    model = table(8, width, rng)
    cost = tour_cost(model, rng, 8, width) + sum(rng.random() * x for x in model.x.values())
    model.cost = pyo.Objective(expr=cost)
    model.rows.add(sum(p * (model.x[p, 2] - model.x[p, 5]) for p in range(8)) <= -1)
    if seed < 3:
        model.x[0, 0].fix(1)
    search = search_of(model)[1]
    assert len(search._tours) == 1
    assert_changes_are_exact(search, search._tours, np.random.default_rng(seed))


def test_the_search_reaches_the_optimum_and_reports_only_solutions():
    solved = 0
    for seed in range(21):
        model, choices = random_model(seed)
        energies = solutions(model, choices).values()
        program, search = search_of(model)
        points = points_within(search, 150) if search else []
        assert all(abs(program.excess(point)).max() < 1e-9 for point in points), seed
        if energies:
            assert program.energy(points[-1]) == pytest.approx(min(energies)), seed
            solved += 1
    assert solved > 15


@pytest.mark.parametrize("route", ["cqm", "stride"])
def test_proofs_agree_with_enumeration(route):
    for seed in range(40, 44):
        model, choices = random_model(seed)
        best = min(solutions(model, choices).values(), default=None)
        results = solve(model, timelimit=60, options={"hybrid_solver": route})
        assert condition(results) == ("infeasible" if best is None else "optimal"), seed
        assert best is None or model.cost() * model.cost.sense == pytest.approx(best), seed


def test_a_quadratic_program_for_stride_goes_to_the_local_back_end(monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_WORK", 1)
    for seed in range(44, 50):
        model, choices = random_model(seed)
        best = min(solutions(model, choices).values(), default=None)
        results = solve(model, timelimit=60, options={"hybrid_solver": "stride", "threads": 1})
        assert condition(results) == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            assert model.cost() * model.cost.sense == pytest.approx(best), seed
            assert results.solver.engine == "HiGHS"


def ring(size):
    """A tour as city by position. The cities lie on a ring, in a random order, and one lap is the best."""
    model, places = table(size, size), random.Random(0).sample(range(size), size)
    model.cost = pyo.Objective(
        expr=sum(
            min((places[i] - places[j]) % size, (places[j] - places[i]) % size)
            * model.x[i, p]
            * model.x[j, (p + 1) % size]
            for i, j in itertools.permutations(range(size), 2)
            for p in range(size)
        )
    )
    return model


def test_a_tour_is_untangled_in_few_steps_on_both_routes():
    model = ring(16)
    program, search = search_of(model)
    assert program.energy(points_within(search, 40)[-1]) == 16
    program = to_stride(model)._program
    search = _search_if_suited(as_quadratic(program).program, 0)
    energies, is_feasible = program.evaluate(points_within(search, 40)[-1][None])
    assert (energies[0], is_feasible[0]) == (16, True)


@pytest.mark.parametrize("route", ["cqm", "stride"])
def test_a_permutation_is_found_however_short_the_time(route):
    assert condition(solve(ring(8), timelimit=1e-9, options={"hybrid_solver": route})) == "feasible"


def test_the_sampler_and_refine_use_it():
    cqm = to_cqm(ring(12)).cqm
    nothing = LocalCQMSampler().sample_cqm(cqm, 1e-9).truncate(0)
    for sample in (
        LocalCQMSampler().sample_cqm,
        lambda cqm, *rest, **named: refine(cqm, nothing, *rest, **named),
    ):
        lines = []

        def stop_at_one_lap(line, lines=lines):
            lines.append(line)
            if line.energy == 12 and "interrupted" not in line:
                raise KeyboardInterrupt

        assert sample(cqm, 60, threads=1, seed=0, log=stop_at_one_lap).first.energy == 12
        assert any("tabu search" in line for line in lines)


def test_reals_follow_the_rows_that_define_them_or_need_room():
    model = table(4, 4)
    model.time, model.longest = pyo.Var(range(4)), pyo.Var(bounds=(0, None))
    for i in range(4):
        model.rows.add(sum((i + 1.5) * (p + 1) * model.x[i, p] for p in range(4)) == 2 * model.time[i])
        model.rows.add(model.time[i] <= model.longest)
    model.cost = pyo.Objective(expr=model.longest + 9 * model.x[0, 3] * model.x[3, 0])
    program, search = search_of(model)
    best = min(
        max((i + 1.5) * (p + 1) for i, p in enumerate(order)) / 2 + 9 * (order[0] == 3 and order[3] == 0)
        for order in itertools.permutations(range(4))
    )
    assert (search.needs_completing, program.energy(points_within(search, 50)[-1])) == (False, best)


def test_any_objective_of_a_permutation_gets_a_solution_at_once_and_then_better_ones():
    model = table(6, 6)
    model.cost = pyo.Objective(
        expr=sum(abs(sum(p * model.x[i, p] for p in range(6)) - 5 + i) for i in range(6))
    )
    program = to_stride(model)._program
    energies, is_feasible = program.evaluate(np.array(list(descend(program, np.zeros(36), np.inf, seed=0))))
    assert (is_feasible.all(), energies[-1]) == (True, 0)


def test_a_graph_is_coloured():
    rng, model = random.Random(0), pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(40), range(4), domain=pyo.Binary), pyo.ConstraintList()
    for node in range(40):
        model.rows.add(sum(model.x[node, :]) == 1)
    for u, v in itertools.combinations(range(40), 2):
        for colour in range(4 * (u % 4 != v % 4 and rng.random() < 0.3)):
            model.rows.add(model.x[u, colour] + model.x[v, colour] <= 1)
    program = program_of(model)[0]
    search = _search_if_suited(program, 0)
    assert not program.excess(next(search.run(lambda: search.steps < 3000))).any()


def test_models_that_the_engines_solve_well_are_left_to_them():
    linear, quadratic = table(4, 4), table(4, 4)
    linear.cost = pyo.Objective(expr=sum(i * p * x for (i, p), x in linear.x.items()))
    quadratic.cost = pyo.Objective(expr=flow_cost(quadratic, random.Random(0), 4, 4))
    searches = [_search_if_suited(program_of(model)[0], 0) for model in (knapsack(), linear, quadratic)]
    assert [search is not None for search in searches] == [False, False, True]
