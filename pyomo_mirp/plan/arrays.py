"""Values by period as arrays, which keep a replay of many ports and periods quick."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pyomo_mirp.instance import Series

Floats = NDArray[np.float64]


def by_period(series: Series, periods: int) -> Floats:
    """Period 1 is at position 0."""
    return np.array(series[:periods]) if isinstance(series, tuple) else np.full(periods, series)


def running_total(start: float, changes: Floats) -> Floats:
    """After each change, added one by one."""
    return np.cumsum(np.concatenate(([start], changes)))[1:]


def tidied(values: Floats | Sequence[float]) -> tuple[float, ...]:
    """Each as `round(value, 9)` gives it, and with no negative zero."""
    values = np.asarray(values)
    scaled = values * 1e9
    whole = np.rint(scaled)
    is_exact = values == np.rint(values)
    rounded = (np.where(is_exact, values, whole / 1e9) + 0.0).tolist()
    # Close to a tie, the product's own rounding could tip the result.
    for position in np.flatnonzero(~is_exact & (0.5 - abs(scaled - whole) <= 2e-16 * abs(scaled))).tolist():
        rounded[position] = round(values[position].item(), 9) + 0.0
    return tuple(rounded)


def spells(is_so: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each unbroken run of true values."""
    if not is_so.any():
        return []
    edges = np.flatnonzero(np.diff(is_so, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
