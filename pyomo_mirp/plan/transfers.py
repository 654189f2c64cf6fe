"""What a stop moves of each product, whether or not it names them."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from pyomo_mirp.instance import Instance, Vessel
from pyomo_mirp.instance.tanks import UNNAMED
from pyomo_mirp.plan.arrays import Floats
from pyomo_mirp.plan.plan import Plan, Stop, Stowage


def transfers_of(instance: Instance, stop: Stop) -> dict[str, float]:
    """A bare amount is of the port's only product. At a port with several tanks it says nothing."""
    if stop.transfers or not stop.amount:
        return stop.transfers
    tanks = instance.tanks_at(stop.port)
    return dict.fromkeys(tanks, stop.amount) if len(tanks) == 1 else {}


def stop_with(port: str, period: int, transfers: dict[str, float], stowage: Stowage = ()) -> Stop:
    """The reverse. A product without a name needs no `transfers`, and a vessel that waits no stowage."""
    moved = {product: quantity for product, quantity in transfers.items() if quantity}
    if not moved or UNNAMED in moved:
        return Stop(port=port, period=period, amount=moved.get(UNNAMED, 0.0))
    return Stop(port=port, period=period, transfers=moved, stowage=stowage)


def trips_along(instance: Instance, vessel: Vessel, stops: Iterable[Stop]) -> Iterator[tuple[int, bool]]:
    """After each stop, the trips that it has started, and whether it has loaded since its last discharge.

    Within a period, a discharge comes before a loading.
    """
    trips, is_loading = 0, vessel.trip_begun
    for stop in stops:
        tanks = instance.tanks_at(stop.port)
        signs = {
            tanks[p].sign for p, moved in transfers_of(instance, stop).items() if moved > 0 and p in tanks
        }
        is_loading &= -1 not in signs
        if 1 in signs and not is_loading:
            trips, is_loading = trips + 1, True
        yield trips, is_loading


def served_by_tank(instance: Instance, plan: Plan) -> dict[str, Floats]:
    """What vessels move in each period. The plan must keep every rule on vessels."""
    served = {tank.name: np.zeros(instance.periods) for tank in instance.tanks}
    for stop in (stop for route in plan.routes.values() for stop in route):
        for product, quantity in transfers_of(instance, stop).items():
            served[instance.tanks_at(stop.port)[product].name][stop.period - 1] += quantity
    return served


def berths_in_use(plan: Plan) -> Counter[tuple[str, int]]:
    """By port and period."""
    return Counter(
        (stop.port, stop.period) for route in plan.routes.values() for stop in route if stop.amount
    )
