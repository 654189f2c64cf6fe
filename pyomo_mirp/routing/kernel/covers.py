"""Shares an amount among the tanks of a port so that they all last equally long.

A tank's *cover* is the number of periods for which it stays within its limits.
"""

import math

from pyomo_mirp.routing.compiled import inlined, not_inlined
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.data import Problem
from pyomo_mirp.routing.kernel.products import tanks_of
from pyomo_mirp.routing.kernel.state import Call, Chain, Share
from pyomo_mirp.routing.kernel.stocks import highest_free_level
from pyomo_mirp.routing.kernel.tilts import LEFT_OUT, tilt_of
from pyomo_mirp.routing.records import Table

_LONGEST_COVER = 1e5
"""A capacity may stand for "no limit", which would swamp the sums."""


@inlined
def share_out(
    problem: Problem,
    chain: Chain,
    call: Call,
    port: int,
    sign: int,
    period: int,
    amount: float,
    more_tilts: int,
) -> float:
    """Add up to this amount to what is `wanted`, as far as the tanks can take it then. Returns how much."""
    shares, period = chain.shares, min(period, problem.rules.periods)
    for share in shares:
        share.rate = 0.0
    first, stop = tanks_of(problem, port, sign)
    for number in range(first, stop):
        tank, stock = problem.tanks[number], chain.states.stocks[RUNNING, number]
        now, then = problem.tank_periods[number, stock.period], problem.tank_periods[number, period]
        share, tilt = shares[tank.product], tilt_of(call.tilts, tank.product)
        low = stock.low + then.min_rate_sum - now.min_rate_sum
        high = min(stock.high + then.max_rate_sum - now.max_rate_sum, then.ceiling + then.max_rate)
        share.rate = 0.0 if tilt == LEFT_OUT else tank.usual_rate
        share.cover = min((highest_free_level(then, sign) - low) / tank.usual_rate, _LONGEST_COVER)
        if call.tilts | more_tilts:
            share.cover -= (tilt + tilt_of(more_tilts, tank.product)) * chain.control.tilt
        need = low - then.safe_level if call.only_need else math.inf
        share.room, share.enough = min(high - then.floor, need), share.wanted + need
    return _level_off(shares, amount)


@inlined
def share_out_the_rest(shares: Table[Share], amount: float, stops_at_enough: bool) -> float:
    """What the last tanks have no room for yet goes by their rates, since that is how room comes."""
    if amount <= 0:
        return 0.0
    for share in shares:
        share.cover, share.room = 0.0, share.enough - share.wanted if stops_at_enough else math.inf
    return _level_off(shares, amount)


@not_inlined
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
