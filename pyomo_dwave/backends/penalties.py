"""The penalties with which no ground state of a BQM breaks a hard row.

A row that is broken by v steps costs its penalty times v squared. That is enough if each state that breaks
rows has a repair that costs the objective less than it saves in penalties. Rows that share bits form a
component, which is repaired without regard to the others, and its shape decides how cheap a repair there is.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_dwave.structure import Array

# What a broken row must cost beyond its gain, as a share of that gain or of the objective's largest bias.
MARGIN = 0.1


class WholeRow(NamedTuple):
    """`coefficients @ x[bits]` is at most, or exactly, `target`. All are whole numbers."""

    bits: Array
    coefficients: Array
    target: int
    is_equality: bool

    @property
    def range(self) -> tuple[int, int]:
        return int(self.coefficients.clip(max=0).sum()), int(self.coefficients.clip(min=0).sum())

    @property
    def worst_violation(self) -> int:
        least, most = self.range
        return max(most - self.target, self.target - least if self.is_equality else 0)

    @property
    def allows_only_one(self) -> bool:
        return self.target == 1 and len(self.bits) > 0 and bool((self.coefficients == 1).all())


def level_choices(bqm: Any, rows: list[WholeRow]) -> None:
    """Make the cheapest bit of each choice of one cost nothing, so that to choose none or two gains less.

    The offset takes up the difference, so a state that keeps the rows keeps its energy.
    """
    for row in rows:
        if row.is_equality and row.allows_only_one:
            least = min(map(bqm.get_linear, row.bits.tolist()))
            bqm.add_linear_from((bit, -least) for bit in row.bits.tolist())
            bqm.offset += least


def sufficient_penalties(bqm: Any, rows: list[WholeRow]) -> Array:
    """One for each row. The BQM holds the objective, and its variables are 0, 1, 2 and so on."""
    if not rows:
        return np.zeros(0)
    size = bqm.num_variables
    linear, (first, second, biases), _ = bqm.to_numpy_vectors(range(size))
    half = sparse.csr_array((biases, (first, second)), shape=(size, size))
    objective = _Objective(linear, half + half.T)

    bits = np.concatenate([row.bits for row in rows])
    owners = size + np.repeat(np.arange(len(rows)), [len(row.bits) for row in rows])
    graph = sparse.csr_array((np.ones(len(bits)), (owners, bits)), shape=(size + len(rows),) * 2)
    components = csgraph.connected_components(graph, directed=False)[1][size:]
    gains = np.zeros(len(rows))
    for component in np.unique(components):
        members = np.flatnonzero(components == component)
        gains[members] = _most_gained([rows[member] for member in members], objective)
    largest = np.abs(np.append(linear, biases)).max(initial=0.0) or 1.0
    return np.asarray(gains + MARGIN * np.maximum(gains, largest))


class _Objective:
    """The most that one bit can add to the energy, whatever the others are."""

    def __init__(self, linear: Array, quadratic: Any) -> None:
        self.linear, self.rises, self.falls = linear, quadratic.maximum(0), -quadratic.minimum(0)
        self.setting = linear + self.rises.sum(axis=1)
        self.clearing = self.falls.sum(axis=1) - linear

    def rises_within(self, bits: Array, groups: list[Array]) -> tuple[Array, Array]:
        """For each of `bits`, its positive products with the others: all, and with one from each group."""
        within = self.rises[bits][:, bits].tocoo()
        labels = np.arange(len(bits))
        for group in groups:
            positions = np.searchsorted(bits, group)
            labels[positions] = positions[0]
        keys, places = np.unique(within.row * np.int64(len(bits)) + labels[within.col], return_inverse=True)
        largest = np.zeros(len(keys))
        np.maximum.at(largest, places, within.data * (labels[within.row] != labels[within.col]))
        return within.sum(axis=1), np.bincount(keys // len(bits), largest, len(bits))


def _most_gained(rows: list[WholeRow], objective: _Objective) -> Array:
    """For the rows of one component, the most that a state gains for each squared step that it breaks."""
    bits = np.unique(np.concatenate([row.bits for row in rows]))
    if not len(bits):
        return np.zeros(len(rows))
    layers = _layers_of_choices(rows)
    if _is_mended_by_flips(rows):
        return np.array([_dearest_flip(row, objective) for row in rows])
    if _is_assignment(rows, layers, len(bits)):
        return np.full(len(rows), _dearest_reassignment(bits, layers, objective))
    return np.full(len(rows), min(_whole_range(bits, layer, objective) for layer in layers))


def _layers_of_choices(rows: list[WholeRow]) -> list[list[WholeRow]]:
    """Two sets of rows that allow only one bit each. No bit is twice in a set."""
    layers: list[list[WholeRow]] = [[], []]
    used: list[set[int]] = [set(), set()]
    for row in rows:
        for layer, taken in zip(layers, used, strict=True):
            if row.allows_only_one and taken.isdisjoint(row.bits.tolist()):
                layer.append(row)
                taken.update(row.bits.tolist())
                break
    return layers


def _is_mended_by_flips(rows: list[WholeRow]) -> bool:
    """Whether a flip that helps one row harms none, as in a knapsack, a covering or a lone count."""
    if any(row.is_equality for row in rows):
        return len(rows) == 1 and bool((np.abs(rows[0].coefficients) == 1).all())
    bits = np.concatenate([row.bits for row in rows])
    is_rising = np.concatenate([row.coefficients for row in rows]) > 0
    return not len(np.intersect1d(bits[is_rising], bits[~is_rising]))


def _dearest_flip(row: WholeRow, objective: _Objective) -> float:
    """It takes some number of bits to break the row, and the cheapest of those is flipped."""
    dearest = 0.0
    for side in (1, -1) if row.is_equality else (1,):
        coefficients = side * row.coefficients
        costs = np.where(coefficients > 0, objective.clearing[row.bits], objective.setting[row.bits])
        room = side * row.target - coefficients.clip(max=0).sum()
        harmless = int((np.cumsum(-np.sort(-np.abs(coefficients))) <= room).sum())
        dearest = np.sort(costs)[: len(costs) - harmless].max(initial=dearest)
    return float(dearest)


def _is_assignment(rows: list[WholeRow], layers: list[list[WholeRow]], bits: int) -> bool:
    """Whether the bits are a full grid, in which each line of the shorter side needs exactly one."""
    short, long = sorted(layers, key=lambda layer: (len(layer), -sum(row.is_equality for row in layer)))
    if len(short) + len(long) < len(rows) or not all(row.is_equality for row in short):
        return False
    if len(short) < len(long) and any(row.is_equality for row in long):
        return False
    across = {bit: line for line, row in enumerate(long) for bit in row.bits.tolist()}
    lines = list(range(len(long)))
    return len(short) * len(long) == bits and all(
        sorted(across.get(bit, -1) for bit in row.bits.tolist()) == lines for row in short
    )


def _dearest_reassignment(bits: Array, layers: list[list[WholeRow]], objective: _Objective) -> float:
    """Keep a largest matching among the bits that are set, clear the others, and complete it.

    By Koenig's theorem, that sets at most one bit and clears at most two for each squared step of violation.
    Where all lines are equalities, each fault shows on both sides, so it is half as many.
    """
    setting = np.full(len(bits), np.inf)
    for layer in layers:
        everything, one_of_each = objective.rises_within(bits, [row.bits for row in layer])
        setting = np.minimum(setting, objective.setting[bits] - everything + one_of_each)
    cost = setting.max(initial=0.0) + 2 * objective.clearing[bits].max(initial=0.0)
    return float(cost / 2 if all(row.is_equality for layer in layers for row in layer) else cost)


def _whole_range(bits: Array, choices: list[WholeRow], objective: _Objective) -> float:
    """The most that these bits add to the energy where they keep their rows, less the least anywhere."""
    everything, one_of_each = objective.rises_within(bits, [row.bits for row in choices])
    shares = np.maximum(objective.setting[bits] - everything + one_of_each / 2, 0.0)
    chosen = [shares[np.searchsorted(bits, row.bits)] for row in choices]
    most = shares.sum() - sum(group.sum() - group.max() for group in chosen)
    falls = objective.falls[bits]
    return float(most + np.maximum(-objective.linear[bits], 0).sum() + falls.sum() - falls[:, bits].sum() / 2)
