"""What a delivery takes and costs, roughly. The look-ahead derives its length and its values from this."""

import math
from collections import defaultdict
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyomo_mirp.instance.fields import Series, values_of
from pyomo_mirp.instance.parts import Port, Vessel
from pyomo_mirp.instance.paths import path_table

if TYPE_CHECKING:
    from pyomo_mirp.instance.instance import Instance


class RoundTrip(NamedTuple):
    """From a port that supplies another to that port, and back."""

    freight: float
    """The cost of each unit."""
    periods: float
    cargo: float


def mean_of(series: Series) -> float:
    return fmean(values_of(series))


def cheapest_round_trips(instance: "Instance") -> dict[str, RoundTrip]:
    """For each port that some vessel can supply, the round trip with the least freight."""
    ports, names = instance.ports, tuple(port.name for port in instance.ports)
    made, used = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    room = defaultdict[tuple[str, int], float](float)
    for tank in instance.tanks:
        (made if tank.sign > 0 else used)[tank.port].add(tank.product)
        room[tank.port, tank.sign] += (
            mean_of(tank.capacity) - mean_of(tank.hard_floor) + mean_of(tank.max_rate)
        )
    origins = [number for number, name in enumerate(names) if made[name]]
    targets = [number for number, name in enumerate(names) if used[name]]
    supplies = np.array([[bool(made[names[o]] & used[names[t]]) for t in targets] for o in origins], np.bool_)
    pairs, best = np.ix_(origins, targets), dict[str, RoundTrip]()
    for vessel in instance.vessels if origins and targets else ():
        legs = instance.legs(vessel)
        time = path_table(names, tuple((ends, leg.time) for ends, leg in legs.items()))
        cost = path_table(names, tuple((ends, mean_of(leg.cost)) for ends, leg in legs.items()))
        cargo = np.minimum.outer(
            [min(vessel.most_aboard(ports[o]), room[names[o], 1]) for o in origins],
            [min(vessel.most_aboard(ports[t]), room[names[t], -1]) for t in targets],
        )
        periods, money = (time + time.T)[pairs], (cost + cost.T)[pairs]
        is_possible = supplies & (cargo > 0) & (periods < math.inf)
        cargo, periods = np.where(is_possible, cargo, 1.0), np.where(is_possible, periods, 0.0)
        for ends, shape in ((origins, (-1, 1)), (targets, (1, -1))):
            pumped, berth_fee, call_fee = (
                column.reshape(shape) for column in np.array([_terms(ports[n], vessel) for n in ends]).T
            )
            at_berth = np.ceil(cargo / pumped)
            periods, money = periods + at_berth - 1, money + at_berth * berth_fee + call_fee
        hire = (
            vessel.hire if (vessel.committed_until or 0) < instance.periods else 0.0
        )  # or it is paid anyway
        freight = np.where(is_possible, (money + hire * periods) / cargo, math.inf)
        for column, row in enumerate(freight.argmin(axis=0).tolist()):
            trip = RoundTrip(*(float(table[row, column]) for table in (freight, periods, cargo)))
            if trip.freight < math.inf:
                best[names[targets[column]]] = min(trip, best.get(names[targets[column]], trip))
    return best


def _terms(port: Port, vessel: Vessel) -> tuple[float, float, float]:
    pumped = max(values_of(port.max_amount)) or vessel.capacity
    return pumped, mean_of(port.berth_fee), mean_of(port.call_fee)
