"""One turn of a vessel: it serves its call if it can, and sails on when that is done."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.berths import has_free_berth
from pyomo_mirp.routing.kernel.cargo import amount_owed, leaving_enough
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.costs import voyage_cost, waiting_cost
from pyomo_mirp.routing.kernel.data import NEVER, NONE, Problem
from pyomo_mirp.routing.kernel.draft import amount_to_enter, too_deep_by
from pyomo_mirp.routing.kernel.mixes import choose_mix
from pyomo_mirp.routing.kernel.old_calls import period_to_wait_for, pinned_call
from pyomo_mirp.routing.kernel.products import has_mixes, product_of, tanks_of
from pyomo_mirp.routing.kernel.service import (
    able_to_move,
    advance_tanks,
    is_berthed,
    move_cargo,
    note_stay,
    pay_for_route,
    period_to_try_again,
    room_and_size,
    voyage_violation,
)
from pyomo_mirp.routing.kernel.state import ALL, FITS, PASS, Call, Chain, Mix, Outcome, Trip
from pyomo_mirp.routing.kernel.stocks import room_by
from pyomo_mirp.routing.kernel.turns import NO_TURN, turn_at

UNDECIDED = -1.0
"""What a vessel owes before it has begun a call."""
_DONE = 0


@inlined
def take_turn(problem: Problem, chain: Chain, number: int, period: int) -> int:
    """Returns the vessel's next turn."""
    rules, vessel, trip = problem.rules, problem.vessels[number], chain.states.trips[RUNNING, number]
    calls, port = chain.routes.calls[number], problem.ports[trip.port]
    call = calls[trip.call]
    is_there = call.port == trip.port  # and not just passing on the way
    onward, leg_number = trip.call + (1 if is_there else 0), NONE
    if onward < chain.routes.sizes[number].length:
        leg_number = problem.first_leg[vessel.vessel_class, trip.port, calls[onward].port]
    leg = problem.legs[max(leg_number, 0)]
    is_last = leg_number == NONE or period + leg.time > rules.periods

    if is_there:
        trip.begun = True
        if trip.owed == UNDECIDED:
            due = trip.arrival + call.delay
            if rules.has_bonuses and call.patient and call.amount != PASS:
                due = period_to_wait_for(problem, number, trip, max(due, period))
            if period < due:
                return turn_at(due, trip.arrival, number)
        advance_tanks(problem, chain, trip.port, call.sign, period)
        leaves_region = is_last or problem.ports[leg.destination].region != port.region
        must_finish = rules.full_or_empty and leaves_region and not (is_last and call.amount == PASS)
        if trip.owed == UNDECIDED:
            next_port = NONE if is_last else leg.destination
            if not _begin(problem, chain, number, call, period, next_port, period + leg.time, must_finish):
                return NO_TURN
        may_wait = call.amount != FITS or must_finish or rules.full_loads
        again = _serve(problem, chain, number, call, period, may_wait)
        if again != _DONE:
            return turn_at(again, trip.arrival, number)
        if (
            has_mixes(problem)
            and port.sign == 0
            and leg_number != NONE
            and leg.destination == trip.port
            and call.sign < calls[onward].sign
        ):
            _wait(problem, chain, number, period)  # it may load in the period of its discharge
            leave_call(trip, chain.outcomes[number, trip.call])
            trip.arrival = period
            return turn_at(period, -NEVER, number)

    if is_last:
        return NO_TURN
    _wait(problem, chain, number, period)
    trip.unpaid_violation += voyage_violation(problem, number, trip.cargo, trip.port, leg)
    trip.unpaid += voyage_cost(problem, vessel, trip.cargo, trip.port, leg, period)
    if is_there:
        leave_call(trip, chain.outcomes[number, trip.call])
    trip.port = leg.destination
    trip.arrival = trip.paid_until = period + leg.time
    return turn_at(trip.arrival, trip.arrival, number)


@inlined
def leave_call(trip: Trip, outcome: Outcome) -> None:
    outcome.arrival, outcome.moved, outcome.held_up = trip.arrival, trip.moved, trip.held_up
    trip.call += 1
    trip.owed, trip.moved, trip.held_up, trip.begun = UNDECIDED, 0.0, False, False


