"""Which vessels sail at all, where that has a large fixed cost.

No single move earns back such a cost, and none saves it while the vessel has much to do. So a run is set up
for one choice of vessels: those that it drops lose their routes, and those that it adds are subsidised.
"""

import numpy as np

from pyomo_mirp.routing.annealer import Annealer, CallLists, first_calls
from pyomo_mirp.routing.kernel.data import Problem
from pyomo_mirp.routing.kernel.state import PASS
from pyomo_mirp.routing.parameters import FleetParameters
from pyomo_mirp.routing.scales import Scales


class FleetChoice:
    def __init__(
        self, problem: Problem, scales: Scales, parameters: FleetParameters, random: np.random.Generator
    ) -> None:
        self._problem, self._parameters, self._random = problem, parameters, random
        vessels, least = problem.vessels, parameters.least_fixed_cost * scales.haul
        can_stay_away = ~vessels["required"] & (vessels["start_period"] <= problem.rules.periods)
        self.optional = np.flatnonzero(can_stay_away & (vessels["fixed_cost"] > least)).tolist()

    def start_with_all(self, annealer: Annealer) -> None:
        self._restart(annealer, None, added=self.optional, dropped=[])

    def start_with_some(self, annealer: Annealer) -> None:
        """From nothing, with a random share of the vessels."""
        shuffled = self._random.permutation(self.optional).tolist()
        count = self._random.integers(len(shuffled) + 1)
        self._restart(annealer, None, added=shuffled[:count], dropped=shuffled[count:])

    def vary(self, annealer: Annealer, routes: CallLists) -> bool:
        """Start from these routes, perhaps with a vessel more, less or exchanged. Returns whether so."""
        used = [number for number in self.optional if routes[number]["moved"].any()]
        unused = [number for number in self.optional if number not in used]
        added, dropped = (
            [int(self._random.choice(among))] if among and self._random.random() < share else []
            for among, share in ((unused, self._parameters.add_share), (used, self._parameters.drop_share))
        )
        self._restart(annealer, routes, added, dropped)
        return bool(added or dropped)

    def _restart(
        self, annealer: Annealer, routes: CallLists | None, added: list[int], dropped: list[int]
    ) -> None:
        fresh = first_calls(self._problem)
        routes = list(routes or fresh)
        for number in added + dropped:
            routes[number] = fresh[number]
        for number in dropped:
            routes[number]["amount"] = PASS
        annealer.restart(routes)
        for number in added:
            annealer.chain.subsidies[number] = self._problem.vessels[number].fixed_cost
