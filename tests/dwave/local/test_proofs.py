"""Badly scaled models get the right answer, or no claim and a warning."""

import itertools
from fractions import Fraction

import dimod
import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_dwave import LocalCQMSampler

BINARY = ("BINARY", 0, 1)


def solve(variables, objective, *rows):
    cqm = dimod.CQM()
    for label, (kind, lower, upper) in variables.items():
        cqm.add_variable(kind, label, lower_bound=lower, upper_bound=upper)
    cqm.set_objective(objective)
    for number, row in enumerate(rows):
        cqm.add_constraint_from_iterable(*row, label=f"row {number}")
    return LocalCQMSampler().sample_cqm(cqm, 20, threads=1, seed=0)


def assert_optimal(answer, energy):
    assert (answer.info["status"], answer.info["warnings"]) == ("optimal", [])
    assert answer.first.is_feasible
    assert answer.first.energy == pytest.approx(energy, rel=1e-6, abs=1e-6)


def test_tolerance_grows_with_the_terms_of_a_row():
    answer = solve(
        {"x": ("REAL", 0, 1e9), "y": ("REAL", 0, 1e9), "total": ("REAL", 0, None)},
        [("total", -1)],
        ([("total", 1), ("x", -1.19), ("y", -0.3)], "==", 0),
        ([("x", 1), ("y", 1)], "==", 1e9),
        ([("y", 1), ("x", -0.3)], "==", 0),
    )
    assert_optimal(answer, -984615384.62)


@pytest.mark.parametrize("big", [1e12, 5e12])
@pytest.mark.parametrize(
    ("objective", "energy"), [([("x", 1), ("y", 1)], 0), ([("y", -1)], -1), ([("x", -1)], 0)]
)
def test_big_m_on_both_sides(big, objective, energy):
    rows = ([("x", 100.4534), ("y", big)], "<=", big), ([("x", 100.4534), ("y", -big)], "<=", 0)
    assert_optimal(solve({"x": BINARY, "y": BINARY}, objective, *rows), energy)


@pytest.mark.parametrize("big", [1e9, 1e20, 1e25])
@pytest.mark.parametrize("demand", [1, 0])
def test_big_m_beyond_the_engines_infinity(big, demand):
    rows = ([("x", 1)], ">=", demand), ([("x", 1), ("y", -big)], "<=", 0)
    assert_optimal(solve({"x": ("REAL", 0, 10), "y": BINARY}, [("x", 1), ("y", 5)], *rows), 6 * demand)


def test_tiny_coefficient_of_a_large_variable():
    variables = {"x": ("INTEGER", 0, 10), "y": ("REAL", 0, 1e12)}
    assert_optimal(solve(variables, [("x", "x", -1), ("y", -1e-10)]), -200)
    assert_optimal(solve(variables, [("x", 1)], ([("x", "x", 1)], ">=", 4), ([("y", 1e-10)], ">=", 1)), 2)


def test_engines_infinity_is_no_optimum():
    answer = solve({"x": ("INTEGER", -(2**53) + 1, 2**53 - 1)}, [("x", "x", -1)])
    assert answer.info["status"] == "unbounded" or "the objective" in answer.info["warnings"][0]
    assert answer.info["status"] != "optimal"


@pytest.mark.parametrize(
    ("domain", "objective", "energy"),
    [(("INTEGER", 0, 1e11), ("x", "x", -1), -1e22), (("REAL", 0, 1e25), ("x", -1), -1e25)],
)
def test_large_bound_is_still_a_bound(domain, objective, energy):
    answer = solve({"x": domain}, [objective])
    if answer.info["status"] == "optimal":
        assert_optimal(answer, energy)
    else:
        assert answer.info["status"] == "feasible"
        assert "the objective" in answer.info["warnings"][0]


def test_row_that_cannot_be_scaled_is_named():
    wide = [("a", 1e13), ("b", -1e13), ("c", 1), ("d", -1)]
    variables = dict.fromkeys("abcd", BINARY)
    answer = solve(variables, [("a", -1), ("c", -1)], ([("a", 1), ("d", 1)], "<=", 2), (wide, "==", 0))
    assert (answer.info["status"], answer.info["bound"], answer.first.energy) == ("feasible", None, -2)
    assert "constraint 'row 1' is badly scaled" in answer.info["warnings"][0]


