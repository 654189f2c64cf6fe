"""What a planner asks of a port's stock: how long it would last, and where it is outside its limits."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from statistics import fmean

from pyomo_mirp.instance import Instance, Port, value_at
from pyomo_mirp.plan import Evaluation, Plan
from pyomo_mirp.plan.ledger import Ledger


@dataclass(frozen=True)
class Cover:
    """How long a port's stock at the end of a period would last if nothing more were delivered."""

    port: Port
    period: int
    stock: float
    days: float


@dataclass(frozen=True)
class Breach:
    """Periods in a row in which a port's stock is outside one limit."""

    port: Port
    what: str
    periods: tuple[int, ...]
    worst: float
    """The furthest that the stock is from that limit."""
    allowed: bool
    """Whether the limit is soft, so that the plan only pays for passing it."""


def lowest_covers(instance: Instance, evaluation: Evaluation) -> list[Cover]:
    """For each port that consumes anything, its lowest cover. The tightest port comes first."""
    covers = [min(_covers(instance, p, evaluation), key=_tightness) for p in instance.ports if p.sign < 0]
    return sorted((cover for cover in covers if cover.days < math.inf), key=_tightness)


def _tightness(cover: Cover) -> tuple[float, float, int]:
    return round(cover.days, 4), min(round(cover.stock, 2), 0), cover.period


def _covers(instance: Instance, port: Port, evaluation: Evaluation) -> Iterator[Cover]:
    """Demand is as planned. Past the horizon it is the plan's mean, held within the last period's limits."""
    rates, last = evaluation.rates[port.name], instance.periods
    onward = min(max(fmean(rates), value_at(port.min_rate, last)), value_at(port.max_rate, last))
    consumed = list(accumulate((max(rate, 0.0) for rate in rates), initial=0.0))
    for period, stock in enumerate(evaluation.port_inventory[port.name], 1):
        supply = consumed[period] + max(stock, 0.0)
        met = bisect_right(consumed, supply + 1e-9) - 1  # the last period whose demand is met in full
        rate = rates[met] if met < last else onward
        lasts = met - period + max(supply - consumed[met], 0.0) / rate if rate > 0 else math.inf
        yield Cover(port, period, stock, 0.0 if stock < -1e-4 else lasts * instance.hours_per_period / 24)


def breaches_of(instance: Instance, plan: Plan, evaluation: Evaluation) -> list[Breach]:
    """Earliest first, and with the checker's tolerance."""
    ledger = Ledger(instance, plan)
    found = [
        b for port in instance.ports for b in _breaches(ledger, port, evaluation.port_inventory[port.name])
    ]
    return sorted(found, key=lambda breach: breach.periods[0])


def _breaches(ledger: Ledger, port: Port, stocks: Sequence[float]) -> Iterator[Breach]:
    def outside(period: int) -> tuple[str, float]:
        stock = stocks[period - 1]
        floor, capacity = value_at(port.min_inventory, period), value_at(port.capacity, period)
        if not ledger.within(stock, 0, math.inf):
            return "runs dry", -stock
        if ledger.within(stock, floor, capacity):
            return "", 0.0
        return ("is below its floor", floor - stock) if stock < floor else ("overflows", stock - capacity)

    for what, run in groupby(range(1, len(stocks) + 1), key=lambda period: outside(period)[0]):
        if what:
            periods = tuple(run)
            soft = what == "is below its floor" and port.min_inventory_penalty is not None
            yield Breach(port, what, periods, max(outside(period)[1] for period in periods), soft)

    if final := port.final_inventory:
        stock, most = stocks[-1], math.inf if final.maximum is None else final.maximum
        if not ledger.within(stock, final.minimum or -math.inf, most):
            what = "ends above its final maximum" if stock > most else "ends below its final minimum"
            miss = max(stock - most, final.minimum - stock)
            yield Breach(port, what, (len(stocks),), miss, final.penalty is not None)
