"""The random ports and amounts that moves put into calls."""

from typing import NamedTuple

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import NONE, Port, Rules
from pyomo_mirp.routing.kernel.random_numbers import below, happens, uniform
from pyomo_mirp.routing.kernel.state import ALL, FITS, Call, Control, Focus, Mix
from pyomo_mirp.routing.kernel.tilts import GREATEST, LEFT_OUT, tilt_of, with_tilt
from pyomo_mirp.routing.parameters import MoveParameters
from pyomo_mirp.routing.records import Grid, Table

_TRIES_FOR_ANOTHER_PORT = 6


class Draws(NamedTuple):
    """What a draw depends on."""

    control: Control
    odds: MoveParameters
    focus: Focus
    rules: Rules
    ports: Table[Port]
    nearest_ports: Grid[int]


@inlined
def some_port(draws: Draws, near: Call, sign: int) -> tuple[int, int]:
    """A port and its sign: of this kind if there is one, other than the call's own, and often near it."""
    control, odds, focus, nearest = draws.control, draws.odds, draws.focus, draws.nearest_ports[near.port]
    suits = focus.port != NONE and focus.port != near.port and focus.sign == sign
    if suits and happens(control, odds.port_in_focus):
        return focus.port, sign
    first, count = (
        (0, draws.rules.producers)
        if sign > 0
        else (draws.rules.producers, len(nearest) - draws.rules.producers)
    )
    if happens(control, odds.port_nearby):
        count = min(count, int(odds.nearby_ports))
    position = 0
    for _ in range(_TRIES_FOR_ANOTHER_PORT):
        position = min(first + below(control, count), len(nearest) - 1)
        if nearest[position] != near.port or near.sign != sign:
            break
    return nearest[position], 1 if position < draws.rules.producers else -1


@inlined
def some_mix(draws: Draws) -> int:
    if happens(draws.control, draws.odds.mix_by_source):
        return Mix.BY_SOURCE.value
    return Mix.JUST_ENOUGH.value if happens(draws.control, draws.odds.mix_just_enough) else Mix.FILL_UP.value


@inlined
def some_tilts(draws: Draws, tilts: int) -> int:
    """With one product's changed: often towards the one in focus."""
    control, odds, focus = draws.control, draws.odds, draws.focus
    product, step = below(control, draws.rules.products), 1 + int(GREATEST * uniform(control) ** 2)
    if focus.port != NONE and focus.product != NONE and happens(control, odds.tilt_in_focus):
        product = focus.product
    elif happens(control, odds.tilt_leaves_out):
        step = LEFT_OUT - GREATEST
    elif below(control, 2):
        step = -step
    return with_tilt(tilts, product, tilt_of(tilts, product) + step)


@inlined
def some_amount(draws: Draws, most: float) -> float:
    control, quantum = draws.control, draws.rules.quantum
    if draws.rules.full_loads or happens(control, draws.odds.amount_all):
        return ALL
    if happens(control, draws.odds.amount_fits):
        return FITS
    return quantum * (1 + int(uniform(control) * most / quantum))


@inlined
def some_step(draws: Draws, capacity: float) -> float:
    """A change of amount, up or down: by the amount in focus, or by any from small to large."""
    control, odds, quantum = draws.control, draws.odds, draws.rules.quantum
    if draws.focus.port != NONE and happens(control, odds.step_in_focus):
        return draws.focus.amount if happens(control, odds.step_in_focus_up) else -draws.focus.amount
    steps = int(max(odds.largest_step * capacity / quantum, 2.0) ** uniform(control))
    return quantum * (steps if below(control, 2) else -steps)
