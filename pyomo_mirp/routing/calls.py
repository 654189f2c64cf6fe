"""One turn of a vessel: it serves its call if it can, and sails on when that is done. Compiled."""

from pyomo_mirp.routing.compiled import folded, inlined
from pyomo_mirp.routing.layout import FITS, PASS, Array, Problem, Walk
from pyomo_mirp.routing.stocks import advance, period_with_room, room_by
from pyomo_mirp.routing.trips import (
    UNDECIDED,
    amount_for_next_draft,
    amount_owed,
    amount_wanted,
    departure_fault,
    empty_discount,
    fault_of,
    hire_until,
    leg_cost,
    movable,
)

NO_TURN = 2**31 - 1
# The least amount worth a berth, in units of noise.
_SMALLEST_AMOUNT = 1e5


@inlined
def turn_at(period: int, arrival: int, vessel: int) -> int:
    """Orders vessels by period, and within one by who has waited longest."""
    return min(period << 17 | (127 - min(period - arrival, 127)) << 10 | vessel, NO_TURN)


@inlined
def advance_port(problem: Problem, walk: Walk, port: int, period: int) -> None:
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
def take_turn(problem: Problem, walk: Walk, number: int, period: int) -> int:
    """Serve the vessel's call if it can be, and sail on if that is done. Returns its next turn."""
    rules, vessel, trip = problem.rules[0], problem.vessels[number], walk.states.trips[0, number]
    call, port, tally = walk.tried[number, trip.call], problem.ports[trip.port], walk.states.tallies[0]
    is_there = call.port == trip.port
    onward = trip.call + (1 if is_there else 0)
    leg_number = -1
    if onward < walk.routes[number].tried_length:
        leg_number = problem.first_leg[vessel.kind, trip.port, walk.tried[number, onward].port]
    leg = problem.legs[max(leg_number, 0)]
    is_last = leg_number < 0 or period + leg.time > rules.periods
    leaves_region = is_last or problem.ports[leg.destination].region != port.region

    if is_there:
        trip.begun = 1
        must_finish = rules.full_or_empty and leaves_region and not (is_last and call.amount == PASS)
        if trip.owed == UNDECIDED:
            if period < trip.arrival + call.delay:
                return turn_at(trip.arrival + call.delay, trip.arrival, number)
            able, days = movable(trip.cargo, vessel, port), problem.calendar[trip.port]
            if rules.drafts and port.sign > 0:
                able = min(able, problem.most_aboard[number, trip.port] - trip.cargo)
            most = able
            if rules.full_or_empty and not leaves_region:
                most -= problem.calendar[leg.destination, period + leg.time].least
            # A visit that is sure to be cut short by the last period is not begun.
            if must_finish and able >= vessel.capacity - rules.noise:
                room = room_by(walk.states.stocks[0, trip.port], days, period, rules.periods)
                if room < able - rules.noise:
                    return NO_TURN
            trip.owed = amount_owed(call, able, most, days[period], vessel, rules, must_finish)
            if rules.drafts and not (is_last or must_finish or rules.full_loads):
                next_limit = problem.most_aboard[number, leg.destination]
                trip.owed = amount_for_next_draft(trip.owed, able, trip, port, next_limit)
            # Genes that may do nothing cost a little, or they pile up and block later moves.
            clutter = 3 * call.delay + (1 - call.patient) + (3 if trip.owed == 0 and trip.call else 0)
            tally.trouble += walk.climate[period].heat * clutter
        again = _serve(problem, walk, number, call, period, call.amount == FITS and not must_finish)
        if again:
            return turn_at(again, trip.arrival, number)

    if is_last:
        return NO_TURN
    _wait(problem, walk, number, period)
    charge_fault(walk, voyage_fault(problem, number, trip.cargo, trip.port, leg), period)
    trip.unpaid += voyage_cost(problem, number, trip.cargo, trip.port, leg, period)
    if is_there:
        leave_call(trip, call)
    trip.port = leg.destination
    trip.arrival = trip.paid_until = period + leg.time
    return turn_at(trip.arrival, trip.arrival, number)


@inlined
def leave_call(trip: Array, call: Array) -> None:
    call.arrival, call.moved, call.held = trip.arrival, trip.moved, trip.held
    trip.call += 1
    trip.owed, trip.moved, trip.held, trip.begun = UNDECIDED, 0.0, 0, 0


