import dimod
import numpy as np
import pytest

from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.polish import polish


def test_reals_follow_rounded_integers():
    cqm = dimod.CQM()
    cqm.add_constraint(1000 * dimod.Binary("b") - dimod.Real("x") == 0)
    assert list(polish(Encoding(cqm), np.array([1 - 1e-6, 1000 - 1e-3]), 60)) == [1, 1000]


def test_point_is_moved_onto_a_curved_row():
    cqm = dimod.CQM()
    cqm.add_variables("REAL", "xy")
    cqm.add_constraint_from_iterable([("x", "y", 1), (-6,)], "==", 0)
    x, y = polish(Encoding(cqm), np.array([2, 3 + 1e-5]), 60)
    assert abs(x * y - 6) <= 1e-8
    assert (x, y) == pytest.approx((2, 3), abs=1e-4)


def test_wrong_integers_cannot_be_polished():
    cqm = dimod.CQM()
    cqm.add_constraint(dimod.Binary("b") + dimod.Real("x", upper_bound=1) >= 1.5)
    assert polish(Encoding(cqm), np.array([0.0, 1.0]), 60) is None
