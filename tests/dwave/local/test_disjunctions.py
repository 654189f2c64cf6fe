"""Rows that a binary switches are split exactly, and schedules are searched in the order of time."""

import itertools
import time
from dataclasses import replace

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_dwave import to_cqm
from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.task import Task
from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.presolve.disjunctions import split_disjunctions, with_ordering_binaries
from pyomo_dwave.local.presolve.product_variables import find_product_variables
from pyomo_dwave.local.presolve.reformulation import reformulate
from pyomo_dwave.local.search.exact import ExactSolve
from pyomo_dwave.local.search.horizon import with_horizon
from pyomo_dwave.local.search.neighbourhoods import Neighbourhoods
from pyomo_dwave.local.search.progress import Progress
from pyomo_dwave.local.search.rounding import round_orderings
from pyomo_dwave.local.search.schedule import shorten
from pyomo_dwave.local.search.starts import complete
from pyomo_dwave.local.search.variable_graph import VariableGraph

from .models import job_shop, program_of


def switched_rows(seed):
    """Two binaries and three small integers. Coefficients are tenths, so that they do not cancel exactly."""
    random = np.random.default_rng(seed)
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", "yz")
    for label in "abc":
        cqm.add_variable("INTEGER", label, lower_bound=-int(random.integers(0, 3)), upper_bound=2)
    for _ in range(random.integers(1, 4)):
        switch, other = random.permutation(["y", "z"]).tolist()
        partners = random.choice([*"abc", other], random.integers(1, 4), replace=False).tolist()
        terms = [(switch, partner, random.integers(-3, 4) * 0.1) for partner in partners]
        terms += [(label, random.integers(-3, 4) / 10) for label in [switch, *partners, "c"]]
        sense = str(random.choice(["<=", "<=", ">=", ">=", "=="]))
        cqm.add_constraint_from_iterable(terms, sense, random.integers(-2, 3) / 10)
    return program_of(cqm)


def holds(program, x):
    return (np.abs(program.excess(x)) < 1e-9).all() and (program.snap(x) == x).all()


def test_splitting_keeps_exactly_the_same_points():
    split_models = 0
    for seed in range(50):
        program = switched_rows(seed)
        if (split := split_disjunctions(program)) is not None:
            split_models += len(split.program.left) < len(program.left)
            for x in np.array(list(itertools.product(*map(np.arange, program.lower, program.upper + 1)))):
                assert holds(split.program, x) == holds(program, x), seed
    assert split_models > 30


def solved(model):
    """The form that the portfolio would choose, and the progress after an exact solve of it."""
    now = time.monotonic()
    progress = Progress(Encoding(to_cqm(model).cqm), now, now + 600)
    worker = Worker(progress.warn, in_process=True)
    form = with_horizon(reformulate(progress.program), progress, worker)
    ExactSolve(progress, seed=0).run(worker, form)
    return form, progress


@pytest.mark.parametrize("spelling", ["one row", "two rows"])
@pytest.mark.parametrize(
    ("kind", "horizon"), [("INTEGER", 40), ("REAL", 40), ("INTEGER", None), ("INTEGER", 1e9)]
)
def test_a_job_shop_becomes_its_big_m_form(spelling, kind, horizon):
    for seed in range(3):
        model, optimum = job_shop(seed, spelling, kind, horizon)
        form, progress = solved(model)
        assert form.program.is_linear
        assert form.program.num_variables <= 6 + 1 + 6
        assert form.program.num_rows <= 3 + 6 + 2 * 6
        assert progress.status == "optimal"
        assert [progress.best.energy, progress.bound] == pytest.approx([optimum] * 2, abs=1e-4)


@pytest.mark.parametrize("horizon", [40, None])
def test_so_does_one_without_binaries(horizon):
    for seed in range(3):
        model, optimum = job_shop(seed, "no binary", horizon=horizon)
        form, progress = solved(model)
        assert (form.program.is_linear, progress.status, progress.best.energy) == (True, "optimal", optimum)