@inlined
def voyage_cost(problem: Problem, number: int, cargo: float, origin: int, leg: Array, period: int) -> float:
    """With the call fee at its end."""
    ports, vessel = problem.ports, problem.vessels[number]
    discount = empty_discount(cargo, vessel, ports[origin], ports[leg.destination], problem.rules[0])
    cost = leg_cost(leg, problem.cost_sums, period, period + 1) * (1 - discount)
    if leg.destination != origin:
        cost += problem.calendar[leg.destination, period + leg.time].call_fee
    return cost


@inlined
def voyage_fault(problem: Problem, number: int, cargo: float, origin: int, leg: Array) -> float:
    """For leaving a region with the wrong cargo, and for arriving too deep."""
    rules, vessel, port, fault = problem.rules[0], problem.vessels[number], problem.ports[origin], 0.0
    if problem.ports[leg.destination].region != port.region:
        fault = departure_fault(movable(cargo, vessel, port), vessel, rules)
    if rules.drafts:
        fault += fault_of(cargo - problem.most_aboard[number, leg.destination], vessel, rules)
    return fault


@folded
def _serve(problem: Problem, walk: Walk, number: int, call: Array, period: int, once: bool) -> int:
    """Move what can be moved now. Returns the period in which to go on, or 0 if the call is done."""
    rules, trip = problem.rules[0], walk.states.trips[0, number]
    port, days, stock = (
        problem.ports[trip.port],
        problem.calendar[trip.port],
        walk.states.stocks[0, trip.port],
    )
    day, noise = days[period], rules.noise
    least = max(day.least, _SMALLEST_AMOUNT * noise)
    if trip.owed < least - noise:
        return 0
    advance_port(problem, walk, trip.port, period)
    once = once and not rules.full_loads
    wanted = min(trip.owed, day.most) if once else amount_wanted(trip.owed, least, day, rules)
    if len(problem.most_moved) and problem.most_moved[number, trip.port, period] < wanted:
        wanted = 0.0 if rules.full_loads else problem.most_moved[number, trip.port, period]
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

    _wait(problem, walk, number, period)
    # Time in port costs a little. Otherwise nothing draws a route towards fitting in one more delivery.
    in_port = period - max(trip.arrival - 1, trip.served_at)
    walk.states.tallies[0].trouble += walk.climate[period].heat * walk.control[0].haste * in_port
    move_cargo(problem, walk, number, trip.port, period, amount)
    commit(problem, walk, number, trip.port, period)
    trip.moved += amount
    trip.owed = 0.0 if once else trip.owed - amount
    return period + 1 if trip.owed >= least - noise else 0


@inlined
def move_cargo(problem: Problem, walk: Walk, number: int, port: int, period: int, amount: float) -> None:
    stock, day = walk.states.stocks[0, port], problem.calendar[port, period]
    stock.berthed += 1
    stock.low -= amount
    stock.high -= amount
    walk.states.tallies[0].money += (day.price * amount - day.berth_fee) * (1 - walk.climate[period].fading)
    walk.states.trips[0, number].cargo += problem.ports[port].sign * amount
    if walk.journal.stops.shape[1]:
        walk.journal.stops[number, period].amount = amount


@inlined
def commit(problem: Problem, walk: Walk, number: int, port: int, period: int) -> None:
    """The route up to here is part of the plan, so it is paid for."""
    trip = walk.states.trips[0, number]
    due = trip.unpaid + hire_until(period, trip, problem.vessels[number])
    walk.states.tallies[0].money -= due * (1 - walk.climate[period].fading)
    trip.unpaid, trip.served_at, trip.served_port = 0.0, period, port


@inlined
def _wait(problem: Problem, walk: Walk, number: int, period: int) -> None:
    """Account for the vessel's stay at its port up to this period."""
    vessel, trip = problem.vessels[number], walk.states.trips[0, number]
    if vessel.pays_to_wait:
        trip.unpaid += waiting_cost(problem, vessel, trip.port, trip.paid_until, period)
        trip.paid_until = period
    note_stay(walk, number, trip.port, trip.arrival, period)


@inlined
def note_stay(walk: Walk, number: int, port: int, first: int, last: int) -> None:
    """In the journal, if there is one. Port -1 is the sea."""
    if walk.journal.stops.shape[1]:
        for period in range(first, last + 1):
            walk.journal.stops[number, period].port = port


@inlined
def waiting_cost(problem: Problem, vessel: Array, port: int, first: int, until: int) -> float:
    return leg_cost(problem.legs[problem.first_leg[vessel.kind, port, port]], problem.cost_sums, first, until)


@inlined
def charge_fault(walk: Walk, fault: float, period: int) -> None:
    if fault > 0:
        tally = walk.states.tallies[0]
        tally.faults += fault
        tally.trouble += fault * walk.weights[-1] * walk.climate[period].firmness
