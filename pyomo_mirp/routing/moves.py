"""The moves of the search, compiled. Each drafts an edit of one route or two, or returns False."""

from enum import IntEnum

from pyomo_mirp.routing.chance import below, chance, uniform
from pyomo_mirp.routing.compiled import folded, inlined, kernel
from pyomo_mirp.routing.edits import add, add_all, nearest_call, replace, visit_start, visit_stop
from pyomo_mirp.routing.layout import ALL, FITS, PASS, Array, Problem, Walk
from pyomo_mirp.routing.simulation import last_checkpoint


class Move(IntEnum):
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
    GROW_TAIL = 11
    CUT_TAIL = 12
    # From here on, two vessels take part.
    TWO_MOVES = 13
    SWAP_PORTS = 14
    SWAP_CALLS = 15
    SWAP_VISITS = 16
    SWAP_TAILS = 17
    HAND_OVER_CALL = 18
    HAND_OVER_ROUND_TRIP = 19
    SHIFT_AMOUNT = 20


@inlined
def _any_port(control: Array, rules: Array, ports_by_kind: Array, sign: int) -> int:
    """Of that kind, if the instance has one."""
    first, stop = (0, rules.producers) if sign > 0 else (rules.producers, len(ports_by_kind))
    return ports_by_kind[min(first + below(control, stop - first), len(ports_by_kind) - 1)]


@kernel
def _send(control: Array, rules: Array, ports: Array, ports_by_kind: Array, call: Array, sign: int) -> None:
    """Send a call to a port of this kind: if it is at one already, to another, and mostly in its region."""
    port = _any_port(control, rules, ports_by_kind, sign)
    if sign == call.sign:
        stays = chance(control, 0.75)
        for _ in range(8):
            if port != call.port and not (stays and ports[port].region != ports[call.port].region):
                break
            other = _any_port(control, rules, ports_by_kind, sign)
            port = other if other != call.port else port
    call.port, call.sign = port, ports[port].sign


@kernel
def _some_amount(control: Array, rules: Array, most: float) -> float:
    if rules.full_loads or chance(control, 0.3):
        return ALL
    if chance(control, 0.5):
        return FITS
    return rules.quantum * (1 + int(uniform(control) * most / rules.quantum))


@kernel
def _step(control: Array, rules: Array, capacity: float) -> float:
    """A change of amount, small or large, up or down."""
    steps = int(max(capacity / 3 / rules.quantum, 2.0) ** uniform(control))
    return rules.quantum * (steps if chance(control, 0.5) else -steps)


@inlined
def _add_new(problem: Problem, control: Array, edit: Array, draft: Array, like: Array, sign: int) -> Array:
    """Draft a call for all that the vessel can move, at a port of this kind."""
    call = add(edit, draft, like)
    _send(control, problem.rules[0], problem.ports, problem.ports_by_kind, call, sign)
    call.amount, call.delay, call.patient = ALL, 0, problem.rules[0].full_loads or chance(control, 0.8)
    return call


