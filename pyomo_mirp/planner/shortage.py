"""Finds, without a solver, a tank that no fleet could serve in time."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pyomo_mirp.instance import Instance, Port, PortTank, Vessel
from pyomo_mirp.instance.duties import sailing_times
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.plan import Violation
from pyomo_mirp.plan.arrays import Floats, by_period
from pyomo_mirp.plan.best_rates import final_range
from pyomo_mirp.plan.replay_port import trouble_at


class _Arrival(NamedTuple):
    """The soonest that a vessel can be at a tank, and the most that it can move there in one period."""

    period: int
    amount: float


class Service:
    """What the fleet could do for each tank, if it had no other to serve."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.ports = instance, {port.name: port for port in instance.ports}
        self.arrivals = defaultdict[str, list[_Arrival]](list)
        """By tank, of the vessels that can work there."""
        for vessel in instance.vessels:
            room = {product: vessel.room_for(product) for product in instance.products}
            for name, time in sailing_times(instance, vessel, vessel.start_port).items():
                port = self.ports[name]
                for tank in instance.tanks_at(name).values() if self._can_enter(vessel, port) else ():
                    if (amount := min(vessel.most_aboard(port), room[tank.product])) > 0:
                        self.arrivals[tank.name].append(_Arrival(vessel.start_period + time, amount))
        self._sources = defaultdict[str, list[PortTank]](list)
        for tank in instance.tanks:
            if tank.sign > 0:
                self._sources[tank.product].append(tank)

    def most_in_all(self, tank: PortTank) -> float:
        """What vessels can bring. It is finite where they can load the product nowhere that it is made."""
        sources = [source for source in self._sources[tank.product] if self.arrivals[source.name]]
        if tank.sign > 0 or any(map(_makes, sources)):
            return math.inf
        aboard = sum(self.instance.initial_cargo(vessel)[tank.product] for vessel in self.instance.vessels)
        return aboard + sum(source.initial_inventory for source in sources)

    def obstacle(self, tank: PortTank) -> str:
        """What keeps all vessels from a tank, or from making up for what it uses; "" if nothing does."""
        if not self.instance.vessels:
            return ""
        if not self.arrivals[tank.name]:
            return self._why_none_comes(tank)
        alike = (t for t in self.instance.tanks if t.sign < 0 and t.product == tank.product)
        supply = self.most_in_all(tank)
        if supply == math.inf or supply > sum(
            by_period(t.min_rate, self.instance.periods).sum() for t in alike
        ):
            return ""
        product = tank.product or "the product"
        if maker := next(filter(_makes, self._sources[tank.product]), None):
            return f"{product} cannot be loaded at {maker.port}, where it is made: {self.obstacle(maker)}"
        return f"no port makes {product}"

    def _why_none_comes(self, tank: PortTank) -> str:
        port, fleet = self.ports[tank.port], self.instance.vessels
        carriers = [vessel for vessel in fleet if vessel.room_for(tank.product)]
        if not carriers:
            return f"no vessel has a compartment that may hold {tank.product}"
        none = "no vessel" if len(carriers) == len(fleet) else f"no vessel that may carry {tank.product}"
        allowed = [vessel for vessel in carriers if vessel.may_call_at(port.name)]
        if not allowed:
            return f"{none} has {port.name} among its ports"
        if any(self._can_enter(vessel, port) for vessel in allowed):
            return "no vessel that could serve it has voyages that lead there"
        state, field = ("full", "full_draft") if self.instance.full_loads else ("empty", "empty_draft")
        which = "vessel" if len(allowed) == len(fleet) else "that may serve it"
        return (
            f"{none} can enter: its max_draft is {port.max_draft:g}, and the shallowest {which} draws "
            f"{min(getattr(vessel, field) for vessel in allowed):g} when {state}"
        )

    def _can_enter(self, vessel: Vessel, port: Port) -> bool:
        return vessel.floats_at(port, vessel.capacity if self.instance.full_loads else 0.0)


def _makes(tank: PortTank) -> bool:
    return any(values_of(tank.max_rate))


def certain_shortage(instance: Instance) -> Violation | None:
    """The first tank to run dry or overflow even if its berths were never idle after the first arrival."""
    service = Service(instance.extended)
    shortages = [_first_shortage(service, tank) for tank in service.instance.tanks]
    return min(filter(None, shortages), key=lambda shortage: shortage.period or 0, default=None)


def _first_shortage(service: Service, tank: PortTank) -> Violation | None:
    instance, port, periods = service.instance, service.ports[tank.port], service.instance.periods
    largest_call = np.zeros(periods)
    for arrival in service.arrivals[tank.name]:
        from_then = largest_call[arrival.period - 1 :]
        np.maximum(from_then, arrival.amount, out=from_then)
    by_ship = port.berths * np.minimum(by_period(port.max_amount, periods), largest_call)
    levels, slack = _best_levels(tank, by_ship, service.most_in_all(tank))
    floor, capacity = by_period(tank.hard_floor, periods), by_period(tank.capacity, periods)
    is_out = levels > capacity + slack if tank.sign > 0 else levels < floor - slack
    if is_out.any():
        period, rule = int(is_out.argmax()) + 1, "inventory"
        is_dry = levels[period - 1] < 0
        what = "overflows" if tank.sign > 0 else "runs dry" if is_dry else "falls below its floor"
    elif tank.final_inventory and tank.final_inventory.penalty is None:
        least, most = final_range(tank)
        if not (levels[-1] > most + slack[-1] if tank.sign > 0 else levels[-1] < least - slack[-1]):
            return None
        period, rule = periods, "final_inventory"
        what = "ends above its final maximum" if tank.sign > 0 else "ends below its final minimum"
    else:
        return None
    message = trouble_at(tank, what, instance.during(period)) + _cause(service, tank, period)
    product = tank.product_among_several
    return Violation(rule, message, port=tank.port, period=period, product=product)


def _best_levels(tank: PortTank, by_ship: Floats, most_by_ship: float) -> tuple[Floats, Floats]:
    """The lowest that a producer's stock can be, or the highest a consumer's; and room for rounding."""
    periods, market = len(by_ship), tank.spot_market
    # Counted so that more is better, and no help can take the stock past the far end of its tank.
    start = -tank.sign * tank.initial_inventory
    far_end = np.zeros(periods) if tank.sign > 0 else by_period(tank.capacity, periods)
    used = np.where(by_period(tank.unmet_price, periods) > 0, 0.0, by_period(tank.min_rate, periods))
    spot = by_period(market.limit if market else 0.0, periods)
    gains = np.minimum(by_ship + spot - used, np.max(tank.capacity))  # or "no limit" would swamp the sums
    total = np.cumsum(gains)
    levels = total + np.minimum(start, np.minimum.accumulate(far_end - total))
    most_spot = math.inf if market is None or market.total_limit is None else market.total_limit
    in_all = np.minimum(np.cumsum(by_ship), most_by_ship) + np.minimum(np.cumsum(spot), most_spot)
    levels = np.minimum(levels, start + in_all - np.cumsum(used))
    return -tank.sign * levels, 1e-4 + 1e-12 * np.cumsum(abs(gains))


def _cause(service: Service, tank: PortTank, period: int) -> str:
    soonest = min((arrival.period for arrival in service.arrivals[tank.name]), default=math.inf)
    if obstacle := service.obstacle(tank):
        return f", since {obstacle}"
    return " before any vessel can get there" if period < soonest else " however its berths are used"
