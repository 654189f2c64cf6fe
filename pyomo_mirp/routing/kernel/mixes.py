"""How a call's amount is shared among several products.

A discharge goes to the tanks that would reach their limits first, so that they all last equally long. A
loading looks along the route, and takes what the next discharges are likely to want by that rule. Moves
change the result through a call's `tilts` and `mix`.
"""

import math

from pyomo_mirp.routing.compiled import inlined, kernel
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.holds import assign_compartments
from pyomo_mirp.routing.kernel.old_calls import old_call_to_copy
from pyomo_mirp.routing.kernel.products import tanks_of
from pyomo_mirp.routing.kernel.state import ALL, FITS, PASS, Call, Chain, Mix, Share
from pyomo_mirp.routing.kernel.tilts import LEFT_OUT, tilt_of
from pyomo_mirp.routing.records import Table

_MOST_CALLS_AHEAD = 10
_MOST_ROUNDS = 2
_LONGEST_COVER = 1e5
"""In periods. A capacity may stand for "no limit", which would swamp the sums."""


@kernel
def choose_mix(
    problem: Problem,
    chain: Chain,
    number: int,
    call: Call,
    port: int,
    sign: int,
    period: int,
    amount: float,
    must_finish: bool,
) -> float:
    """Set what the vessel owes of each product. Returns their sum, which may be less than the amount."""
    cargoes, shares, tolerance = chain.states.cargoes[RUNNING, number], chain.shares, problem.rules.tolerance
    first, stop = tanks_of(problem, port, sign)
    old = old_call_to_copy(problem, chain.states.trips[RUNNING, number], number, call, port, period)
    for share in shares:
        share.is_offered, share.space = False, 0.0
    for tank in range(first, stop):
        product = problem.tanks[tank].product
        shares[product].is_offered = must_finish or tilt_of(call.tilts, product) != LEFT_OUT
        shares[product].space = math.inf if sign > 0 else cargoes[product].quantity

    # A loading asks twice if the compartments do not suit its first answer.
    for attempt in range(_MOST_ROUNDS):
        _want(problem, chain, number, call, port, sign, period, amount, old)
        if sign < 0 or attempt:
            break
        is_own = old != NONE and problem.old_calls[old].vessel == number
        earlier = problem.old_stowage[old] if is_own else problem.old_stowage[0][:0]
        contents = chain.states.contents[RUNNING, number]
        assign_compartments(problem.compartments[number], contents, earlier, shares, tolerance)
        fits = True
        for share in shares:
            fits &= share.wanted <= share.space + tolerance
        if fits:
            break

    total = 0.0
    for product, share in enumerate(shares):
        cargoes[product].owed = min(share.wanted, share.space) if share.is_offered else 0.0
        total += cargoes[product].owed
    for product, share in enumerate(shares):
        if must_finish and share.is_offered:
            more = min(share.space - cargoes[product].owed, amount - total)
            cargoes[product].owed += more
            total += more
    return total


@inlined
def _want(
    problem: Problem,
    chain: Chain,
    number: int,
    call: Call,
    port: int,
    sign: int,
    period: int,
    amount: float,
    old: int,
) -> None:
    """Set what is `wanted` of each product that is offered, within its `space` and the amount."""
    shares = chain.shares
    first, stop = tanks_of(problem, port, sign)
    space = 0.0
    for share in shares:
        share.wanted, share.limit = 0.0, share.space if share.is_offered else 0.0
        space += share.limit
    if sign < 0 and old == NONE and amount >= space - problem.rules.tolerance:
        for share in shares:
            share.wanted = share.limit
    elif old != NONE:
        for tank in range(first, stop):
            product = problem.tanks[tank].product
            shares[product].wanted = problem.old_amounts[old, product] if shares[product].is_offered else 0.0
    elif sign < 0 or not _want_for_next_calls(problem, chain, number, call, port, period, amount):
        until = period + int(amount / max(problem.port_periods[port, period].max_amount, 1e-9 * amount))
        left = amount - _share_out(problem, chain, first, stop, until, amount, call.tilts, 0, call.only_need)
        _share_out_the_rest(shares, left)
    total = 0.0
    for share in shares:
        total += share.wanted
    if total > amount or (old != NONE and total > 0):
        for share in shares:
            share.wanted *= amount / total


