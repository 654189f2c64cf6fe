"""The penalties of a BQM are large enough, and not much larger."""

import random
from itertools import product

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_dwave import from_cqm, to_cqm
from pyomo_dwave.backends import penalties
from pyomo_dwave.backends.bqm import BinaryEncoding
from tests.dwave.models import condition, knapsack, solve, values
from tests.dwave.structure.models import flow_cost, table


def rows_of(shape, x, rng):
    """On a grid of 3 by 3 binaries, or 2 by 4, and others that stay free."""
    lines, across = [x[0:3], x[3:6], x[6:9]], [x[0:9:3], x[1:9:3], x[2:9:3]]

    def weighed(chosen):
        return sum(rng.randint(1, 3) * variable for variable in chosen)

    square = [sum(line) == 1 for line in rng.sample(lines + across, 6)]
    return {
        "packing": [weighed(rng.sample(x, 5)) <= rng.randint(1, 3) for _ in range(2)],
        "covering": [weighed(rng.sample(x, 3)) >= rng.randint(1, 3) for _ in range(2)],
        "counts": [sum(lines[0]) == 1, sum(lines[1]) == 2, x[6] + x[7] - x[8] == rng.randint(-1, 2)],
        "assignment": square,
        "rectangle": [sum(x[:4]) == 1, 1 - sum(x[4:8]) == 0, *(x[i] + x[i + 4] <= 1 for i in range(4))],
        "loose columns": [sum(line) == 1 for line in lines] + [sum(line) <= 1 for line in across],
        "at least one": [sum(line) <= 1 for line in lines] + [sum(line) >= 1 for line in across],
        "fixed cell": [*(sum(line) == 1 for line in lines), *(sum(line) >= 1 for line in across), x[4] >= 1],
        "forbidden cells": [*square, x[0] + x[4] <= 0],
        "cell too heavy": [*square, 5 * x[0] + x[4] + 2 * x[8] <= 3],
        "side row": [*square, weighed(x[:4]) <= 3],
        "capacity": [*(sum(line) == 1 for line in lines), weighed(across[0]) <= 3, x[1] <= x[9]],
    }[shape]


SHAPES = ["packing", "covering", "counts", "assignment", "rectangle"]
SHAPES += [
    "loose columns",
    "at least one",
    "fixed cell",
    "forbidden cells",
    "cell too heavy",
    "side row",
    "capacity",
]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_ground_state_keeps_the_rows_even_without_a_margin(shape, monkeypatch):
    monkeypatch.setattr(penalties, "MARGIN", 1e-4)
    for seed in range(20):
        rng = random.Random(seed)
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(10), domain=pyo.Binary)
        x, (low, high) = list(m.x.values()), rng.choice([(0, 9), (-9, 0), (-9, 9)])
        pairs = [rng.sample(x, 2) for _ in range(rng.choice([0, 5, 40]))]
        costs = [*x, *(u * v for u, v in pairs)]
        m.cost = pyo.Objective(expr=sum(rng.randint(low, high) * term for term in costs))
        m.rows = pyo.ConstraintList(rule=rows_of(shape, x, rng))

        translation = to_cqm(m)
        encoding = BinaryEncoding(translation)
        size = encoding.bqm.num_variables
        states = np.arange(2**size)[:, None] >> np.arange(size) & 1
        energies = encoding.bqm.energies((states.astype(np.int8), range(size)))
        ground = dimod.SampleSet.from_samples(states[energies < energies.min() + 1e-7], "BINARY", 0)
        decoded = encoding.decode(ground).record
        assert decoded.is_feasible.all(), seed
        assert decoded.energy == pytest.approx(energies.min()), seed


def largest_bias(bqm):
    return max(map(abs, [*bqm.linear.values(), *bqm.quadratic.values()]))


def test_an_assignment_gets_smaller_biases_than_from_dimod():
    flow, distance = np.random.default_rng(0).integers(0, 10, (2, 15, 15))
    cqm, places = dimod.CQM(), range(15)
    cqm.add_variables("BINARY", list(product(places, places)))
    terms = product(places, repeat=4)
    cqm.set_objective(
        ((i, p), (j, q), flow[i, j] * distance[p, q]) for i, p, j, q in terms if i < j and p != q
    )
    for k in places:
        cqm.add_constraint_from_iterable([((k, p), 1) for p in places], "==", 1)
        cqm.add_constraint_from_iterable([((i, k), 1) for i in places], "==", 1)
    ours = BinaryEncoding(to_cqm(from_cqm(cqm))).bqm
    assert largest_bias(ours) < largest_bias(dimod.cqm_to_bqm(cqm)[0])


def test_every_spelling_of_an_assignment_needs_no_slack_and_like_penalties():
    biases = []
    for seed in range(12):
        model = table(5, 5, random.Random(seed))
        model.cost = pyo.Objective(expr=flow_cost(model, random.Random(0), 5, 5))
        model.x[0, 0].fix(1)
        encoding = BinaryEncoding(to_cqm(model))
        assert encoding.bqm.num_variables == 16
        biases.append(largest_bias(encoding.bqm))
    assert max(biases) < 1.5 * min(biases)


def test_a_knapsack_pays_for_the_least_item_of_any_three():
    """It takes three items to overfill it, and the third most valuable is worth 6. The margin adds 1.1."""
    assert BinaryEncoding(to_cqm(knapsack())).penalties == pytest.approx([7.1])


def test_the_user_sets_the_penalty_in_the_rows_own_units(capsys):
    model = knapsack()
    model.capacity.set_value(model.capacity.body / 2 <= 7)
    bqm = BinaryEncoding(to_cqm(model), 0.25).bqm
    all_four = {bit: int(bit < 4) for bit in bqm.variables}
    assert bqm.energy(all_four) == pytest.approx(-28 + 0.25 * 2.5**2)
    results = solve(model, sampler=dimod.ExactSolver(), lagrange_multiplier=0.25, tee=True)
    assert (condition(results), values(model)) == ("feasible", [1, 0, 1, 1])
    assert "penalties up to 0.25." in capsys.readouterr().out


@pytest.mark.parametrize("penalty", [0, -1, float("inf"), float("nan"), "high"])
def test_a_penalty_must_be_positive(penalty):
    with pytest.raises(ValueError, match="lagrange_multiplier"):
        solve(knapsack(), sampler=dimod.ExactSolver(), lagrange_multiplier=penalty)


def test_a_penalty_without_a_bqm_is_warned_of(caplog):
    solve(knapsack(), lagrange_multiplier=5)
    assert "lagrange_multiplier has no effect" in caplog.text
