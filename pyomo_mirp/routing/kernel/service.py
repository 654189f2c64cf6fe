"""One period at a berth, whether for a call or for an appointment."""

import math

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.berths import take_berth
from pyomo_mirp.routing.kernel.cargo import departure_violation, violation_of
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.costs import hire_until
from pyomo_mirp.routing.kernel.data import Leg, Problem
from pyomo_mirp.routing.kernel.draft import too_deep_by
from pyomo_mirp.routing.kernel.holds import stow
from pyomo_mirp.routing.kernel.old_calls import bonus_for
from pyomo_mirp.routing.kernel.penalties import penalise_cargo
from pyomo_mirp.routing.kernel.products import aboard, has_mixes, product_of, tanks_of
from pyomo_mirp.routing.kernel.purchases import note_loading
from pyomo_mirp.routing.kernel.state import Chain, Journal, States, Trip
from pyomo_mirp.routing.kernel.stocks import advance_stock, highest_free_level, period_with_room
from pyomo_mirp.routing.kernel.trips import count_trip, may_load


@inlined
def advance_tanks(problem: Problem, chain: Chain, port: int, sign: int, period: int) -> None:
    first, stop = tanks_of(problem, port, sign)
    for tank in range(first, stop):
        advance_stock(problem, chain, tank, period)


@inlined
def is_berthed(problem: Problem, trip: Trip, period: int) -> bool:
    """Whether the vessel has worked in this period already: it may load just after a discharge."""
    return has_mixes(problem) and trip.served_at == period


@inlined
def able_to_move(problem: Problem, states: States, number: int, port: int, sign: int) -> float:
    """What the vessel itself could load or unload at this port."""
    trip, able = states.trips[RUNNING, number], 0.0
    if sign > 0:
        return -too_deep_by(problem, number, port, trip.cargo) if may_load(trip) else 0.0
    first, stop = tanks_of(problem, port, sign)
    for tank in range(first, stop):
        able += aboard(problem, states, RUNNING, number, product_of(problem, tank))
    return able


@inlined
def room_and_size(
    problem: Problem, states: States, number: int, port: int, sign: int, period: int
) -> tuple[float, float, bool]:
    """How much of what the vessel owes the tanks can take now, and could take at best.

    The third is whether one of several tanks cannot wait until the others have room too.
    """
    first, stop = tanks_of(problem, port, sign)
    room, size, is_urgent = 0.0, 0.0, False
    for tank in range(first, stop):
        today = problem.tank_periods[tank, period]
        owed = (
            states.cargoes[RUNNING, number, product_of(problem, tank)].owed
            if has_mixes(problem)
            else math.inf
        )
        room += max(min(owed, states.stocks[RUNNING, tank].high - today.floor), 0.0)
        size += min(owed, today.ceiling - today.floor)
        if has_mixes(problem) and owed > problem.rules.tolerance:
            is_urgent |= (
                states.stocks[RUNNING, tank].low > highest_free_level(today, sign) + problem.rules.tolerance
            )
    return room, size, is_urgent


@inlined
def period_to_try_again(
    problem: Problem, chain: Chain, number: int, port: int, sign: int, needed: float, room: float
) -> int:
    """Before it, the tanks cannot have the room that is needed, and none of them reaches its limit."""
    stocks, cargoes = chain.states.stocks[RUNNING], chain.states.cargoes[RUNNING, number]
    first, stop = tanks_of(problem, port, sign)
    if not has_mixes(problem):
        return period_with_room(stocks[first], problem.tank_periods[first], needed, chain.control.horizon)
    rates, period = 0.0, chain.control.horizon + 1
    for tank in range(first, stop):
        today = problem.tank_periods[tank, stocks[tank].period]
        if cargoes[product_of(problem, tank)].owed > stocks[tank].high - today.floor:
            rates += today.max_rate
    for tank in range(first, stop):
        stock, periods = stocks[tank], problem.tank_periods[tank]
        today, owed = periods[stock.period], cargoes[product_of(problem, tank)].owed
        enough, own = highest_free_level(today, sign) - today.floor, stock.high - today.floor
        if owed > own:  # one of these tanks must gain its share of the room that is lacking
            enough = min(enough, own + (needed - room) * today.max_rate / rates if rates else own)
        if owed > 0:
            period = period_with_room(stock, periods, enough, period - 1)
    return period


@inlined
def move_cargo(
    problem: Problem, chain: Chain, number: int, port: int, sign: int, period: int, amount: float, room: float
) -> None:
    """Each tank has its part of the amount, as it has of the room."""
    rules, states, journal = problem.rules, chain.states, chain.journal
    trip, today, earned = states.trips[RUNNING, number], problem.port_periods[port, period], 0.0
    if not is_berthed(problem, trip, period):
        take_berth(states.berths[RUNNING, port], period)
        earned = -today.berth_fee
        if len(problem.vessel_port_periods):
            earned -= problem.vessel_port_periods[number, port, period].berth_fee
    first, stop = tanks_of(problem, port, sign)
    for tank in range(first, stop):
        product, stock, limits = (
            product_of(problem, tank),
            states.stocks[RUNNING, tank],
            problem.tank_periods[tank, period],
        )
        cargo, moved = states.cargoes[RUNNING, number, product], amount
        if has_mixes(problem):
            moved *= max(min(cargo.owed, stock.high - limits.floor), 0.0) / room
            stow(problem.compartments[number], states.contents[RUNNING, number], product, sign * moved)
            cargo.owed -= moved
            cargo.quantity += sign * moved
        stock.low -= moved
        stock.high -= moved
        earned += limits.price * moved
        if len(problem.vessel_prices):
            earned += problem.vessel_prices[number, tank, period] * moved
        if rules.has_purchases and sign > 0 and moved > 0:
            returnable = moved * (1 - today.min_amount / amount)
            note_loading(problem, cargo, tank, period, returnable, trip.arrival if trip.moved else period)
        if journal.ports.shape[1]:
            journal.transfers[number, period, product] = moved
    if has_mixes(problem) and journal.ports.shape[1]:
        for compartment in range(journal.contents.shape[2]):
            journal.contents[number, period, compartment] = states.contents[RUNNING, number, compartment]
    states.tallies[RUNNING].money += earned * chain.schedule[period].money_weight
    if rules.has_bonuses:
        states.tallies[RUNNING].money += bonus_for(problem, number, trip, port, period, amount)
    trip.cargo += sign * amount
    if has_mixes(problem):
        trip.pumped = amount + (trip.pumped if is_berthed(problem, trip, period) else 0.0)
    count_trip(trip, sign)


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
    if journal.ports.shape[1]:
        for period in range(first, last + 1):
            journal.ports[number, period] = port
