"""Has a vessel wait before it sails, and not at a tank that cannot take its cargo yet.

The search serves every call as early as it can. That sends a vessel off weeks before it is needed, to trickle
its cargo into a full tank, and next week's plan then cannot use it elsewhere.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from pyomo_mirp.instance import Instance, PortTank, Vessel, value_at
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.plan.arrays import Floats, by_period
from pyomo_mirp.plan.plan import Route, stays_of
from pyomo_mirp.plan.transfers import berths_in_use, served_by_tank, stop_with, transfers_of

_RESERVE_SHARE = 0.2
"""Of a tank's usable size. Coming later does not eat into it, since a vessel may be late."""


class JustInTime:
    """Each call ends no later than before, but for loadings on the way to a discharge that starts later."""

    def __init__(self, instance: Instance, plan: Plan, is_fixed: Callable[[Vessel, Stop], bool]) -> None:
        """`is_fixed` is asked of the first stop of each call's work."""
        self._instance, self._is_fixed = instance, is_fixed
        self._ports = {port.name: port for port in instance.ports}
        self._berthed = berths_in_use(plan)
        served = served_by_tank(instance, plan)
        self._slack = {
            t.name: _slack(t, served[t.name] + (plan.spot.get(t.name) or 0.0)) for t in instance.tanks
        }

    def route(self, vessel: Vessel, route: Route) -> Route:
        """With the same ports, quantities and last period."""
        docked, later, retimed = vessel.docked_at(self._instance.periods), 0, list[Stop]()
        for number, stay in reversed(list(enumerate(stays_of(route)))):
            port, work = self._ports[stay[0].port], [stop for stop in stay if stop.amount]
            first, last = stay[0].period, stay[-1].period + later
            if any(stop.period in docked for stop in stay) or (work and self._is_fixed(vessel, work[0])):
                later = 0
            else:
                # No discharge ends later, and a loading goes with the discharge that it is for.
                work = (
                    self._as_late_as(last if port.sign > 0 and later else work[-1].period, work)
                    if work
                    else []
                )
                later = (work[0].period if work else last) - first if number else 0
            stops = {stop.period: stop for stop in work}
            retimed[:0] = [
                stops.get(t) or Stop(port=port.name, period=t) for t in range(first + later, last + 1)
            ]
        return tuple(retimed)

    def _as_late_as(self, period: int, work: list[Stop]) -> list[Stop]:
        """Stops keep their order, and merge where one period can take them."""
        port, moved = self._ports[work[0].port], list[Stop]()
        tanks = self._instance.tanks_at(port.name)
        for stop in reversed(work):
            transfers, latest = transfers_of(self._instance, stop), moved[0].period if moved else period
            for product, quantity in transfers.items():
                is_short = self._slack[tanks[product].name][stop.period - 1 : latest - 1] < quantity
                latest = stop.period + int(is_short.argmax()) if is_short.any() else latest
            self._berthed[port.name, stop.period] -= 1
            while latest > stop.period and not self._can_take(stop, latest, moved):
                latest -= 1
            for product, quantity in transfers.items():
                self._slack[tanks[product].name][stop.period - 1 : latest - 1] -= quantity
            if moved and moved[0].period == latest:
                together = Counter(transfers) + Counter(transfers_of(self._instance, moved[0]))
                moved[0] = stop_with(port.name, latest, dict(together), moved[0].stowage)
            else:
                self._berthed[port.name, latest] += 1
                moved.insert(0, stop.model_copy(update={"period": latest}))
        return moved

    def _can_take(self, stop: Stop, period: int, moved: list[Stop]) -> bool:
        port = self._ports[stop.port]
        least, most = value_at(port.min_amount, period), value_at(port.max_amount, period) * (1 + 1e-9)
        if moved and moved[0].period == period:
            return port.sign != 0 and stop.amount + moved[0].amount <= most
        return self._berthed[port.name, period] < port.berths and least <= stop.amount <= most


def _slack(tank: PortTank, served: Floats) -> Floats:
    """How much of what has been served by each period could have come later."""
    periods = len(served)
    low = np.maximum(by_period(tank.hard_floor, periods), by_period(tank.min_inventory, periods))
    high = by_period(tank.capacity, periods)
    floors, ceilings = (low, high) if tank.sign > 0 else (-high, -low)
    # Counted so that the rate raises the level. The least rate keeps it furthest from its ceiling.
    risen = tank.sign * tank.initial_inventory + np.cumsum(by_period(tank.min_rate, periods) - served)
    levels = risen + np.maximum.accumulate(floors - risen).clip(min=0)
    return ceilings - levels - _RESERVE_SHARE * (high - low)
