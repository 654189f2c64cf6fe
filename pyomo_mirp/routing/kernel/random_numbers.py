"""Random numbers, from a state that each chain owns (Marsaglia's xorshift64)."""

import numpy as np

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.state import Control


@inlined
def _32_bits(control: Control) -> int:
    state = np.uint64(control.random)
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    control.random = state  # type: ignore[assignment]
    return np.int64(state >> np.uint64(32))  # type: ignore[return-value]


@inlined
def below(control: Control, limit: int) -> int:
    return _32_bits(control) * limit >> 32


@inlined
def uniform(control: Control) -> float:
    """Strictly between 0 and 1."""
    return (_32_bits(control) + 0.5) / 2**32


@inlined
def happens(control: Control, probability: float) -> bool:
    return uniform(control) < probability
