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
from pyomo_mirp.routing.kernel.products import aboard, product_count
from pyomo_mirp.routing.kernel.state import Cargo, States, Stock
from pyomo_mirp.routing.records import Table


@inlined
def note_loading(
    problem: Problem, cargo: Cargo, tank: int, period: int, returnable: float, since: int
) -> None:
    """The periods of one call, which began `since`, count as one loading while the price stays the same."""
    prices = problem.tank_periods[tank]
    if not (since <= cargo.loaded_at and prices[cargo.loaded_at].price == prices[period].price):
        cargo.returnable, cargo.headroom = 0.0, math.inf
    cargo.returnable += returnable
    cargo.loaded_tank, cargo.loaded_at = tank, period


@inlined
def revalue_cargo(problem: Problem, states: States, period: int) -> None:
    """At a checkpoint. It also hands each plant's headroom on to the vessels that last loaded there."""
    revaluation, stocks, values = 0.0, states.stocks[RUNNING], problem.cargo_values
    for product in range(product_count(problem)):
        quantity = 0.0
        for vessel in range(len(problem.vessels)):
            cargo = states.cargoes[RUNNING, vessel, product]
            quantity += aboard(problem, states, RUNNING, vessel, product)
            cargo.headroom = min(cargo.headroom, stocks[cargo.loaded_tank].headroom)
        revaluation += quantity * (values[period, product] - cargo_value(problem, product))
    for stock in stocks:
        stock.headroom = math.inf
    states.tallies[RUNNING].revaluation = revaluation


@inlined
def cargo_value(problem: Problem, product: int) -> float:
    """The constant value that prices are net of."""
    return problem.cargo_values[problem.rules.periods, product]


@inlined
def return_offer(problem: Problem, cargo: Cargo, product: int, stocks: Table[Stock]) -> tuple[float, float]:
    """How much the vessel can return at the end, and what that gains beyond the cargo's value.

    By then, a stock's `headroom` counts what other vessels have returned to it.
    """
    rules, tank, stock = problem.rules, problem.tanks[cargo.loaded_tank], stocks[cargo.loaded_tank]
    loading = problem.tank_periods[cargo.loaded_tank, cargo.loaded_at]
    unit_gain = loading.lasting_level_price - loading.price
    if rules.full_loads or rules.full_or_empty or unit_gain + cargo_value(problem, product) <= 0:
        return 0.0, 0.0
    room = min(cargo.headroom, tank.final_high - stock.low if tank.final_penalty else math.inf)
    quantity = max(min(cargo.quantity, cargo.returnable, room - stock.headroom), 0.0)
    return quantity, quantity * unit_gain
