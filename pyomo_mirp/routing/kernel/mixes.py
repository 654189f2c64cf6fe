"""How a call's amount is shared among several products.

A discharge goes to the tanks that would reach their limits first; see `covers`. A loading takes what the next
discharges are likely to want; see `next_calls`. Moves change the result through a call's `tilts` and `mix`.
"""

import math

from pyomo_mirp.routing.compiled import inlined, not_inlined
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.covers import share_out, share_out_the_rest
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.holds import assign_compartments
from pyomo_mirp.routing.kernel.next_calls import keep_for_next_calls, takes_any_amount, want_for_next_calls
from pyomo_mirp.routing.kernel.old_calls import old_call_to_copy
from pyomo_mirp.routing.kernel.products import tanks_of
from pyomo_mirp.routing.kernel.state import Call, Chain
from pyomo_mirp.routing.kernel.tilts import LEFT_OUT, tilt_of

_MOST_ROUNDS = 2
_TILT_SHARE = 0.06
"""Of the vessel's capacity: what a step of a loading's tilt counts for when compartments are assigned."""


@not_inlined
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
        for product, share in enumerate(shares):
            share.leaning = tilt_of(call.tilts, product) * _TILT_SHARE * problem.vessels[number].capacity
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
    rules, shares, today = problem.rules, chain.shares, problem.port_periods[port, period]
    for share in shares:
        share.wanted, share.limit = 0.0, share.space if share.is_offered else 0.0
    if sign < 0 and old == NONE and takes_any_amount(call):
        keep_for_next_calls(problem, chain, number, port, period)
    most = 0.0
    for share in shares:
        most += share.limit
    if old != NONE:
        first, stop = tanks_of(problem, port, sign)
        for tank in range(first, stop):
            product = problem.tanks[tank].product
            shares[product].wanted = problem.old_amounts[old, product] if shares[product].is_offered else 0.0
    elif sign < 0 and not call.only_need and amount >= most - rules.tolerance:
        for share in shares:
            share.wanted = share.limit
    elif sign < 0 or not want_for_next_calls(problem, chain, number, call, port, period, amount):
        until = period + int(amount / max(today.max_amount, 1e-9 * amount))
        given = share_out(problem, chain, call, port, sign, until, amount, 0)
        given += share_out_the_rest(shares, amount - given, True)
        if given > 0:  # a small need is rounded up to the least that can be moved
            share_out_the_rest(
                shares, min(amount, max(today.min_amount, rules.smallest_amount)) - given, False
            )
    total = 0.0
    for share in shares:
        total += share.wanted
    if total > amount or (old != NONE and total > 0):
        for share in shares:
            share.wanted *= amount / total
