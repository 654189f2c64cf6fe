"""An instance as arrays. Ports, tanks, products and vessels count from 0, and periods from 1.

A tank's *level* is its inventory if it produces, and minus its inventory if it consumes. So at every tank the
rate raises the level, and vessels and spot trade lower it. A field that ends in `_sum` adds up all periods so
far.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_mirp.routing.records import Cube, Flag, Grid, Index, Real, Short, Table, Whole

NEVER = 2**15 - 1
"""A period after every horizon."""
NONE = -1
"""In place of a port, a leg or a call."""

_Number = Annotated[int, np.int32]


class Rules:
    tolerance: Real
    """Quantities that differ by less are equal."""
    smallest_amount: Real
    """The least that is worth a berth."""
    quantum: Real
    """Amounts are searched in multiples of this."""
    unavoidable_violation: Real
    """By how much levels stay below their floors even if no vessel ever calls."""
    opening_money: Real
    """What is the same in every plan: committed hire, the value of first cargoes, and all bonuses as lost."""
    periods: Whole
    stride: Whole
    """The periods between checkpoints."""
    products: Whole
    producers: Whole
    """The number of ports where vessels can load."""
    longest_wait_for_old_call: Whole
    full_loads: Flag
    full_or_empty: Flag
    has_drafts: Flag
    has_purchases: Flag
    has_bonuses: Flag


class Port:
    usual_amount: Real
    sign: _Number
    """It is 0 where vessels both load and discharge."""
    region: _Number
    berths: _Number
    first_tank: Index
    first_consuming_tank: Index
    tanks_stop: Index


class PortPeriod:
    min_amount: Real
    max_amount: Real
    max_amount_sum: Real
    berth_fee: Real
    call_fee: Real


class Tank:
    initial_level: Real
    spot_total: Real
    final_low: Real
    final_high: Real
    final_penalty: Real
    floor_penalty: Real
    usual_rate: Real
    sign: _Number
    port: Index
    product: Index
    trades_ahead: Flag
    """Whether one period's spot trade may not be enough, so that it needs a reserve."""
    always_settles: Flag
    has_level_price: Flag
    prefers_high: Flag
    """Whether those prices favour the greatest rates, and not the least."""


class TankPeriod:
    floor: Real
    ceiling: Real
    trade_level: Real
    """Spot trade takes what is above this: the ceiling, or a soft final bound that costs more."""
    min_rate: Real
    max_rate: Real
    min_rate_sum: Real
    max_rate_sum: Real
    steady_until: Index
    """The last period with the same limits."""
    price: Real
    """Net of the cargo's value."""
    level_price: Real
    """What a unit of the level earns; see `holding`."""
    lasting_level_price: Real
    """What it earns in this period and all later ones."""
    safe_level: Real
    """From this level down, the tank needs no further call."""
    soft_floor: Real
    """An inventory, and not a level."""
    unmet_price: Real
    """If it is above 0, an overflow has this price and is no violation."""
    spot_price: Real
    spot_limit: Real
    spot_limit_sum: Real
    spot_cost_sum: Real


class Vessel:
    capacity: Real
    empty_discount: Real
    early_finish_reward: Real
    hire: Real
    fixed_cost: Real
    """For using it at all, with the call fee at its start."""
    first_duty: Annotated[int, np.uint32]
    first_old_call: _Number
    old_calls_stop: _Number
    start_port: Index
    vessel_class: Index
    """Vessels of one class have the same legs."""
    start_period: Short
    hire_paid_until: Short
    """The period before its start, or the last that it is committed for."""
    max_trips: Short
    trip_begun: Flag
    required: Flag
    pays_to_wait: Flag
    has_duties: Flag


class VesselProduct:
    initial_cargo: Real
    reward_price: Real


class Compartment:
    capacity: Real
    initial_cargo: Real
    products: Whole
    """A bit for each that it may hold."""
    initial_product: Short


class OldCall:
    bonus: Real
    least: Real
    """What it must move to earn that."""
    vessel: _Number
    port: _Number
    first_period: _Number
    last_period: _Number
    """These two are the day on which its work started."""
    departure: _Number
    is_pinned: Flag


class VesselPortPeriod:
    """What a caller has set for one vessel at one port in one period."""

    most_moved: Real
    berth_fee: Real
    """On top of the port's."""


class Leg:
    cost: Real
    destination: Index
    time: Index
    series: _Number
    """The row of `leg_cost_sums` if the cost varies in time, and otherwise NONE."""


class Duty:
    """A docking, an appointment, or a route's end, whose port is NONE if any will do."""

    least: Real
    most: Real
    port: _Number
    first_period: _Number
    last_period: _Number
    is_end: Flag


class Way:
    """From a port to a duty."""

    first_leg: _Number
    latest: _Number
    """The last period in which the vessel is free to work at the port."""


class Problem(NamedTuple):
    """It never changes, so all threads share it. Periods run from 0 to one after the last."""

    rules: Rules
    ports: Table[Port]
    port_periods: Grid[PortPeriod]
    tanks: Table[Tank]
    tank_periods: Grid[TankPeriod]
    cargo_values: Grid[float]
    """By period and product: what a unit aboard is worth; see `purchases`."""
    vessels: Table[Vessel]
    vessel_products: Grid[VesselProduct]
    compartments: Grid[Compartment]
    """By vessel. Those that a vessel lacks hold no product."""
    old_calls: Table[OldCall]
    old_amounts: Grid[float]
    """By old call and product."""
    old_stowage: Grid[int]
    """By old call and compartment: the product in it afterwards, or NONE."""
    reward_costs: Grid[float]
    """By vessel and port: what the end reward deducts from the value of the cargo."""
    most_aboard: Grid[float]
    """By vessel and port: the cargo that draft allows."""
    vessel_port_periods: Cube[VesselPortPeriod]
    vessel_prices: Cube[float]
    """By vessel, tank and period, on top of the tank's. These two are empty if the caller has set nothing."""
    tolls: NDArray[np.float64]
    """By budget, vessel, origin and destination: what a voyage takes from the budget, in units of cargo."""
    budgets: Table[float]
    duties: Table[Duty]
    ways: Grid[Way]
    """By duty and port."""
    legs: Table[Leg]
    first_leg: NDArray[np.int32]
    """By vessel class, origin and destination: the direct leg, or the first on the quickest way, or NONE."""
    leg_cost_sums: Grid[float]
    nearest_ports: Grid[int]
    """For each port: those where vessels load and then those where they discharge, the nearest first."""
    distances: Grid[float]
    """Between ports, in periods."""


class OneProductProblem(Problem):
    """One with no compartments either. Its type tells the compiler so; see `products`."""
