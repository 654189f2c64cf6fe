"""The moves of the search. Each writes down an edit of one route or two, or returns False."""

from enum import IntEnum

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.draws import Draws, some_amount, some_mix, some_port, some_step, some_tilts
from pyomo_mirp.routing.kernel.edits import add, add_all, replace, route_of, visit_start, visit_stop
from pyomo_mirp.routing.kernel.random_numbers import below, happens, uniform
from pyomo_mirp.routing.kernel.state import ALL, FITS, PASS, Call, Mix, Routes


class Move(IntEnum):
    """`parameters.Menu` says what each does."""

    CHANGE_PORT = 0
    CHANGE_AMOUNT = 1
    CHANGE_DELAY = 2
    CHANGE_PATIENCE = 3
    SPLIT_CALL = 4
    REMOVE_CALL = 5
    REORDER_CALLS = 6
    REPLACE_VISIT = 7
    REORDER_VISITS = 8
    INSERT_ROUND_TRIP = 9
    REMOVE_ROUND_TRIP = 10
    EXTEND_ROUTE = 11
    SHORTEN_ROUTE = 12
    CHANGE_MIX = 13
    # From here on, two calls take part.
    SWAP_PORTS = 14
    SWAP_CALLS = 15
    SWAP_VISITS = 16
    SWAP_TAILS = 17
    RELOCATE_CALL = 18
    RELOCATE_ROUND_TRIP = 19


@inlined
def _renew(draws: Draws, call: Call, sign: int) -> None:
    """Make it a call for all that the vessel can move, at a port of this kind."""
    control, odds = draws.control, draws.odds
    call.port, call.sign = some_port(draws, call, sign)
    call.amount, call.delay = ALL, 0
    call.patient = draws.rules.full_loads or happens(control, odds.patient)
    call.only_need = happens(control, odds.only_need)
    if happens(control, odds.new_call_fits):
        call.amount = FITS
    if draws.rules.products > 1:
        call.tilts, call.mix = 0, some_mix(draws)


@inlined
def _joined(call: Call, removed: Call, is_last: bool) -> float:
    """The amount of a call that takes over its neighbour's."""
    return ALL if is_last or call.moved + removed.moved == 0 else call.moved + removed.moved


@inlined
def change_one(draws: Draws, routes: Routes, move: int, index: int, capacity: float, start_port: int) -> bool:
    """A move at one call, of the vessel in the first edit."""
    control, odds, rules, edit, new = (
        draws.control,
        draws.odds,
        draws.rules,
        routes.edits[0],
        routes.replacements[0],
    )
    route = route_of(routes, edit.vessel)
    call, first, stop = route[index], visit_start(route, index), visit_stop(route, index)
    sign = call.sign
    replace(edit, index, index + 1)
    if move == Move.CHANGE_PORT:
        changed = add(edit, new, call)
        changed.port, changed.sign = some_port(draws, call, sign)
    elif move == Move.CHANGE_AMOUNT:
        if rules.full_or_empty and index > 0 and index + 1 == stop:
            return False
        changed = add(edit, new, call)
        if call.moved > 0 and not rules.full_loads and happens(control, odds.amount_by_step):
            changed.amount = max(call.moved + some_step(draws, capacity), rules.quantum)
            changed.only_need = False
        else:
            changed.amount = PASS if happens(control, odds.amount_none) else some_amount(draws, capacity)
            changed.only_need = happens(control, odds.only_need)
    elif move == Move.CHANGE_DELAY:
        longest = float(rules.periods) if happens(control, odds.long_delay) else odds.short_delay_periods
        delay = call.delay - 1
        if not call.delay or happens(control, odds.longer_delay):
            delay = min(call.delay + int(longest ** uniform(control) + 0.5), rules.periods)
        add(edit, new, call).delay = 0 if call.delay and happens(control, odds.no_delay) else delay
    elif move == Move.CHANGE_PATIENCE:
        add(edit, new, call).patient = not call.patient
        return call.held_up or not call.patient
    elif move == Move.CHANGE_MIX:
        changed = add(edit, new, call)
        if call.mix == Mix.AS_BEFORE or (sign > 0 and happens(control, odds.another_mix)):
            changed.mix = some_mix(draws)
        else:
            changed.tilts = (
                0 if call.tilts and happens(control, odds.no_tilts) else some_tilts(draws, call.tilts)
            )
    elif move == Move.SPLIT_CALL:
        early, late = add(edit, new, call), add(edit, new, call)
        added = early if below(control, 2) else late
        if not happens(control, odds.split_in_place):
            added.port, added.sign = some_port(draws, call, sign)
        added.delay, added.only_need = 0, happens(control, odds.only_need)
        early.amount = some_amount(draws, call.moved if call.moved > 0 else capacity)
        if happens(control, odds.split_to_pass):
            early.amount = PASS
    elif move == Move.REMOVE_CALL:
        if happens(control, odds.remove_alone):
            return stop - first > 1
        if index > first and (index + 1 == stop or below(control, 2)):
            replace(edit, index - 1, index + 1)
            add(edit, new, route[index - 1]).amount = _joined(route[index - 1], call, index + 1 == stop)
        elif index + 1 < stop:
            replace(edit, index, index + 2)
            add(edit, new, route[index + 1]).amount = _joined(route[index + 1], call, index + 2 == stop)
    elif move == Move.REORDER_CALLS:
        if index + 1 == stop:
            return False
        last = index + 1 + below(control, stop - index - 1)
        replace(edit, index, last + 1)
        for position in range(last, index - 1, -1):
            add(edit, new, route[position])
        early, late = new[0], new[last - index]
        if early.moved > 0 and happens(control, odds.reorder_keeps_amounts):
            early.amount, late.amount = early.moved, ALL if last + 1 == stop else late.amount
        else:
            early.amount, late.amount = late.amount, early.amount
    elif move == Move.REPLACE_VISIT:
        replace(edit, first, stop)
        added = add(edit, new, call)
        added.sign = 0  # so that its own port will do too
        _renew(draws, added, sign)
        if not rules.full_loads and happens(control, odds.visit_of_two_calls):
            added.amount = some_amount(draws, capacity)
            _renew(draws, add(edit, new, added), sign)
    elif move == Move.REORDER_VISITS:
        between = visit_stop(route, stop)
        if between == len(route):
            return False
        replace(edit, first, visit_stop(route, between))
        add_all(edit, new, route, between, edit.stop)
        add_all(edit, new, route, stop, between)
        add_all(edit, new, route, first, stop)
    elif move == Move.INSERT_ROUND_TRIP or move == Move.EXTEND_ROUTE:
        if move == Move.EXTEND_ROUTE:
            stop, call = len(route), route[len(route) - 1]
        replace(edit, stop, stop)
        added = add(edit, new, call)
        _renew(draws, added, -call.sign)
        if move == Move.INSERT_ROUND_TRIP or happens(control, odds.extend_by_round_trip):
            _renew(draws, add(edit, new, added), -added.sign)
    elif move == Move.REMOVE_ROUND_TRIP:
        replace(edit, first, visit_stop(route, stop))
    else:
        first = visit_start(route, len(route) - 1)
        if first > 0 and below(control, 2):
            first = visit_start(route, first - 1)
        replace(edit, index if happens(control, odds.shorten_anywhere) else first, len(route))
        if edit.start == 0:  # the vessel stays unused
            unused = add(edit, new, call)
            unused.port, unused.sign, unused.amount = start_port, draws.ports[start_port].sign or 1, PASS
    return True


