"""How heat, firmness and the window of change follow the clock."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_mirp.routing.layout import Array, Problem
from pyomo_mirp.routing.scales import Scales


@dataclass(frozen=True)
class Cooling:
    """One run from hot to cold. Heat is in hauls, and firmness in the worth of a unit of cargo."""

    hot: float
    cold: float = 0.04
    soft: float = 3.0
    firm: float = 12.0
    window: float = 0.0
    """The periods that cool together, in a window that moves through the horizon; 0 for all at once."""
    from_best: bool = False
    size: int = 16
    """Of each thread's population."""

    def apply(self, progress: float, scales: Scales, climate: Array) -> tuple[int, int]:
        """Set the climate. Returns the first period that may change, and the last that counts."""
        periods = len(climate) - 1
        lag = periods / self.window if self.window else 0.0
        phase = np.clip(progress * (1 + lag) - lag * np.arange(periods + 1) / periods, 0, 1)
        unit = (scales.haul + 0.5 * scales.revenue) / scales.cargo
        climate["heat"] = scales.haul * self.hot * (self.cold / self.hot) ** phase
        climate["firmness"] = unit * self.soft * (self.firm / self.soft) ** phase
        if not self.window:
            return 1, periods
        front = progress * (periods + self.window)
        horizon = min(periods, math.ceil(front + 1.5 * scales.cycle))
        return max(1, min(int(front - self.window), horizon)), horizon


@dataclass(frozen=True)
class Cycle:
    cooling: Cooling
    seconds: float


def cycles_for(problem: Problem, scales: Scales, seconds: float, has_start: bool) -> list[Cycle]:
    """A short cycle for an early plan, a long one, and a last look at the best."""
    periods = int(problem.rules[0]["periods"])
    # A window sees no revenue beyond it, so it serves only where nothing is sold.
    windowed = not scales.revenue and periods > 5 * scales.cycle
    hot = 0.4 if scales.revenue else 2.0 if windowed else 0.7
    window = 4 * scales.cycle if windowed else 0.0

    def cycle(share: float) -> Cycle:
        size = int(np.clip(share * seconds * 200 / max(scales.calls, 1), 1, 16))
        return Cycle(Cooling(hot, window=window, size=size), share * seconds)

    last = Cooling(0.08, 0.005, soft=12.0, firm=40.0, from_best=True, size=1)
    first = (
        Cycle(Cooling(0.2, soft=6.0, from_best=True, size=1), 0.05 * seconds) if has_start else cycle(0.05)
    )
    return [first, cycle(0.9), Cycle(last, 0.05 * seconds)]
