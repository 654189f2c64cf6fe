"""Sizes the relaxation for the time at hand, and solves it from coarse to fine."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from pyomo_mirp.instance import Instance
from pyomo_mirp.linear_program import LinearProgram
from pyomo_mirp.planner.totals.fleet import Fleet
from pyomo_mirp.planner.totals.network import Network
from pyomo_mirp.planner.totals.tanks import Tanks

# These two sizes are for one second, and grow with the root of the seconds.
_LEGS = 8000
"""The linear relaxation then takes about a fifth of the time."""
_BRANCHING_COLUMNS = 3500
"""In a larger program HiGHS gains little by whole numbers, and is slow to notice its time limit."""
_FEWEST_LEGS, _MOST_LEGS = 600, 50_000
_LEGS_PER_SLICE, _MOST_SLICES = 20, 24
"""A tank's slice of time takes about as long to solve as so many legs."""
_MOST_CARGO = 1e4
"""In units of the program. Beyond it, quantities lie too far apart for a solver's tolerances."""
_MARGIN = 5e-7
"""Of the bound, for those tolerances."""
_LINEAR = {"solve_relaxation": True}
# Only the bound is of use, so HiGHS should not spend its time looking for solutions.
_BRANCHING = {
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
    """An upper bound on the score of every valid plan: inf if none is found, -inf if there is no plan.

    It takes one core for at most about `seconds`. With a `node_limit`, for each of up to two searches,
    `seconds` only sets their size, and every run gives the same bound.
    """
    due = time.monotonic() + seconds if node_limit is None else math.inf
    if seconds <= 0 or should_stop():
        return math.inf
    tanks = Tanks(instance.extended)
    if tanks.most_cargo > _MOST_CARGO * tanks.unit:
        return math.inf
    scale = math.sqrt(seconds)
    legs = int(min(max(_LEGS * scale, _FEWEST_LEGS), _MOST_LEGS))
    bound = math.inf
    for program, options in _coarse_to_fine(tanks, legs, _BRANCHING_COLUMNS * scale):
        bound = min(bound, program.maximise(due - time.monotonic(), should_stop, node_limit, options).bound)
        if bound == -math.inf or time.monotonic() >= due or should_stop():
            break
    return bound + _MARGIN * abs(bound) if math.isfinite(bound) else bound


def _coarse_to_fine(
    tanks: Tanks, legs: int, columns: float
) -> Iterator[tuple[LinearProgram, dict[str, Any]]]:
    """Programs with their options, so that there is a bound early, wherever the time runs out."""
    if len(tanks.instance.vessels) * len(tanks.instance.ports) ** 2 > legs:
        yield relaxation(tanks, _FEWEST_LEGS, by_vessel=False), _LINEAR
    program = relaxation(tanks, legs, by_vessel=False)
    yield program, _LINEAR
    if program.column_count <= columns:
        yield program, _BRANCHING
        if (program := relaxation(tanks, legs, by_vessel=True)).column_count <= columns:
            yield program, _BRANCHING


def relaxation(tanks: Tanks, most_legs: int, by_vessel: bool) -> LinearProgram:
    """What the fleet moves at each tank is what that takes or gives.

    `by_vessel` keeps like vessels apart if there is room, and makes each one's calls at each port whole.
    That is tighter in the end, but much slower to get there.
    """
    count = len(tanks.instance.tanks)
    network = Network(tanks.instance, most_legs, merge_like_vessels=not by_vessel)
    most_slices = 1 if tanks.is_steady() else min(_MOST_SLICES, tanks.instance.periods)
    slices = max(1, min(most_legs // (_LEGS_PER_SLICE * count), most_slices))
    program = LinearProgram()
    rows = program.add_rows(count, 0, 0)
    program.add_entries(rows, Fleet(program, network, tanks, whole_calls=by_vessel).moved)
    first_service = network.first_service()[tanks.port_of]
    program.add_entries(rows[:, None], tanks.add_to(program, first_service, slices), -1)
    return program
