"""The instance that is really planned where there is a look-ahead, or time to recover from bad news.

Only the periods between those two are *firm*. In the others a tank's limits give way at a high price, so that
neither can leave an instance without a plan.
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from statistics import fmean, median
from typing import Any

from pyomo_mirp.instance.fields import MAX_PERIODS, Fault, Series, steady, value_at, values_of
from pyomo_mirp.instance.freight import RoundTrip, cheapest_round_trips, mean_of
from pyomo_mirp.instance.instance import MAX_ARCS, Instance
from pyomo_mirp.instance.parts import Docking, Vessel
from pyomo_mirp.instance.series import changed_series, continued
from pyomo_mirp.instance.tanks import PortTank

_VALUE_SHARE = 2 / 3
"""Of a unit's freight. It pays for filling a vessel that sails anyway, and never for a voyage of its own."""
_UNMET_FACTOR = 200
"""Times the dearest freight, so that a lack of half a percent of a cargo is worth a voyage."""
_MOST_ROUND_TRIPS = 3
"""A tank that lasts longer counts as lasting so many round trips."""


class ExtendedInstance(Instance):
    """Its `periods` include the look-ahead, and its `tanks` carry the prices that steer the plan."""

    last_firm_period: int
    delivery_values: tuple[float, ...]
    """For each tank."""
    unmet_price: float

    @property
    def firm_periods(self) -> int:
        return self.last_firm_period

    @property
    def extended(self) -> Instance:
        return self

    def _faults(self) -> Iterator[Fault]:
        """The rest was checked in the instance that this extends."""
        return self._duty_faults()

    def _list_tanks(self) -> list[PortTank]:
        return [
            tank.model_copy(update=self._soft_limits(tank) | {"delivery_value": value})
            for tank, value in zip(super()._list_tanks(), self.delivery_values, strict=True)
        ]

    def _soft_limits(self, tank: PortTank) -> dict[str, Any]:
        last, recovery, periods = max(self.firm_periods, 0), self.recovery_periods, range(1, self.periods + 1)
        floor, capacity = (
            [value_at(limit, t) for t in periods] for limit in (tank.hard_floor, tank.capacity)
        )
        # A tank that stands still from here on keeps within its limits.
        then = (floor[last - 1], capacity[last - 1]) if last else (tank.initial_inventory,) * 2
        floor[last:] = list(accumulate(floor[last:], min, initial=then[0]))[1:]
        capacity[last:] = list(accumulate(capacity[last:], max, initial=then[1]))[1:]
        changes: dict[str, Any] = {}
        if any(floor[:recovery]):
            floor[:recovery] = [0.0] * len(floor[:recovery])
            floor[last:] = floor[last:] if recovery < last else [0.0] * len(floor[last:])
            changes["recovery_price"] = self.unmet_price / (recovery + 1)  # using the stock beats a lack
        if (final := tank.final_inventory) and final.penalty is None and last < self.periods:
            changes["final_inventory"] = None
            if last:
                floor[last - 1] = max(floor[last - 1], final.minimum)
                most = math.inf if final.maximum is None else final.maximum
                capacity[last - 1] = min(capacity[last - 1], most)
        unmet = [0.0 if recovery < t <= last else self.unmet_price for t in periods]
        return changes | {
            "hard_floor": steady(floor),
            "capacity": steady(capacity),
            "unmet_price": steady(unmet),
        }


def extend(instance: Instance) -> ExtendedInstance:
    trips = cheapest_round_trips(instance)
    extra = _automatic_length(instance, trips) if instance.look_ahead == "auto" else instance.look_ahead
    periods = instance.periods + extra
    fields = dict(instance) | changed_series(
        instance, lambda values: continued(values, periods, instance.hours_per_period)
    )
    if extra:
        fields["vessels"] = tuple(
            _without_new_duties(instance, vessel, periods) for vessel in instance.vessels
        )
    return ExtendedInstance.model_construct(
        None,
        **fields | {"periods": periods, "look_ahead": 0},
        last_firm_period=instance.periods,
        delivery_values=tuple(_delivery_value(instance, t, trips) if extra else 0.0 for t in instance.tanks),
        unmet_price=_unmet_price(instance, trips),
    )


def _automatic_length(instance: Instance, trips: dict[str, RoundTrip]) -> int:
    """A round trip, and then the time for which a typical full tank lasts, or another round trip."""
    round_trip = max((trip.periods for trip in trips.values()), default=1.0)
    covers = [
        (mean_of(tank.capacity) - mean_of(tank.hard_floor)) / rate
        for tank in instance.tanks
        if (rate := mean_of(tank.min_rate))
    ]
    cover = min(max(median(covers or [0.0]), round_trip), _MOST_ROUND_TRIPS * round_trip)
    longest = min(MAX_PERIODS, MAX_ARCS // max(instance.arcs_in_a_period(), 1))
    return min(math.ceil(round_trip + cover), longest - instance.periods)


def _delivery_value(instance: Instance, tank: PortTank, trips: dict[str, RoundTrip]) -> float:
    """What the tank's margin does not reward already."""
    if tank.sign > 0 or tank.port not in trips:
        return 0.0
    purchases = [mean_of(t.price) for t in instance.tanks if t.sign > 0 and t.product == tank.product]
    margin = mean_of(tank.price) + fmean(purchases or [0.0])
    return max(_VALUE_SHARE * trips[tank.port].freight - margin, 0.0)


def _unmet_price(instance: Instance, trips: dict[str, RoundTrip]) -> float:
    """It is also above every price that the data puts on a unit, or a lack could be the cheaper way."""
    prices: list[Series] = [1.0 if not any(trip.freight for trip in trips.values()) else 0.0]
    for tank in instance.tanks:
        prices += [tank.price, tank.spot_market.price if tank.spot_market else 0.0]
        prices.append((tank.min_inventory_penalty or 0.0) * instance.periods)
        prices.append((tank.final_inventory and tank.final_inventory.penalty) or 0.0)
    dearest = max(abs(price) for series in prices for price in values_of(series))
    return _UNMET_FACTOR * max((trip.freight for trip in trips.values()), default=0.0) + 2 * dearest


def _without_new_duties(instance: Instance, vessel: Vessel, periods: int) -> Vessel:
    """The look-ahead must not oblige a vessel to do what it may be unable to.

    So it keeps a docking out there only if nothing can prevent it. Otherwise its route ends before that.
    """
    changes: dict[str, Any] = {"required": vessel.required and vessel.start_period <= instance.periods}
    new = [docking for docking in vessel.dockings if instance.periods < docking.first_period <= periods]
    first = min(new, key=lambda docking: docking.first_period, default=None)
    if first and not _is_sure_to_attend(instance, vessel, first):
        changes["dockings"] = tuple(d for d in vessel.dockings if d.first_period <= instance.periods)
        changes["end_period"] = first.first_period - 1
        if first.first_period == vessel.start_period:
            changes |= {"start_period": periods + 1, "end_period": None, "committed_until": None}
    return vessel.model_copy(update=changes)


def _is_sure_to_attend(instance: Instance, vessel: Vessel, docking: Docking) -> bool:
    ports = [port for port in instance.ports if vessel.most_aboard(port) >= 0]
    docks = {d.port for d in vessel.dockings} | {vessel.start_port}
    if instance.full_or_empty_departures or vessel.end_port:
        return False
    if not all(vessel.floats_at(port, vessel.capacity) for port in instance.ports if port.name in docks):
        return False
    legs, spare = instance.legs(vessel), docking.first_period - instance.periods
    return all((leg := legs.get((port.name, docking.port))) and leg.time <= spare for port in ports)
