"""The constants of the end-of-horizon reward, which follow from the data alone."""

import math
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    names = tuple(port.name for port in instance.ports)
    index = {name: position for position, name in enumerate(names)}
    costs = _path_table(names, tuple(direct.items())).copy()
    for (origin, destination), cost in direct.items():
        costs[index[origin], index[destination]] = cost
    markets = [
        port
        for port in instance.ports
        if port.kind == "consumption"
        and value_at(port.max_amount, last) > 0
        and costs[index[vessel.start_port], index[port.name]] < math.inf
    ]
    if not markets:
        return None
    to_markets = costs[:, [index[market.name] for market in markets]].tolist()
    travel = {name: fmean(row) for name, row in zip(names, to_markets, strict=True)}
    return RewardTerms(
        markets=markets,
        price=fmean(value_at(port.price, last) for port in markets),
        fees=fmean(
            value_at(port.berth_fee, last)
            * _periods_at_berth(vessel.capacity, value_at(port.max_amount, last))
            for port in markets
        ),
        travel={name: cost for name, cost in travel.items() if cost < math.inf},
    )


def _periods_at_berth(cargo: float, max_amount: float) -> int:
    """At least one, however large the amount. A quotient that is whole but for rounding is not rounded up."""
    return max(1, math.ceil(cargo / max_amount - 1e-9))


def shortest_paths(ports: list[str], lengths: dict[tuple[str, str], float]) -> dict[tuple[str, str], float]:
    """The least total length between each two ports that are connected; 0 from a port to itself."""
    table = _path_table(tuple(ports), tuple(lengths.items())).tolist()
    return {
        (origin, destination): length
        for origin, row in zip(ports, table, strict=True)
        for destination, length in zip(ports, row, strict=True)
        if length < math.inf
    }


@lru_cache(maxsize=4)  # vessels often share their voyages, and each check of a plan asks again
def _path_table(
    ports: tuple[str, ...], lengths: tuple[tuple[tuple[str, str], float], ...]
) -> NDArray[np.float64]:
    index = {port: position for position, port in enumerate(ports)}
    table = np.full((len(ports), len(ports)), np.inf)
    for (origin, destination), length in lengths:
        table[index[origin], index[destination]] = length
    np.fill_diagonal(table, 0.0)
    for via in range(len(ports)):
        np.minimum(table, table[:, [via]] + table[[via], :], out=table)
    return table