@kernel
def change_one(problem: Problem, walk: Walk, move: int, slot: int, index: int) -> bool:
    """Draft a move at one call of the vessel in this slot of the edits."""
    control, rules, edit, draft = walk.control[0], problem.rules[0], walk.edits[slot], walk.drafts[slot]
    route = walk.kept[edit.vessel, : walk.routes[edit.vessel].length]
    call, capacity = route[index], problem.vessels[edit.vessel].capacity
    first, stop = visit_start(route, index), visit_stop(route, index)
    replace(edit, index, index + 1)
    if move == Move.CHANGE_PORT:
        _send(control, rules, problem.ports, problem.ports_by_kind, add(edit, draft, call), call.sign)
    elif move == Move.CHANGE_AMOUNT:
        if rules.full_or_empty and index > 0 and index + 1 == stop:
            return False
        changed = add(edit, draft, call)
        if call.moved > 0 and not rules.full_loads and chance(control, 0.65):
            changed.amount = max(call.moved + _step(control, rules, capacity), rules.quantum)
        else:
            changed.amount = PASS if chance(control, 0.1) else _some_amount(control, rules, capacity)
    elif move == Move.CHANGE_DELAY:
        longer = int((3.0 if chance(control, 0.8) else rules.periods) ** uniform(control) + 0.5)
        delay = call.delay + longer if not call.delay or chance(control, 0.3) else call.delay - 1
        add(edit, draft, call).delay = 0 if call.delay and chance(control, 0.4) else min(delay, rules.periods)
    elif move == Move.CHANGE_PATIENCE:
        add(edit, draft, call).patient = 1 - call.patient
        return call.held or not call.patient
    elif move == Move.SPLIT_CALL:
        early, late = add(edit, draft, call), add(edit, draft, call)
        new = early if chance(control, 0.5) else late
        if chance(control, 0.9):
            _send(control, rules, problem.ports, problem.ports_by_kind, new, call.sign)
        new.delay = 0
        early.amount = _some_amount(control, rules, call.moved if call.moved > 0 else capacity)
        if chance(control, 0.05):
            early.amount = PASS
    elif move == Move.REMOVE_CALL:
        if index > first and (index + 1 == stop or chance(control, 0.5)):
            replace(edit, index - 1, index + 1)
            add(edit, draft, route[index - 1]).amount = _joined(route[index - 1], call, index + 1 == stop)
        elif index + 1 < stop:
            replace(edit, index, index + 2)
            add(edit, draft, route[index + 1]).amount = _joined(route[index + 1], call, index + 2 == stop)
    elif move == Move.REORDER_CALLS:
        if index + 1 == stop:
            return False
        replace(edit, index, index + 2)
        early, late = add(edit, draft, route[index + 1]), add(edit, draft, call)
        if early.moved > 0 and chance(control, 0.7):
            early.amount, late.amount = early.moved, ALL if index + 2 == stop else late.amount
        else:
            early.amount, late.amount = late.amount, early.amount
    elif move == Move.REPLACE_VISIT:
        replace(edit, first, stop)
        new = add(edit, draft, call)
        new.sign = 0  # so that any port will do
        edit.count = 0
        new = _add_new(problem, control, edit, draft, new, call.sign)
        if not rules.full_loads and chance(control, 0.5):
            new.amount = _some_amount(control, rules, capacity)
            _add_new(problem, control, edit, draft, new, call.sign)
    elif move == Move.REORDER_VISITS:
        between = visit_stop(route, stop)
        if between == len(route):
            return False
        replace(edit, first, visit_stop(route, between))
        add_all(edit, draft, route[between : edit.stop])
        add_all(edit, draft, route[stop:between])
        add_all(edit, draft, route[first:stop])
    elif move == Move.INSERT_ROUND_TRIP or move == Move.GROW_TAIL:
        if move == Move.GROW_TAIL:
            stop, call = len(route), route[-1]
        replace(edit, stop, stop)
        new = _add_new(problem, control, edit, draft, call, -call.sign)
        if move == Move.INSERT_ROUND_TRIP or chance(control, 0.6):
            _add_new(problem, control, edit, draft, new, call.sign)
    elif move == Move.REMOVE_ROUND_TRIP:
        replace(edit, first, visit_stop(route, stop))
    else:
        first = visit_start(route, len(route) - 1)
        if first > 0 and chance(control, 0.5):
            first = visit_start(route, first - 1)
        replace(edit, first if chance(control, 0.8) else index, len(route))
        if edit.start == 0:  # the vessel stays unused
            unused = add(edit, draft, call)
            unused.port, unused.amount = problem.vessels[edit.vessel].start_port, PASS
            unused.sign = problem.ports[unused.port].sign
    return True


@inlined
def _joined(call: Array, removed: Array, is_last: bool) -> float:
    """The amount of a call that takes over its neighbour's."""
    return ALL if is_last or call.moved + removed.moved == 0 else call.moved + removed.moved


