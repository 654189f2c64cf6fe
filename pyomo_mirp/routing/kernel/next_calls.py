"""What the next discharges of a route are likely to want of each product.

A discharge with an amount of its own, or for what its tanks need, is served first. One that takes any
amount gets what is left. So amounts follow when a move changes the route, and need no moves of their own.
"""

import math

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.covers import share_out, share_out_the_rest
from pyomo_mirp.routing.kernel.data import NEVER, NONE, Problem
from pyomo_mirp.routing.kernel.products import tanks_of
from pyomo_mirp.routing.kernel.state import ALL, FITS, PASS, Call, Chain, Mix

_MOST_CALLS_AHEAD = 10


@inlined
def takes_any_amount(call: Call) -> bool:
    return not call.only_need and (call.amount == ALL or call.amount == FITS)


@inlined
def keep_for_next_calls(problem: Problem, chain: Chain, number: int, port: int, period: int) -> None:
    """Lower each `limit` of a discharge by what is due to others before the next loading."""
    trip, calls = chain.states.trips[RUNNING, number], chain.routes.calls[number]
    left, (index, stop) = trip.cargo, _calls_ahead(chain, number)
    while index < stop:
        call = calls[index]
        index += 1
        port, period = call.port, _start_of(problem, number, call, port, period)
        if period > problem.rules.periods or call.sign > 0:
            break
        if call.amount != PASS and not takes_any_amount(call):
            taken, period = _expect(problem, chain, call, period, left, 0)
            left -= taken
    trip.looked_until = max(trip.looked_until, index)
    for share in chain.shares:
        share.wanted, share.limit = 0.0, max(share.limit - share.wanted, 0.0)


@inlined
def want_for_next_calls(
    problem: Problem, chain: Chain, number: int, loading: Call, port: int, period: int, amount: float
) -> bool:
    """False if the plant's own tanks are to decide. Their `limit` then leaves out what has no outlet."""
    trip, cargoes = chain.states.trips[RUNNING, number], chain.states.cargoes[RUNNING, number]
    calls, shares = chain.routes.calls[number], chain.shares
    pumping = int(amount / max(problem.port_periods[port, period].max_amount, 1e-9 * amount))
    first, stop = tanks_of(problem, port, 1)
    for tank in range(first, stop):
        if loading.amount == FITS:
            today, share = problem.tank_periods[tank, period], shares[problem.tanks[tank].product]
            at_hand = chain.states.stocks[RUNNING, tank].high - today.floor + today.max_rate * pumping
            share.limit = min(share.limit, max(at_hand, 0.0))
    offered = 0
    for product, share in enumerate(shares):
        offered |= int(share.is_offered) << product
        share.limit += cargoes[product].quantity

    left, outlets, is_exact, period = trip.cargo + amount, 0, True, period + pumping
    put_off, put_off_period, (index, last) = NONE, 0, _calls_ahead(chain, number)
    while index < last and offered:
        call = calls[index]
        index += 1
        port, period = call.port, _start_of(problem, number, call, port, period)
        if period > problem.rules.periods:
            break
        if call.amount == PASS:
            continue
        if put_off != NONE and (call.sign > 0 or takes_any_amount(call)):
            left -= _expect(problem, chain, calls[put_off], put_off_period, left, loading.tilts)[0]
            put_off = NONE
        first, stop = tanks_of(problem, port, call.sign)
        if call.sign > 0:
            for tank in range(first, stop):
                product = problem.tanks[tank].product
                if outlets:  # later discharges can be served from there
                    offered &= ~(1 << product)
                    shares[product].limit = shares[product].wanted
                elif not shares[product].is_offered and shares[product].limit < math.inf:
                    shares[product].limit = math.inf  # it needs room too
                    left = problem.vessels[number].capacity
            continue
        for tank in range(first, stop):
            outlets |= 1 << problem.tanks[tank].product
        is_exact &= call.amount != FITS and not takes_any_amount(call)
        if takes_any_amount(call):
            put_off, put_off_period = index - 1, period
        else:
            taken, period = _expect(problem, chain, call, period, left, loading.tilts)
            left -= taken
    if put_off != NONE:
        left -= _expect(problem, chain, calls[put_off], put_off_period, left, loading.tilts)[0]
    trip.looked_until = max(trip.looked_until, index)

    if loading.mix == Mix.BY_SOURCE or not outlets:
        for product, share in enumerate(shares):
            is_needed = share.is_offered and (not outlets or outlets >> product & 1 != 0)
            share.wanted, share.limit = 0.0, share.space if is_needed else 0.0
        return False
    if loading.mix != Mix.JUST_ENOUGH or not is_exact:
        for product, share in enumerate(shares):
            if share.is_offered and share.rate > 0:
                share.limit = share.space + cargoes[product].quantity
        share_out_the_rest(shares, left, False)
    for product, share in enumerate(shares):
        share.wanted = max(share.wanted - cargoes[product].quantity, 0.0) if share.is_offered else 0.0
    return True


@inlined
def _calls_ahead(chain: Chain, number: int) -> tuple[int, int]:
    trip = chain.states.trips[RUNNING, number]
    stop = min(chain.routes.sizes[number].length, trip.call + _MOST_CALLS_AHEAD)
    return trip.call + (1 if trip.begun else 0), stop


@inlined
def _start_of(problem: Problem, number: int, call: Call, origin: int, departure: int) -> int:
    leg = problem.first_leg[problem.vessels[number].vessel_class, origin, call.port]
    return NEVER if leg == NONE else departure + problem.legs[leg].time + call.delay


@inlined
def _expect(
    problem: Problem, chain: Chain, call: Call, period: int, left: float, tilts: int
) -> tuple[float, int]:
    """Add a discharge's part of what is left to what is `wanted`. Returns that part, and when it ends."""
    most, pumped = min(left, call.amount if call.amount > 0 else ALL), problem.ports[call.port].usual_amount
    taken = share_out(problem, chain, call, call.port, -1, period + int(most / pumped), most, tilts)
    if call.amount != FITS and not takes_any_amount(call):
        waited_for, rate = share_out_the_rest(chain.shares, most - taken, True), 0.0
        for share in chain.shares:
            rate += share.rate
        if waited_for > 0:
            taken, period = taken + waited_for, period + int(min(waited_for / rate, problem.rules.periods))
    return taken, period + int(taken / pumped)
