"""Finds the rows that count binaries, and the assignments that such rows form.

Stride's decisions and the local search's moves both come from here.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

FORBIDDEN = -1  # a cell of an assignment that has no free variable
_LEAST_DENSITY = 0.1  # of the cells that are not forbidden
_ATTEMPTS_PER_LINE = 3
_WORK_PER_ENTRY = 20  # rows that overlap at random must not take long to rule out


class Group(NamedTuple):
    """From `least` to `most` of these binaries are 1."""

    columns: tuple[int, ...]
    least: int
    most: int
    rows: list[int]  # the model's rows that say so


class Assignment(NamedTuple):
    """A table of binaries with one 1 in each row, and at most one in each column.

    A square one is a permutation.
    """

    cells: Array
    rows: list[int]  # the model's rows that say no more than this


@dataclass(frozen=True)
class Structure:
    """No variable is in two of its parts, and every feasible point keeps to all of them."""

    assignments: list[Assignment] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    fixed: dict[int, float] = field(default_factory=dict)  # the binaries to which the counts leave no choice
    settled_rows: list[int] = field(default_factory=list)  # those that hold once these are fixed

    def __bool__(self) -> bool:
        return bool(self.assignments or self.groups)

    @property
    def columns(self) -> Array:
        """The variables of the assignments and groups."""
        cells = [each.cells[each.cells != FORBIDDEN] for each in self.assignments]
        return np.concatenate([np.empty(0, int), *cells, *(group.columns for group in self.groups)])

    @property
    def rows(self) -> list[int]:
        """The model's rows that hold wherever the structure does."""
        parts: list[Assignment | Group] = [*self.assignments, *self.groups]
        return [*self.settled_rows, *(row for part in parts for row in part.rows)]

    def outside(self, num_variables: int) -> Array:
        """Marks the variables that are in none of its parts."""
        is_outside = np.ones(num_variables, bool)
        is_outside[self.columns] = is_outside[list(self.fixed)] = False
        return is_outside

    def share_a_line(self, first: Array, second: Array, num_variables: int) -> Array:
        """Marks the pairs of cells in one row or column of an assignment, which are never both 1."""
        lines, count = np.full((2, num_variables), -1), 0
        for cells, _ in self.assignments:
            lines[:, cells[cells != FORBIDDEN]] = count + np.array(np.nonzero(cells != FORBIDDEN))
            count += cells.shape[1]
        return ((lines[:, first] == lines[:, second]) & (lines[:, first] >= 0)).any(axis=0) & (
            first != second
        )

    def with_rows_at(self, places: Sequence[int]) -> "Structure":
        """The same structure, for a model in which each row has a new number."""
        return Structure(
            [each._replace(rows=[places[row] for row in each.rows]) for each in self.assignments],
            [each._replace(rows=[places[row] for row in each.rows]) for each in self.groups],
            self.fixed,
            [places[row] for row in self.settled_rows],
        )

    def nearest(self, point: Array) -> Array:
        """The point that keeps to the structure and agrees most with this one."""
        point = point.copy()
        point[list(self.fixed)] = list(self.fixed.values())
        for cells, _ in self.assignments:
            chosen = cells[np.arange(len(cells)), best_matching(cells, point)]
            point[cells[cells != FORBIDDEN]] = 0.0
            point[chosen[chosen != FORBIDDEN]] = 1.0
        for group in self.groups:
            columns = np.array(group.columns)
            count = min(max(int((point[columns] > 0.5).sum()), group.least), group.most)
            point[columns[np.argsort(-point[columns], kind="stable")]] = np.arange(len(columns)) < count
        return point


def best_matching(cells: Array, point: Array) -> Array:
    """A different column for each row, with the largest sum of the point's values."""
    from scipy.sparse import csgraph, csr_array

    gains = np.where(cells == FORBIDDEN, -2.0 * len(cells), np.clip(point[cells], 0, 1))
    # In whole numbers, on which the algorithm is sure to end, and without zeros, which would be gaps.
    return csgraph.min_weight_full_bipartite_matching(csr_array(np.rint(1000 * (2 - gains))))[1]


