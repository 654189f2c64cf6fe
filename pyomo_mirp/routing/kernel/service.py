"""One period at a berth, whether for a call or for an appointment."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.berths import take_berth
from pyomo_mirp.routing.kernel.cargo import departure_violation, movable, violation_of
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.costs import hire_until
from pyomo_mirp.routing.kernel.data import Leg, Problem
from pyomo_mirp.routing.kernel.draft import too_deep_by
from pyomo_mirp.routing.kernel.penalties import penalise_cargo
from pyomo_mirp.routing.kernel.state import Chain, Journal


@inlined
def able_to_move(problem: Problem, number: int, cargo: float, port: int) -> float:
    """What the vessel itself could load or unload at this port."""
    if problem.rules.has_drafts and problem.ports[port].sign > 0:
        return -too_deep_by(problem, number, port, cargo)
    return movable(cargo, problem.vessels[number], problem.ports[port])


@inlined
def move_cargo(problem: Problem, chain: Chain, number: int, port: int, period: int, amount: float) -> None:
    states = chain.states
    take_berth(states.berths[RUNNING, port], period)
    stock = states.stocks[RUNNING, port]
    stock.low -= amount
    stock.high -= amount
    earned = problem.tank_periods[port, period].price * amount - problem.port_periods[port, period].berth_fee
    if len(problem.vessel_port_periods):
        own = problem.vessel_port_periods[number, port, period]
        earned += own.price * amount - own.berth_fee
    states.tallies[RUNNING].money += earned * chain.schedule[period].money_weight
    states.trips[RUNNING, number].cargo += problem.ports[port].sign * amount
    if chain.journal.stops.shape[1]:
        chain.journal.stops[number, period].amount = amount


@inlined
def pay_for_route(problem: Problem, chain: Chain, number: int, port: int, period: int) -> None:
    """The route up to this service is part of the plan."""
    trip = chain.states.trips[RUNNING, number]
    due = trip.unpaid + hire_until(period, trip, problem.vessels[number])
    chain.states.tallies[RUNNING].money -= due * chain.schedule[period].money_weight
    if not trip.served_at:
        chain.states.tallies[RUNNING].penalty -= chain.subsidies[number]
    penalise_cargo(chain, trip.unpaid_violation, period)
    trip.unpaid, trip.unpaid_violation, trip.served_at, trip.served_port = 0.0, 0.0, period, port


@inlined
def voyage_violation(problem: Problem, number: int, cargo: float, origin: int, leg: Leg) -> float:
    """For leaving a region with the wrong cargo, and for arriving too deep."""
    rules, vessel, port, violation = problem.rules, problem.vessels[number], problem.ports[origin], 0.0
    if problem.ports[leg.destination].region != port.region:
        violation = departure_violation(cargo, vessel, port, rules)
    if rules.has_drafts:
        violation += violation_of(too_deep_by(problem, number, leg.destination, cargo), vessel, rules)
    return violation


@inlined
def note_stay(journal: Journal, number: int, port: int, first: int, last: int) -> None:
    """A stay at the port NONE strikes out what was noted."""
    if journal.stops.shape[1]:
        for period in range(first, last + 1):
            journal.stops[number, period].port = port
