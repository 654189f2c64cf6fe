"""What a vessel may move: by its capacity, the port's limits, `full_loads` and full or empty departures."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import Port, Rules, Vessel
from pyomo_mirp.routing.kernel.state import FITS, PASS, Call

# So that breaking a rule by a hair is not all but free.
_LEAST_VIOLATION_SHARE = 0.03


@inlined
def amount_owed(
    call: Call, able: float, most: float, least: float, vessel: Vessel, rules: Rules, must_finish: bool
) -> float:
    """What a call is to move in all. More than `most` would leave the next port too little."""
    if call.amount == PASS and not must_finish:
        return 0.0
    if rules.full_loads:
        return able if able >= vessel.capacity - rules.tolerance else 0.0
    if must_finish or most < least:
        return able
    return most if call.amount == FITS else min(most, max(call.amount, least))


@inlined
def leaving_enough(amount: float, owed: float, least: float, rules: Rules) -> float:
    """The amount, or less if the rest of the call would be too small to move."""
    return owed - least if rules.tolerance < owed - amount < least <= owed - least else amount


@inlined
def departure_violation(cargo: float, vessel: Vessel, port: Port, rules: Rules) -> float:
    """For leaving a region, or ending a route, neither full nor empty as is due."""
    missed = vessel.capacity - cargo if port.sign > 0 else cargo
    return violation_of(missed, vessel, rules) if rules.full_or_empty else 0.0


@inlined
def violation_of(quantity: float, vessel: Vessel, rules: Rules) -> float:
    """For carrying so much too much or too little."""
    return quantity + _LEAST_VIOLATION_SHARE * vessel.capacity if quantity > rules.tolerance else 0.0
