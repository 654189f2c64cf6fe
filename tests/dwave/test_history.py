"""The recorder alone, on times that the tests choose."""

import math
from dataclasses import astuple

import pytest

from pyomo_dwave.history import History


def rows(history, *result):
    *earlier, last = history.close("result", *result)
    assert (last.objective, last.bound, last.source) == (*result, "result")
    return [astuple(row) for row in earlier]


@pytest.mark.parametrize("sign", [1, -1])
def test_only_progress_makes_a_row_and_claims_may_come_late(sign):
    history = History(sign, started=-100)
    history.record("c", sign * 7, sign * 1, at=-97)
    history.record("worse", sign * 8, sign * 0, at=-96)
    history.record("a", sign * 9, -sign * math.inf, at=-99)
    history.record("b", bound=sign * 2, at=-98)
    assert rows(history, sign * 7, sign * 3) == [
        (1, sign * 9, None, "a"),
        (2, sign * 9, sign * 2, "b"),
        (3, sign * 7, sign * 2, "c"),
    ]


def test_a_claim_beyond_the_result_is_dropped_unless_that_is_rounding():
    history = History(1, started=-100)
    history.record("false", 1, 6, at=-99)
    history.record("rounded", 5 - 1e-8, 4 + 1e-8, at=-98)
    assert rows(history, 5, 4) == [(2, 5, 4, "rounded")]
    assert rows(history, 5, None) == [(2, 5, None, "rounded")]
    assert rows(history, None, None) == []