@kernel
def change_two(problem: Problem, walk: Walk, move: int, index: int, other_index: int) -> bool:
    """Draft a move between calls of one kind, one of each vessel in the edits."""
    control, rules = walk.control[0], problem.rules[0]
    edit, draft, other_edit, other_draft = walk.edits[0], walk.drafts[0], walk.edits[1], walk.drafts[1]
    route = walk.kept[edit.vessel, : walk.routes[edit.vessel].length]
    other_route = walk.kept[other_edit.vessel, : walk.routes[other_edit.vessel].length]
    call, other_call = route[index], other_route[other_index]
    replace(edit, index, index + 1)
    replace(other_edit, other_index, other_index + 1)
    if move == Move.SWAP_PORTS:
        add(edit, draft, call).port = other_call.port
        add(other_edit, other_draft, other_call).port = call.port
        return True
    if move == Move.SHIFT_AMOUNT:
        step = _step(control, rules, problem.vessels[edit.vessel].capacity)
        if index + 1 == visit_stop(route, index) or other_index + 1 == visit_stop(other_route, other_index):
            return False
        add(edit, draft, call).amount = max(call.moved + step, rules.quantum)
        step = -step if call.port == other_call.port else step
        add(other_edit, other_draft, other_call).amount = max(other_call.moved + step, rules.quantum)
        return True

    # The other moves exchange a stretch of one route for a stretch of the other, which may be empty.
    start, stop = visit_start(route, index), visit_stop(route, index)
    other_start, other_stop = visit_start(other_route, other_index), visit_stop(other_route, other_index)
    if move == Move.SWAP_CALLS:
        start, stop, other_start, other_stop = index, index + 1, other_index, other_index + 1
    elif move == Move.SWAP_VISITS:
        while chance(control, 0.4) and stop < len(route):
            stop, other_stop = visit_stop(route, stop), visit_stop(other_route, other_stop)
    elif move == Move.SWAP_TAILS:
        if chance(control, 0.7):
            start, other_start = stop, other_stop
        else:
            start, other_start = index + 1, other_index + 1
        stop, other_stop = len(route), len(other_route)
    elif move == Move.HAND_OVER_CALL:
        start, stop = index, index + 1
        other_start = other_stop = other_index + below(control, 2)
    else:
        start, stop, other_start = stop, visit_stop(route, visit_stop(route, stop)), other_stop
    replace(edit, start, stop)
    replace(other_edit, other_start, other_stop)
    add_all(edit, draft, other_route[other_start:other_stop])
    add_all(other_edit, other_draft, route[start:stop])
    return True


@folded
def propose(problem: Problem, walk: Walk, move: int) -> int:
    """Draft a move among the calls from the walk's first period on. Returns how many routes it edits."""
    control, fleet = walk.control[0], len(problem.vessels)
    vessel = walk.edits[0].vessel = below(control, fleet)
    settled = walk.states.trips[1 + 2 * ((control.first - 1) // problem.rules[0].stride), vessel].call
    reached = walk.states.trips[1 + 2 * last_checkpoint(problem, walk), vessel].call
    index = settled + below(control, min(reached + 2, walk.routes[vessel].length) - settled)
    if move < Move.TWO_MOVES:
        return int(change_one(problem, walk, move, below(control, 1), index))

    call = walk.kept[vessel, index]
    other = walk.edits[1].vessel = (vessel + 1 + below(control, fleet - 1)) % fleet
    period = min(call.arrival, control.horizon) + below(control, 9) - 4
    other_index = nearest_call(walk.kept[other, : walk.routes[other].length], call.sign, period)
    if other == vessel or other_index < 0:
        return 0
    if move > Move.TWO_MOVES:
        return 2 * change_two(problem, walk, move, index, other_index)
    for slot in range(2):
        single = move
        while single >= Move.TWO_MOVES:
            single = walk.menu[below(control, len(walk.menu))]
        if not change_one(problem, walk, single, slot, other_index if slot else index):
            return 0
    return 2
