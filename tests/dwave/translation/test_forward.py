"""Everything that a model can hold is translated exactly."""

import io
import math

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.gdp import Disjunction

from pyomo_dwave import to_cqm
from tests.dwave.models import FixedSampler, condition, knapsack, solve, values


@pytest.fixture
def m():
    return pyo.ConcreteModel()


def rows(model):
    cqm = to_cqm(model, symbolic_solver_labels=True).cqm
    return {label: (dict(row.lhs.linear), row.sense.value, row.rhs) for label, row in cqm.constraints.items()}


def test_a_free_integer_can_be_negative(m):
    m.x = pyo.Var(domain=pyo.Integers)
    m.objective = pyo.Objective(expr=m.x)
    m.floor = pyo.Constraint(expr=m.x >= -3)
    solve(m)
    assert m.x.value == -3


def test_maximising_keeps_the_constant_and_the_sign(m):
    m.x = pyo.Var(bounds=(0, 1))
    m.objective = pyo.Objective(expr=m.x + 3, sense=pyo.maximize)
    results = solve(m)
    assert (m.x.value, results.problem.lower_bound, results.problem.upper_bound) == (1, 4, 4)
    assert to_cqm(m).cqm.objective.energy({0: 1}) == -4


def test_variables_on_both_sides(m):
    m.y, m.z = pyo.Var(domain=pyo.Binary), pyo.Var()
    m.link = pyo.Constraint(expr=m.z + 1 <= 5 * m.y - (m.z - 2 * (m.y + 3)))
    assert rows(m) == {"link": ({"z": 2, "y": -7}, "<=", 5)}


def test_ranged_constant_and_endless_rows(m):
    m.x = pyo.Var()
    m.p = pyo.Param(initialize=2, mutable=True)
    m.endless = pyo.Param(initialize=math.inf, mutable=True)
    m.ranged = pyo.Constraint(expr=(1, m.x + 1, m.p + 1))
    m.pinched = pyo.Constraint(expr=pyo.inequality(m.p, m.x, 2))
    m.half = pyo.Constraint(expr=(-math.inf, m.x, 7))
    m.constant = pyo.Constraint(expr=m.p <= 3)
    m.cancelled = pyo.Constraint(expr=m.x - m.x == 0)
    m.free = pyo.Constraint(expr=m.x <= m.endless)
    m.feasible = pyo.Constraint(rule=lambda _: pyo.Constraint.Feasible)
    assert rows(m) == {
        "ranged": ({"x": 1}, ">=", 0),
        "ranged#2": ({"x": 1}, "<=", 2),
        "pinched": ({"x": 1}, "==", 2),
        "half": ({"x": 1}, "<=", 7),
    }


def test_blocks_deactivated_parts_and_references(m):
    m.x = pyo.Var()
    m.part = pyo.Block([1, 2])
    for index, block in m.part.items():
        block.y = pyo.Var()
        block.limit = pyo.Constraint([1, 2], rule=lambda b, k, index=index: m.x + b.y <= index * 10 + k)
    m.part[2].nonlinear = pyo.Constraint(expr=pyo.sin(m.x) == 0)
    m.part[2].deactivate()
    m.part[1].limit[2].deactivate()
    m.again = pyo.Reference(m.part[1].limit[:])
    m.uses_hidden = pyo.Constraint(expr=m.part[2].y >= 0)
    assert rows(m) == {
        "uses_hidden": ({"part[2].y": 1}, ">=", 0),
        "part[1].limit[1]": ({"x": 1, "part[1].y": 1}, "<=", 11),
    }


def test_fixed_variables_parameters_and_named_expressions_are_read_afresh(m):
    m.x, m.y = pyo.Var(), pyo.Var()
    m.p = pyo.Param(initialize=np.float64(2), mutable=True)
    m.shared = pyo.Expression(expr=m.p * m.x + m.x * m.y)
    m.row = pyo.Constraint(expr=m.shared / 2 + m.shared + pyo.exp(m.y - 3) + np.int64(2) * m.y <= m.p**2)
    m.y.fix(3)
    assert rows(m) == {"row": ({"x": 7.5}, "<=", -3)}
    m.p = 4
    assert rows(m) == {"row": ({"x": 10.5}, "<=", 9)}


