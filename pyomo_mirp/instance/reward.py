"""The constants of the end-of-horizon reward, which follow from the data alone."""

import math
from statistics import fmean
from typing import NamedTuple

from pyomo_mirp.instance.fields import value_at
from pyomo_mirp.instance.instance import Instance
from pyomo_mirp.instance.parts import Port, Vessel


class RewardTerms(NamedTuple):
    """Equation (11): a vessel at port q in the last period expects price * cargo - travel[q] - fees."""

    markets: list[Port]
    """The consumption ports that the means are taken over."""
    price: float
    fees: float
    travel: dict[str, float]
    """Only ports from which the vessel can get to every market; elsewhere it earns nothing."""


def reward_terms(instance: Instance, vessel: Vessel) -> RewardTerms | None:
    """None if the vessel can earn no reward: it is off, or there is no open consumption port to get to."""
    if not instance.end_reward:
        return None
    last = instance.periods
    # A voyage past the horizon costs what the last such voyage within it does.
    direct = {key: value_at(leg.cost, max(1, last - leg.time)) for key, leg in instance.legs(vessel).items()}
    costs = shortest_paths([port.name for port in instance.ports], direct) | direct
    markets = [
        port
        for port in instance.ports
        if port.kind == "consumption"
        and value_at(port.max_amount, last) > 0
        and (vessel.start_port, port.name) in costs
    ]
    if not markets:
        return None
    return RewardTerms(
        markets=markets,
        price=fmean(value_at(port.price, last) for port in markets),
        fees=fmean(
            value_at(port.berth_fee, last)
            * math.ceil(vessel.capacity / value_at(port.max_amount, last) - 1e-9)
            for port in markets
        ),
        travel={
            port.name: fmean(costs[port.name, market.name] for market in markets)
            for port in instance.ports
            if all((port.name, market.name) in costs for market in markets)
        },
    )


def shortest_paths(ports: list[str], lengths: dict[tuple[str, str], float]) -> dict[tuple[str, str], float]:
    """The least total length between each two ports that are connected; 0 from a port to itself."""
    import numpy as np

    index = {port: position for position, port in enumerate(ports)}
    table = np.full((len(ports), len(ports)), np.inf)
    for (origin, destination), length in lengths.items():
        table[index[origin], index[destination]] = length
    np.fill_diagonal(table, 0.0)
    for via in range(len(ports)):
        table = np.minimum(table, table[:, [via]] + table[[via], :])
    return {(ports[i], ports[j]): float(table[i, j]) for i, j in np.argwhere(np.isfinite(table))}
