"""Changes to routes: a move writes them down, and they are applied, and kept or taken back.

A *visit* is a run of calls at ports of one kind, and a *round trip* is two visits.
"""

from pyomo_mirp.routing.compiled import folded, inlined
from pyomo_mirp.routing.kernel.data import NEVER, Vessel
from pyomo_mirp.routing.kernel.state import Call, Edit, Routes, States
from pyomo_mirp.routing.records import Table

UNEDITED = 2**31
UNCHANGED = NEVER + 1


@inlined
def replace(edit: Edit, start: int, stop: int) -> None:
    edit.start, edit.stop, edit.count = start, stop, 0


@inlined
def add(edit: Edit, replacement: Table[Call], call: Call) -> Call:
    """Append a copy of a call to the replacement, and return the copy."""
    replacement[edit.count] = call
    edit.count += 1
    return replacement[edit.count - 1]


@inlined
def add_all(edit: Edit, replacement: Table[Call], route: Table[Call], start: int, stop: int) -> None:
    for index in range(start, stop):
        add(edit, replacement, route[index])


@inlined
def visit_start(route: Table[Call], index: int) -> int:
    while index > 0 and route[index - 1].sign == route[index].sign:
        index -= 1
    return index


@inlined
def visit_stop(route: Table[Call], index: int) -> int:
    """The index after the visit that holds this call; the route's length if there is no such call."""
    while index + 1 < len(route) and route[index + 1].sign == route[index].sign:
        index += 1
    return min(index + 1, len(route))


@folded
def route_of(routes: Routes, vessel: int) -> Table[Call]:
    return routes.calls[vessel][: routes.sizes[vessel].length]


@inlined
def apply(routes: Routes, slot: int) -> bool:
    """False if that would leave the route empty, or too long."""
    edit = routes.edits[slot]
    route, calls, shift = (
        routes.sizes[edit.vessel],
        routes.calls[edit.vessel],
        edit.count - edit.stop + edit.start,
    )
    if not 0 < route.length + shift <= len(calls):
        return False
    if shift > 0:
        for index in range(route.length - 1, edit.stop - 1, -1):
            calls[index + shift] = calls[index]
    elif shift < 0:
        for index in range(edit.stop, route.length):
            calls[index + shift] = calls[index]
    for index in range(edit.count):
        calls[edit.start + index] = routes.replacements[slot, index]
    route.length += shift
    route.first_edit = min(route.first_edit, edit.start)
    return True


@inlined
def first_changed_period(routes: Routes, vessels: Table[Vessel]) -> int:
    """The first period that the edits can affect, or UNCHANGED."""
    period = UNCHANGED
    for number, route in enumerate(routes.sizes):
        if route.first_edit == UNEDITED:
            continue
        calls, kept = routes.calls[number], routes.kept[number]
        index, shared = route.first_edit, min(route.length, route.kept_length)
        while index < shared and _are_alike(calls[index], kept[index]):
            calls[index] = kept[index]  # with what became of it
            index += 1
        if index < shared and calls[index].port == kept[index].port and calls[index].sign == kept[index].sign:
            # The next port may be another too, but is not looked at before this arrival either.
            period = min(period, kept[index].arrival)
        elif index < shared or route.length != route.kept_length:
            period = min(period, kept[index - 1].arrival if index else vessels[number].start_period)
    return period


@inlined
def is_foreseen(routes: Routes, states: States, checkpoint: int) -> bool:
    """Whether a loading before this checkpoint has looked at a call that is now edited."""
    trips, foreseen = states.trips[states.kept_rows[checkpoint]], False
    for number, route in enumerate(routes.sizes):
        foreseen |= route.first_edit <= trips[number].looked_until
    return foreseen


@inlined
def _are_alike(call: Call, other: Call) -> bool:
    same_amount = call.amount == other.amount and call.only_need == other.only_need
    return (
        call.port == other.port
        and call.sign == other.sign
        and call.tilts == other.tilts
        and call.mix == other.mix
        and same_amount
        and call.delay == other.delay
        and call.patient == other.patient
    )


@inlined
def take_back(routes: Routes) -> None:
    for number, route in enumerate(routes.sizes):
        for index in range(route.first_edit, route.kept_length):
            routes.calls[number, index] = routes.kept[number, index]
        route.length, route.first_edit = route.kept_length, UNEDITED