def test_a_binary_that_orders_two_times_keeps_exactly_the_same_points():
    ordered = 0
    for seed in range(60):
        random, (a, b) = np.random.default_rng(seed), dimod.Integers("ab")
        (p, q, factor), twist = random.integers(-3, 4, 3).tolist(), random.choice([1, 1, 1, -1, 2])
        cqm = dimod.CQM()
        cqm.add_constraint(
            factor * (a - twist * b + p) * (a - twist * b + q), random.choice(["<=", ">="]), 0.5
        )
        program = replace(program_of(cqm), upper=np.full(2, 5.0))
        wider, pairs = with_ordering_binaries(program)
        ordered += len(pairs)
        for x in itertools.product(range(6), repeat=2):
            choices = itertools.product((0.0, 1.0), repeat=len(pairs))
            assert any(holds(wider, np.append(x, y)) for y in choices) == holds(program, np.array(x)), seed
    assert ordered > 8


def test_a_horizon_that_is_too_short_is_proven_so():
    optimum = job_shop(0, "one row")[1]
    program = program_of(to_cqm(job_shop(0, "one row", horizon=optimum - 1)[0]).cqm)
    form = reformulate(program)
    assert form is None or Task(form.program, 60).solve_here().status == "infeasible"


def mccormick(lower):
    m = pyo.ConcreteModel()
    m.y, m.x, m.z = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(lower, 5)), pyo.Var(bounds=(-9, 9))
    m.objective, m.row = pyo.Objective(expr=m.z + m.x + m.y), pyo.Constraint(expr=m.y * m.x <= m.z)
    return program_of(to_cqm(m).cqm)


@pytest.mark.parametrize("lower", [-2, 0, 1])
def test_a_variable_is_a_product_only_if_all_four_rows_say_so(lower):
    program = mccormick(lower)
    assert find_product_variables(program).tolist() == [[3, 2, 1]]
    program = replace(program, lower=np.append(program.lower[:3], -9), upper=np.append(program.upper[:3], 9))
    assert len(find_product_variables(program)) == 1
    for row in range(1, 5):
        looser = np.arange(5) == row
        program_with_gap = replace(
            program, row_lower=program.row_lower - looser, row_upper=program.row_upper + looser
        )
        assert len(find_product_variables(program_with_gap)) == 0


def test_a_product_in_the_objective_keeps_its_variable():
    program = mccormick(0)
    assert split_disjunctions(replace(program, cost=np.ones(4))) is None


@pytest.mark.parametrize("kind", ["INTEGER", "REAL"])
def test_a_schedule_starts_from_the_relaxations_order_and_is_freed_by_windows(kind):
    model, optimum = job_shop(1, "two rows", kind, horizon=200, jobs=4, machines=2)
    program = reformulate(program_of(to_cqm(model).cqm)).program
    structure = VariableGraph(program)
    assert (structure.times == ~program.binary).all()
    assert set(structure.orderings[:, 0]) == set(np.flatnonzero(program.binary))
    x = round_orderings(program, structure.orderings[:, 0], 60, Task.solve_here)
    assert np.abs(program.excess(x)).max() < 1e-5
    assert optimum - 1e-5 <= program.energy(x) <= 1.5 * optimum

    neighbourhoods = Neighbourhoods(program, structure, np.random.default_rng(0), size=4)
    chosen = [neighbourhoods.choose(x, np.empty(0, int), [], False) for _ in range(10)]
    assert all(neighbourhood.free[structure.times].all() for neighbourhood in chosen)
    assert any(
        neighbourhood.order == "window" and 0 < neighbourhood.free_integers < 12 for neighbourhood in chosen
    )