@inlined
def _want_for_next_calls(
    problem: Problem, chain: Chain, number: int, loading: Call, port: int, period: int, amount: float
) -> bool:
    """False if the plant's own tanks are to decide. Their `limit` then leaves out what has no outlet."""
    rules, trip, shares = problem.rules, chain.states.trips[RUNNING, number], chain.shares
    cargoes, calls, vessel = (
        chain.states.cargoes[RUNNING, number],
        chain.routes.calls[number],
        problem.vessels[number],
    )
    pumping = amount / max(problem.port_periods[port, period].max_amount, 1e-9 * amount)
    first, stop = tanks_of(problem, port, 1)
    for tank in range(first, stop):
        if loading.amount == FITS:
            today, share = problem.tank_periods[tank, period], shares[problem.tanks[tank].product]
            at_hand = chain.states.stocks[RUNNING, tank].high - today.floor + today.max_rate * int(pumping)
            share.limit = min(share.limit, max(at_hand, 0.0))
    offered = 0
    for product, share in enumerate(shares):
        offered |= int(share.is_offered) << product
        share.limit += cargoes[product].quantity

    left, outlets, takes_all = trip.cargo + amount, 0, False
    at, until, index = port, period + int(pumping), trip.call + (1 if trip.begun else 0)
    while index < min(chain.routes.sizes[number].length, trip.call + _MOST_CALLS_AHEAD) and offered:
        call = calls[index]
        index += 1
        leg = problem.first_leg[vessel.vessel_class, at, call.port]
        at, until = call.port, until + problem.legs[max(leg, 0)].time
        if leg == NONE or until > rules.periods:
            break
        if call.amount == PASS:
            continue
        first, stop = tanks_of(problem, at, call.sign)
        if call.sign > 0:
            for tank in range(first, stop):
                product = problem.tanks[tank].product
                if outlets:  # later discharges can be served from there
                    offered &= ~(1 << product)
                    shares[product].limit = shares[product].wanted
                elif not shares[product].is_offered and shares[product].limit < math.inf:
                    shares[product].limit = math.inf  # it needs room too
                    left = vessel.capacity
            continue
        for tank in range(first, stop):
            outlets |= 1 << problem.tanks[tank].product
        most, rate = min(left, call.amount if call.amount > 0 else ALL), problem.ports[at].usual_amount
        done = until + int(most / rate)
        taken = _share_out(problem, chain, first, stop, done, most, call.tilts, loading.tilts, call.only_need)
        left, until, takes_all = (
            left - taken,
            until + int(taken / rate),
            call.amount == ALL and not call.only_need,
        )
    trip.looked_until = max(trip.looked_until, index)

    if loading.mix == Mix.BY_SOURCE or not outlets:
        for product, share in enumerate(shares):
            is_needed = share.is_offered and (not outlets or outlets >> product & 1 != 0)
            share.wanted, share.limit = 0.0, share.space if is_needed else 0.0
        return False
    if takes_all or loading.mix != Mix.JUST_ENOUGH:
        for product, share in enumerate(shares):
            if share.is_offered and share.rate > 0:
                share.limit = share.space + cargoes[product].quantity
        _share_out_the_rest(shares, left)
    for product, share in enumerate(shares):
        share.wanted = max(share.wanted - cargoes[product].quantity, 0.0) if share.is_offered else 0.0
    return True


@kernel
def _share_out(
    problem: Problem,
    chain: Chain,
    first: int,
    stop: int,
    period: int,
    amount: float,
    tilts: int,
    more_tilts: int,
    only_need: bool,
) -> float:
    """Add up to this amount to what is `wanted`, as far as these tanks can take it. Returns how much."""
    shares, period = chain.shares, min(period, problem.rules.periods)
    for share in shares:
        share.rate = 0.0
    for number in range(first, stop):
        tank, stock = problem.tanks[number], chain.states.stocks[RUNNING, number]
        now, then = problem.tank_periods[number, stock.period], problem.tank_periods[number, period]
        share, tilt = shares[tank.product], tilt_of(tilts, tank.product)
        low = stock.low + then.min_rate_sum - now.min_rate_sum
        high = min(stock.high + then.max_rate_sum - now.max_rate_sum, then.ceiling + then.max_rate)
        slack = (min(then.ceiling, -then.soft_floor) if tank.sign < 0 else then.ceiling) - low
        share.rate = 0.0 if tilt == LEFT_OUT else tank.usual_rate
        share.cover = min(slack / tank.usual_rate, _LONGEST_COVER)
        if tilts | more_tilts:
            share.cover -= (tilt + tilt_of(more_tilts, tank.product)) * chain.control.tilt
        share.room = min(high - then.floor, low - then.safe_level if only_need else math.inf)
    return _level_off(shares, amount)


@kernel
def _share_out_the_rest(shares: Table[Share], amount: float) -> None:
    """What the last tanks have no room for yet goes by their rates, since that is how room comes."""
    if amount > 0:
        for share in shares:
            share.cover, share.room = 0.0, math.inf
        _level_off(shares, amount)


@inlined
def _level_off(shares: Table[Share], amount: float) -> float:
    """Raise the least covers to a common level, each product within its `room` and its `limit`.

    Each round fixes the products that the level would take past one of their bounds (Bitran and Hax, 1981).
    """
    room = 0.0
    for share in shares:
        share.room = max(min(share.room, share.limit - share.wanted), 0.0) if share.rate > 0 else 0.0
        room += share.room
    if room <= amount:
        for share in shares:
            share.wanted += share.room
        return room
    left = amount
    while True:
        rate = covered = under = over = 0.0
        for share in shares:
            rate += share.rate if share.room > 0 else 0.0
            covered += share.rate * share.cover if share.room > 0 else 0.0
        if rate == 0:
            return amount
        level = (left + covered) / rate
        for share in shares:
            given = share.rate * (level - share.cover) if share.room > 0 else 0.0
            under, over = under + max(-given, 0.0), over + max(given - share.room, 0.0)
        for share in shares:
            given = share.rate * (level - share.cover)
            if share.room > 0 and (over == under or (given > share.room if over > under else given < 0)):
                given = min(max(given, 0.0), share.room)
                share.wanted, share.room, left = share.wanted + given, 0.0, left - given
        if over == under:
            return amount
