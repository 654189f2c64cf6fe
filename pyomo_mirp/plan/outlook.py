"""What a plan without a look-ahead leaves behind: the tanks that no vessel could reach in time afterwards."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from pyomo_mirp.instance import Instance, PortTank, Series, Vessel
from pyomo_mirp.instance.duties import sailing_table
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
    by_vessel = (_earliest_service(instance, plan, evaluation, v, tolerance) for v in instance.vessels)
    rescues = np.min([np.full(len(instance.tanks), np.inf), *by_vessel], axis=0)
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


def _earliest_service(
    instance: Instance, plan: Plan, evaluation: Evaluation, vessel: Vessel, tolerance: float
) -> Floats:
    """When a vessel could work at each tank, if it sets out from where the plan leaves it.

    To deliver what it lacks it loads first, and to load when it is full it discharges first.
    """
    index = {port.name: number for number, port in enumerate(instance.ports)}
    ports = np.array([index[tank.port] for tank in instance.tanks])
    products = np.array([instance.products.index(tank.product) for tank in instance.tanks])
    loads = np.array([tank.sign > 0 for tank in instance.tanks])
    times, route = sailing_table(instance, vessel)[:, ports], plan.routes.get(vessel.name, ())
    here, since = route[-1].port if route else vessel.start_port, max(instance.periods, vessel.start_period)
    direct = np.maximum(since + times[index[here]], instance.periods + 1)
    aboard = np.array([held[-1] for held in evaluation.cargo_by_product[vessel.name].values()])
    fits = np.array([vessel.room_for(product) > 0 for product in instance.products])[products]
    has_product = aboard[products] > tolerance

    def by_way_of(tanks: np.ndarray) -> Floats:
        return (direct[tanks, None] + times[ports[tanks]]).min(axis=0, initial=np.inf)

    earliest = np.where(fits, direct, np.inf)
    if aboard.sum() > vessel.capacity - tolerance:
        earliest = np.maximum(earliest, np.where(loads, by_way_of(has_product & ~loads), 0))
    for product in np.unique(products[fits & ~has_product & ~loads]):
        is_of = products == product
        earliest = np.where(is_of & ~loads, by_way_of(is_of & loads), earliest)
    return np.where(earliest <= (vessel.end_period or math.inf), earliest, np.inf)
