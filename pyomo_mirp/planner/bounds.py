"""Quick bounds on profit, from relaxations in which like vessels are merged."""

import numpy as np
from scipy import sparse

from pyomo_mirp.planner.program import Program
from pyomo_mirp.planner.search_model import SearchModel


def linear_relaxation(space: SearchModel) -> Program:
    return _merged(space)[0].relaxed()


def counting_relaxation(space: SearchModel) -> Program:
    """Only totals are whole: voyages in each direction, periods at each port's berths, and rewards claimed.

    The LP's error lies mostly in fractions of round trips, which solvers are slow to branch away arc by arc.
    """
    merged, new_column = _merged(space)
    columns = space.columns
    signs = np.array([port.sign for port in space.instance.ports])
    direction = np.where(space.sails, signs[columns.port] - signs[columns.destination], 0)
    totals = [direction > 0, direction < 0]
    totals += [space.berths & (columns.port == port) for port in range(len(signs))]
    count, width = len(totals), len(merged.gain)
    members = sparse.lil_array((count, width))
    for row, total in enumerate(totals):
        members[row, np.unique(new_column[total])] = 1.0
    integer = np.zeros(width, dtype=bool)
    integer[new_column[columns.family == "claims_reward"]] = True
    zeros = np.zeros(count)
    return Program(
        gain=np.append(merged.gain, zeros),
        offset=merged.offset,
        matrix=sparse.block_array([[merged.matrix, None], [members, -sparse.eye_array(count)]], format="csr"),
        row_lower=np.append(merged.row_lower, zeros),
        row_upper=np.append(merged.row_upper, zeros),
        lower=np.append(merged.lower, zeros),
        upper=np.append(merged.upper, zeros + np.inf),
        integer=np.append(integer, np.ones(count, dtype=bool)),
    )


def _merged(space: SearchModel) -> tuple[Program, np.ndarray]:
    columns, rows = (np.ones(size, dtype=bool) for size in reversed(space.program.matrix.shape))
    return space.merged(space.strict(), columns, rows, alike=(columns, rows))
