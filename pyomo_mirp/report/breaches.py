"""Where a tank's stock is outside its limits, and what follows from that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from pyomo_mirp.instance import FinalInventory, Instance, PortTank, value_at
from pyomo_mirp.plan import Evaluation, Plan
from pyomo_mirp.plan.ledger import Ledger

Consequence = Literal["fault", "penalty", "warning"]
"""The plan is not valid, or pays for it, or the limit gives way since the period is not firm."""


@dataclass(frozen=True)
class Breach:
    """Periods in a row in which a tank's stock is outside one limit."""

    tank: PortTank
    what: str
    periods: tuple[int, ...]
    worst: float
    """The furthest that the stock is from that limit."""
    consequence: Consequence


class Limits(NamedTuple):
    """As the user stated them, and continued through the look-ahead. Period 1 is at position 0."""

    floor: list[float]
    capacity: list[float]
    final: FinalInventory | None
    final_period: int


def limits_of(instance: Instance, tank: PortTank) -> Limits:
    """`tank` is one of `instance.extended`, which has hard final bounds folded into its other limits."""
    stated, firm = instance.tanks_at(tank.port)[tank.product], instance.firm_periods
    periods, final = range(1, instance.extended.periods + 1), stated.final_inventory
    return Limits(
        floor=[value_at(tank.min_inventory, t) for t in periods],
        capacity=[value_at((stated if t <= firm else tank).capacity, t) for t in periods],
        final=final,
        final_period=firm if final and final.penalty is None else periods[-1],
    )


def breaches_of(instance: Instance, plan: Plan, evaluation: Evaluation) -> list[Breach]:
    """Earliest first, and with the checker's tolerance. None spans the start of the look-ahead."""
    ledger = Ledger(instance.extended, plan)
    found = [
        breach
        for tank in instance.extended.tanks
        for breach in _breaches(ledger, tank, limits_of(instance, tank), evaluation)
    ]
    return sorted(found, key=lambda breach: breach.periods[0])


def _breaches(ledger: Ledger, tank: PortTank, limits: Limits, evaluation: Evaluation) -> Iterator[Breach]:
    stocks, rates = evaluation.port_inventory[tank.name], evaluation.rates[tank.name]

    def outside(period: int) -> tuple[str, Consequence, float] | None:
        stock, floor, capacity = stocks[period - 1], limits.floor[period - 1], limits.capacity[period - 1]
        if not ledger.within(stock, 0, math.inf):
            return "runs dry", "fault", -stock
        if not ledger.within(stock, 0, capacity):
            return "overflows", "fault", stock - capacity
        if not ledger.within(stock, floor, math.inf):
            if not ledger.within(stock, min(floor, value_at(tank.hard_floor, period)), math.inf):
                return "is below its floor", "fault", floor - stock
            is_paid = tank.min_inventory_penalty is not None
            return "is below its floor", "penalty" if is_paid else "warning", floor - stock
        unmet = value_at(tank.min_rate, period) - rates[period - 1]
        if value_at(tank.unmet_price, period) and unmet > ledger.tolerance:
            return "cannot keep up its rate", "warning", unmet
        return None

    found = {period: state for period in range(1, len(stocks) + 1) if (state := outside(period))}
    firm = ledger.instance.firm_periods
    for _, run in groupby(enumerate(found), lambda at: (at[1] - at[0], at[1] > firm, found[at[1]][:2])):
        periods = tuple(period for _, period in run)
        what, consequence, _ = found[periods[0]]
        yield Breach(tank, what, periods, max(found[period][2] for period in periods), consequence)

    if final := limits.final:
        stock, most = stocks[limits.final_period - 1], math.inf if final.maximum is None else final.maximum
        if not ledger.within(stock, final.minimum or -math.inf, most):
            what = "ends above its final maximum" if stock > most else "ends below its final minimum"
            miss = max(stock - most, final.minimum - stock)
            yield Breach(
                tank, what, (limits.final_period,), miss, "fault" if final.penalty is None else "penalty"
            )