@pytest.mark.parametrize(("spelling", "kind"), [("one row", "INTEGER"), ("two rows", "REAL")])
def test_the_search_along_the_critical_path_reaches_the_shortest_schedule(spelling, kind):
    for seed in range(3):
        model, optimum = job_shop(seed, spelling, kind, horizon=200, jobs=3, machines=3)
        program = reformulate(program_of(to_cqm(model).cqm)).program
        start = complete(program, np.where(program.binary, 1.0, np.nan), 60, Task.solve_here)
        assert program.energy(start) > optimum  # the jobs are in the same order on every machine
        *_, wish = shorten(program, start, np.random.default_rng(0), lambda: True)
        assert program.energy(complete(program, wish, 60, Task.solve_here)) == pytest.approx(optimum), seed


def test_that_search_leaves_alone_a_schedule_with_a_longest_wait():
    model = job_shop(0, "two rows", horizon=200, jobs=3, machines=3)[0]
    model.rows.add(model.end <= model.start[0, 0] + 30)
    program = reformulate(program_of(to_cqm(model).cqm)).program
    start = Task(program, 60, first_point=True).solve_here().point
    assert not list(shorten(program, start, np.random.default_rng(0), lambda: True))


def shop_with_ends(seed, kind, end_kind):
    """Three jobs on two machines, with tardiness. Also the least cost, from every choice of the binaries."""
    random, m = np.random.default_rng(seed), pyo.ConcreteModel()
    length, tasks = random.integers(1, 7, (3, 2)).tolist(), list(itertools.product(range(3), range(2)))
    m.start = pyo.Var(tasks, domain=kind, bounds=lambda _, j, i: (j, 60))
    m.end = pyo.Var(tasks, domain=end_kind, bounds=(3, 60))
    m.span, m.late, m.rows = pyo.Var(bounds=(0, 60)), pyo.Var(range(3), bounds=(0, 60)), pyo.ConstraintList()
    pairs = [((j, i), (k, i)) for j, k in itertools.combinations(range(3), 2) for i in range(2)]
    along = [((j, j % 2), (j, 1 - j % 2)) for j in range(3)]
    m.before = pyo.Var(range(len(pairs)), domain=pyo.Binary)
    for j, i in tasks:
        m.rows.add(2 * m.end[j, i] == 2 * (m.start[j, i] + length[j][i]))
    for j, (first, last) in enumerate(along):
        m.rows.add(m.end[first] <= m.start[last])
        m.rows.add(m.end[last] <= m.span)
        m.rows.add(m.end[last] - 8 <= m.late[j])
    for y, (a, b) in zip(m.before.values(), pairs, strict=True):
        m.rows.add(y * (m.end[a] - m.start[b]) + (1 - y) * (m.end[b] - m.start[a]) <= 0)
    m.objective = pyo.Objective(expr=m.span + m.end[0, 1] + sum((j + 1) * m.late[j] for j in range(3)))

    def cost(arcs):
        end = {(j, i): max(3, j + length[j][i]) for j, i in tasks}
        for first, (j, i) in arcs * 40:  # around a cycle, the ends grow beyond any optimum
            end[j, i] = max(end[j, i], end[first] + length[j][i])
        return max(end.values()) + end[0, 1] + sum((j + 1) * max(end[j, i] - 8, 0) for _, (j, i) in along)

    return m, min(cost([*along, *arcs]) for arcs in itertools.product(*((p, p[::-1]) for p in pairs)))


@pytest.mark.parametrize("kinds", list(itertools.product([pyo.Integers, pyo.Reals], repeat=2)))
def test_end_variables_and_tardiness_keep_the_optimum_and_the_search(kinds):
    for seed in range(2):
        model, optimum = shop_with_ends(seed, *kinds)
        original = program_of(to_cqm(model).cqm)
        form = reformulate(original)
        program = form.program
        assert Task(program, 60).solve_here().bound == pytest.approx(optimum)
        start = complete(program, np.where(program.binary, 0.0, np.nan), 60, Task.solve_here)
        *_, wish = shorten(program, start, np.random.default_rng(0), lambda: True)
        point = form.expand(complete(program, wish, 60, Task.solve_here))
        assert original.energy(point) == pytest.approx(optimum)
        assert np.abs(original.excess(point)).max() < 1e-5
