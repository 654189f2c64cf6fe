"""Changes to routes, compiled: a move drafts them, and they are applied to the tried routes or undone.

A *visit* is a run of calls at ports of one kind, and a *round trip* is two visits.
"""

from pyomo_mirp.routing.compiled import inlined, kernel
from pyomo_mirp.routing.layout import NEVER, Array, Problem, Walk


@inlined
def replace(edit: Array, start: int, stop: int) -> None:
    edit.start, edit.stop, edit.count = start, stop, 0


@inlined
def add(edit: Array, draft: Array, call: Array) -> Array:
    """Append a copy of a call to the draft, and return the copy."""
    draft[edit.count] = call
    edit.count += 1
    return draft[edit.count - 1]


@inlined
def add_all(edit: Array, draft: Array, calls: Array) -> None:
    for call in calls:
        add(edit, draft, call)


@inlined
def visit_start(route: Array, index: int) -> int:
    while index > 0 and route[index - 1].sign == route[index].sign:
        index -= 1
    return index


@inlined
def visit_stop(route: Array, index: int) -> int:
    """The index after the visit that holds this call; the route's length if there is no such call."""
    while index + 1 < len(route) and route[index + 1].sign == route[index].sign:
        index += 1
    return min(index + 1, len(route))


@kernel
def nearest_call(route: Array, sign: int, period: int) -> int:
    """The index of a call at a port of this kind that arrives about then, or -1."""
    low, high = 0, len(route) - 1
    while low < high:
        middle = (low + high) // 2
        if route[middle].arrival < period:
            low = middle + 1
        else:
            high = middle
    before = low - 1
    while before >= 0 and route[before].sign != sign:
        before -= 1
    while low < len(route) and route[low].sign != sign:
        low += 1
    if low == len(route) or (before >= 0 and period - route[before].arrival < route[low].arrival - period):
        return before
    return low


@inlined
def apply(problem: Problem, walk: Walk, edit: Array, draft: Array) -> int:
    """Returns the first period that the edit can affect: NEVER + 1 if it changes nothing, 0 if it is void."""
    route, kept, tried = walk.routes[edit.vessel], walk.kept[edit.vessel], walk.tried[edit.vessel]
    shift = edit.count - (edit.stop - edit.start)
    if not 0 < route.length + shift <= len(tried):
        return 0
    route.tried_length = route.length + shift
    for index in range(edit.count):
        tried[edit.start + index] = draft[index]
    if shift:
        for index in range(edit.stop, route.length):
            tried[index + shift] = kept[index]

    index, shared = edit.start, min(route.length, route.tried_length)
    while index < shared and tried[index].port == kept[index].port:
        new, old = tried[index], kept[index]
        if new.amount != old.amount or new.delay != old.delay or new.patient != old.patient:
            # The next port may be another too, but is not looked at before this arrival either.
            return old.arrival
        index += 1
        if not shift and index >= edit.stop:
            return NEVER + 1
    if index == shared and not shift:
        return NEVER + 1
    return kept[index - 1].arrival if index else problem.vessels[edit.vessel].start_period


@inlined
def undo(walk: Walk, edit: Array) -> None:
    route = walk.routes[edit.vessel]
    stop = edit.stop if route.tried_length == route.length else route.length
    for index in range(edit.start, stop):
        walk.tried[edit.vessel, index] = walk.kept[edit.vessel, index]
    route.tried_length = route.length