def find_structure(
    entries: tuple[Array, Array, Array],
    limits: tuple[Array, Array],
    bounds: tuple[Array, Array],
    is_integer: Array,
    with_gaps: bool = True,
) -> Structure:
    """The structure of a matrix, whose entries are rows in rising order, columns and coefficients.

    Columns beyond the bounds stand for nonlinear terms. Only `with_gaps` may cells be forbidden.
    """
    rows, columns, least, most = _counting_rows(entries, limits, bounds, is_integer)
    if not len(rows) or (values := _propagate(rows, columns, least, most, bounds)) is None:
        return Structure()
    is_free = np.isnan(values)[columns]
    ones = np.bincount(rows, values[columns] == 1, len(least))
    sizes = np.bincount(rows[is_free], minlength=len(least))
    least, most = np.maximum(least - ones, 0).astype(int), np.minimum(most - ones, sizes).astype(int)
    counting = np.unique(rows)
    is_settled = ((least == 0) & (most == sizes))[counting]

    members, ends = columns[is_free].tolist(), np.cumsum(sizes)
    merged: dict[tuple[int, ...], Group] = {}
    table = np.column_stack([np.arange(len(sizes)), ends - sizes, ends, least, most])
    for row, start, end, low, high in table[counting[~is_settled]].tolist():
        key = tuple(sorted(members[start:end]))
        if twin := merged.get(key):
            low, high = max(low, twin.least), min(high, twin.most)
        if low > high:
            return Structure()
        merged[key] = Group(key, low, high, [*twin.rows, row] if twin else [row])
    # An inequality on two binaries is a conflict or an implication, of which models have thousands.
    counts = [each for each in merged.values() if each.least == each.most or len(each.columns) > 2]
    counts.sort(key=lambda each: (each.least != each.most, each.most != 1, -len(each.columns)))

    used: set[int] = set()
    lines = [each for each in counts if each.most == 1 or each.least == 1]
    on_lines = [column for line in lines for column in line.columns]
    can_cross = any(line.most == 1 for line in lines) and len(set(on_lines)) < len(on_lines)
    assignments = []
    if can_cross:
        # A line of at least one sets no limit once a cell of it is fixed at 1.
        idle = (tuple(sorted(members[start:end])) for _, start, end, _, _ in table[counting[is_settled]])
        finder = _AssignmentFinder(lines, [Group(each, 0, len(each), []) for each in idle], used)
        assignments = list(finder.find(with_gaps))
        if finder.ruled_out:
            upper = bounds[1].copy()
            upper[finder.ruled_out] = 0.0
            return find_structure(entries, limits, (bounds[0], upper), is_integer, with_gaps)
    groups = []
    for group in counts:
        if used.isdisjoint(group.columns):
            used.update(group.columns)
            groups.append(group)
    if not used:
        return Structure()
    fixed = np.unique(columns[~is_free])
    settled = dict(zip(fixed.tolist(), values[fixed].tolist(), strict=True))
    return Structure(assignments, groups, settled, counting[is_settled].tolist())


def _counting_rows(
    entries: tuple[Array, Array, Array],
    limits: tuple[Array, Array],
    bounds: tuple[Array, Array],
    whole: Array,
) -> tuple[Array, Array, Array, Array]:
    """The entries of the rows that are a multiple of a sum of binaries, and each row's limits on that sum."""
    (rows, columns, coefficients), (lower, upper) = entries, bounds
    factors = np.ones(len(limits[0]))
    factors[rows] = coefficients
    is_natural = np.append(whole & (lower >= 0), False)[np.minimum(columns, len(lower))]
    is_sum = np.ones(len(factors), bool)
    is_sum[rows[~is_natural | (coefficients != factors[rows]) | (coefficients == 0)]] = False
    rows, columns = rows[is_sum[rows]], columns[is_sum[rows]]
    with np.errstate(all="ignore"):
        ends = np.where(is_sum, np.array(limits) / factors, 0.0)
    ends = np.where(factors > 0, ends, ends[::-1]).clip(-1, len(lower) + 1)
    least, most = np.ceil(ends[0] - 1e-9), np.floor(ends[1] + 1e-9)
    is_binary = upper <= 1
    is_binary[columns[most[rows] <= 1]] = True
    is_sum[rows[~is_binary[columns]]] = False
    return rows[is_sum[rows]], columns[is_sum[rows]], least, most


