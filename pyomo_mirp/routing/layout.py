"""The records that compiled code works on. Ports and vessels count from 0, and periods from 1.

A port's *level* is its inventory at a production port, and minus its inventory at a consumption port. So at
every port the rate raises the level, and vessels and spot trade lower it.
"""

from typing import Any, NamedTuple

import numpy as np

Array = Any

NEVER = 2**15 - 1
"""A period after every horizon."""
ALL, FITS, PASS = np.inf, -1.0, 0.0
"""Amounts of a call: all that the vessel can move, what the port can take in one period, and nothing."""


def _record(**fields: str) -> np.dtype:
    """From the names of fields by type. Indices are unsigned, which spares a test for negative ones."""
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names.split()], align=True)


RULES = _record(
    f8="noise quantum unavoidable_breach",
    i8="periods stride full_loads full_or_empty producers drafts",
)
PORT = _record(
    f8="initial_level spot_total final_low final_high final_penalty floor_penalty",
    i4="sign region berths banks_spot settles_daily",
)
PORT_PERIOD = _record(
    f8="floor ceiling min_rate max_rate min_rate_sum max_rate_sum least most most_sum span price "
    "berth_fee call_fee soft_floor spot_price spot_limit bankable_sum bankable_cost_sum",
    u2="steady_until",
)
VESSEL = _record(
    f8="capacity initial_cargo empty_discount early_finish_reward reward_price hire",
    u4="first_duty",
    u2="start_port kind",
    i2="start_period required pays_to_wait has_duties",
)
LEG = _record(f8="cost", u2="destination time", i4="series")
"""A cost that varies in time is in row `series` of `cost_sums`, which is -1 otherwise."""
DUTY = _record(f8="least most", i4="port first_period last_period is_end")
"""A docking, an appointment, or a route's end, whose port is -1 if any will do."""
WAY = _record(i4="leg latest")
"""From a port to a duty: the first leg, and the last period in which the vessel is free to work there."""


class Problem(NamedTuple):
    """An instance as arrays. It never changes, so all threads share it."""

    rules: Array
    ports: Array
    calendar: Array
    """By port and period, with an empty period at each end."""
    vessels: Array
    reward_costs: Array
    """By vessel and port: what the end reward deducts from the value of the cargo."""
    most_aboard: Array
    """By vessel and port: the cargo that draft allows."""
    most_moved: Array
    """By vessel, port and period; empty without such restrictions."""
    tolls: Array
    """By budget, vessel, origin and destination: what a voyage takes from the budget, in units of cargo."""
    budgets: Array
    duties: Array
    ways: Array
    """By duty and port."""
    legs: Array
    first_leg: Array
    """By kind of vessel, origin and destination: the direct leg, or the first on the quickest way, or -1."""
    cost_sums: Array
    ports_by_kind: Array
    """The production ports, then the consumption ports."""


CALL = _record(f8="amount moved", u2="port", i2="delay arrival", i1="sign patient held")
"""A route is a list of these, with no times: each is served as early as it can be, after its `delay`.

A `patient` vessel waits until a whole period's amount can be moved. `arrival`, `moved` and `held` are
results; the last says whether the port's inventory held the vessel up.
"""
ROUTE = _record(i4="length tried_length best_length")
EDIT = _record(u2="vessel", i4="start stop count")
"""Replaces calls `start` to `stop` of a route by the first `count` of a draft."""

TRIP = _record(
    f8="cargo owed moved unpaid",
    u4="duty",
    u2="call port served_port",
    i2="arrival paid_until served_at",
    i1="held begun",
)
STOCK = _record(f8="low high spot_left bank bank_cost strain", u2="period berthed")
TALLY = _record(f8="money charges breach faults trouble")
"""`breach` is the quantity outside inventory limits, and `faults` that which breaks rules on cargo.

Profit is `money - charges`, where charges are for spot trade and soft floors. The search maximises
`money - trouble`, where trouble is what it sees in charges, breach, faults and clutter.
"""
CLIMATE = _record(f8="heat firmness fading")
"""`fading` is the share of a period's money that does not count, as a window's horizon draws near."""
CONTROL = _record(
    f8="best_profit best_breach trouble_margin money_margin haste",
    u8="random",
    i8="first horizon work tries",
)
STOP = _record(f8="amount", i8="port")
TRADE = _record(f8="traded banked drawn_share kept_share")


class States(NamedTuple):
    """The simulation's state at checkpoints, one row each.

    Row 0 is the running state. Checkpoint k of the kept routes is in row 1 + 2k, and of a trial in 2 + 2k.
    """

    trips: Array
    turns: Array
    stocks: Array
    tallies: Array


class Journal(NamedTuple):
    """What a simulation did, by vessel or port and by period. Empty, and not written, while searching."""

    stops: Array
    trades: Array


class Walk(NamedTuple):
    """All that one thread changes."""

    control: Array
    kept: Array
    tried: Array
    best: Array
    routes: Array
    edits: Array
    drafts: Array
    states: States
    climate: Array
    """By period."""
    weights: Array
    """The price of a unit of breach at each port, and last of a unit of faults."""
    menu: Array
    """Moves, each as often as it should be drawn."""
    journal: Journal


class Population(NamedTuple):
    """The sets of routes that take turns in one walk, by member."""

    calls: Array
    lengths: Array
    parents: Array
    """Whose routes a member goes on from."""
    values: Array
    strained: Array
    """Whether each weight fails to deter it."""
