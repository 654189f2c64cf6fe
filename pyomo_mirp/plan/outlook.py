"""What a plan without a look-ahead leaves behind: the tanks that no vessel could reach in time afterwards."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from pyomo_mirp.instance import Instance, PortTank, Series, Vessel
from pyomo_mirp.instance.fields import MAX_PERIODS
from pyomo_mirp.instance.series import continued
from pyomo_mirp.plan.arrays import Floats
from pyomo_mirp.plan.check import Evaluation, evaluate_plan
from pyomo_mirp.plan.ledger import Violation, tolerance_of
from pyomo_mirp.plan.plan import Plan
from pyomo_mirp.plan.replay_port import trouble_at

LOOK_AHEAD_ADVICE = 'Set look_ahead to "auto" for a plan that the trade can go on from.'
_MOST_NAMED = 3


class PlanWarning(UserWarning):
    """A plan is valid, but a tank is in trouble after its horizon, or in its `recovery_periods`."""


def warn_of_trouble(instance: Instance, plan: Plan) -> None:
    """For the caller of the function that calls this."""
    evaluation = evaluate_plan(instance, plan)
    for troubles, advice in (
        (evaluation.warnings, ""),
        (beyond_rescue(instance, plan, evaluation), f" {LOOK_AHEAD_ADVICE}"),
    ):
        if troubles:
            more = f"; and {len(troubles) - _MOST_NAMED:,} more" if len(troubles) > _MOST_NAMED else ""
            named = "; ".join(map(str, troubles[:_MOST_NAMED]))
            warnings.warn(f"{named}{more}.{advice}", PlanWarning, stacklevel=3)


def beyond_rescue(instance: Instance, plan: Plan, evaluation: Evaluation) -> list[Violation]:
    """The tanks that pass a hard limit after a valid plan before any vessel could serve them, earliest first.

    Each has the whole fleet to itself, its least rate and its spot market. One that no vessel could ever
    serve again is left out, since the data then says nothing of what follows the horizon.
    """
    if instance.look_ahead or evaluation.violations:
        return []
    tolerance, found = tolerance_of(plan), list[Violation]()
    rescues = _Rescues(instance, plan, evaluation, tolerance).earliest()
    for tank, rescue in zip(instance.tanks, rescues.tolist(), strict=True):
        if instance.periods + 1 < rescue < math.inf:
            level, traded = evaluation.port_inventory[tank.name][-1], sum(plan.spot.get(tank.name, ()))
            found += _first_breach(instance, tank, level, traded, int(rescue), tolerance)
    return sorted(found, key=lambda trouble: trouble.period or 0)


def _first_breach(
    instance: Instance, tank: PortTank, level: float, traded: float, rescue: int, tolerance: float
) -> Iterator[Violation]:
    last, until = instance.periods, min(rescue - 1, instance.periods + MAX_PERIODS)

    def ahead(series: Series) -> Floats:
        if isinstance(series, tuple):
            return np.array(continued(series, until, instance.hours_per_period)[last:])
        return np.full(until - last, series)

    use = np.cumsum(ahead(tank.min_rate))
    if market := tank.spot_market:
        left = math.inf if market.total_limit is None else market.total_limit - traded
        use -= np.minimum(np.cumsum(ahead(market.limit)), left)
    levels, limit = level + tank.sign * use, ahead(tank.capacity if tank.sign > 0 else tank.hard_floor)
    is_out = tank.sign * (levels - limit) > tolerance + 1e-6 * limit
    if is_out.any():
        at = int(is_out.argmax())
        what = "overflows" if tank.sign > 0 else "runs dry" if levels[at] < 0 else "runs low"
        message = (
            f"{trouble_at(tank, what, instance.during(last + at + 1))} after the plan's end, "
            f"and no vessel can serve it before {instance.when(rescue)}"
        )
        product = tank.product_among_several
        yield Violation("beyond_rescue", message, port=tank.port, period=last + at + 1, product=product)


class _Rescues:
    """When vessels could work at each tank, if they set out from where the plan leaves them."""

    def __init__(self, instance: Instance, plan: Plan, evaluation: Evaluation, tolerance: float) -> None:
        self.instance, self.plan, self.evaluation, self.tolerance = instance, plan, evaluation, tolerance
        self.index = {port.name: number for number, port in enumerate(instance.ports)}
        self.port = np.array([self.index[tank.port] for tank in instance.tanks])
        self.product = np.array([instance.products.index(tank.product) for tank in instance.tanks])
        self.loads = np.array([tank.sign > 0 for tank in instance.tanks])
        owners = {None: -1} | {vessel.name: number for number, vessel in enumerate(instance.vessels)}
        rows = [
            (owners[v.vessel], self.index[v.origin], self.index[v.destination], v.time)
            for v in instance.all_legs
        ]
        self.legs = np.array(rows, dtype=int).reshape(-1, 4).T

    def earliest(self) -> Floats:
        by_vessel = (self._of(number, vessel) for number, vessel in enumerate(self.instance.vessels))
        return np.min([np.full(len(self.port), np.inf), *by_vessel], axis=0)

    def _of(self, number: int, vessel: Vessel) -> Floats:
        """To deliver what it lacks it loads first, and to load when it is full it discharges first."""
        instance, route = self.instance, self.plan.routes.get(vessel.name, ())
        after, legs = instance.periods + 1, self._legs_of(number, vessel)
        start = np.full(len(self.index), np.inf)
        start[self.index[route[-1].port if route else vessel.start_port]] = max(
            after - 1, vessel.start_period
        )
        direct = np.maximum(_onward(start, legs), after)[self.port]
        aboard = np.array([held[-1] for held in self.evaluation.cargo_by_product[vessel.name].values()])
        fits = np.array([vessel.room_for(product) > 0 for product in instance.products])[self.product]
        has_product = aboard[self.product] > self.tolerance

        def by_way_of(tanks: np.ndarray) -> Floats:
            start = np.full(len(self.index), np.inf)
            start[self.port[tanks]] = direct[tanks]
            return _onward(start, legs)[self.port]

        earliest = np.where(fits, direct, np.inf)
        if aboard.sum() > vessel.capacity - self.tolerance:
            earliest = np.maximum(earliest, np.where(self.loads, by_way_of(has_product & ~self.loads), 0))
        for product in np.unique(self.product[fits & ~has_product & ~self.loads]):
            is_of = self.product == product
            earliest = np.where(is_of & ~self.loads, by_way_of(is_of & self.loads), earliest)
        return np.where(earliest <= (vessel.end_period or math.inf), earliest, np.inf)

    def _legs_of(self, number: int, vessel: Vessel) -> Sequence[np.ndarray]:
        """Their origins, destinations and times."""
        owner, origin, destination, _ = self.legs
        ends = origin * len(self.index) + destination
        is_its = (owner == number) | ((owner < 0) & ~np.isin(ends, ends[owner == number]))
        can_enter = np.array([vessel.most_aboard(port) >= 0 for port in self.instance.ports])
        return tuple(self.legs[1:, is_its & can_enter[origin] & can_enter[destination]])


def _onward(earliest: Floats, legs: Sequence[np.ndarray]) -> Floats:
    """The earliest period at each port, by Bellman-Ford."""
    origin, destination, time = legs
    earliest = earliest.copy()
    while (is_sooner := (arrival := earliest[origin] + time) < earliest[destination]).any():
        np.minimum.at(earliest, destination[is_sooner], arrival[is_sooner])
    return earliest