def _propagate(
    rows: Array, columns: Array, least: Array, most: Array, bounds: tuple[Array, Array]
) -> Array | None:
    """The value that the counts force on each variable, or else NaN. None if they contradict one another."""
    values = np.where(bounds[0] >= np.minimum(bounds[1], 1), bounds[0], np.nan)
    while True:
        is_free = np.isnan(values)[columns]
        ones = np.bincount(rows, np.nan_to_num(values)[columns], len(least))[rows]
        reach = ones + np.bincount(rows, is_free, len(least))[rows]
        if (ones > most[rows]).any() or (reach < least[rows]).any():
            return None
        off, on = is_free & (ones == most[rows]), is_free & (reach == least[rows])
        if not (off | on).any():
            return values
        values[columns[off]], values[columns[on]] = 0.0, 1.0


class _AssignmentFinder:
    """Grows two sides of lines from a first one, until each variable lies on one line of each side."""

    def __init__(self, lines: list[Group], idle_lines: list[Group], used: set[int]) -> None:
        self._used = used
        self.ruled_out: list[int] = []  # binaries that turn out to be 0 at every feasible point
        crowding = Counter((len(line.columns), column) for line in lines for column in line.columns)

        def rank(line: Group) -> tuple[int, int]:
            """Long lines and equations come first. A diagonal meets more lines of its length than a side."""
            length = len(line.columns)
            crowd = sum(crowding[length, column] for column in line.columns)
            return -length * (1 + (line.least == line.most)), crowd

        self._lines = sorted(lines, key=rank)
        self._through: dict[int, list[Group]] = defaultdict(list)
        for line in (*self._lines, *idle_lines):
            for column in line.columns:
                self._through[column].append(line)
        self._work_left = _WORK_PER_ENTRY * sum(len(line.columns) for line in self._lines)
        self._attempts: Counter[int] = Counter()

    def find(self, with_gaps: bool) -> Iterator[Assignment]:
        for line in self._lines:
            is_open = self._attempts[id(line)] < _ATTEMPTS_PER_LINE and self._work_left > 0
            is_crossed = len(self._through[line.columns[0]]) + len(self._through[line.columns[-1]]) > 2
            if is_open and is_crossed and line.most == 1 and self._used.isdisjoint(line.columns):
                found = self._grow(line)
                if found and (with_gaps or (found.cells != FORBIDDEN).all()):
                    self._used.update(found.cells[found.cells != FORBIDDEN].tolist())
                    yield found

    def _grow(self, first: Group) -> Assignment | None:
        sides: tuple[list[Group], list[Group]] = [first], []
        places: tuple[dict[int, int], dict[int, int]] = dict.fromkeys(first.columns, 0), {}
        pending, lone = [(1, first)], 0
        for side, crossed in pending:
            for column in crossed.columns:
                if column in places[side]:
                    continue
                if (line := self._line_through(column, places[side], places[1 - side])) is None:
                    line, lone = Group((column,), 0, 1, []), lone + 1
                    if lone > 2 + len(pending) / 4:
                        return None
                self._attempts[id(line)] += bool(line.rows)
                places[side].update(dict.fromkeys(line.columns, len(sides[side])))
                sides[side].append(line)
                pending.append((1 - side, line))
        for side in (0, 1):
            down, across = sides[side], sides[1 - side]
            is_square = len(down) == len(across)
            spare = [line for line in across if line.least == 0]
            if spare and len(across) - len(spare) == len(down) and all(line.most == 1 for line in down):
                # The other lines need every 1 that there can be.
                self.ruled_out += [column for line in spare for column in line.columns]
                return None
            # In a square, lines of at least one across lines of at most one all hold exactly one.
            if (
                (is_square or (2 < len(down) < len(across) and all(line.most == 1 for line in down)))
                and all(line.least == 1 for line in down)
                and all(line.most == 1 for line in across)
                and len(places[0]) >= _LEAST_DENSITY * len(down) * len(across)
            ):
                cells = np.full((len(down), len(across)), FORBIDDEN)
                for column, place in places[side].items():
                    cells[place, places[1 - side][column]] = column
                held = [*down, *(line for line in across if is_square or line.least == 0)]
                return Assignment(cells, [row for line in held for row in line.rows])
        return None

    def _line_through(self, column: int, parallel: dict[int, int], crossing: dict[int, int]) -> Group | None:
        """The first line that meets none of its own side, and none of the other side twice."""
        for line in self._through[column]:
            self._work_left -= len(line.columns)
            if self._work_left > 0 and parallel.keys().isdisjoint(line.columns):
                met = [crossing[member] for member in line.columns if member in crossing]
                if len(met) == len(set(met)) and self._used.isdisjoint(line.columns):
                    return line
        return None
