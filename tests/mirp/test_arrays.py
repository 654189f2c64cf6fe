from hypothesis import example, given
from hypothesis import strategies as st

from pyomo_mirp.plan.arrays import tidied


@given(st.lists(st.floats(-1e15, 1e15)))
@example([0.0000000025, 2.6750000005, -1e-12, 12345678.123456789, 1e12 + 0.1])
def test_tidied_values_are_rounded_as_python_rounds(values):
    assert repr(tidied(values)) == repr(tuple(round(value, 9) + 0.0 for value in values))
