"""The nonlinear operations, each with its value and with the range that it can reach.

Every operation has a value everywhere. Where the Pyomo expression has none, the reader adds a row that
rules the point out.
"""

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyomo.contrib.fbbt import interval

Range = tuple[float, float]

SMALLEST = sys.float_info.min
LARGEST_EXPONENT = math.log(sys.float_info.max)  # beyond it, Python's exp raises


class Kind(NamedTuple):
    value: Callable[..., Any]  # of the arguments, as arrays, and then of the parameter
    range: Callable[..., Range]  # of the arguments' ranges, and then of the parameter
    keeps_whole: bool = False  # whole arguments give a whole number
    gap: Callable[..., float] = lambda *_: 0.0  # the result's, from the arguments' (see `Graph.gap`)


def _rising(function: Callable[[Any], Any], **details: Any) -> Kind:
    return Kind(function, lambda a: (float(function(a[0])), float(function(a[1]))), **details)


def _over(top: Any, bottom: Any) -> Any:
    return np.where(bottom == 0, 0.0, top / np.where(bottom == 0, 1.0, bottom))


def _over_range(top: Range, bottom: Range) -> Range:
    if bottom[0] <= 0 <= bottom[1]:
        return -math.inf, math.inf
    ends = [a / b for a in top for b in bottom]
    return (-math.inf, math.inf) if any(map(math.isnan, ends)) else (min(ends), max(ends))


def _power(base: Any, exponent: float) -> Any:
    if exponent.is_integer():
        return np.power(base, exponent)
    return np.where(base <= 0, 0.0, np.power(np.maximum(base, SMALLEST), exponent))


def _power_range(base: Range, exponent: float) -> Range:
    ends = [*base, *([0.0, SMALLEST] if base[0] <= 0 < base[1] else [])]
    values = _power(np.array(ends), exponent)
    return float(values.min()), float(values.max())


def lost_in_sum(first: Any, second: Any) -> Any:
    """Exactly what rounding takes from `first + second`, by Knuth's two-sum. For numbers or symbols."""
    rounded = first + second
    added = rounded - first
    return (first - (rounded - added)) + (second - added)


def _lost_range(first: Range, second: Range) -> Range:
    most = sys.float_info.epsilon * (max(map(abs, first)) + max(map(abs, second)))
    return -most, most


def _wave(function: Callable[[Any], Any]) -> Kind:
    return Kind(function, lambda a: (-1.0, 1.0))


KINDS = {
    "same": _rising(lambda a: a, keeps_whole=True, gap=abs),  # fixes the order in which a sum is rounded
    "lost": Kind(lost_in_sum, _lost_range),
    "times": Kind(np.multiply, lambda a, b: interval.mul(*a, *b), keeps_whole=True, gap=np.multiply),
    "over": Kind(_over, _over_range),
    # Its exponent is a whole number above 1, or a fraction.
    "power": Kind(_power, _power_range, keeps_whole=True, gap=lambda a, n: np.power(a, n) if n > 0 else 0.0),
    "exp": _rising(lambda a: np.exp(np.minimum(a, LARGEST_EXPONENT))),
    "log": _rising(lambda a: np.log(np.maximum(a, SMALLEST))),
    "sqrt": _rising(lambda a: np.sqrt(np.maximum(a, 0.0)), gap=np.sqrt),
    "sin": _wave(np.sin),
    "cos": _wave(np.cos),
    "tanh": _rising(np.tanh),
    "rint": _rising(np.rint),  # only ever removes a rounding error
    "abs": Kind(np.abs, lambda a: interval.interval_abs(*a), keeps_whole=True, gap=abs),
    "max": Kind(np.maximum, lambda a, b: (max(a[0], b[0]), max(a[1], b[1])), keeps_whole=True, gap=min),
    "mod": Kind(np.mod, lambda a, divisor: (0.0, divisor - 1), keeps_whole=True),
    "at_most_zero": Kind(lambda a: (a <= 0) * 1.0, lambda a: (float(a[1] <= 0), float(a[0] <= 0))),
    "where": Kind(
        np.where,
        lambda _, a, b: (min(a[0], b[0]), max(a[1], b[1])),
        keeps_whole=True,
        gap=lambda _, a, b: min(a, b),
    ),
}
