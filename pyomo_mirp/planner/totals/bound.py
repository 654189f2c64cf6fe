"""Sizes the relaxation for the time at hand, and solves it from coarse to fine."""

import math
import time
from collections.abc import Callable

from pyomo_mirp.instance import Instance
from pyomo_mirp.planner.linear_program import LinearProgram
from pyomo_mirp.planner.totals.fleet import Fleet
from pyomo_mirp.planner.totals.network import Network
from pyomo_mirp.planner.totals.tanks import Tanks

_LEGS_IN_A_SECOND = 3500
"""The size at which HiGHS gets through its root node in time. It grows with the root of the seconds."""
_FEWEST_LEGS, _MOST_LEGS = 600, 50_000
_LEGS_PER_SLICE, _MOST_SLICES = 20, 24
"""A port's slice of time takes about as long to solve as so many legs."""
_MOST_CARGO = 1e4
"""In units of the program. Beyond it, quantities lie too far apart for a solver's tolerances."""
_MARGIN = 5e-7
"""Of the bound, for those tolerances."""
# Only the bound is of use, so HiGHS should not spend its time looking for solutions.
_HIGHS_OPTIONS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_rel_gap": 1e-3,
}


def bound_from_totals(
    instance: Instance,
    seconds: float,
    should_stop: Callable[[], bool] = lambda: False,
    node_limit: int | None = None,
) -> float:
    """An upper bound on the profit of every valid plan: inf if none is found, -inf if there is no plan.

    It takes one core for at most about `seconds`. With a `node_limit`, for each of up to three programs,
    `seconds` only sets their size, and every run gives the same bound.
    """
    due = time.monotonic() + seconds if node_limit is None else math.inf
    if seconds <= 0 or should_stop():
        return math.inf
    tanks = Tanks(instance)
    if tanks.most_cargo > _MOST_CARGO * tanks.unit:
        return math.inf
    legs = int(min(max(_LEGS_IN_A_SECOND * math.sqrt(seconds), _FEWEST_LEGS), _MOST_LEGS))
    steps = [(legs, False, node_limit), (legs, True, node_limit)]
    if len(instance.vessels) * len(instance.ports) ** 2 > legs:
        steps.insert(0, (_FEWEST_LEGS, False, 1))  # in case the next is cut short before it has a bound
    bound = math.inf
    for most_legs, by_vessel, nodes in steps:
        if bound == -math.inf or time.monotonic() >= due or should_stop():
            break
        program = relaxation(tanks, most_legs, by_vessel)
        bound = min(bound, program.maximise(due - time.monotonic(), should_stop, nodes, _HIGHS_OPTIONS).bound)
    return bound + _MARGIN * abs(bound) if math.isfinite(bound) else bound


def relaxation(tanks: Tanks, most_legs: int, by_vessel: bool) -> LinearProgram:
    """What the fleet moves at each port is what its tank takes or gives.

    `by_vessel` keeps like vessels apart if there is room, and makes each one's calls at each port whole.
    That is tighter in the end, but much slower to get there.
    """
    ports = len(tanks.instance.ports)
    network = Network(tanks.instance, most_legs, merge_like_vessels=not by_vessel)
    slices = max(1, min(most_legs // (_LEGS_PER_SLICE * ports), _MOST_SLICES, tanks.instance.periods))
    program = LinearProgram()
    rows = program.add_rows(ports, 0, 0)
    program.add_entries(rows, Fleet(program, network, tanks, whole_calls=by_vessel).moved)
    program.add_entries(rows[:, None], tanks.add_to(program, network.first_service(), slices), -1)
    return program
