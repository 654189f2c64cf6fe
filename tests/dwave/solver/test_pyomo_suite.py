"""The solver tests that ship with Pyomo, run unchanged against the local back end."""

import inspect
import unittest
import warnings

import pyomo.environ as pyo
import pytest

from pyomo_dwave import UnsupportedModelError
from pyomo_dwave.solver import DWaveHybrid, LegacyDWaveHybrid

pytest.importorskip("parameterized")
with warnings.catch_warnings(action="ignore", category=pytest.PytestUnknownMarkWarning):
    from pyomo.contrib.solver.tests.solvers import test_solvers as shipped

NONLINEAR = "the model is neither linear nor quadratic"
REAL_PRODUCT = "the model multiplies continuous variables, which Leap's CQM solver forbids"
LEFT_OUT = {
    "test_exp": NONLINEAR,
    "test_log": NONLINEAR,
    "test_external_function": "it needs a compiled AMPL function library, and is nonlinear",
    "test_fixed_vars_4": REAL_PRODUCT,
    "test_mutable_quadratic_coefficient": REAL_PRODUCT,
    "test_mutable_quadratic_objective_qcp": REAL_PRODUCT,
    "test_mutable_quadratic_objective_qp": REAL_PRODUCT,
    "test_presolve_with_zero_coef": "it tests the presolve of Pyomo's NL writer",
    "test_node_limit": "it sets an option of HiGHS's own",
}


def shipped_tests():
    """Pyomo expands each test once per solver as it is imported. This recovers the originals."""
    found = {}
    for case in (shipped.TestDualSignConvention, shipped.TestSolvers, shipped.TestLegacySolverInterface):
        for name, method in vars(case).items():
            if name.startswith("test_") and callable(method):
                original = inspect.getclosurevars(method).nonlocals["func"]
                reason = LEFT_OUT.get(original.__name__)
                label = f"{case.__name__}.{original.__name__}"
                found[label] = pytest.param(case, original, reason, id=label)
    return list(found.values())


class Local(DWaveHybrid):
    CONFIG = DWaveHybrid.CONFIG({"backend": "local", "threads": 1})


@pytest.fixture
def legacy_name():
    pyo.SolverFactory.register("dwave_hybrid_v2")(lambda: LegacyDWaveHybrid(backend="local", threads=1))
    yield
    pyo.SolverFactory.unregister("dwave_hybrid_v2")


@pytest.mark.parametrize(("case", "test", "reason"), shipped_tests())
def test_shipped(case, test, reason, legacy_name):
    arguments = [case(), "dwave_hybrid", Local, None][: len(inspect.signature(test).parameters)]
    if reason in (NONLINEAR, REAL_PRODUCT):
        with pytest.raises(UnsupportedModelError):
            test(*arguments)
    elif reason:
        pytest.skip(f"does not apply: {reason}")
    else:
        try:
            test(*arguments)
        except unittest.SkipTest as skip:
            pytest.fail(f"An applicable test skipped itself: {skip}")