def test_unused_variables_are_untouched_but_zero_coefficients_get_values(m):
    m.x = pyo.Var([1, 2, 3], bounds=(1, 2))
    m.price = pyo.Param(initialize=0, mutable=True)
    m.objective = pyo.Objective(expr=m.x[1] + m.price * m.x[2])
    solve(m)
    assert pyo.value(m.objective) == 1
    assert m.x[3].value is None


def test_named_expressions_that_share_each_other_are_not_expanded_again_and_again(m):
    m.x = pyo.Var()
    m.level = pyo.Expression(range(60))
    m.level[0] = m.x
    for year in range(1, 60):
        m.level[year] = m.level[year - 1] + m.level[year - 1]
    m.objective = pyo.Objective(expr=m.level[59])
    assert to_cqm(m).cqm.objective.linear == {0: 2.0**59}


def test_matrix_constraints(m):
    m.x = pyo.Var(range(2))
    m.rows = MatrixConstraint(
        [1, 2, 3, 4], [0, 1, 1, 0], [0, 2, 3, 4], [None, 6, 1], [5, 6, 2], [m.x[0], m.x[1]]
    )
    assert rows(m) == {
        "rows[0]": ({"x[0]": 1, "x[1]": 2}, "<=", 5),
        "rows[1]": ({"x[1]": 3}, "==", 6),
        "rows[2]": ({"x[0]": 4}, ">=", 1),
        "rows[2]#2": ({"x[0]": 4}, "<=", 2),
    }


