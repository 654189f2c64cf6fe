"""Plays all routes forward in time, serving each call as early as it can be served. Compiled.

So berths, cargo and travel times hold by construction. A trial resumes from the checkpoint before its first
change, and is given up at the first checkpoint where it has fallen too far behind the kept routes.
"""

import numpy as np

from pyomo_mirp.routing.budgets import charge_budgets
from pyomo_mirp.routing.calls import NO_TURN, advance_port, turn_at
from pyomo_mirp.routing.compiled import folded, inlined, kernel
from pyomo_mirp.routing.duties import end_route, take_dutiful_turn
from pyomo_mirp.routing.layout import NEVER, Problem, States, Walk
from pyomo_mirp.routing.stocks import final_inventory_penalty, open_stock
from pyomo_mirp.routing.trips import open_trip

# The share of the kept routes' later trouble that a trial is assumed to avoid.
_HOPE = 0.7


@inlined
def copy_state(states: States, source: int, target: int) -> None:
    trips, turns, stocks, tallies = states
    for vessel in range(trips.shape[1]):
        trips[target, vessel] = trips[source, vessel]
        turns[target, vessel] = turns[source, vessel]
    for port in range(stocks.shape[1]):
        stocks[target, port] = stocks[source, port]
    tallies[target] = tallies[source]


@kernel
def open_states(problem: Problem, states: States) -> None:
    """Fill the first checkpoint."""
    for number, vessel in enumerate(problem.vessels):
        open_trip(states.trips[1, number], vessel)
        states.turns[1, number] = turn_at(vessel.start_period, vessel.start_period, number)
    for number, port in enumerate(problem.ports):
        open_stock(states.stocks[1, number], port, problem.calendar[number, 1])
    states.tallies[1].breach = problem.rules[0].unavoidable_breach


@inlined
def last_checkpoint(problem: Problem, walk: Walk) -> int:
    """The one that holds the state after the horizon."""
    return (walk.control[0].horizon - 1) // problem.rules[0].stride + 1


@kernel
def simulate(problem: Problem, walk: Walk, checkpoint: int, allowance: float) -> bool:
    """Play the tried routes from a kept checkpoint. False if they will lose more than the allowance."""
    control, stride, states = walk.control[0], problem.rules[0].stride, walk.states
    copy_state(states, 1 + 2 * checkpoint, 0)
    turns, tally, last = states.turns[0], states.tallies[0], last_checkpoint(problem, walk)
    kept_trouble = states.tallies[1 + 2 * last].trouble
    while checkpoint < last:
        checkpoint += 1
        until = min(1 + checkpoint * stride, control.horizon + 1)
        while True:
            turn = np.int32(NO_TURN)
            for vessel in range(len(turns)):
                turn = min(turn, turns[vessel])
            if turn >> 17 >= until:
                break
            turns[turn & 1023] = take_dutiful_turn(problem, walk, turn & 1023, turn >> 17 & 16383)
            control.work += 1
        for port in range(len(problem.ports)):
            advance_port(problem, walk, port, until)
        control.work += 1 + (len(turns) + len(problem.ports)) // 4
        if checkpoint == last:
            _close(problem, walk)
        else:
            kept = states.tallies[1 + 2 * checkpoint]
            behind = tally.trouble - kept.trouble - _HOPE * (kept_trouble - kept.trouble) - allowance
            if behind > control.trouble_margin or behind + kept.money - tally.money > control.money_margin:
                return False
            copy_state(states, 0, 2 + 2 * checkpoint)
    return True


@folded
def _close(problem: Problem, walk: Walk) -> None:
    """Value what is left after the last period. A horizon that comes before it ends no route."""
    if len(problem.budgets):
        charge_budgets(problem, walk)
    if walk.control[0].horizon < problem.rules[0].periods:
        return
    for number, port in enumerate(problem.ports):
        walk.states.tallies[0].money -= final_inventory_penalty(walk.states.stocks[0, number], port)
    for number in range(len(problem.vessels)):
        if problem.vessels[number].start_period <= problem.rules[0].periods:
            end_route(problem, walk, number)


@kernel
def keep(problem: Problem, walk: Walk, checkpoint: int) -> None:
    """Make the routes that were just played from this checkpoint the kept ones."""
    states, last = walk.states, last_checkpoint(problem, walk)
    for later in range(checkpoint + 1, last + 1):
        copy_state(states, 2 + 2 * later if later < last else 0, 1 + 2 * later)
    for number, route in enumerate(walk.routes):
        trip, tried = states.trips[0, number], walk.tried[number]
        call = tried[trip.call]
        call.arrival, call.moved, call.held = trip.arrival, trip.moved, trip.held
        # Two calls beyond the horizon stay, so that a move which saves time gains a delivery at once.
        route.length = route.tried_length = min(route.tried_length, trip.call + 3)
        for call in tried[trip.call + 1 : route.length]:
            call.arrival, call.moved, call.delay = NEVER, 0.0, 0
        for index in range(states.trips[1 + 2 * checkpoint, number].call, route.length):
            walk.kept[number, index] = tried[index]
