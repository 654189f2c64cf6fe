"""The order in which vessels act: by period, and within one by who has waited longest.

A turn packs these and the vessel's number into 32 bits, so that the next turn is a plain minimum.
"""

import numpy as np

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.records import Table

NO_TURN = 2**31 - 1
_VESSEL_BITS, _WAIT_BITS = 10, 7
_PERIOD_SHIFT, _LONGEST_WAIT = _VESSEL_BITS + _WAIT_BITS, 2**_WAIT_BITS - 1


@inlined
def turn_at(period: int, arrival: int, vessel: int) -> int:
    rank = _LONGEST_WAIT - min(period - arrival, _LONGEST_WAIT)
    return min(period << _PERIOD_SHIFT | rank << _VESSEL_BITS | vessel, NO_TURN)


@inlined
def next_turn(turns: Table[int]) -> tuple[int, int]:
    """Its period and its vessel."""
    turn: int = np.int32(NO_TURN)  # type: ignore[assignment]
    for vessel in range(len(turns)):
        turn = min(turn, turns[vessel])
    return (turn & NO_TURN) >> _PERIOD_SHIFT, turn & 2**_VESSEL_BITS - 1
