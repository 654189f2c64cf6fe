"""A vessel's compartments, each of which holds one product at a time.

A vessel without any has one for each product, as large as itself. With a single product there are none.
"""

import math

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import NONE, Compartment
from pyomo_mirp.routing.kernel.state import Contents, Share
from pyomo_mirp.routing.records import Table


@inlined
def stow(hold: Table[Compartment], contents: Table[Contents], product: int, change: float) -> None:
    """Load or discharge. It uses as few compartments as it can, so that others stay free."""
    left = abs(change)
    while left > 0:
        chosen, best = NONE, -math.inf
        for number in range(len(hold)):
            held = contents[number].quantity
            is_open = held < hold[number].capacity if change > 0 else held > 0
            if contents[number].product == product and is_open and held * change > best:
                chosen, best = number, held * change
        if chosen == NONE:  # what is left is rounding
            return
        held, end = contents[chosen].quantity, hold[chosen].capacity if change > 0 else 0.0
        contents[chosen].quantity = end if left >= abs(end - held) else held + math.copysign(left, change)
        left -= abs(end - held)


@inlined
def assign_compartments(
    hold: Table[Compartment],
    contents: Table[Contents],
    earlier: Table[int],
    shares: Table[Share],
    tolerance: float,
) -> None:
    """Give the empty compartments to the products that are `wanted`, and set each product's `space`.

    The least flexible and then the largest goes first, to the product that lacks the most space. The last few
    go to products that have none yet. `earlier` may name the product for each.
    """
    free = 0
    for share in shares:
        share.space = 0.0
    for number in range(len(hold)):
        held = contents[number]
        if held.quantity <= tolerance:
            held.quantity, held.product = 0.0, earlier[number] if len(earlier) else NONE
        if held.product != NONE:
            shares[held.product].space += hold[number].capacity - held.quantity
        elif hold[number].products:
            free += 1
    without_space = 0
    for share in shares:
        without_space += share.wanted > tolerance and share.space <= tolerance
    for number in range(len(hold)):
        if contents[number].product != NONE or not hold[number].products:
            continue
        chosen, best = NONE, -math.inf
        for product, share in enumerate(shares):
            if hold[number].products >> product & 1 and share.is_offered:
                urgency = share.wanted + share.leaning - share.space if share.wanted > tolerance else -1e20
                if free <= without_space and share.wanted > tolerance and share.space <= tolerance:
                    urgency = share.wanted * 1e6
                if urgency > best:
                    chosen, best = product, urgency
        free -= 1
        if chosen != NONE:
            contents[number].product = chosen
            without_space -= shares[chosen].wanted > tolerance and shares[chosen].space <= tolerance
            shares[chosen].space += hold[number].capacity
