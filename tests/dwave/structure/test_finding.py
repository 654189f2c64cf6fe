"""What counts as an assignment or a group, however its rows are written."""

import itertools
import random

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_dwave.local.structured.tabu import structure_of
from pyomo_dwave.structure import FORBIDDEN, find_structure
from tests.dwave.structure.models import program_of, table


def find(model):
    return structure_of(program_of(model)[0])


def shapes(model):
    return [cells.shape for cells, _ in find(model).assignments]


@pytest.mark.parametrize("shape", [(5, 5), (4, 7)])
def test_every_spelling_is_an_assignment_that_holds_all_its_rows(shape):
    for seed in range(30):
        model = table(*shape, random.Random(seed))
        assert (shapes(model), sorted(find(model).rows)) == ([shape], list(range(len(model.rows)))), seed


def test_a_fixed_choice_leaves_a_smaller_square_and_a_forbidden_one_a_gap():
    model = table(6, 6)
    model.x[0, 0].fix(1), model.x[2, 3].fix(0)
    structure = find(model)
    ((cells, _),) = structure.assignments
    assert (cells.shape, (cells == FORBIDDEN).sum(), list(structure.fixed.values())) == ((5, 5), 1, [0] * 10)


@pytest.mark.parametrize("way", ["fix", "row"])
def test_fixed_choices_leave_a_square_in_every_spelling(way):
    for seed in range(20):
        model = table(6, 6, random.Random(seed))
        for x in (model.x[0, 0], model.x[3, 1])[: 1 + seed % 2]:
            x.fix(1) if way == "fix" else model.rows.add(x == 1)
        assert shapes(model) == [(5 - seed % 2,) * 2], seed


@pytest.mark.parametrize(
    ("count", "expected"),
    [
        (lambda line: (sum(line) - 1) ** 2 == 0, [(4, 4)]),
        (lambda line: sum(a * b for a, b in itertools.combinations(line, 2)) <= 0, [(4, 4)]),
        (lambda line: (sum(line) - 1) ** 2 <= 1, []),
        (lambda line: (sum(line) - 2) ** 2 == 1, []),
    ],
)
def test_a_count_may_be_written_with_products(count, expected):
    model = table(4, 4)
    model.rows.clear()
    for k in range(4):
        model.rows.add(sum(model.x[k, :]) == 1), model.rows.add(count(list(model.x[:, k])))
    assert shapes(model) == expected


def test_integers_are_binaries_where_their_rows_make_them_so():
    model = table(4, 4)
    for x in model.x.values():
        x.domain, x.bounds = pyo.NonNegativeIntegers, (0, None)
    assert shapes(model) == [(4, 4)]


def test_other_counts_do_not_hide_a_square():
    for seed in range(20):
        model = table(6, 6, random.Random(seed))
        for shift in range(-3, 4):  # the diagonals of a chessboard
            model.rows.add(sum(x for (i, p), x in model.x.items() if i - p == shift) <= 1)
        model.rows.add(sum(model.x[i, p] for i in range(3) for p in range(3)) == 1)
        assert shapes(model) == [(6, 6)], seed


def test_several_squares():
    model = pyo.ConcreteModel()
    model.first, model.second = table(3, 3), table(4, 4)
    model.link = pyo.Constraint(expr=model.first.x[0, 0] + model.second.x[1, 1] == 1)
    assert sorted(shapes(model)) == [(3, 3), (4, 4)]


@pytest.mark.parametrize(
    ("down", "across"),
    [
        (lambda s: s <= 1, lambda s: s <= 1),
        (lambda s: s >= 1, lambda s: s >= 1),
        (lambda s: s == 1, lambda s: s <= 2),
    ],
)
def test_rows_that_allow_more_than_permutations_are_only_groups(down, across):
    model = table(4, 4)
    model.rows.clear()
    for k in range(4):
        model.rows.add(down(sum(model.x[k, :]))), model.rows.add(across(sum(model.x[:, k])))
    assert (shapes(model), len(find(model).groups)) == ([], 4)


def test_a_soft_row_is_no_structure():
    model = table(3, 3)
    model.dwave_weight = pyo.Suffix()
    for row in model.rows.values():
        model.dwave_weight[row] = 1
    assert not find(model)


def keeps_to(structure, points):
    holds = (points[:, list(structure.fixed)] == list(structure.fixed.values())).all(axis=1)
    for columns, least, most, _ in structure.groups:
        holds &= np.isin(points[:, columns].sum(axis=1), range(least, most + 1))
    for cells, _ in structure.assignments:
        ones = points[:, cells] * (cells != FORBIDDEN)
        holds &= (ones.sum(axis=2) == 1).all(axis=1) & (ones.sum(axis=1) <= 1).all(axis=1)
    return holds


def test_whatever_the_lines_limits_it_loses_no_solution_and_holds_its_rows():
    lines = np.vstack([np.eye(3).repeat(4, axis=1), np.tile(np.eye(4), 3)])
    entries = *lines.nonzero(), np.ones(24)
    every_point = np.array(list(itertools.product((0, 1), repeat=12)))
    kinds, assignments = [(1, 1), (0, 1), (1, 4), (0, 4)], 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        least, most = rng.choice(kinds, 7, p=[0.4, 0.35, 0.15, 0.1]).T
        lower, upper = 1.0 * (rng.random(12) < 0.04), 1.0 * (rng.random(12) > 0.08)
        structure = find_structure(
            entries, (least, most), (lower, np.maximum(lower, upper)), np.ones(12, bool)
        )
        points = every_point[((lower <= every_point) & (every_point <= np.maximum(lower, upper))).all(axis=1)]
        holds = (least <= points @ lines.T) & (points @ lines.T <= most)
        keeps = keeps_to(structure, points)
        assert keeps[holds.all(axis=1)].all() and holds[keeps][:, structure.rows].all(), seed
        assignments += len(structure.assignments)
    assert assignments > 15


@pytest.mark.parametrize("conflict", [lambda a, b: a + b <= 1, lambda a, b: a * b == 0])
@pytest.mark.parametrize(("missing", "expected"), [(0, [(5, 5)]), (1, [])])
def test_a_line_may_be_a_row_for_each_of_its_pairs(conflict, missing, expected):
    model = pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(5), range(5), domain=pyo.Binary), pyo.ConstraintList()
    model.cost = pyo.Objective(expr=model.x[0, 0] * model.x[1, 1])
    for k in range(5):
        model.rows.add(sum(model.x[k, :]) == 1)
        for a, b in list(itertools.combinations(model.x[:, k], 2))[missing:]:
            model.rows.add(conflict(a, b))
    assert shapes(model) == expected
