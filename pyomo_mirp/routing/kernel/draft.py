"""A port's depth limits the cargo aboard.

A vessel never loads too much for the port that it is at, and adjusts its amount for the next one. If it is
still too deep on arrival, that is a violation. Ports that it cannot enter even when empty have no legs.
"""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import Problem


@inlined
def too_deep_by(problem: Problem, vessel: int, port: int, cargo: float) -> float:
    """As a quantity of cargo, which is negative if there is room."""
    return cargo - problem.most_aboard[vessel, port]


@inlined
def amount_to_enter(excess: float, amount: float, able: float, sign: int) -> float:
    """Load less, or unload more, if this amount would leave the vessel too deep by `excess`."""
    return min(max(amount - sign * excess, 0.0), able) if excess > 0 else amount
