"""Reversals and insertions, for an assignment whose rows are the positions of a tour."""

from typing import NamedTuple

import numpy as np

from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.structured.landscape import Landscape
from pyomo_dwave.local.structured.moves import Guide, Swaps
from pyomo_dwave.structure import FORBIDDEN

FEWEST_POSITIONS, LONGEST_INSERTION = 5, 3


class Tour(NamedTuple):
    cells: Array  # by position, in the order of travel, and city
    distances: Array
    is_closed: bool


def find_tour(program: Program, cells: Array) -> Tour | None:
    """A tour, if the objective's products join each row of the cells, or each column, to two others."""
    for table in (cells, cells.T)[: 1 + (cells.shape[0] == cells.shape[1])]:
        length, width = table.shape
        place = np.full(program.num_variables, -1)
        place[table[table != FORBIDDEN]] = np.flatnonzero(table != FORBIDDEN)
        costs = program.cost[program.num_variables :]
        inside = (place[program.left] >= 0) & (place[program.right] >= 0) & (costs != 0)
        ends = place[np.array([program.left[inside], program.right[inside]])]
        (here, there), (origin, target) = np.divmod(np.hstack([ends, ends[::-1]]), width)
        links = np.bincount(here * length + there, minlength=length**2).reshape(length, length)
        is_linked = links > links.max() / 4  # a few other products do not hide a tour
        degrees = is_linked.sum(axis=1)
        if length < FEWEST_POSITIONS or degrees.max() > 2 or degrees.sum() < 1.5 * length:
            continue
        order = _walk(is_linked)
        is_leg = is_linked[here, there] & (np.argsort(order)[there] == (np.argsort(order)[here] + 1) % length)
        legs = (origin * width + target)[is_leg]
        sums = np.bincount(legs, np.tile(costs[inside], 2)[is_leg], width**2)
        distances = (sums / np.maximum(np.bincount(legs, minlength=width**2), 1)).reshape(width, width)
        return Tour(table[order], distances, bool(is_linked[order[-1], order[0]]))
    return None


def _walk(is_linked: Array) -> list[int]:
    """The positions along each path from one of its ends, or around each cycle."""
    order: list[int] = []
    is_left = np.ones(len(is_linked), bool)
    for position in np.argsort(is_linked.sum(axis=1), kind="stable"):
        while is_left[position]:
            order.append(position)
            is_left[position] = False
            position = (
                (is_linked[position] & is_left).argmax() if is_linked[position, is_left].any() else position
            )
    return order


class Segments:
    """A stretch of the tour is reversed, or trades places with the next, where one of the two is short.

    The change in length takes a few look-ups, and that in linear terms two more, in running sums. Any other
    products count to first order only, so the search must judge a move by its result.
    """

    size = tenure = 0  # the swaps count these choices

    def __init__(self, landscape: Landscape, tour: Tour, swaps: Swaps, first_row: int) -> None:
        self._landscape, self._swaps = landscape, swaps
        n = self._length = len(tour.cells)
        self._rows = first_row + np.arange(n)
        self._distances = np.pad(tour.distances, (0, 1))  # the extra city lies beyond the ends of a path
        self._before, self._after = np.arange(n) - 1, np.arange(n) + 1
        self._before[0], self._after[-1] = (n - 1, 0) if tour.is_closed else (n, n)

        start, last = np.triu_indices(n, 1)
        is_part = (last - start < n - 1) | (not tour.is_closed)
        start, last = start[is_part], last[is_part]
        cuts = [cut for k in range(1, LONGEST_INSERTION + 1) for cut in (start + k, last + 1 - k)]
        shifts = np.hstack([np.array([start, cut, last])[:, (start < cut) & (cut <= last)] for cut in cuts])
        self._reversals, self._shifts = np.array([start, last]), np.unique(shifts, axis=1)
        self._index_the_moves()

    def _index_the_moves(self) -> None:
        """Where in the tables of `neighbours` each move finds what it gains, and what it loses."""
        n, before, after = self._length, self._before, self._after

        def flat(*pairs: tuple[Array, Array]) -> Array:
            return np.array([row * (n + 1) + column for row, column in pairs])

        a, b = self._reversals
        self._reversal_legs = flat((before[a], b), (a, after[b]), (before[a], a), (b, after[b]))
        self._reversal_sums = flat((b + 1, (a + b) % n), (a, (a + b) % n))
        a, cut, b = self._shifts
        self._shift_legs = flat(
            (before[a], cut), (b, a), (cut - 1, after[b]), (before[a], a), (cut - 1, cut), (b, after[b])
        )
        forth, back = b + 1 - cut, (a - cut) % n
        self._shift_sums = flat((cut, forth), (b + 1, back), (a, forth), (cut, back))
        stop, offset = np.arange(n)[:, None], np.arange(n + 1)
        self._diagonals = stop * n + (stop + offset) % n, stop * n + (offset - stop) % n

    def neighbours(self, guide: Guide) -> tuple[Array, Array]:
        n, cities = self._length, self._swaps.columns[self._rows]
        stops = np.append(cities, -1)
        legs = self._distances[stops][:, stops]
        # What it adds, apart from the legs, to have each stop at each position and not at its own.
        cells = self._swaps.cells(self._rows, cities[:, None])
        moved, is_allowed = self._landscape.slopes.take(cells, axis=0), cells != self._landscape.forbidden
        moved[:, :, 0] -= (legs[self._before, :n].T + legs[:n, self._after]) * is_allowed
        moved = (moved - moved.diagonal().T[:, None]).reshape(n * n, -1)
        sums = np.zeros((2, n + 1, n + 1, moved.shape[1]))
        for table, diagonals in zip(sums, self._diagonals, strict=True):
            np.cumsum(moved.take(diagonals, axis=0), axis=0, out=table[1:])
        along, against = sums.reshape(2, (n + 1) ** 2, -1)

        reversals = _net(against.take(self._reversal_sums, axis=0))
        turned = np.append(0.0, np.cumsum(legs.diagonal(-1) - legs.diagonal(1)))
        reversals[:, 0] += _net(legs.take(self._reversal_legs)) - _net(turned.take(self._reversals))
        shifts = _net(along.take(self._shift_sums, axis=0))
        shifts[:, 0] += _net(legs.take(self._shift_legs))
        changes = np.concatenate([reversals, shifts])
        return changes, np.ones(len(changes), bool)  # so they are made only to reach a new best

    def make(self, move: int) -> list[int]:
        if move < self._reversals.shape[1]:
            start, last = self._reversals[:, move]
            rows = self._rows[start : last + 1]
            self._swaps.assign(rows, self._swaps.columns[rows[::-1]])
        else:
            start, cut, last = self._shifts[:, move - self._reversals.shape[1]]
            self._trade(start, cut, last + 1)
        return []

    def kick(self, random: np.random.Generator) -> None:
        """Two neighbouring stretches of any length trade places, which no one move undoes."""
        span = random.integers(FEWEST_POSITIONS, self._length + 1)
        start = random.integers(self._length - span + 1)
        self._trade(*start + np.sort(random.choice(span + 1, 3, replace=False)))

    def _trade(self, start: int, cut: int, end: int) -> None:
        rows = self._rows[start:end]
        self._swaps.assign(rows, np.roll(self._swaps.columns[rows], start - cut))


def _net(terms: Array) -> Array:
    """The sum of the first half, less that of the second."""
    half = len(terms) // 2
    return terms[:half].sum(axis=0) - terms[half:].sum(axis=0)
