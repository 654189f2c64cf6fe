"""One annealing run's temperature, penalty weight and window, as the run goes on."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_mirp.routing.kernel.state import Chain
from pyomo_mirp.routing.parameters import Cooling, WindowParameters
from pyomo_mirp.routing.scales import Scales


@dataclass(frozen=True)
class Schedule:
    cooling: Cooling
    scales: Scales
    periods: int
    first: int = 1
    """The calls before this period stay as they are."""
    window: WindowParameters | None = None
    """With one, only so many periods cool together, and that window moves through the horizon."""

    @property
    def pace(self) -> float:
        """How many times as fast as the whole run each period cools."""
        return (
            1 + (self.periods - self.first) / (self.window.cycles * self.scales.cycle) if self.window else 1.0
        )

    def violating_share(self, progress: float) -> float:
        """A window holds all stages of the cooling at once, so its share stays the same."""
        first, last = self.cooling.first_violating_share, self.cooling.last_violating_share
        return first if self.window else first * (last / first) ** progress

    def apply(self, progress: float, chain: Chain) -> None:
        """Progress runs from 0 to 1."""
        cooling, scales, control, schedule = self.cooling, self.scales, chain.control, chain.schedule
        periods = self.periods
        control.first, control.horizon = self.first, periods
        control.port_time_cost = cooling.port_time_cost
        phase, schedule["money_weight"] = np.array(progress), 1.0
        if self.window:
            width, look_ahead = self.window.cycles * scales.cycle, self.window.look_ahead * scales.cycle
            front = self.first - 1 + progress * (periods + 1 - self.first + width)
            ahead = np.arange(periods + 1) - front
            phase = np.clip(-ahead / width, 0, 1)
            control.horizon = min(periods, math.ceil(front + look_ahead))
            control.first = max(self.first, min(int(front - width), control.horizon))
            # Otherwise whether a sale falls just within the horizon would outweigh all else.
            if scales.margin and control.horizon < periods:
                schedule["money_weight"] = 1 - np.clip(ahead / look_ahead, 0, 1)
        cooled = (cooling.last_temperature / cooling.first_temperature) ** phase
        schedule["temperature"] = scales.haul * cooling.first_temperature * cooled
        raised = (cooling.last_penalty / cooling.first_penalty) ** phase
        schedule["penalty_weight"] = scales.unit * cooling.first_penalty * raised
