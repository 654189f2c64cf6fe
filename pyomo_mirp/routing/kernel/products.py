"""The tanks of a port and the products of a vessel.

The search is written for several products, and compiled apart for a `OneProductProblem`. There these
functions are constants, so that the loops over tanks and products and all stowage fall away.
"""

from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.extending import intrinsic

from pyomo_mirp.routing.compiled import inlined
from pyomo_mirp.routing.kernel.data import OneProductProblem, Problem
from pyomo_mirp.routing.kernel.state import States


def _has_mixes(_: Any, problem: Any) -> tuple[Any, Any]:
    answer = problem.instance_class is not OneProductProblem
    return types.boolean(problem), lambda context, *_: context.get_constant(types.boolean, answer)


has_mixes: Callable[[Problem], bool] = intrinsic(_has_mixes)  # type: ignore[assignment]
"""Whether there are several products, or compartments."""


@inlined
def tanks_of(problem: Problem, port: int, sign: int) -> tuple[int, int]:
    """The range of those that produce, or of those that consume."""
    if not has_mixes(problem):
        return port, port + 1
    place = problem.ports[port]
    if sign > 0:
        return place.first_tank, place.first_consuming_tank
    return place.first_consuming_tank, place.tanks_stop


@inlined
def product_of(problem: Problem, tank: int) -> int:
    return problem.tanks[tank].product if has_mixes(problem) else 0


@inlined
def product_count(problem: Problem) -> int:
    return problem.rules.products if has_mixes(problem) else 1


@inlined
def aboard(problem: Problem, states: States, row: int, vessel: int, product: int) -> float:
    return (
        states.cargoes[row, vessel, product].quantity
        if has_mixes(problem)
        else states.trips[row, vessel].cargo
    )