def test_pyomo_user_reads_the_constraints_own_name(caplog):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list("abcd"), domain=pyo.Binary)
    m.most = pyo.Objective(expr=m.x["a"] + m.x["c"], sense=pyo.maximize)
    m.balance = pyo.Constraint(expr=1e13 * (m.x["a"] - m.x["b"]) + m.x["c"] - m.x["d"] == 0)
    results = pyo.SolverFactory("dwave_hybrid").solve(m, options={"backend": "local"})
    assert (str(results.solver.termination_condition), m.most()) == ("feasible", 2)
    assert "constraint 'balance' is badly scaled" in caplog.text


def wild_model(seed):
    """Small integers and, in every other model, one real; coefficients from 1e-6 to 1e6 or from 1 to 1e12."""
    random = np.random.default_rng(seed)
    domains = {v: BINARY if random.random() < 0.7 else ("INTEGER", -1, 2) for v in "abcde"}
    if seed % 2:
        domains["x"] = ("REAL", 0, 2.0 ** int(random.integers(-10, 30)))
    lowest = -20 * (seed % 4 < 2)

    def terms(count):  # binary fractions, so that floating point holds every sum exactly
        sizes = random.integers(1, 8, count) * 2.0 ** random.integers(lowest, lowest + 40, count)
        labels = random.choice(list(domains), count, replace=False).tolist()
        return list(zip(labels, (sizes * random.choice([-1, 1], count)).tolist(), strict=True))

    rows, witness = (
        [],
        {v: int(random.integers(0, 2)) * min(upper, 1) for v, (_, _, upper) in domains.items()},
    )
    for _ in range(random.integers(1, 5)):
        row = terms(random.integers(2, 5))
        shift = random.choice([-1, 0, 0, 1]) * row[0][1] / 2
        sense = str(random.choice(["<=", "<=", ">=", ">=", "=="]))
        rows.append((row, sense, float(sum(c * witness[v] for v, c in row) + shift)))
    return domains, terms(len(domains)), rows


def exact_optimum(domains, objective, rows):
    """By enumeration, in rational numbers. None if there is no point."""
    whole = {v: range(lower, upper + 1) for v, (kind, lower, upper) in domains.items() if kind != "REAL"}
    energies = []
    for values in itertools.product(*whole.values()):
        point = dict(zip(whole, values, strict=True))
        low, high = map(Fraction, domains.get("x", BINARY)[1:])
        for terms, sense, rhs in rows:
            room = Fraction(rhs) - sum(Fraction(c) * point.get(v, 0) for v, c in terms)
            for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[sense]:
                slope = sign * Fraction(dict(terms).get("x", 0))
                if slope > 0:
                    high = min(high, sign * room / slope)
                elif slope < 0:
                    low = max(low, sign * room / slope)
                elif sign * room < 0:
                    high = -1
        if low <= high:
            energies += [sum(Fraction(c) * point.get(v, x) for v, c in objective) for x in (low, high)]
    return float(min(energies)) if energies else None


def check_against_enumeration(seed):
    """Whether something was proven."""
    domains, objective, rows = wild_model(seed)
    expected, answer = exact_optimum(domains, objective, rows), solve(domains, objective, *rows)
    status, bound = answer.info["status"], answer.info["bound"]
    assert status != "unbounded"
    assert bool(answer.info["warnings"]) == (status in ("feasible", "unknown"))
    if expected is not None:
        slack = 2e-6 * max(abs(expected), 1)
        assert status != "infeasible"
        assert bound is None or bound <= expected + slack
        assert status != "optimal" or answer.first.energy <= expected + slack
    if status in ("optimal", "feasible") and (expected is None or answer.first.energy < expected - slack):
        # Only the tolerance can make a point better than exact arithmetic allows.
        for terms, sense, rhs in rows:
            excess = sum(c * answer.first.sample[v] for v, c in terms) - rhs
            allowed = 1e-6 * max(
                abs(dict(terms).get("x", 0) * answer.first.sample.get("x", 0)), 1
            ) + 1e-14 * abs(rhs)
            assert {"<=": excess, ">=": -excess, "==": abs(excess)}[sense] <= allowed
    return status in ("optimal", "infeasible")


def test_agrees_with_enumeration_over_twelve_orders_of_magnitude():
    assert sum(map(check_against_enumeration, range(60))) >= 45