@inlined
def _begin(
    problem: Problem,
    chain: Chain,
    number: int,
    call: Call,
    period: int,
    next_port: int,
    next_arrival: int,
    must_finish: bool,
) -> bool:
    """Decide what the call is to move. False if it must move it all, and the horizon is too short."""
    rules, vessel, trip = problem.rules, problem.vessels[number], chain.states.trips[RUNNING, number]
    today, stocks = problem.port_periods[trip.port, period], chain.states.stocks[RUNNING]
    first, stop = tanks_of(problem, trip.port, call.sign)
    most = able = able_to_move(problem, chain.states, number, trip.port, call.sign)
    if must_finish and able >= vessel.capacity - rules.tolerance:
        pumped = problem.port_periods[trip.port, rules.periods].max_amount_sum - today.max_amount_sum
        room = 0.0
        for tank in range(first, stop):
            room += room_by(stocks[tank], problem.tank_periods[tank], rules.periods)
        if min(room, pumped + today.max_amount) < able - rules.tolerance:
            return False
    if rules.full_or_empty and not must_finish and next_port != NONE:
        most -= problem.port_periods[next_port, next_arrival].min_amount
    trip.owed = amount_owed(call, able, most, today.min_amount, vessel, rules, must_finish)
    if not (must_finish or rules.full_loads):
        need = 0.0
        for tank in range(first, stop if call.only_need else first):
            need += max(stocks[tank].low - problem.tank_periods[tank, period].safe_level, 0.0)
        if need > 0:
            trip.owed = min(trip.owed, max(need, today.min_amount, rules.smallest_amount))
        if rules.has_drafts and next_port != NONE:
            excess = too_deep_by(problem, number, next_port, trip.cargo + call.sign * trip.owed)
            trip.owed = amount_to_enter(excess, trip.owed, able, call.sign)
    pinned = pinned_call(problem, number, trip, period) if rules.has_bonuses else NONE
    if pinned != NONE:
        due = 0.0
        for tank in range(first, stop):
            due += problem.old_amounts[pinned, product_of(problem, tank)]
        is_begun = trip.worked_port == trip.port
        trip.owed = min(able, due, trip.old_call_owed + rules.tolerance if is_begun else due)
    if has_mixes(problem) and trip.owed > 0:
        is_whole = must_finish or rules.full_loads
        mixed = choose_mix(problem, chain, number, call, trip.port, call.sign, period, trip.owed, is_whole)
        trip.owed = 0.0 if rules.full_loads and mixed < trip.owed - rules.tolerance else mixed

    # Settings that may do nothing cost a little, or they pile up and block later moves.
    needless = chain.trial.delay_cost * call.delay + (0.0 if call.patient else chain.trial.impatience_cost)
    needless += chain.trial.empty_call_cost if trip.owed == 0 and trip.call else 0.0
    needless += chain.trial.fixed_amount_cost if PASS < call.amount < ALL else 0.0
    needless += chain.trial.own_mix_cost if call.tilts or call.mix == Mix.AS_BEFORE else 0.0
    chain.states.tallies[RUNNING].penalty += chain.schedule[period].temperature * needless
    return True


@inlined
def _serve(problem: Problem, chain: Chain, number: int, call: Call, period: int, may_wait: bool) -> int:
    """Move what can be moved now. Returns the period in which to go on, or _DONE."""
    rules, trip = problem.rules, chain.states.trips[RUNNING, number]
    today, port = problem.port_periods[trip.port, period], problem.ports[trip.port]
    has_worked = is_berthed(problem, trip, period)
    least, tolerance = max(0.0 if has_worked else today.min_amount, rules.smallest_amount), rules.tolerance
    if trip.owed < least - tolerance:
        return _DONE
    most = today.max_amount
    if len(problem.vessel_port_periods):
        most = min(most, problem.vessel_port_periods[number, trip.port, period].most_moved)
    wanted = min(trip.owed, most - trip.pumped if has_worked else most)
    room, size, is_urgent = room_and_size(problem, chain.states, number, trip.port, call.sign, period)
    if rules.full_loads:
        least = trip.owed
    elif may_wait:
        wanted = min(wanted, max(size, least))
        wanted = leaving_enough(wanted, trip.owed, least, rules)
    is_open = wanted >= least - tolerance
    is_held_up = room < wanted - tolerance
    trip.held_up |= is_held_up
    needed = wanted if call.patient and may_wait and not is_urgent else least
    has_berth = has_worked or has_free_berth(chain.states.berths[RUNNING, trip.port], port, period)
    if not (is_open and has_berth) or room < needed - tolerance:
        if trip.moved > 0 and not may_wait:
            return _DONE
        if not is_open or room >= needed - tolerance:
            return period + 1
        return period_to_try_again(problem, chain, number, trip.port, call.sign, needed - tolerance, room)
    amount = room if is_held_up else wanted
    if may_wait:
        amount = leaving_enough(amount, trip.owed, least, rules)

    _wait(problem, chain, number, period)
    # Time in port costs a little. Otherwise nothing draws a route towards fitting in one more delivery.
    in_port = (period - max(trip.arrival - 1, trip.served_at)) * chain.control.port_time_cost
    chain.states.tallies[RUNNING].penalty += chain.schedule[period].temperature * in_port
    move_cargo(problem, chain, number, trip.port, call.sign, period, amount, room)
    pay_for_route(problem, chain, number, trip.port, period)
    trip.moved += amount
    trip.owed = 0.0 if is_held_up and not may_wait else trip.owed - amount
    return period + 1 if trip.owed >= least - tolerance else _DONE


@inlined
def _wait(problem: Problem, chain: Chain, number: int, period: int) -> None:
    """Account for the vessel's stay at its port up to this period."""
    vessel, trip = problem.vessels[number], chain.states.trips[RUNNING, number]
    if vessel.pays_to_wait:
        trip.unpaid += waiting_cost(problem, vessel, trip.port, trip.paid_until, period)
        trip.paid_until = period
    note_stay(chain.journal, number, trip.port, trip.arrival, period)