def test_templated_rules(m, monkeypatch):
    monkeypatch.setattr("pyomo.core.base.constraint.TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr("pyomo.core.base.objective.TEMPLATIZE_OBJECTIVES", True)
    m.periods = pyo.RangeSet(2)
    m.x = pyo.Var(m.periods)
    m.floor = pyo.Constraint(m.periods, rule=lambda m, i: m.x[i] >= i)
    m.total = pyo.Objective(rule=lambda m: sum(m.x[i] for i in m.periods))
    assert solve(m).problem.upper_bound == 3


def test_a_deeply_nested_expression(m):
    m.x = pyo.Var()
    expression = m.x
    for _ in range(3000):
        expression = -(expression + 1)
    m.row = pyo.Constraint(expr=expression <= 4)
    assert rows(m) == {"row": ({"x": 1}, "<=", 4)}


@pytest.mark.parametrize(
    ("domain", "bounds", "vartype", "expected"),
    [
        (pyo.Binary, None, "BINARY", (0, 1)),
        (pyo.Boolean, None, "BINARY", (0, 1)),
        (pyo.Integers, (0, 1), "BINARY", (0, 1)),
        (pyo.Binary, (1, 1), "INTEGER", (1, 1)),
        (pyo.Binary, (0, 0.5), "INTEGER", (0, 0)),
        (pyo.Integers, (-2.5, 0.1 * 30), "INTEGER", (-2, 3)),
        (pyo.NegativeIntegers, None, "INTEGER", (1 - 2**53, -1)),
        (pyo.PositiveIntegers, (None, 1e25), "INTEGER", (1, 2**53 - 1)),
        (pyo.Reals, (-math.inf, -4), "REAL", (-1e30, -4)),
        (pyo.PercentFraction, None, "REAL", (0, 1)),
    ],
)
def test_domains_and_bounds(m, domain, bounds, vartype, expected):
    m.x = pyo.Var(domain=domain, bounds=bounds)
    m.objective = pyo.Objective(expr=m.x)
    cqm = to_cqm(m).cqm
    assert (cqm.vartype(0).name, cqm.lower_bound(0), cqm.upper_bound(0)) == (vartype, *expected)


@pytest.mark.parametrize(
    ("domain", "below", "above"),
    [
        (lambda: pyo.RangeSet(1, 20, 3), 4, 7),
        (lambda: pyo.RangeSet(20, 0, -4), 4, 8),
        (lambda: pyo.Set(initialize=[0.5, 2.5, 4.5, 6.5]), 4.5, 6.5),
        (lambda: pyo.Set(initialize=[11, -1, 0, 2]), 2, 11),
        (lambda: pyo.Set(initialize=[0.25, 4.75, 5.5]), 4.75, 5.5),
    ],
)
def test_domains_with_gaps(m, domain, below, above):
    m.allowed = domain()
    m.low, m.high = pyo.Var(domain=m.allowed), pyo.Var(domain=m.allowed, bounds=(5, None))
    m.cap = pyo.Constraint(expr=m.low <= 5)
    m.objective = pyo.Objective(expr=m.high - m.low)
    solve(m)
    assert (m.low.value, m.high.value) == pytest.approx((below, above))


def test_a_domain_of_one_value(m):
    m.allowed = pyo.Set(initialize=[2.5])
    m.x = pyo.Var(domain=m.allowed)
    m.objective = pyo.Objective(expr=m.x)
    solve(m)
    assert m.x.value == 2.5


def test_products_of_integers_and_binaries(m):
    m.i, m.b = pyo.Var(domain=pyo.Integers, bounds=(-4, 4)), pyo.Var(domain=pyo.Binary)
    m.objective = pyo.Objective(expr=(m.i - 3 * m.b + 5) ** 2 + m.b * m.b, sense=pyo.maximize)
    m.row = pyo.Constraint(expr=m.i * m.i + m.b * m.i <= 10)
    solve(m)
    assert (m.i.value, m.b.value) == (3, 0)


def test_one_hot_rows_are_discrete_only_where_that_is_valid(m):
    m.b = pyo.Var(range(12), domain=pyo.Binary)
    m.i = pyo.Var(domain=pyo.Integers, bounds=(0, 2))
    b = m.b
    m.plain = pyo.Constraint(expr=b[0] + b[1] == 1)
    m.overlapping = pyo.Constraint(expr=b[1] + b[2] == 1)
    m.rearranged = pyo.Constraint(expr=2 - 2 * b[3] == 2 * b[4])
    m.two_hot = pyo.Constraint(expr=b[5] + b[6] == 2)
    m.at_most = pyo.Constraint(expr=b[7] + b[8] <= 1)
    m.with_integer = pyo.Constraint(expr=b[9] + m.i == 1)
    m.soft = pyo.Constraint(expr=b[10] + b[11] == 1)
    m.dwave_weight = pyo.Suffix()
    m.dwave_weight[m.soft] = 1
    cqm = dimod.CQM.from_file(to_cqm(m, symbolic_solver_labels=True).cqm.to_file())
    assert set(cqm.discrete) == {"plain", "rearranged"}


def test_awkward_names_survive_the_upload_format(m):
    names = ["kg/h", "kg%2Fh", 'a"b\\c', "größe", "../up"]
    m.x = pyo.Var(names)
    m.limit = pyo.Constraint(names, rule=lambda _, name: m.x[name] <= len(name))
    translation = to_cqm(m, symbolic_solver_labels=True)
    assert dimod.CQM.from_file(translation.cqm.to_file()).is_equal(translation.cqm)
    assert [row.index() for row in translation.constraints.values()] == names


def test_transformed_disjunctions_and_logic(m):
    m.x = pyo.Var(bounds=(0, 10))
    m.either = Disjunction(expr=[[m.x <= 2], [m.x >= 7]])
    m.rule = pyo.LogicalConstraint(expr=~m.either.disjuncts[0].indicator_var)
    m.objective = pyo.Objective(expr=m.x)
    pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    solve(m)
    assert m.x.value == pytest.approx(7)


def test_the_model_changes_only_by_receiving_values():
    def printed():
        model.pprint(ostream=(stream := io.StringIO()))
        return stream.getvalue()

    model = knapsack()
    before = printed()
    to_cqm(model)
    solve(model, load_solutions=False)
    assert printed() == before


def test_load_sets_all_variables_or_none():
    model = knapsack()
    translation = to_cqm(model)
    with pytest.raises(ValueError, match=r"no value for 'take\[3\]'"):
        translation.load({0: 1, 1: 1, 2: 1})
    assert values(model) == [None] * 4
    translation.load(
        dimod.ExactCQMSolver().sample_cqm(translation.cqm).filter(lambda s: s.is_feasible).first.sample
    )
    assert values(model) == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.x.setlb(11), "variable 'x' has no value in Integers between its bounds 11 and 10"),
        (lambda m: setattr(m.x, "bounds", (0.2, 0.8)), "variable 'x' has no value"),
        (lambda m: m.x.fix(12, skip_validation=True), "variable 'x' is fixed at 12"),
        (lambda m: m.x.fix(0.5, skip_validation=True), "variable 'x' is fixed at 0.5"),
        (lambda m: m.rows.add(m.p >= 3), "'rows[1]' has no free variables and is violated by 1"),
        (lambda m: m.rows.add(pyo.Constraint.Infeasible), "'rows[1]' has no free variables"),
        (lambda m: m.rows.add((m.p, m.x + m.y, 1)), "'rows[1]' must be at least 2 and at most 1"),
        (lambda m: m.rows.add(m.x + m.y >= 25), "'rows[1]' cannot hold within the variables' bounds"),
        (lambda m: m.rows.add(2 * m.x == 3), "no value of variable 'x' satisfies 'rows[1]'"),
        (lambda m: [m.rows.add(m.y == 5), m.rows.add(m.y >= 10)], "'y' satisfies 'rows[1]', 'rows[2]'"),
        (lambda m: [m.rows.add(m.y <= 1), m.rows.add(m.x + m.y >= 12)], "'rows[2]' cannot hold"),
    ],
)
def test_plain_infeasibility_is_explained_without_sampling(m, change, cause):
    m.x, m.y = pyo.Var(domain=pyo.Integers, bounds=(0, 10)), pyo.Var(domain=pyo.Integers, bounds=(0, 10))
    m.p = pyo.Param(initialize=2, mutable=True)
    m.objective = pyo.Objective(expr=m.x + m.y)
    m.rows = pyo.ConstraintList()
    change(m)
    sampler = FixedSampler()
    results = solve(m, options={"sampler": sampler})
    assert (condition(results), sampler.calls) == ("infeasible", [])
    assert cause in results.solver.termination_message
    assert not dimod.ExactCQMSolver().sample_cqm(to_cqm(m).cqm).record.is_feasible.any()


