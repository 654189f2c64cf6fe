"""Stride's decisions: its model has the same solutions at the same costs, in less space."""

import itertools
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from dwave.optimization import Model

from pyomo_dwave import to_stride
from tests.dwave.structure.models import all_variables, flow_cost, random_model, solutions, table, tour_cost


def kinds(model):
    return [type(decision).__name__ for decision in to_stride(model).model.iter_decisions()]


def all_states(decision):
    if type(decision).__name__ == "ListVariable":
        return list(itertools.permutations(range(decision.size())))
    ends = (
        np.broadcast_to(end, decision.shape()).ravel()
        for end in (decision.lower_bound(), decision.upper_bound())
    )
    return list(itertools.product(*(range(int(low), int(high) + 1) for low, high in zip(*ends, strict=True))))


def strides_solutions(model, translation):
    """Every state that Stride could return and would call feasible, after a way through its file."""
    with translation.model.to_file() as file:
        stride = translation.model = Model.from_file(file)
    decisions, found = list(stride.iter_decisions()), {}
    stride.states.resize(1)

    def takes(decision, state):
        try:
            decision.set_state(0, np.reshape(state, decision.shape()))
        except ValueError:
            return False
        return True

    allowed = [[state for state in all_states(each) if takes(each, state)] for each in decisions]
    for states in itertools.product(*allowed):
        assert all(map(takes, decisions, states))
        with stride.lock():
            energy = float(stride.objective.state(0)) if stride.feasible(0) else None
        if energy is not None:
            translation.load()
            found[tuple(each.value for each in all_variables(model))] = energy
    return found


def test_the_states_are_the_models_solutions_and_starts_come_back_unchanged():
    compared = 0
    for seed in range(16):
        model, choices = random_model(seed)
        translation = to_stride(model)
        if len(model.x) > 9 and not translation._program.structure.assignments:
            continue  # too many states
        expected = solutions(model, choices)
        assert strides_solutions(model, translation) == pytest.approx(expected), seed
        for values in list(expected)[::10]:
            given = dict(zip(map(id, all_variables(model)), values, strict=True))
            start = {label: given[id(each)] for label, each in translation.variables.items()}
            translation.set_state(start)
            assert translation.sample() == start, seed
        compared += 1
    assert compared > 11


@pytest.mark.parametrize("cost", [flow_cost, tour_cost])
def test_the_size_follows_the_data(cost):
    model = table(12, 12)
    model.cost = pyo.Objective(expr=cost(model, random.Random(1), 12, 12))
    stride = to_stride(model).model
    assert (kinds(model), stride.num_constraints()) == (["ListVariable"], 0)
    assert stride.num_nodes() < 30 and stride.state_size() < 8 * 12 * 12**2


def test_whole_data_give_whole_costs_and_a_large_one_hides_no_small_one():
    model = table(5, 5)
    model.cost = pyo.Objective(
        expr=flow_cost(model, random.Random(2), 5, 5) + 1e12 * model.x[0, 1] * model.x[1, 0]
    )
    translation = to_stride(model)
    for order in itertools.permutations(range(5)):
        model.x.set_values({(i, p): float(order[i] == p) for i, p in model.x})
        translation.set_state()
        with translation.model.lock():
            assert translation.model.objective.state(0) == model.cost()


def test_a_forbidden_cell_leaves_binaries_whose_rows_hold_by_construction():
    model = table(4, 4)
    model.x[1, 2].fix(0)
    assert set(kinds(model)) == {"BinaryVariable"}
    assert all(decision.sum_constraints() for decision in to_stride(model).model.iter_decisions())


def test_a_start_that_is_no_permutation_becomes_the_nearest_one():
    model = table(3, 3)
    model.x[0, 2] = model.x[1, 2] = model.x[1, 0] = 1
    translation = to_stride(model)
    translation.set_state()
    translation.load()
    assert [cell for cell, x in model.x.items() if x.value] == [(0, 2), (1, 0), (2, 1)]


@pytest.mark.parametrize("scale", [lambda m, s: s / 3, lambda m, s: m.size * s, lambda m, s: s * m.size / 7])
def test_a_sum_that_is_scaled_as_a_whole_is_still_a_count(scale):
    model = table(4, 4)
    model.size = pyo.Param(initialize=2.5, mutable=True)
    model.rows.clear()
    for k in range(4):
        for line in (model.x[k, :], model.x[:, k]):
            model.rows.add(scale(model, sum(line) + 2) == scale(model, 3))
    assert (kinds(model), to_stride(model).model.num_constraints()) == (["ListVariable"], 0)
