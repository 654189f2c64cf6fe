"""The calls of an earlier plan. Each earns its bonus if the same vessel starts work there on the same day.

A pinned call must also move its quantity, and its bonus is so large that it acts as a rule.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import NONE, OldCall, Problem, Vessel
from pyomo_mirp.routing.kernel.state import Call, Mix, Trip
from pyomo_mirp.routing.records import Table


@inlined
def _coming(
    old_calls: Table[OldCall], vessel: Vessel, trip: Trip, port: int, period: int, within: int
) -> int:
    """The vessel's old call at this port that it could keep by starting work now, or so much later."""
    if trip.worked_port != port:
        for number in range(trip.next_old_call, vessel.old_calls_stop):
            old = old_calls[number]
            if old.first_period > period + within:
                break
            if old.port == port and old.last_period >= period:
                return number
    return NONE


@inlined
def period_to_wait_for(problem: Problem, number: int, trip: Trip, period: int) -> int:
    """A vessel that is a little early for an old call waits for its day."""
    vessel, within = problem.vessels[number], problem.rules.longest_wait_for_old_call
    old = _coming(problem.old_calls, vessel, trip, trip.port, period, within)
    return period if old == NONE else problem.old_calls[old].first_period


@inlined
def pinned_call(problem: Problem, number: int, trip: Trip, period: int) -> int:
    """The one that this stay is for, if any."""
    old = _coming(problem.old_calls, problem.vessels[number], trip, trip.port, period, 0)
    if trip.worked_port == trip.port and trip.is_keeping:
        old = trip.next_old_call - 1
    return old if old != NONE and problem.old_calls[old].is_pinned else NONE


@inlined
def bonus_for(problem: Problem, number: int, trip: Trip, port: int, period: int, amount: float) -> float:
    """What moving this amount earns by keeping an old call."""
    if trip.worked_port != port:
        old = _coming(problem.old_calls, problem.vessels[number], trip, port, period, 0)
        trip.worked_port, trip.is_keeping = port, old != NONE
        if trip.is_keeping:
            trip.next_old_call, trip.old_call_owed = old + 1, problem.old_calls[old].least
    if not (trip.is_keeping and trip.old_call_owed > 0):
        return 0.0
    trip.old_call_owed = max(trip.old_call_owed - amount, 0.0)
    return 0.0 if trip.old_call_owed > 0 else problem.old_calls[trip.next_old_call - 1].bonus


@inlined
def old_call_to_copy(problem: Problem, trip: Trip, number: int, call: Call, port: int, period: int) -> int:
    """The one whose mix of products this call takes: the pinned one, or else the nearest in time."""
    chosen = pinned_call(problem, number, trip, period) if problem.rules.has_bonuses else NONE
    if chosen == NONE and call.mix == Mix.AS_BEFORE:
        least, vessel = problem.rules.periods + 1, problem.vessels[number]
        for candidate in range(vessel.first_old_call, vessel.old_calls_stop):
            old = problem.old_calls[candidate]
            apart = max(old.first_period - period, period - old.departure)
            if old.port == port and apart < least:
                least, chosen = apart, candidate
    return chosen
