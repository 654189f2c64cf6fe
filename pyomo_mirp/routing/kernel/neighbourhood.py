"""Where the routes are changed.

A trial starts at a random call, or at one that could mend a violation. It may go on with further moves, each
near the call that the one before has changed, since that port's other calls often have to make up for it.
"""

import math

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.checkpoints import checkpoint_after, checkpoint_before
from pyomo_mirp.routing.kernel.data import NONE, Problem
from pyomo_mirp.routing.kernel.draws import Draws
from pyomo_mirp.routing.kernel.edits import apply, route_of
from pyomo_mirp.routing.kernel.moves import Move, change_one, change_two
from pyomo_mirp.routing.kernel.random_numbers import below, happens, uniform
from pyomo_mirp.routing.kernel.state import Call, Chain, Routes
from pyomo_mirp.routing.records import Grid, Table

_MOST_MOVES = 4
_CALLS_AROUND = 6
"""How far along a route to look for a call at a given port."""


@inlined
def propose(problem: Problem, chain: Chain) -> bool:
    """Change the routes by one move or several. If it returns False, they must be taken back untried."""
    control, odds, focus, routes = chain.control, chain.odds, chain.focus, chain.routes
    draws = Draws(control, odds, focus, problem.rules, problem.ports, problem.nearest_ports)
    focus.port = vessel = index = NONE
    if not (happens(control, odds.mend_violation) and _focus_on_violation(problem, chain)):
        vessel, index = _any_call(problem, chain)
    for _ in range(_MOST_MOVES):
        if focus.port != NONE:
            vessel, index = _call_near(
                draws,
                routes,
                problem.distances,
                focus.port,
                focus.sign,
                focus.period,
                vessel,
                index,
                odds.same_port,
                odds.focus_spread,
            )
            if index == NONE:
                return False
        call, move = routes.calls[vessel, index], chain.menu[below(control, len(chain.menu))]
        port, sign, period, moved = call.port, call.sign, min(call.arrival, control.horizon), call.moved
        routes.edits[0].vessel, capacity = vessel, problem.vessels[vessel].capacity
        if move < Move.SWAP_PORTS:
            start_port = problem.vessels[vessel].start_port
            if not (change_one(draws, routes, move, index, capacity, start_port) and apply(routes, 0)):
                return False
        else:
            other, other_index = _call_near(
                draws,
                routes,
                problem.distances,
                port,
                sign,
                period,
                vessel,
                index,
                odds.partner_same_port,
                1.0,
            )
            routes.edits[1].vessel = other
            if other_index == NONE or not change_two(draws, routes, move, index, other_index, capacity):
                return False
            first, second = routes.edits[0], routes.edits[1]
            later = int(second.start + second.stop > first.start + first.stop)  # whose place the other keeps
            if not (apply(routes, later) and apply(routes, 1 - later)):
                return False
        if not happens(control, odds.another_move):
            break
        focus.port, focus.sign, focus.product, focus.period, focus.amount = port, sign, NONE, period, moved
    return True


@inlined
def _any_call(problem: Problem, chain: Chain) -> tuple[int, int]:
    """Between the chain's first period and its horizon. Of two vessels, the busier is the likelier."""
    control, states = chain.control, chain.states
    before = states.trips[states.kept_rows[checkpoint_before(problem.rules, control.first)]]
    after = states.trips[states.kept_rows[checkpoint_after(problem.rules, control.horizon)]]
    chosen = index = total = 0
    for _ in range(2):
        vessel = below(control, len(before))
        count = min(after[vessel].call + 2, chain.routes.sizes[vessel].length) - before[vessel].call
        total += count
        drawn = below(control, total)
        if drawn < count:
            chosen, index = vessel, before[vessel].call + drawn
    return chosen, index


@inlined
def _focus_on_violation(problem: Problem, chain: Chain) -> bool:
    """On the first of some tank that has any in the periods that may change."""
    rules, control, states, focus = problem.rules, chain.control, chain.states, chain.focus
    checkpoint = checkpoint_before(rules, control.first)
    before = states.stocks[states.kept_rows[checkpoint]]
    after = states.stocks[states.kept_rows[checkpoint_after(rules, control.horizon)]]
    found = chosen = 0
    for tank in range(len(before)):
        if after[tank].violation > before[tank].violation:
            found += 1
            if below(control, found) == 0:
                chosen = tank
    if found:
        troubled, earlier = problem.tanks[chosen], before[chosen].violation
        focus.port, focus.sign, focus.product = troubled.port, troubled.sign, troubled.product
        drawn = earlier + uniform(control) * (after[chosen].violation - earlier)
        while states.stocks[states.kept_rows[checkpoint + 1], chosen].violation < drawn:
            checkpoint += 1
        focus.amount = after[chosen].violation - earlier
        focus.period = checkpoint * rules.stride - int(
            chain.odds.mend_ahead * control.time_spread * uniform(control)
        )
    return found > 0


@inlined
def _call_near(
    draws: Draws,
    routes: Routes,
    distances: Grid[float],
    port: int,
    sign: int,
    period: int,
    vessel: int,
    index: int,
    same_port: float,
    spread: float,
) -> tuple[int, int]:
    """The nearest in place and time of a few calls with this sign, but not the given call."""
    control, odds, fleet = draws.control, draws.odds, len(routes.sizes)
    is_at_port = happens(control, same_port)
    period += int(spread * control.time_spread * (2 * uniform(control) - 1))
    least, chosen, chosen_index = math.inf, NONE, NONE
    for draw in range(fleet if is_at_port else 1 + int(odds.candidate_share * fleet * uniform(control))):
        other = draw if is_at_port else below(control, fleet)
        route = route_of(routes, other)
        middle = _first_from(route, period)
        for position in range(max(middle - _CALLS_AROUND, 0), min(middle + _CALLS_AROUND, len(route))):
            call = route[position]
            if call.sign == sign and (call.port == port or not is_at_port):
                apart = (
                    abs(min(call.arrival, control.horizon) - period)
                    + odds.distance_weight * distances[port, call.port]
                )
                if apart < least and (other != vessel or position != index):
                    least, chosen, chosen_index = apart, other, position
    return chosen, chosen_index


@inlined
def _first_from(route: Table[Call], period: int) -> int:
    """The first call that arrives in this period or later, or else the last."""
    low, high = 0, len(route) - 1
    while low < high:
        middle = (low + high) // 2
        if route[middle].arrival < period:
            low = middle + 1
        else:
            high = middle
    return low
