"""Plays all routes forward in time, serving each call as early as it can be served. Compiled.

So berths, cargo and travel times hold by construction. A trial resumes from the checkpoint before its first
change, and is given up at the first checkpoint where it has fallen too far behind the kept routes.
"""

import numpy as np

from pyomo_mirp.routing.compiled import inlined, kernel
from pyomo_mirp.routing.layout import FITS, NEVER, Array, Problem, States, Walk
from pyomo_mirp.routing.stocks import advance, final_inventory_penalty, open_stock, period_with_room, room_by
from pyomo_mirp.routing.trips import (
    UNDECIDED,
    amount_owed,
    amount_wanted,
    departure_fault,
    empty_discount,
    leg_cost,
    movable,
    open_trip,
)

_NO_TURN = 2**31 - 1
# The least amount worth a berth, in units of noise.
_SMALLEST_AMOUNT = 1e5


@inlined
def _turn(period: int, arrival: int, vessel: int) -> int:
    """Orders vessels by period, and within one by who has waited longest."""
    return min(period << 17 | (127 - min(period - arrival, 127)) << 10 | vessel, _NO_TURN)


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
        states.turns[1, number] = _turn(vessel.start_period, vessel.start_period, number)
    for number, port in enumerate(problem.ports):
        open_stock(states.stocks[1, number], port, problem.calendar[number, 1])
    states.tallies[1].breach = problem.rules[0].unavoidable_breach


@inlined
def last_checkpoint(problem: Problem, walk: Walk) -> int:
    """The one that holds the state after the horizon."""
    return (walk.control[0].horizon - 1) // problem.rules[0].stride + 1


@kernel
def simulate(problem: Problem, walk: Walk, checkpoint: int, allowance: float) -> bool:
    """Play the tried routes from a kept checkpoint. False if they are bound to lose more than the allowance."""
    control, stride, states = walk.control[0], problem.rules[0].stride, walk.states
    copy_state(states, 1 + 2 * checkpoint, 0)
    turns, tally, last = states.turns[0], states.tallies[0], last_checkpoint(problem, walk)
    kept_trouble = states.tallies[1 + 2 * last].trouble
    while checkpoint < last:
        checkpoint += 1
        until = min(1 + checkpoint * stride, control.horizon + 1)
        while True:
            turn = np.int32(_NO_TURN)
            for vessel in range(len(turns)):
                turn = min(turn, turns[vessel])
            if turn >> 17 >= until:
                break
            turns[turn & 1023] = _take_turn(problem, walk, turn & 1023, turn >> 17 & 16383)
            control.work += 1
        for port in range(len(problem.ports)):
            _advance(problem, walk, port, until)
        control.work += 1 + (len(turns) + len(problem.ports)) // 4
        if checkpoint == last:
            _close(problem, walk)
        else:
            kept = states.tallies[1 + 2 * checkpoint]
            behind = tally.trouble - kept.trouble - control.hope * (kept_trouble - kept.trouble) - allowance
            if behind > control.trouble_margin or behind + kept.money - tally.money > control.money_margin:
                return False
            copy_state(states, 0, 2 + 2 * checkpoint)
    return True


@inlined
def _advance(problem: Problem, walk: Walk, port: int, period: int) -> None:
    advance(
        walk.states.stocks[0, port],
        period,
        problem.ports[port],
        problem.calendar[port],
        walk.states.tallies[0],
        walk.weights[port],
        walk.climate,
        problem.rules[0].noise,
        walk.journal.trades[port],
    )


@inlined
def _take_turn(problem: Problem, walk: Walk, number: int, period: int) -> int:
    """Serve the vessel's call if it can be, and sail on if that is done. Returns its next turn."""
    rules, vessel, trip = problem.rules[0], problem.vessels[number], walk.states.trips[0, number]
    call, port, tally = walk.tried[number, trip.call], problem.ports[trip.port], walk.states.tallies[0]
    is_there = call.port == trip.port
    onward = trip.call + (1 if is_there else 0)
    leg_number = -1
    if onward < walk.routes[number].tried_length:
        leg_number = problem.first_leg[vessel.kind, trip.port, walk.tried[number, onward].port]
    leg = problem.legs[max(leg_number, 0)]
    destination = problem.ports[leg.destination]
    is_last = leg_number < 0 or period + leg.time > rules.periods
    leaves_region = is_last or destination.region != port.region

    if is_there:
        must_finish = rules.full_or_empty and leaves_region
        if trip.owed == UNDECIDED:
            if period < trip.arrival + call.delay:
                return _turn(trip.arrival + call.delay, trip.arrival, number)
            able, days = movable(trip, vessel, port), problem.calendar[trip.port]
            most = able
            if rules.full_or_empty and not must_finish:
                most -= problem.calendar[leg.destination, period + leg.time].least
            # A visit that is sure to be cut short by the last period is not begun.
            if must_finish and able >= vessel.capacity - rules.noise:
                room = room_by(walk.states.stocks[0, trip.port], days, period, rules.periods)
                if room < able - rules.noise:
                    return _NO_TURN
            trip.owed = amount_owed(call, able, most, days[period], vessel, rules, must_finish)
            # Genes that may do nothing cost a little, or they pile up and block later moves.
            clutter = 3 * call.delay + (1 - call.patient) + (3 if trip.owed == 0 and trip.call else 0)
            tally.trouble += walk.climate[period].heat * walk.control[0].clutter * clutter
        again = _serve(problem, walk, number, call, period, call.amount == FITS and not must_finish)
        if again:
            return _turn(again, trip.arrival, number)

    if is_last:
        return _NO_TURN
    if leaves_region:
        _charge_fault(walk, departure_fault(movable(trip, vessel, port), vessel, rules), period)
    _wait(problem, walk, number, period)
    discount = empty_discount(trip, vessel, port, destination, rules)
    trip.unpaid += leg_cost(leg, problem.cost_sums, period, period + 1) * (1 - discount)
    if is_there:
        call.arrival, call.moved, call.held = trip.arrival, trip.moved, trip.held
        trip.call, trip.owed, trip.moved, trip.held = onward, UNDECIDED, 0.0, 0
    trip.arrival = trip.paid_until = period + leg.time
    if leg.destination != trip.port:
        trip.unpaid += problem.calendar[leg.destination, trip.arrival].call_fee
    trip.port = leg.destination
    return _turn(trip.arrival, trip.arrival, number)


