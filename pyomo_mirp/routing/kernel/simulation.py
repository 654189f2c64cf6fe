"""Plays all routes forward in time, serving each call as early as it can be served.

So berths, capacities and travel times hold by construction. A trial resumes from the checkpoint before its
first change, and is given up at the first checkpoint where it has fallen too far behind the kept routes.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.budgets import penalise_budgets
from pyomo_mirp.routing.kernel.checkpoints import RUNNING, checkpoint_after, copy_state, trial_row
from pyomo_mirp.routing.kernel.data import NEVER, Problem
from pyomo_mirp.routing.kernel.duties import take_dutiful_turn
from pyomo_mirp.routing.kernel.edits import UNEDITED
from pyomo_mirp.routing.kernel.purchases import revalue_cargo
from pyomo_mirp.routing.kernel.route_end import end_route
from pyomo_mirp.routing.kernel.state import Chain, Tally
from pyomo_mirp.routing.kernel.stocks import advance_stock, final_inventory_penalty
from pyomo_mirp.routing.kernel.turns import next_turn

# A route keeps so many calls beyond the horizon, so that a move which saves time gains a delivery at once.
_SPARE_CALLS = 2


@inlined
def value_of(tally: Tally) -> float:
    """What the search maximises."""
    return tally.money + tally.revaluation - tally.penalty


@inlined
def simulate(problem: Problem, chain: Chain, checkpoint: int, allowance: float) -> bool:
    """Play the routes from a kept checkpoint. False if they will lose more than the allowance."""
    rules, control, states = problem.rules, chain.control, chain.states
    copy_state(problem, states, states.kept_rows[checkpoint], RUNNING)
    turns, tally, last = (
        states.turns[RUNNING],
        states.tallies[RUNNING],
        checkpoint_after(rules, control.horizon),
    )
    final_penalty = states.tallies[states.kept_rows[last]].penalty
    while checkpoint < last:
        checkpoint += 1
        until = min(checkpoint * rules.stride, control.horizon)
        while True:
            period, vessel = next_turn(turns)
            if period > until:
                break
            turns[vessel] = take_dutiful_turn(problem, chain, vessel, period)
        for tank in range(len(problem.tanks)):
            advance_stock(problem, chain, tank, until + 1)
        if rules.has_purchases:
            revalue_cargo(problem, states, until)
        if checkpoint == last:
            _close(problem, chain)
        else:
            kept = states.tallies[states.kept_rows[checkpoint]]
            slack = allowance + chain.trial.avoided_share * (final_penalty - kept.penalty)
            if tally.penalty - kept.penalty - slack > control.penalty_margin:
                return False
            if value_of(kept) - value_of(tally) - slack > control.money_margin:
                return False
            copy_state(problem, states, RUNNING, trial_row(states, checkpoint))
    return True


@inlined
def _close(problem: Problem, chain: Chain) -> None:
    """Value what is left after the last period. A horizon that comes before it ends no route."""
    penalise_budgets(problem, chain)
    if chain.control.horizon == problem.rules.periods:
        for number, tank in enumerate(problem.tanks):
            stock = chain.states.stocks[RUNNING, number]
            chain.states.tallies[RUNNING].money -= final_inventory_penalty(stock, tank)
            stock.headroom = 0.0
        for number in range(len(problem.vessels)):
            if problem.vessels[number].start_period <= problem.rules.periods:
                end_route(problem, chain, number)


@inlined
def keep(problem: Problem, chain: Chain, checkpoint: int) -> None:
    """Make the routes that were just played from this checkpoint the kept ones."""
    states, routes, last = chain.states, chain.routes, checkpoint_after(problem.rules, chain.control.horizon)
    copy_state(problem, states, RUNNING, trial_row(states, last))
    for later in range(checkpoint + 1, last + 1):
        states.kept_rows[later] = trial_row(states, later)
    for number, route in enumerate(routes.sizes):
        trip = states.trips[RUNNING, number]
        needed = max(trip.call + _SPARE_CALLS, trip.looked_until) + 1
        route.length = route.kept_length = min(route.length, needed)
        route.first_edit = UNEDITED
        for index in range(states.trips[states.kept_rows[checkpoint], number].call, route.length):
            call, outcome = routes.calls[number, index], chain.outcomes[number, index]
            if index < trip.call:
                call.arrival, call.moved, call.held_up = outcome.arrival, outcome.moved, outcome.held_up
            elif index == trip.call:
                call.arrival, call.moved, call.held_up = trip.arrival, trip.moved, trip.held_up
            else:
                call.arrival, call.moved, call.delay = NEVER, 0.0, 0
            routes.kept[number, index] = call
