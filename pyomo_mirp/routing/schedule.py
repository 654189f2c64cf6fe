"""How the time is divided, and how heat, firmness and the window of change follow the clock."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyomo_mirp.routing.layout import Array, Problem
from pyomo_mirp.routing.scales import Scales

_LOOKAHEAD, _WINDOW = 1.5, 3.0
"""In cycles."""


@dataclass(frozen=True)
class Cooling:
    """From hot and soft to cold and firm. Heat counts in hauls, and firmness in units (see Scales)."""

    hot: float
    cold: float = 0.04
    soft: float = 3.0
    firm: float = 12.0
    haste: float = 0.2
    """What a period in port costs, as a share of the heat."""
    first: int = 1
    """Earlier periods stay as they are."""
    window: float = 0.0
    """The periods that cool together, in a window that moves through the horizon; 0 for all at once."""
    size: int = 1
    """Of each thread's population."""

    def apply(self, progress: float, scales: Scales, climate: Array) -> tuple[int, int]:
        """Set the climate. Returns the first period that may change, and the last that counts."""
        periods = len(climate) - 1
        lag = periods / self.window if self.window else 0.0
        phase = np.clip(progress * (1 + lag) - lag * np.arange(periods + 1) / periods, 0, 1)
        climate["heat"] = scales.haul * self.hot * (self.cold / self.hot) ** phase
        climate["firmness"] = scales.unit * self.soft * (self.firm / self.soft) ** phase
        if not self.window:
            return self.first, periods
        front = progress * (periods + self.window)
        horizon = min(periods, math.ceil(front + _LOOKAHEAD * scales.cycle))
        # Otherwise whether a sale falls just within the horizon would outweigh all else.
        fades = scales.revenue and horizon < periods
        ahead = (np.arange(periods + 1) - front) / (_LOOKAHEAD * scales.cycle)
        climate["fading"] = np.clip(ahead, 0, 1) if fades else 0.0
        return max(1, min(int(front - self.window), horizon)), horizon


class Stage(NamedTuple):
    cooling: Cooling
    seconds: float
    from_best: bool = False
    breeds: bool = False
    """Whether it is many short coolings, first of new routes and then of the best ones' ends."""


def stages_for(problem: Problem, scales: Scales, seconds: float, has_start: bool) -> list[Stage]:
    """A short cooling for an early plan, a long one, breeding, and a last look at the best."""
    rules = problem.rules[0]
    if scales.revenue:
        whole, windowed, most_cycles = Cooling(hot=0.4), Cooling(hot=0.2), 8
    elif rules["full_loads"]:
        whole, windowed, most_cycles = Cooling(hot=0.7), Cooling(hot=2.0, soft=8.0, firm=25.0, haste=0.0), 5
    else:
        whole, most_cycles = Cooling(hot=0.25), 8
        windowed = Cooling(hot=0.25, cold=0.08, soft=5.0, firm=20.0, haste=0.1)
    if rules["periods"] > most_cycles * scales.cycle:
        cooling, breeding = replace(windowed, window=_WINDOW * scales.cycle), 0.0
    else:
        # Whole cargoes make routes freeze early, so that many tries beat one slow one.
        spare = 0.93 - 1.5e-3 * scales.calls**2 / max(seconds, 1e-9)  # beyond which slower is no better
        cooling = whole
        breeding = 0.73 if rules["full_or_empty"] else min(max(spare, 0.08), 0.73)
    slow = (0.93 - breeding) * seconds
    size = int(np.clip((100 if cooling.window else 200) * slow / max(scales.calls, 1), 1, 16))
    return [
        Stage(Cooling(hot=0.2, soft=6.0) if has_start else cooling, 0.04 * seconds, from_best=has_start),
        Stage(replace(cooling, size=size), slow),
        Stage(Cooling(hot=cooling.hot, cold=0.03, soft=0.5), breeding * seconds, breeds=True),
        Stage(Cooling(hot=0.06, cold=0.002, soft=12.0, firm=40.0, haste=0.0), 0.03 * seconds, from_best=True),
    ]
