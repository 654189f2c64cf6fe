"""How the search prices what it should avoid."""

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.checkpoints import RUNNING
from pyomo_mirp.routing.kernel.state import CARGO_FACTOR, Chain, Tally


@inlined
def charge(tally: Tally, quantity: float, cost: float, weight: float) -> float:
    """Book a real cost. Returns the quantity if the search sees less than that cost, and otherwise 0.

    A very dear thing is a limit in all but name, so the search sees it as no harder than the limits.
    """
    tally.charges += cost
    tally.penalty += min(cost, weight * quantity)
    return quantity if cost > weight * quantity else 0.0


@inlined
def penalise_cargo(chain: Chain, violation: float, period: int) -> None:
    if violation > 0:
        tally = chain.states.tallies[RUNNING]
        tally.cargo_violation += violation
        weight = chain.penalty_factors[CARGO_FACTOR] * chain.schedule[period].penalty_weight
        tally.penalty += violation * weight
