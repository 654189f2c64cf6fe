"""The rules of a vessel's cargo, voyages and route's end, compiled.

A voyage is paid for only once it leads to a service, so a route's unfinished tail costs nothing.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.layout import FITS, PASS, Array

# What breaking a rule on cargo counts at the least, as a share of the vessel's capacity.
_LEAST_FAULT = 0.03
UNDECIDED = -1.0
"""What a vessel owes before it has begun a call."""


@inlined
def open_trip(trip: Array, vessel: Array) -> None:
    trip.cargo, trip.owed, trip.moved, trip.unpaid = vessel.initial_cargo, UNDECIDED, 0.0, 0.0
    trip.call = trip.served_at = trip.held = trip.begun = 0
    trip.duty = vessel.first_duty
    trip.port = trip.served_port = vessel.start_port
    trip.arrival = trip.paid_until = vessel.start_period


@inlined
def movable(cargo: float, vessel: Array, port: Array) -> float:
    """What the vessel could still load or unload here."""
    return vessel.capacity - cargo if port.sign > 0 else cargo


@inlined
def amount_owed(
    call: Array, able: float, most: float, day: Array, vessel: Array, rules: Array, must_finish: bool
) -> float:
    """What a call is to move in all. More than `most` would leave the next port too little."""
    if call.amount == PASS and not must_finish:
        return 0.0
    if rules.full_loads:
        return able if able >= vessel.capacity - rules.noise else 0.0
    if must_finish or most < day.least:
        return able
    return most if call.amount == FITS else min(most, max(call.amount, day.least))


@inlined
def amount_for_next_draft(owed: float, able: float, trip: Array, port: Array, most_aboard: float) -> float:
    """Load less, or unload more, so as not to be too deep for the next port."""
    excess = trip.cargo + port.sign * owed - most_aboard
    return min(max(owed - port.sign * excess, 0.0), able) if excess > 0 else owed


@inlined
def amount_wanted(owed: float, least: float, day: Array, rules: Array) -> float:
    """The most that a call can move in this period without leaving a rest that is too small to move."""
    if rules.full_loads:
        return owed if owed <= day.most + rules.noise else 0.0
    wanted = min(owed, day.most, max(day.span, least))
    return owed - least if rules.noise < owed - wanted < least <= owed - least else wanted


@inlined
def departure_fault(able: float, vessel: Array, rules: Array) -> float:
    """For leaving a region, or ending a route, neither full nor empty as is due."""
    return fault_of(able, vessel, rules) if rules.full_or_empty else 0.0


@inlined
def fault_of(quantity: float, vessel: Array, rules: Array) -> float:
    """For carrying so much too much or too little."""
    return quantity + _LEAST_FAULT * vessel.capacity if quantity > rules.noise else 0.0


@inlined
def hire_until(period: int, trip: Array, vessel: Array) -> float:
    """What is due on top of the hire that was paid at its last service."""
    return vessel.hire * (period - max(trip.served_at, vessel.start_period - 1))


@inlined
def leg_cost(leg: Array, cost_sums: Array, first: int, until: int) -> float:
    """Of taking a leg in each period from `first` and before `until`. Only waiting is taken in several."""
    if leg.series < 0:
        return leg.cost * (until - first)
    return cost_sums[leg.series, until - 1] - cost_sums[leg.series, first - 1]


@inlined
def empty_discount(cargo: float, vessel: Array, origin: Array, destination: Array, rules: Array) -> float:
    return vessel.empty_discount if origin.sign < destination.sign and cargo <= rules.noise else 0.0
