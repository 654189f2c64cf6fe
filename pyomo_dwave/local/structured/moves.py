"""The kinds of move that keep a point within its structure."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.structured.landscape import Landscape
from pyomo_dwave.structure import FORBIDDEN, Group, best_matching


class Guide(NamedTuple):
    """Which moves the search wants."""

    most: int  # about how many
    is_tabu: Array  # by variable
    gains: Callable[[], Array]  # by variable, roughly what it would gain to change it alone
    helps: Array | None = None  # if given, a move must change one of these variables


class Moves(Protocol):
    size: int  # about how many choices a point makes
    tenure: int  # for how many steps a move may stay tabu, beyond the first few

    def neighbours(self, guide: Guide) -> tuple[Array, Array]:
        """For each of some moves: its change in each function, and whether it is barred."""

    def make(self, move: int) -> list[int]:
        """Make one of the moves that were last listed. Returns the variables that must stay for a while."""


class Swaps:
    """Two rows of an assignment trade their columns. Extra rows hold the columns that are not in use."""

    def __init__(self, landscape: Landscape, tables: list[Array], random: np.random.Generator) -> None:
        self._landscape, self._tables, self._random = landscape, tables, random
        widths = [cells.shape[1] for cells in tables]
        self.first_rows = np.cumsum([0, *widths])
        squares, pairs = [], []
        for cells, width, first in zip(tables, widths, self.first_rows, strict=False):
            square = np.full((width, width), landscape.nothing)
            square[: len(cells)] = np.where(cells == FORBIDDEN, landscape.forbidden, cells)
            squares.append(square.ravel())
            pairs.append(first + np.array(np.triu_indices(len(cells), 1, width)))
        self._cells, self._pairs = np.concatenate(squares), np.hstack(pairs)
        self._listed = self._pairs
        lengths = np.repeat(widths, widths)
        self._starts = np.cumsum(lengths) - lengths
        self.columns = np.zeros(len(lengths), int)  # the one that each row holds
        self.size = self.tenure = sum(map(len, tables))

    def start_near(self, wish: Array, x: Array) -> None:
        """Choose the columns that agree most with ``wish``, and enter them in ``x``."""
        for cells, first in zip(self._tables, self.first_rows, strict=False):
            width, chosen = cells.shape[1], best_matching(cells, wish)
            self.columns[first : first + width] = np.append(chosen, np.setdiff1d(np.arange(width), chosen))
        x[self._cells] = 0.0
        np.add.at(x, self._cells[self._starts + self.columns], 1.0)

    def cells(self, rows: Array, columns: Array) -> Array:
        return self._cells.take(self._starts.take(rows) + columns)

    def neighbours(self, guide: Guide) -> tuple[Array, Array]:
        pairs = self._pairs
        if pairs.shape[1] > guide.most:
            pairs = pairs[:, self._random.integers(pairs.shape[1], size=guide.most)]
        self._listed = pairs
        starts, columns = self._starts.take(pairs), self.columns.take(pairs)
        old, new = self._cells.take(starts + columns), self._cells.take(starts + columns[::-1])
        changes = self._landscape.double_exchange((old[0], old[1]), (new[0], new[1]))
        returns = guide.is_tabu.take(new)
        is_barred = returns[0] & returns[1]
        if guide.helps is not None:
            is_barred |= ~(guide.helps[old] | guide.helps[new]).any(axis=0)
        return changes, is_barred

    def make(self, move: int) -> list[int]:
        rows = self._listed[:, move]
        return self.assign(rows, self.columns[rows[::-1]])

    def assign(self, rows: Array, columns: Array) -> list[int]:
        left = self.cells(rows, self.columns[rows]).tolist()
        for old, new in zip(left, self.cells(rows, columns).tolist(), strict=True):
            self._landscape.change(old, -1)
            self._landscape.change(new, 1)
        self.columns[rows] = columns
        return left


class Exchanges:
    """One binary of a group takes another's place, or comes or goes where the group's count allows."""

    def __init__(self, landscape: Landscape, groups: list[Group]) -> None:
        self._landscape = landscape
        self._members = np.concatenate([group.columns for group in groups])
        self._groups = np.repeat(np.arange(len(groups)), [len(group.columns) for group in groups])
        self._least, self._most = np.array([(group.least, group.most) for group in groups]).T
        self._has_ranges = bool((self._least < self._most).any())
        self._leaving = self._entering = self._members
        self.size = sum(min(group.most, len(group.columns) - group.least) for group in groups)
        self.tenure = min(self.size // 2, 15)

    def neighbours(self, guide: Guide) -> tuple[Array, Array]:
        members, groups, nothing = self._members, self._groups, self._landscape.nothing
        is_on = self._landscape.x.take(members) > 0.5
        on, off = np.flatnonzero(is_on), np.flatnonzero(~is_on)
        counts = np.bincount(groups[on], minlength=len(self._least))
        sources, takers, is_tabu = on, off, guide.is_tabu
        if (total := counts[groups[off]].sum()) > guide.most:
            # Only the most promising of each group are paired.
            share, ranks = (guide.most / total) ** 0.5, -guide.gains()[members]
            ranks[is_tabu[members]] = np.inf
            sources, takers = self._best(on, ranks, share), self._best(off, ranks, share)
        offered = np.bincount(groups[sources], minlength=len(counts))
        repeats = offered[groups[takers]]
        shifts = np.cumsum(offered)[groups[takers]] - np.cumsum(repeats)
        leaving = members[sources[np.repeat(shifts, repeats) + np.arange(repeats.sum())]]
        entering = np.repeat(members[takers], repeats)
        if self._has_ranges:
            dropped = members[on[(counts > self._least)[groups[on]]]]
            added = members[off[(counts < self._most)[groups[off]]]]
            leaving = np.concatenate([leaving, dropped, np.full(len(added), nothing)])
            entering = np.concatenate([entering, np.full(len(dropped), nothing), added])
        self._leaving, self._entering = leaving, entering
        # In a group of one, the binary that has just come is the only one that can go.
        stays = is_tabu[leaving] & (leaving != nothing) & (self._most.max() > 1 or entering == nothing)
        is_barred = stays | (is_tabu[entering] & (entering != nothing))
        if guide.helps is not None:
            is_barred |= ~(guide.helps[leaving] | guide.helps[entering])
        return self._landscape.exchange(leaving, entering), is_barred

    def _best(self, places: Array, ranks: Array, share: float) -> Array:
        places = places[np.lexsort((ranks[places], self._groups[places]))]
        groups = self._groups[places]
        sizes = np.bincount(groups)
        return places[np.arange(len(places)) - (np.cumsum(sizes) - sizes)[groups] < share * sizes[groups]]

    def make(self, move: int) -> list[int]:
        leaving, entering = int(self._leaving[move]), int(self._entering[move])
        self._landscape.change(leaving, -1)
        self._landscape.change(entering, 1)
        return [leaving, entering]


class Steps:
    """An integer outside the structure rises or falls by one."""

    def __init__(self, landscape: Landscape, program: Program, variables: Array) -> None:
        self._landscape = landscape
        self._variables, self._steps = np.tile(variables, 2), np.repeat([1, -1], len(variables))
        self._ends = np.append(program.upper[variables], program.lower[variables])
        self._listed = np.arange(len(self._ends))
        self._last_steps = np.zeros(program.num_variables, int)
        self.size, self.tenure = len(variables), 10 + len(variables) // 10

    def neighbours(self, guide: Guide) -> tuple[Array, Array]:
        landscape = self._landscape
        self._listed = np.flatnonzero(landscape.x[self._variables] != self._ends)
        variables, steps = self._variables[self._listed], self._steps[self._listed]
        changes = steps[:, None] * landscape.slopes[variables] + landscape.squares[variables]
        return changes, guide.is_tabu[variables] & (steps != self._last_steps[variables])

    def make(self, move: int) -> list[int]:
        variable, step = int(self._variables[self._listed[move]]), int(self._steps[self._listed[move]])
        self._landscape.change(variable, step)
        self._last_steps[variable] = step
        return [variable]
