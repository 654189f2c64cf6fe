"""The sizes of an instance's money, quantities and times, from which heat and penalties follow."""

from dataclasses import dataclass

import numpy as np

from pyomo_mirp.routing.layout import Array, Problem


@dataclass(frozen=True)
class Scales:
    cargo: float
    """What a typical call moves."""
    haul: float
    """What it costs to take a cargo to a typical consumption port."""
    revenue: float
    """What a cargo earns there, if anything."""
    cycle: float
    """The periods that a round trip takes or that a full tank lasts, whichever is longer."""
    calls: float
    """About how many the fleet has time for."""

    @property
    def unit(self) -> float:
        """What a unit of cargo is worth."""
        return (self.haul + 0.5 * self.revenue) / self.cargo


def scales_of(problem: Problem) -> Scales:
    periods, vessels, days = int(problem.rules[0]["periods"]), problem.vessels, problem.calendar[:, 1:-1]
    capacity = float(np.median(vessels["capacity"])) if len(vessels) else 1.0
    supply = _typical(days["span"].max(axis=1) + days["max_rate"].max(axis=1), capacity)
    cargo = min(capacity, supply)
    berth_periods = np.clip(cargo / np.maximum(days["most"].max(axis=1), 1e-3 * cargo), 1, periods)
    fees = np.median(days["call_fee"], axis=1) + berth_periods * np.median(days["berth_fee"], axis=1)

    sign = problem.ports["sign"]
    laden = problem.first_leg[:, sign > 0][:, :, sign < 0]
    legs = problem.legs[laden[laden >= 0]]
    legs = legs[legs["time"] < periods]
    prices = np.median(days["price"], axis=1)
    revenue = cargo * max(_typical(prices[sign < 0], 0.0) - _typical(-prices[sign > 0], 0.0), 0.0)
    haul = _typical(legs["cost"], 0.0) + _typical(fees, 0.0)
    # Where sailing is all but free, whatever else is worth money sets the scale.
    other = cargo * max(
        np.abs(days["price"]).max(), days["spot_price"].max(), problem.ports["final_penalty"].max()
    )
    haul = max(haul, 0.1 * revenue) or 0.1 * float(other) or 1.0
    round_trip = 2 * (_typical(legs["time"], 1.0) + _typical(berth_periods, 1.0) - 1)
    rates = days["max_rate"].mean(axis=1)
    cover = _typical(np.median(days["span"], axis=1)[rates > 0] / rates[rates > 0], 0.0)
    return Scales(
        cargo, haul, revenue, max(round_trip, cover), calls=len(vessels) * (1 + 2 * periods / round_trip)
    )


def _typical(values: Array, default: float) -> float:
    """The mean of the positive values, with those that stand for "no limit" brought down to size."""
    values = values[values > 0]
    return float(np.minimum(values, 3 * np.median(values)).mean()) if len(values) else default
