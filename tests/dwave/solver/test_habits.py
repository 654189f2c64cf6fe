"""What programs written for Pyomo's other solvers do: kernel models, keywords and methods."""

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.opt import OptSolver, ProblemFormat, check_available_solvers
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.nl_writer import NLWriter

from tests.dwave.models import LOCAL, condition, knapsack, solve


def three_items():
    m = pyo.ConcreteModel()
    m.a, m.b, m.c = (pyo.Var(domain=pyo.Binary) for _ in range(3))
    m.worth = pyo.Objective(expr=4 * m.a + 5 * m.b + 7 * m.c, sense=pyo.maximize)
    m.capacity = pyo.Constraint(expr=3 * m.a + 4 * m.b + 5 * m.c <= 8)
    return m


def kernel_model(domain_type=pmo.IntegerSet):
    m = pmo.block()
    m.x = pmo.variable(domain_type=domain_type, lb=0, ub=10)
    m.floor = pmo.constraint(2 * m.x >= 5)
    m.objective = pmo.objective(m.x)
    return m


def test_a_kernel_model(capsys):
    m = kernel_model()
    results = solve(m, symbolic_solver_labels=True)
    assert (condition(results), m.x.value, m.x.stale) == ("optimal", 3, False)
    assert results.problem.number_of_constraints == 1
    results.write()
    assert "optimal" in capsys.readouterr().out

    m.x.value = None
    results = solve(m, load_solutions=False)
    assert m.x.value is None
    m.load_solution(results.solution(0))
    assert m.x.value == 3
    m.x.value = None
    assert SolverFactory("dwave_hybrid").solve(m, **LOCAL).incumbent_objective == m.x.value == 3
    m.x.ub = 2
    assert (condition(solve(m)), m.x.value) == ("infeasible", 3)


def test_the_methods_of_classic_solvers():
    solver = pyo.SolverFactory("dwave_hybrid", solver_io="lp", executable=None, validate=False, options=LOCAL)
    only_errors = {"tee", "suffixes", "keepfiles", "soln_file", "log_file", "symbolic_solver_labels"}
    public = {name for name in dir(OptSolver) if not name.startswith(("_", "warm_start_"))} - only_errors
    assert public <= set(dir(solver))
    solver.reset()
    solver.set_problem_format(ProblemFormat.cpxlp)
    assert [solver.has_capability(name) for name in ("integer", "sos2", "nonlinear")] == [True, True, False]
    with pytest.raises(ApplicationError, match="Callbacks disabled"):
        solver.set_callback("node", print)
    assert check_available_solvers("dwave_hybrid") == ["dwave_hybrid"]
    assert condition(pyo.SolverManagerFactory("serial").solve(knapsack(), opt=solver)) == "optimal"


def test_the_keywords_of_classic_solvers(caplog):
    keywords = {**LPWriter.CONFIG.value(), **NLWriter.CONFIG.value(), "skip_trivial_constraints": True}
    keywords.update(select=0, available=True, use_signal_handling=False, save_results=False, solnfile="a")
    keywords.update(io_options={}, suffixes=[], options_string="", warmstart_file=None, logfile=None)
    assert solve(three_items(), **keywords).problem.lower_bound == 11
    assert not caplog.records
    results = solve(knapsack(), io_options={"symbolic_solver_labels": True, "file_determinism": 1})
    assert "take[2]" in results.sampleset.variables
    solve(knapsack(), warmstart_file="start.mst")
    assert "warmstart_file has no effect" in caplog.text


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"io_options": {"symbolic_labels": True}}, "Did you mean 'symbolic_solver_labels'"),
        ({"skip_trivial_constraint": True}, "Unknown option"),
        ({"options": {"mip_gap": 0.1}}, "Did you mean 'mipgap'"),
        ({"options": {"mipgap": -1}}, "zero or more"),
        ({"mipgap": 0.1, "rel_gap": 0.2}, "same setting"),
        ({"select": 1}, "one solution"),
    ],
)
def test_wrong_keywords_are_still_errors(keywords, message):
    with pytest.raises(ValueError, match=message):
        solve(knapsack(), **keywords)


def test_a_balance_of_large_terms_passes_the_check():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1e9)), pyo.Var(bounds=(0, 1e9))
    m.total = pyo.Var(domain=pyo.NonNegativeReals)
    m.rows = pyo.ConstraintList()
    for row in (m.total == 1.19 * m.x + 0.3 * m.y, m.x + m.y == 1e9, m.y == 0.3 * m.x):
        m.rows.add(row)
    m.objective = pyo.Objective(expr=m.total, sense=pyo.maximize)
    assert condition(solve(m)) == "optimal"
    assert m.total.value == pytest.approx(984615384.62, abs=0.01)