def test_rounding_is_not_mistaken_for_infeasibility(m):
    m.x, m.i = pyo.Var(bounds=(0.1 + 0.2, 0.3)), pyo.Var(domain=pyo.Integers)
    m.rows = pyo.ConstraintList()
    m.rows.add(0.1 * m.i == 0.3)
    m.rows.add(3 * m.x <= 0.9)
    assert to_cqm(m).infeasibility is None
    assert condition(solve(m)) == "optimal"
    assert m.i.value == 3


@pytest.mark.parametrize(
    ("row", "point", "is_excused"),
    [
        (lambda m: m.x == 1.19 * m.y, (1.19e9 + 1e-4, 1e9, 0), True),
        (lambda m: m.x == 1.19 * m.y, (1.19e9 + 100, 1e9, 0), False),
        (lambda m: m.x == 1.19 * m.y, (1.19 + 1e-4, 1, 0), False),
        (lambda m: m.x + m.y <= 1e9, (1e9, 100, 0), True),
        (lambda m: m.x + 1e9 * m.i <= 1e9, (0.01, 0, 1), False),
        (lambda m: m.i <= 1e9, (0, 0, 1e9 + 1), False),
        (lambda m: m.x <= m.y, (math.inf, 0, 0), False),
    ],
)
def test_a_rows_tolerance_grows_with_its_continuous_terms_only(m, row, point, is_excused):
    m.x, m.y, m.i = pyo.Var(), pyo.Var(), pyo.Var(domain=pyo.Integers)
    m.row = pyo.Constraint(expr=row(m))
    translation = to_cqm(m)
    by_name = dict(zip("xyi", point, strict=True))
    columns = np.array([by_name[variable.name] for variable in translation.variables.values()], dtype=float)
    assert translation._matrix.violations(columns).any() != is_excused
