"""Dockings, appointments and the end of a route. Compiled.

They are not calls, so no move can lose them. A vessel follows its calls while it can still be in time for its
next duty. Then it drops what it has sailed since its last service, and goes from there to the duty.
"""

from pyomo_mirp.routing.calls import (
    NO_TURN,
    advance_port,
    charge_fault,
    commit,
    leave_call,
    move_cargo,
    note_stay,
    take_turn,
    turn_at,
    voyage_cost,
    voyage_fault,
    waiting_cost,
)
from pyomo_mirp.routing.compiled import folded, inlined, kernel
from pyomo_mirp.routing.layout import NEVER, Array, Problem, Walk
from pyomo_mirp.routing.trips import departure_fault, fault_of, hire_until, movable


@folded
def take_dutiful_turn(problem: Problem, walk: Walk, number: int, period: int) -> int:
    """As `take_turn`, but minding the vessel's duties. It gets a turn in the last period of each."""
    trip, has_duties, turn = walk.states.trips[0, number], problem.vessels[number].has_duties, NO_TURN
    if not has_duties or period <= problem.ways[trip.duty, trip.port].latest:
        turn = take_turn(problem, walk, number, period)
    elif period >= problem.duties[trip.duty].last_period and not problem.duties[trip.duty].is_end:
        turn = _attend(problem, walk, number, problem.duties[trip.duty])
    if has_duties and not problem.duties[trip.duty].is_end:
        return min(turn, turn_at(problem.duties[trip.duty].last_period, -NEVER, number))
    return turn


@kernel
def _attend(problem: Problem, walk: Walk, number: int, duty: Array) -> int:
    """Account for the way to the duty and the stay there. Returns the turn for the next call."""
    vessel, trip, last = problem.vessels[number], walk.states.trips[0, number], duty.last_period
    arrival, cost, fault = _way_to_duty(problem, walk, number)
    note_stay(walk, number, duty.port, arrival, last)
    trip.unpaid = cost + waiting_cost(problem, vessel, duty.port, arrival, last)
    commit(problem, walk, number, duty.port, last)
    if duty.most > 0:
        fault += _keep_appointment(problem, walk, number, duty)
    charge_fault(walk, fault, last)
    trip.duty += 1
    if trip.begun:
        if trip.call + 1 == walk.routes[number].tried_length:
            return NO_TURN
        leave_call(trip, walk.tried[number, trip.call])
    trip.port, trip.paid_until = duty.port, last
    trip.arrival = last + (1 if walk.tried[number, trip.call].port == duty.port else 0)
    return turn_at(trip.arrival, trip.arrival, number)


@inlined
def _keep_appointment(problem: Problem, walk: Walk, number: int, duty: Array) -> float:
    """Move as much of its amount as can be moved. Returns the fault."""
    trip, port, stock = (
        walk.states.trips[0, number],
        problem.ports[duty.port],
        walk.states.stocks[0, duty.port],
    )
    day, rules = problem.calendar[duty.port, duty.last_period], problem.rules[0]
    advance_port(problem, walk, duty.port, duty.last_period)
    able = problem.most_aboard[number, duty.port] - trip.cargo if port.sign > 0 else trip.cargo
    amount = min(duty.most, day.most, able, stock.high - day.floor)
    least = problem.vessels[number].capacity if rules.full_loads else max(duty.least, day.least)
    if stock.berthed >= port.berths:
        amount = 0.0
    if amount > rules.noise and (duty.least > 0 or amount >= least - rules.noise):
        move_cargo(problem, walk, number, duty.port, duty.last_period, amount)
    return fault_of(least - amount, problem.vessels[number], rules) if duty.least > 0 else 0.0


@kernel
def _way_to_duty(problem: Problem, walk: Walk, number: int) -> tuple[int, float, float]:
    """The arrival, cost and fault of the quickest way from the vessel's last service to its next duty."""
    vessel, trip = problem.vessels[number], walk.states.trips[0, number]
    duty, cost, fault = problem.duties[trip.duty], 0.0, 0.0
    port, period = trip.served_port, max(trip.served_at, vessel.start_period)
    note_stay(walk, number, -1, period + 1, problem.rules[0].periods)
    note_stay(walk, number, port, period, period)
    while duty.port >= 0 and port != duty.port:
        way = problem.ways[trip.duty, port]
        if period > way.latest:
            return period, cost, vessel.capacity
        leg = problem.legs[way.leg]
        cost += voyage_cost(problem, number, trip.cargo, port, leg, period)
        fault += voyage_fault(problem, number, trip.cargo, port, leg)
        port, period = leg.destination, period + leg.time
        note_stay(walk, number, port, period, period)
    return period, cost, fault


@inlined
def end_route(problem: Problem, walk: Walk, number: int) -> None:
    """The route ends with its last service, or at its end port, unless it pays to stay for the end reward."""
    rules, vessel, trip = problem.rules[0], problem.vessels[number], walk.states.trips[0, number]
    port, arrival, cost, fault = trip.served_port, max(trip.served_at, vessel.start_period), 0.0, 0.0
    may_stay = True
    if vessel.has_duties:
        duty = problem.duties[trip.duty]
        arrival, cost, fault = _way_to_duty(problem, walk, number)
        port, may_stay = duty.port if duty.port >= 0 else port, duty.last_period == rules.periods
    end, gain = arrival, vessel.early_finish_reward * (rules.periods - arrival)
    reward = vessel.reward_price * trip.cargo - problem.reward_costs[number, port]
    if vessel.pays_to_wait:
        reward -= waiting_cost(problem, vessel, port, arrival, rules.periods)
    if may_stay and reward - vessel.hire * (rules.periods - arrival) > gain:
        end, gain = rules.periods, reward
    gain -= cost + hire_until(end, trip, vessel)
    gain -= problem.calendar[vessel.start_port, vessel.start_period].call_fee
    fault += departure_fault(movable(trip.cargo, vessel, problem.ports[port]), vessel, rules)
    if trip.served_at or vessel.required or (gain > 0 and fault == 0):
        walk.states.tallies[0].money += gain
        charge_fault(walk, fault, rules.periods)
        note_stay(walk, number, port, arrival, end)
    else:
        end = 0
    note_stay(walk, number, -1, end + 1, rules.periods)
