"""The parts of a plan that one step of the search may change.

A neighbourhood opens some nodes. Routes may then run through those and through their own present nodes.
Each kind marks its candidates, of which those nearest in time to a chosen period are opened.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from pyomo_mirp.planner.program import Mask
from pyomo_mirp.planner.search_model import SearchModel


def _window(space: SearchModel, visited: Mask, random: Generator) -> Mask:
    """All vessels at all ports."""
    return space.reachable


def _vessels(count: int, space: SearchModel, visited: Mask, random: Generator) -> Mask:
    """A few vessels at all ports."""
    return space.reachable & (random.permutation(space.shape[0]) < count)[:, None, None]


def _shift(space: SearchModel, visited: Mask, random: Generator) -> Mask:
    """The same calls, a little earlier or later."""
    return widened(visited, int(random.integers(1, 4)))


def _ports(space: SearchModel, visited: Mask, random: Generator) -> Mask:
    """A port and its neighbours, for the vessels that are about."""
    port = random.integers(space.shape[1])
    times = space.travel_time.max(axis=0)[port]
    near = (times > 0) & (times <= max(times.max() / 3, 2))
    about = widened(visited[:, near].any(axis=1, keepdims=True), int(random.integers(2, 5)))
    return about & near[None, :, None]


def _vessel_and_shift(space: SearchModel, visited: Mask, random: Generator) -> Mask:
    """One vessel anywhere, with the others giving way."""
    return _vessels(1, space, visited, random) | widened(visited, 1)


KINDS: dict[str, Callable[[SearchModel, Mask, Generator], Mask]] = {
    "window": _window,
    "one vessel": partial(_vessels, 1),
    "two vessels": partial(_vessels, 2),
    "shift": _shift,
    "ports": _ports,
    "vessel and shift": _vessel_and_shift,
}


def widened(nodes: ArrayLike, periods: int) -> Mask:
    """The nodes, and those up to so many periods before and after."""
    marked = np.asarray(nodes, dtype=bool)
    wide = marked.copy()
    for shift in range(1, periods + 1):
        wide[..., shift:] |= marked[..., :-shift]
        wide[..., :-shift] |= marked[..., shift:]
    return wide


def nearest(candidates: Mask, period: float, size: float) -> Mask:
    """The candidates of the periods nearest to the given one, until there are `size` of them."""
    order = np.argsort(np.abs(np.arange(candidates.shape[2]) - period))
    needed = np.searchsorted(np.cumsum(candidates.sum(axis=(0, 1))[order]), size) + 1
    return candidates & np.isin(np.arange(candidates.shape[2]), order[:needed])


def free_columns(space: SearchModel, opened: Mask, visited: Mask) -> Mask:
    """The columns that may change: routes and berths at opened nodes, and quantities for a while around."""
    opened = opened.copy()
    for vessel in np.flatnonzero(opened.any(axis=(1, 2))):
        # A vessel whose route has ended can rejoin only by way of the nodes in between.
        end = np.flatnonzero(visited[vessel].any(axis=0)).max(initial=0)
        opened[vessel, :, end : np.argmax(opened[vessel].any(axis=0))] = True
    allowed = np.append((opened | visited).ravel(), True)
    usable = allowed[space.tail] & allowed[space.head]

    is_open = np.append(opened.ravel(), False)
    changing = usable & space.sails & (is_open[space.tail] | is_open[space.head])
    is_open[space.tail[changing]] = is_open[space.head[changing]] = True
    touched = is_open[space.tail] | is_open[space.head]
    around = widened(opened.any(axis=(0, 1)), 2 * space.longest_voyage + 2)[space.columns.period]
    return usable & (touched | (around & ~space.program.integer))
