import itertools

import dimod
import numpy as np
import pytest

from pyomo_dwave.local.engines.task import Task
from pyomo_dwave.local.presolve.cliques import tighten_products

from .models import assignment, program_of


def conflict_model(seed):
    random = np.random.default_rng(seed)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", range(7))
    cqm.set_objective(
        (i, j, random.normal()) for i, j in itertools.combinations(range(7), 2) if random.random() < 0.8
    )
    for sense in ("==", "<="):
        cqm.add_constraint_from_iterable([(v, 1) for v in random.permutation(7)[:3].tolist()], sense, 1)
        hub, *others = random.permutation(7)[:3].tolist()
        cqm.add_constraint_from_iterable([(hub, v, 1) for v in others], sense, 0)
    return cqm


@pytest.mark.parametrize("seed", range(12))
def test_same_points_and_energies(seed):
    program = program_of(conflict_model(seed))
    tight = tighten_products(program)[0]
    energies = []
    for x in map(np.array, itertools.product([0.0, 1.0], repeat=7)):
        assert program.excess(x).any() == tight.excess(x).any()
        if not program.excess(x).any():
            energies.append(program.energy(x))
            assert tight.energy(x) == pytest.approx(energies[-1])
    assert len(tight.left) < len(program.left)
    assert Task(tight, 60).solve_here().bound == pytest.approx(min(energies, default=-np.inf), abs=1e-5)


def test_conflicts_merge_into_one_row():
    cqm = dimod.CQM()
    a, b, c = dimod.Binaries("abc")
    cqm.add_constraint(a * b + a * c + b * c <= 0)
    tight = tighten_products(program_of(cqm))[0]
    assert tight.is_linear
    assert (tight.matrix.toarray()[1:].tolist(), tight.row_upper[1]) == ([[1, 1, 1]], 1)


def test_the_square_of_a_binary_is_no_conflict_with_itself():
    cqm, (a, b) = dimod.CQM(), (dimod.Integer(label, upper_bound=1) for label in "ab")
    cqm.add_constraint(a * a + a * b <= 0)
    assert tighten_products(program_of(cqm))[1] == [0b10, 0b01]


def test_assignment_keeps_its_optimum():
    cqm, least = assignment(4)
    assert Task(tighten_products(program_of(cqm))[0], 60).solve_here().bound == pytest.approx(least)
