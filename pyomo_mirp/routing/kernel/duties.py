"""Dockings, appointments, and the port and period at which a route must end.

They are not calls, so no move can lose them. A vessel follows its calls while it can still be in time for its
next duty. Then it drops what it has sailed since its last service, and goes from there to the duty.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.berths import has_free_berth
from pyomo_mirp.routing.kernel.calls import leave_call, take_turn
from pyomo_mirp.routing.kernel.cargo import violation_of
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.costs import voyage_cost, waiting_cost
from pyomo_mirp.routing.kernel.data import NEVER, NONE, Duty, Problem
from pyomo_mirp.routing.kernel.mixes import choose_mix
from pyomo_mirp.routing.kernel.products import has_mixes
from pyomo_mirp.routing.kernel.service import (
    able_to_move,
    advance_tanks,
    move_cargo,
    note_stay,
    pay_for_route,
    room_and_size,
    voyage_violation,
)
from pyomo_mirp.routing.kernel.state import Chain, Journal, Trip
from pyomo_mirp.routing.kernel.turns import NO_TURN, turn_at


@inlined
def take_dutiful_turn(problem: Problem, chain: Chain, number: int, period: int) -> int:
    """As `take_turn`, but minding the vessel's duties. It gets a turn in the last period of each."""
    trip, has_duties, turn = chain.states.trips[RUNNING, number], problem.vessels[number].has_duties, NO_TURN
    if not has_duties or period <= problem.ways[trip.duty, trip.port].latest:
        turn = take_turn(problem, chain, number, period)
    elif period >= problem.duties[trip.duty].last_period and not problem.duties[trip.duty].is_end:
        turn = _attend(problem, chain, number, problem.duties[trip.duty])
    if has_duties and not problem.duties[trip.duty].is_end:
        return min(turn, turn_at(problem.duties[trip.duty].last_period, -NEVER, number))
    return turn


@inlined
def _attend(problem: Problem, chain: Chain, number: int, duty: Duty) -> int:
    """Account for the way to the duty and the stay there. Returns the turn for the next call."""
    vessel, trip, last = problem.vessels[number], chain.states.trips[RUNNING, number], duty.last_period
    arrival, cost, violation = way_to_duty(problem, chain.journal, number, trip)
    note_stay(chain.journal, number, duty.port, arrival, last)
    trip.unpaid = cost + waiting_cost(problem, vessel, duty.port, arrival, last)
    if duty.most > 0:
        violation += _keep_appointment(problem, chain, number, duty)
    trip.unpaid_violation = violation
    pay_for_route(problem, chain, number, duty.port, last)
    trip.duty += 1
    if trip.begun:
        if trip.call + 1 == chain.routes.sizes[number].length:
            return NO_TURN
        leave_call(trip, chain.outcomes[number, trip.call])
    trip.port, trip.paid_until = duty.port, last
    trip.arrival = last + (1 if chain.routes.calls[number, trip.call].port == duty.port else 0)
    return turn_at(trip.arrival, trip.arrival, number)


@inlined
def _keep_appointment(problem: Problem, chain: Chain, number: int, duty: Duty) -> float:
    """Move as much of its amount as can be moved. Returns the violation."""
    rules, states, port, period = problem.rules, chain.states, duty.port, duty.last_period
    vessel, trip, today = (
        problem.vessels[number],
        states.trips[RUNNING, number],
        problem.port_periods[port, period],
    )
    sign = problem.ports[port].sign or (-1 if able_to_move(problem, states, number, port, -1) > 0 else 1)
    advance_tanks(problem, chain, port, sign, period)
    amount = min(duty.most, today.max_amount, able_to_move(problem, states, number, port, sign))
    if has_mixes(problem) and amount > 0:
        call = chain.routes.calls[number, trip.call]
        trip.looked_until = max(trip.looked_until, trip.call)
        choose_mix(problem, chain, number, call, port, sign, period, amount, duty.least > 0)
    room, _, _ = room_and_size(problem, states, number, port, sign, period)
    amount = min(amount, room)
    least = vessel.capacity if rules.full_loads else max(duty.least, today.min_amount)
    if not has_free_berth(states.berths[RUNNING, port], problem.ports[port], period):
        amount = 0.0
    if amount > rules.tolerance and (duty.least > 0 or amount >= least - rules.tolerance):
        move_cargo(problem, chain, number, port, sign, period, amount, room)
        for cargo in states.cargoes[RUNNING, number]:
            cargo.returnable = 0.0
    return violation_of(least - amount, vessel, rules) if duty.least > 0 else 0.0


@inlined
def way_to_duty(problem: Problem, journal: Journal, number: int, trip: Trip) -> tuple[int, float, float]:
    """The arrival, cost and violation of the quickest way from the vessel's last service to its next duty."""
    vessel, duty, cost, violation = problem.vessels[number], problem.duties[trip.duty], 0.0, 0.0
    port, period = trip.served_port, max(trip.served_at, vessel.start_period)
    note_stay(journal, number, NONE, period + 1, problem.rules.periods)
    note_stay(journal, number, port, period, period)
    while duty.port != NONE and port != duty.port:
        way = problem.ways[trip.duty, port]
        if period > way.latest:
            return period, cost, vessel.capacity
        leg = problem.legs[way.first_leg]
        cost += voyage_cost(problem, vessel, trip.cargo, port, leg, period)
        violation += voyage_violation(problem, number, trip.cargo, port, leg)
        port, period = leg.destination, period + leg.time
        note_stay(journal, number, port, period, period)
    return period, cost, violation
