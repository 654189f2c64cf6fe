"""Random numbers for compiled code, from a state that each walk owns (xorshift)."""

import numpy as np

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.layout import Array


@inlined
def _bits(control: Array) -> int:
    """32 of them."""
    state = control.random
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    control.random = state
    return np.int64(state >> np.uint64(32))  # type: ignore[return-value]


@inlined
def below(control: Array, limit: int) -> int:
    return _bits(control) * limit >> 32


@inlined
def uniform(control: Array) -> float:
    """Strictly between 0 and 1."""
    return (_bits(control) + 0.5) / 2**32


@inlined
def chance(control: Array, probability: float) -> bool:
    return uniform(control) < probability
