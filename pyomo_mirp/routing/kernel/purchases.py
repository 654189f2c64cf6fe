"""Cargo that is bought at the plant.

A purchase is many times what a voyage earns. Counted as a loss, it would drown every other difference between
two plans. So cargo aboard counts at its purchase price, and the tanks' prices are net of that. What a vessel
has left at the end is *returned*: the plan never loads it. That is possible as far as its last loading goes,
and as far as the plant's tank had room ever since. Only the rest is lost.
"""

import math

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.data import Problem
from pyomo_mirp.routing.kernel.state import States, Stock, Trip
from pyomo_mirp.routing.records import Table


@inlined
def note_loading(problem: Problem, trip: Trip, period: int, amount: float) -> None:
    """The periods of one call count as one loading while the price stays the same."""
    prices = problem.tank_periods[trip.port]
    if not (trip.moved > 0 and prices[trip.loaded_at].price == prices[period].price):
        trip.returnable, trip.headroom = 0.0, math.inf
    trip.returnable += amount - problem.port_periods[trip.port, period].min_amount
    trip.loaded_port, trip.loaded_at = trip.port, period


@inlined
def revalue_cargo(problem: Problem, states: States, period: int) -> None:
    """At a checkpoint. It also hands each plant's headroom on to the vessels that last loaded there."""
    aboard, stocks = 0.0, states.stocks[RUNNING]
    for trip in states.trips[RUNNING]:
        aboard += trip.cargo
        trip.headroom = min(trip.headroom, stocks[trip.loaded_port].headroom)
    for stock in stocks:
        stock.headroom = math.inf
    states.tallies[RUNNING].revaluation = aboard * problem.cargo_values[period]


@inlined
def return_offer(problem: Problem, trip: Trip, stocks: Table[Stock]) -> tuple[float, float]:
    """How much the vessel can return at the end, and what that gains beyond the cargo's value.

    By then, a stock's `headroom` counts what other vessels have returned to it.
    """
    rules, tank, stock = problem.rules, problem.tanks[trip.loaded_port], stocks[trip.loaded_port]
    loading = problem.tank_periods[trip.loaded_port, trip.loaded_at]
    unit_gain = loading.lasting_level_price - loading.price
    if rules.full_loads or rules.full_or_empty or unit_gain + rules.cargo_value <= 0:
        return 0.0, 0.0
    room = min(trip.headroom, tank.final_high - stock.low if tank.final_penalty else math.inf)
    quantity = max(min(trip.cargo, trip.returnable, room - stock.headroom), 0.0)
    return quantity, quantity * unit_gain
