"""How long each tank's stock would last, and which tank is worst off."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean

from pyomo_mirp.instance import Instance, PortTank, value_at
from pyomo_mirp.plan import Evaluation, Plan
from pyomo_mirp.plan.ledger import tolerance_of


@dataclass(frozen=True)
class Cover:
    """How long a tank's stock at the end of a period would last if nothing more were delivered."""

    tank: PortTank
    period: int
    days: float
    days_to_floor: float
    """Below its floor, hard or soft, this is minus the days of mean demand that it lacks."""
    below_floor: float
    """As a quantity; 0 if it is not."""
    is_dry: bool


def tightest_covers(instance: Instance, plan: Plan, evaluation: Evaluation) -> list[Cover]:
    """For each tank that consumes anything, its worst firm period. The tank that is worst off comes first."""
    instance, tolerance = instance.extended, tolerance_of(plan)
    consumers = (tank for tank in instance.tanks if tank.sign < 0)
    covers = [min(_covers(instance, tank, evaluation, tolerance), key=_tightness) for tank in consumers]
    return sorted((cover for cover in covers if cover.days_to_floor < math.inf), key=_tightness)


def _tightness(cover: Cover) -> tuple[float, ...]:
    days = round(cover.days_to_floor, 4), not cover.below_floor, round(cover.days, 4)
    return not cover.is_dry, *days, cover.period


def _covers(instance: Instance, tank: PortTank, evaluation: Evaluation, tolerance: float) -> Iterator[Cover]:
    """Demand is as planned, met or not. Afterwards it is the plan's mean, within the last period's limits."""
    met, last = evaluation.rates[tank.name], instance.periods
    demand = [max(rate, value_at(tank.min_rate, period)) for period, rate in enumerate(met, 1)]
    mean, in_days = fmean(demand), instance.hours_per_period / 24
    onward = min(max(mean, value_at(tank.min_rate, last)), value_at(tank.max_rate, last))
    consumed = list(accumulate(demand, initial=0.0))

    def lasts(stock: float, period: int) -> float:
        supply = consumed[period] + max(stock, 0.0)
        served = bisect_right(consumed, supply + 1e-9) - 1  # the last period whose demand is met in full
        rate = demand[served] if served < last else onward
        return served - period + max(supply - consumed[served], 0.0) / rate if rate > 0 else math.inf

    for period, stock in enumerate(evaluation.port_inventory[tank.name][: instance.firm_periods], 1):
        floor = value_at(tank.min_inventory, period)
        below = floor - stock if stock < floor - tolerance - 1e-6 * floor else 0.0
        is_dry = stock - (demand[period - 1] - met[period - 1]) < -tolerance
        days = 0.0 if is_dry else lasts(stock, period) * in_days
        to_floor = -below / (mean or math.inf) if below else lasts(stock - floor, period)
        yield Cover(tank, period, days, to_floor * in_days, below, is_dry)
