"""A whole model over a graph: the form from which both Stride's model and SCIP's are built."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.structure import Structure
from pyomo_dwave.translation.stride.graph import ONE, Form, Graph, value_of
from pyomo_dwave.translation.stride.products import Products, multiply_out


def tolerance(size: Any) -> Any:
    """By how much a row may miss a limit of this size. A large limit must not excuse a whole unit."""
    return np.maximum(1e-6, 1e-13 * np.abs(size))


class Row(NamedTuple):
    owner: Any  # the Pyomo component that it came from
    form: Form
    lower: float
    upper: float


class Table:
    """Forms in compressed sparse rows, with their constants apart."""

    def __init__(self, forms: Sequence[Form]) -> None:
        sizes = np.fromiter(map(len, forms), dtype=np.int64, count=len(forms))
        columns = np.fromiter(chain.from_iterable(forms), dtype=np.int64)
        numbers = np.fromiter(chain.from_iterable(map(dict.values, forms)), dtype=float)
        rows, is_term = np.repeat(np.arange(len(forms)), sizes), columns != ONE
        self.constants = np.zeros(len(forms))
        self.constants[rows[~is_term]] = numbers[~is_term]
        self.rows, self.columns, self.coefficients = rows[is_term], columns[is_term], numbers[is_term]
        self.sizes = np.bincount(self.rows, minlength=len(forms))
        self.starts = np.cumsum(self.sizes) - self.sizes

    def sum_by_row(self, per_entry: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self.rows, per_entry, minlength=len(self.sizes)).astype(float, copy=False)


@dataclass
class Program:
    """Minimise `objective` over whole numbers within their bounds, subject to `rows`."""

    graph: Graph
    variables: list[Any]  # Pyomo's, which are the graph's first columns
    objective: Form = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)  # their forms have no constant
    structure: Structure = field(default_factory=Structure)  # with no forbidden cells

    @cached_property
    def multiplied_out(self) -> dict[int, Products]:
        """The objective's terms of the second degree, by column."""
        return multiply_out(self.graph, self.objective)[0]

    @cached_property
    def size(self) -> int:
        """About how many terms an evaluation goes through."""
        operations = [operation for operation in self.graph.operations if operation]
        terms = 10 * len(self.graph.operations) + len(self.table.columns) + 3 * len(self.rows)
        return terms + len(self.objective) + sum(len(form) for each in operations for form in each.arguments)

    @cached_property
    def table(self) -> Table:
        return Table([row.form for row in self.rows])

    @cached_property
    def is_whole_row(self) -> NDArray[Any]:
        table = self.table
        is_whole = np.array(self.graph.whole, dtype=bool)[table.columns] & (table.coefficients % 1 == 0)
        return table.sum_by_row(~is_whole) == 0

    @cached_property
    def limits(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rows' limits for a comparison that has no tolerance of its own."""
        lower = np.array([row.lower for row in self.rows], dtype=float)
        upper = np.array([row.upper for row in self.rows], dtype=float)
        with np.errstate(invalid="ignore"):
            lower, upper = lower - tolerance(lower), upper + tolerance(upper)
        whole = self.is_whole_row
        return np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)

    @cached_property
    def bounds(self) -> tuple[NDArray[Any], NDArray[Any]]:
        count = len(self.variables)
        return np.array(self.graph.lower[:count]), np.array(self.graph.upper[:count])

    def evaluate(self, points: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The objective at each point, and whether the point meets every row."""
        energies, violations = self.measure(points)
        return energies, violations == 0

    def measure(self, points: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The objective at each point, and by how much the point misses the rows' limits in all."""
        values = self.graph.evaluate(points)
        with np.errstate(all="ignore"):
            energies = value_of(self.objective, values)
            violations = 0 * np.abs(energies)  # NaN if the objective overflows
            for row, lower, upper in zip(self.rows, *self.limits, strict=True):
                activity = value_of(row.form, values)
                violations += np.maximum(np.maximum(lower - activity, activity - upper), 0)
        return energies, np.where(np.isnan(violations), np.inf, violations)

    def impossible_rows(self) -> list[Row]:
        """The rows that no point within the bounds can meet."""
        table, (lower, upper) = self.table, self.limits
        with np.errstate(all="ignore"):
            ends = table.coefficients * np.array([self.graph.lower, self.graph.upper])[:, table.columns]
            least, most = ends.min(axis=0), ends.max(axis=0)
            too_large = table.sum_by_row(least - 1e-12 * np.abs(least)) > upper
            too_small = table.sum_by_row(most + 1e-12 * np.abs(most)) < lower
        return [self.rows[row] for row in np.flatnonzero(too_large | too_small | (lower > upper))]

    def fingerprint(self) -> str:
        """A digest of the whole program. Leap jobs store it, so it must never change."""
        table = self.table
        limits = np.array([(row.lower, row.upper) for row in self.rows], dtype=float)
        digest = hashlib.sha256(json.dumps([self.graph.operations, self.objective]).encode())
        for part in (*self.bounds, table.sizes, table.columns, table.coefficients, limits):
            digest.update(part.size.to_bytes(8, "little"))
            digest.update((part + 0.0).astype("<f8").tobytes())  # adding zero turns -0.0 into 0.0
        if structure := self.structure:  # which decides what the numbers of a state mean
            tables = [cells.tolist() for cells, _ in structure.assignments]
            digest.update(json.dumps([tables, structure.groups, structure.fixed]).encode())
        return digest.hexdigest()[:16]
