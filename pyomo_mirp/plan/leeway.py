"""How far a stop may change when a plan's amounts are chosen again."""

import math
from typing import NamedTuple


class Leeway(NamedTuple):
    """It comes on top of the instance's rules."""

    least: float = 0.0
    most: float = math.inf
    price: float = 0.0
    """What each unit counts for, beyond its real price."""
    cargo_price: float = 0.0
    """The same for each unit that is aboard afterwards."""
    is_fixed: bool = False
