"""The sizes of an instance's money, quantities and times. The search's parameters count in these."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyomo_mirp.routing.kernel.data import NONE, Problem

# Where sailing is all but free, this share of whatever else is worth money stands for the haul.
_LEAST_HAUL_SHARE = 0.1
_MARGIN_SHARE_OF_UNIT = 0.5
_OUTLIER_FACTOR = 3


@dataclass(frozen=True)
class Scales:
    cargo: float
    """What a typical call moves."""
    haul: float
    """What it costs to take a cargo to a typical consumption port."""
    margin: float
    """What a cargo earns there beyond its purchase, if anything."""
    round_trip: float
    """In periods."""
    cycle: float
    """The periods that a round trip takes or that a full tank lasts, whichever is longer."""

    @property
    def unit(self) -> float:
        """What a unit of cargo is worth to the trade."""
        return (self.haul + _MARGIN_SHARE_OF_UNIT * self.margin) / self.cargo


def scales_of(problem: Problem, delivery_values: Sequence[float]) -> Scales:
    """The values are those of a look-ahead, by tank. They leave a trade with only costs what it is."""
    periods, vessels, sign = int(problem.rules.periods), problem.vessels, problem.ports["sign"]
    tanks = problem.tanks

    def of_tanks(field: str) -> NDArray[Any]:
        return problem.tank_periods[field][:, 1:-1]

    def of_ports(field: str) -> NDArray[Any]:
        return problem.port_periods[field][:, 1:-1]

    sizes, rates = (of_tanks("ceiling") - of_tanks("floor")).max(axis=1), of_tanks("max_rate").mean(axis=1)
    capacity = float(np.median(vessels["capacity"])) if len(vessels) else 1.0
    cargo = min(capacity, _typical(np.bincount(tanks["port"], sizes + rates), capacity))
    berth_periods = cargo / np.maximum(of_ports("max_amount").max(axis=1), cargo / periods).clip(max=cargo)
    fees = of_ports("call_fee").mean(axis=1) + berth_periods * of_ports("berth_fee").mean(axis=1)

    laden = problem.first_leg[:, (sign >= 0)[:, None] & (sign <= 0) & ~np.eye(len(sign), dtype=bool)]
    times, costs = (problem.legs[field][laden[laden != NONE]] for field in ("time", "cost"))
    one_way = _typical(times[times < periods], 1.0) + _typical(berth_periods, 1.0) - 1
    hire = float((vessels["hire"] * (vessels["hire_paid_until"] < periods)).mean()) if len(vessels) else 0.0
    haul = _typical(costs[times < periods], 0.0) + _typical(fees, 0.0) + hire * one_way

    prices = (of_tanks("price").mean(axis=1) - delivery_values).round(9)
    plants = tanks["sign"] > 0
    margin = cargo * _typical(prices[~plants] + (prices[plants].mean() if plants.any() else 0.0), 0.0)
    fixed_cost = float(vessels["fixed_cost"].mean()) * min(one_way / periods, 1.0) if len(vessels) else 0.0
    unit_prices = (
        of_tanks("price"),
        of_tanks("spot_price"),
        problem.tanks["final_penalty"],
        one_way * of_tanks("level_price"),
    )
    other = cargo * max(float(np.abs(prices).max()) for prices in unit_prices)
    haul = max(haul, _LEAST_HAUL_SHARE * max(margin, fixed_cost)) or _LEAST_HAUL_SHARE * other or 1.0
    cover = _typical(sizes[rates > 0] / rates[rates > 0], 0.0)
    return Scales(cargo, haul, margin, 2 * one_way, max(2 * one_way, cover))


def _typical(values: NDArray[Any], default: float) -> float:
    """The mean of the positive values, with those that stand for "no limit" brought down to size."""
    values = values[values > 0]
    return float(np.minimum(values, _OUTLIER_FACTOR * np.median(values)).mean()) if len(values) else default
