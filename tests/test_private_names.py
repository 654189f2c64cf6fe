"""The private names of other libraries that we lean on. numba's are in mirp/routing/test_compiled.py."""

import io

import pyomo.environ as pyo
import pytest
from pyomo.core.kernel.variable import variable_list
from pyomo.opt import OptSolver, SolverResults
from pyomo.solvers.plugins.solvers.cplex_direct import CPLEXDirect


def require(library, owner, names, user):
    for name in names.split():
        assert hasattr(owner, name), f"{library} no longer has {name} on {owner!r}, which {user} uses"


def test_pyomo_still_has_the_private_names_that_we_lean_on():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1], bounds=(0, 1))
    m.row = pyo.Constraint([1], rule=lambda m, i: m.x[i] >= 0)
    m.part = pyo.Block([1], rule=lambda block, i: None)
    for owner, names, user in (
        (m.x[1], "_lb _ub", "translation/domains.py and model/limits.py"),
        (m.x, "_data _parent", "model/"),
        (m.row[1], "_index", "model/update.py"),
        (m, "_decl", "model/block.py"),
        (m.part, "_rule", "model/block.py"),
        (m.part._rule, "_fcn", "model/instance_rule.py"),
        (abs(m.x[1]), "_apply_operation", "translation/"),
        (variable_list(), "_is_container", "translation/reading/components.py"),
        (OptSolver, "_options_string_to_dict", "solver/legacy.py"),
        (CPLEXDirect, "_presolve _set_instance _apply_solver _postsolve", "cplex_fallback.py"),
        (CPLEXDirect(), "_solver_model _objective", "cplex_fallback.py"),
    ):
        require("Pyomo", owner, names, user)


def test_pyomo_still_loads_results_through_their_private_symbol_map():
    m, results = pyo.ConcreteModel(), SolverResults()
    m.x, results._smap = pyo.Var(), pyo.SymbolMap()
    results._smap.addSymbol(m.x, "label")
    results.solution.add().variable["label"] = {"Value": 7}
    m.solutions.load_from(results)
    assert m.x.value == 7, "Pyomo no longer reads results._smap, which solver/legacy.py sets"


def test_xlrd_still_has_the_private_names_that_we_lean_on():
    xlrd, xlwt = pytest.importorskip("xlrd"), pytest.importorskip("xlwt")
    written, file = xlwt.Workbook(), io.BytesIO()
    written.add_sheet("Ports")
    written.save(file)
    book = xlrd.open_workbook(file_contents=file.getvalue(), on_demand=True)
    require("xlrd", book, "mem _sh_abs_posn _sheet_visibility", "files/tables/workbooks/xls.py")


def test_dask_still_keeps_the_client_on_its_executor():
    distributed = pytest.importorskip("distributed")
    require("Dask", distributed.cfexecutor.ClientExecutor(None), "_client", "study/sweep/cluster.py")