@inlined
def change_two(
    draws: Draws, routes: Routes, move: int, index: int, other_index: int, capacity: float
) -> bool:
    """A move between two calls of one kind, of the vessels in the two edits, which may be the same."""
    control, odds = draws.control, draws.odds
    edit, new, other_edit, other_new = (
        routes.edits[0],
        routes.replacements[0],
        routes.edits[1],
        routes.replacements[1],
    )
    route, other_route = route_of(routes, edit.vessel), route_of(routes, other_edit.vessel)
    call, other_call = route[index], other_route[other_index]
    replace(edit, index, index + 1)
    replace(other_edit, other_index, other_index + 1)
    if move == Move.SWAP_PORTS:
        add(edit, new, call).port = other_call.port
        add(other_edit, other_new, other_call).port = call.port
        return True
    start, stop = visit_start(route, index), visit_stop(route, index)
    other_start, other_stop = visit_start(other_route, other_index), visit_stop(other_route, other_index)

    # The other moves exchange a stretch of one route for a stretch of the other, which may be empty.
    if move == Move.SWAP_CALLS:
        start, stop, other_start, other_stop = index, index + 1, other_index, other_index + 1
    elif move == Move.SWAP_VISITS:
        while happens(control, odds.swap_another_visit) and stop < len(route):
            stop, other_stop = visit_stop(route, stop), visit_stop(other_route, other_stop)
    elif move == Move.SWAP_TAILS:
        if happens(control, odds.tails_within_visit):
            start, other_start = index + 1, other_index + 1
        elif happens(control, odds.tails_after_visit):
            start, other_start = stop, other_stop
        stop, other_stop = len(route), len(other_route)
    elif move == Move.RELOCATE_CALL:
        start, stop = index, index + 1
        other_start = other_stop = other_index + below(control, 2)
    else:
        start, stop, other_start = stop, visit_stop(route, visit_stop(route, stop)), other_stop
    replace(edit, start, stop)
    replace(other_edit, other_start, other_stop)
    add_all(edit, new, other_route, other_start, other_stop)
    add_all(other_edit, other_new, route, start, stop)
    if move == Move.RELOCATE_CALL and happens(control, odds.relocate_with_room):
        # The earlier of the two calls must leave the later one some cargo.
        if other_start == other_index:
            other_new[0].amount = call.moved if call.moved > 0 and below(control, 2) else FITS
        else:
            other_edit.start, other_edit.count = other_index, 0
            add(other_edit, other_new, other_call).amount = some_amount(draws, capacity)
            add(other_edit, other_new, call)
    return edit.vessel != other_edit.vessel or edit.stop <= other_edit.start or other_edit.stop <= edit.start
