"""The constants of the end-of-horizon reward, which follow from the data alone."""

import math
from statistics import fmean
from typing import NamedTuple

from pyomo_mirp.instance.fields import value_at
from pyomo_mirp.instance.instance import Instance
from pyomo_mirp.instance.parts import Port, Vessel
from pyomo_mirp.instance.paths import path_table


class RewardTerms(NamedTuple):
    """Equation (11): a vessel at port q in the last period expects prices * cargo - travel[q] - fees."""

    markets: list[Port]
    """The consumption ports that the means are taken over."""
    prices: dict[str, float]
    """For every product, its mean price in the markets that take it."""
    fees: float
    travel: dict[str, float]
    """Only ports from which the vessel can get to every market; elsewhere it earns nothing."""

    @property
    def price(self) -> float:
        """The highest."""
        return max(self.prices.values())


def reward_terms(instance: Instance, vessel: Vessel) -> RewardTerms | None:
    """None if the vessel can earn no reward: it is off, or there is no open consumption port to get to."""
    if not instance.end_reward:
        return None
    last = instance.periods
    # A voyage past the horizon costs what the last such voyage within it does.
    direct = {key: value_at(leg.cost, max(1, last - leg.time)) for key, leg in instance.legs(vessel).items()}
    names = tuple(port.name for port in instance.ports)
    index = {name: position for position, name in enumerate(names)}
    costs = path_table(names, tuple(direct.items())).copy()
    for (origin, destination), cost in direct.items():
        costs[index[origin], index[destination]] = cost
    markets = [
        port
        for port in instance.ports
        if port.discharges
        and value_at(port.max_amount, last) > 0
        and costs[index[vessel.start_port], index[port.name]] < math.inf
    ]
    if not markets:
        return None
    to_markets = costs[:, [index[market.name] for market in markets]].tolist()
    travel = {name: fmean(row) for name, row in zip(names, to_markets, strict=True)}
    buyers = [tank for port in markets for tank in instance.tanks_at(port.name).values() if tank.sign < 0]
    return RewardTerms(
        markets=markets,
        prices={
            product: fmean([value_at(t.price, last) for t in buyers if t.product == product] or [0.0])
            for product in instance.products
        },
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