@inlined
def _serve(problem: Problem, walk: Walk, number: int, call: Array, period: int, once: bool) -> int:
    """Move what can be moved now. Returns the period in which to go on, or 0 if the call is done."""
    rules, trip, tally = problem.rules[0], walk.states.trips[0, number], walk.states.tallies[0]
    port, days, stock = (
        problem.ports[trip.port],
        problem.calendar[trip.port],
        walk.states.stocks[0, trip.port],
    )
    day, noise = days[period], rules.noise
    least = max(day.least, _SMALLEST_AMOUNT * noise)
    if trip.owed < least - noise:
        return 0
    _advance(problem, walk, trip.port, period)
    once = once and not rules.full_loads
    wanted = min(trip.owed, day.most) if once else amount_wanted(trip.owed, least, day, rules)
    if wanted < least - noise:
        return period + 1
    room = stock.high - day.floor
    trip.held |= room < wanted - noise
    needed = wanted if rules.full_loads or (call.patient and not once) else least
    if room < needed - noise or stock.berthed >= port.berths:
        return period_with_room(stock, days, needed - noise, walk.control[0].horizon)
    amount = wanted if room >= wanted - noise else room
    if not once and noise < trip.owed - amount < least <= trip.owed - least:
        amount = trip.owed - least

    stock.berthed += 1
    stock.low -= amount
    stock.high -= amount
    _wait(problem, walk, number, period)
    tally.money += day.price * amount - day.berth_fee - trip.unpaid
    trip.cargo += port.sign * amount
    trip.moved += amount
    trip.owed = 0.0 if once else trip.owed - amount
    trip.unpaid, trip.served_at, trip.served_port = 0.0, period, trip.port
    if walk.journal.stops.shape[1]:
        walk.journal.stops[number, period].amount = amount
    return period + 1 if trip.owed >= least - noise else 0


@inlined
def _wait(problem: Problem, walk: Walk, number: int, period: int) -> None:
    """Account for the vessel's stay at its port up to this period."""
    vessel, trip = problem.vessels[number], walk.states.trips[0, number]
    if vessel.pays_to_wait:
        trip.unpaid += _waiting_cost(problem, vessel, trip.port, trip.paid_until, period)
        trip.paid_until = period
    if walk.journal.stops.shape[1]:
        for stayed in range(trip.arrival, period + 1):
            walk.journal.stops[number, stayed].port = trip.port


@inlined
def _waiting_cost(problem: Problem, vessel: Array, port: int, first: int, until: int) -> float:
    return leg_cost(problem.legs[problem.first_leg[vessel.kind, port, port]], problem.cost_sums, first, until)


@inlined
def _charge_fault(walk: Walk, fault: float, period: int) -> None:
    if fault > 0:
        tally = walk.states.tallies[0]
        tally.faults += fault
        tally.trouble += fault * walk.weights[-1] * walk.climate[period].firmness


@inlined
def _close(problem: Problem, walk: Walk) -> None:
    """Value what is left at the horizon. One that comes before the last period ends no route."""
    tally, is_final = walk.states.tallies[0], walk.control[0].horizon == problem.rules[0].periods
    for number, port in enumerate(problem.ports):
        stock = walk.states.stocks[0, number]
        tally.money -= final_inventory_penalty(stock, port) if is_final else port.worth * stock.low
    for number in range(len(problem.vessels)):
        if is_final and problem.vessels[number].start_period <= problem.rules[0].periods:
            _end_route(problem, walk, number)


@inlined
def _end_route(problem: Problem, walk: Walk, number: int) -> None:
    """The route ends with its last service, unless it pays to stay there for the end reward."""
    rules, vessel, trip = problem.rules[0], problem.vessels[number], walk.states.trips[0, number]
    end, port = max(trip.served_at, vessel.start_period), trip.served_port
    gain = vessel.early_finish_reward * (rules.periods - end)
    reward = vessel.reward_price * trip.cargo - problem.reward_costs[number, port]
    if vessel.pays_to_wait:
        reward -= _waiting_cost(problem, vessel, port, end, rules.periods)
    if reward > gain:
        gain, end = reward, rules.periods
    gain -= problem.calendar[vessel.start_port, vessel.start_period].call_fee
    fault = departure_fault(movable(trip, vessel, problem.ports[port]), vessel, rules)
    if trip.served_at or vessel.required or (gain > 0 and fault == 0):
        walk.states.tallies[0].money += gain
        _charge_fault(walk, fault, rules.periods)
    else:
        end = 0
    for period in range(max(trip.served_at, vessel.start_period), walk.journal.stops.shape[1]):
        walk.journal.stops[number, period].port = port if period <= end else -1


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
