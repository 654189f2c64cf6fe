"""A model as flat arrays: the form from which the CQM is built, and against which samples are checked."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.terms import Definition

AT_MOST, EQUAL, AT_LEAST = 1, 0, -1
TOLERANCE = 1e-6
HUGE = 1e15  # solvers refuse such a coefficient, so no reformulation may use such a bound

Linear = dict[int, float]
Quadratic = dict[tuple[int, int], float]
Nonlinear = Sequence[tuple[float, Any]]  # a sum of Pyomo expressions, each with its coefficient


class Softness(NamedTuple):
    weight: float
    penalty: str


@dataclass
class MatrixBuilder:
    """Collects columns and rows. Each has an owner: the Pyomo component that it came from."""

    column_owners: list[Any] = field(default_factory=list)
    kinds: list[int] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    auxiliary: set[int] = field(default_factory=set)
    definitions: list[Definition] = field(default_factory=list)  # each needs only those before it

    row_owners: list[Any] = field(default_factory=list)
    starts: list[int] = field(default_factory=lambda: [0])
    columns: list[int] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    senses: list[int] = field(default_factory=list)
    rhs: list[float] = field(default_factory=list)
    quadratic: dict[int, Quadratic] = field(default_factory=dict)
    nonlinear: dict[int, Nonlinear] = field(default_factory=dict)
    soft: dict[int, Softness] = field(default_factory=dict)

    def add_column(self, owner: Any, kind: int, lower: float, upper: float) -> int:
        self.column_owners.append(owner)
        self.kinds.append(kind)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.kinds) - 1

    def add_auxiliary(self, owner: Any, kind: int, lower: float = 0, upper: float = 1) -> int:
        """A column that a reformulation needs, and that stands for no Pyomo variable."""
        self.auxiliary.add(len(self.kinds))
        return self.add_column(owner, kind, lower, upper)

    def add_row(self, owner: Any, linear: Linear, sense: int, rhs: float) -> int:
        self.row_owners.append(owner)
        self.columns += linear
        self.coefficients += linear.values()
        self.starts.append(len(self.columns))
        self.senses.append(sense)
        self.rhs.append(rhs)
        return len(self.rhs) - 1

    def linear(self, row: int) -> Linear:
        entries = slice(self.starts[row], self.starts[row + 1])
        return dict(zip(self.columns[entries], self.coefficients[entries], strict=True))

    def replace_linear(self, by_row: dict[int, Linear]) -> None:
        if not by_row:
            return
        starts, columns, coefficients = [0], list[int](), list[float]()
        for row in range(len(self.rhs)):
            linear = by_row[row] if row in by_row else self.linear(row)
            columns += linear
            coefficients += linear.values()
            starts.append(len(columns))
        self.starts, self.columns, self.coefficients = starts, columns, coefficients


@dataclass(frozen=True)
class Goal:
    """What the solver minimises: the Pyomo objective times `sign`."""

    sign: int = 1
    constant: float = 0.0
    linear: Linear = field(default_factory=dict)
    quadratic: Quadratic = field(default_factory=dict)
    nonlinear: Nonlinear = ()


class Matrix:
    """Rows in compressed sparse form, with the few quadratic, nonlinear and soft ones listed apart.

    `violations`, `objective` and `fingerprint` do not see nonlinear terms. A CQM's matrix has none.
    """

    def __init__(self, builder: MatrixBuilder, goal: Goal) -> None:
        self.goal = goal
        self.column_owners = builder.column_owners
        self.kinds = np.array(builder.kinds, dtype=np.int8)
        self.lower = np.array(builder.lower, dtype=float)
        self.upper = np.array(builder.upper, dtype=float)
        self.auxiliary = builder.auxiliary
        self.definitions = builder.definitions
        self.row_owners = builder.row_owners
        self.starts = np.array(builder.starts, dtype=np.int64)
        self.columns = np.array(builder.columns, dtype=np.int32)
        self.coefficients = np.array(builder.coefficients, dtype=float)
        self.senses = np.array(builder.senses, dtype=np.int8)
        self.rhs = np.array(builder.rhs, dtype=float)
        self.quadratic = builder.quadratic
        self.nonlinear = builder.nonlinear
        self.soft = builder.soft

    def iter_variables(self) -> Iterator[tuple[int, Any]]:
        """Each column that stands for a Pyomo variable, with that variable."""
        for column, owner in enumerate(self.column_owners):
            if column not in self.auxiliary:
                yield column, owner

    def settle_helpers(self, points: NDArray[Any]) -> NDArray[Any]:
        """The points (one per row), with each helper at the value that the model's variables determine.

        A feasible point stays feasible, and its objective becomes the model's own. NaN means unknown.
        """
        points = np.array(points, dtype=float, order="F")
        with np.errstate(invalid="ignore", over="ignore"):
            for definition in self.definitions:
                definition.settle(points)
        return np.ascontiguousarray(points) + 0.0

    def table(self) -> Any:
        """The linear entries, as a SciPy sparse array."""
        from scipy.sparse import csr_array

        shape = len(self.rhs), len(self.kinds)
        return csr_array((self.coefficients, self.columns, self.starts), shape=shape, copy=True)

    def entries(self, row: int) -> slice:
        return slice(self.starts[row], self.starts[row + 1])

    @cached_property
    def rows(self) -> NDArray[Any]:
        """The row of each linear entry."""
        return np.repeat(np.arange(len(self.rhs), dtype=np.int32), np.diff(self.starts))

    def sum_by_row(self, per_entry: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self.rows, per_entry, minlength=len(self.rhs)).astype(float, copy=False)

    @cached_property
    def is_hard(self) -> NDArray[Any]:
        is_hard = np.ones(len(self.rhs), dtype=bool)
        is_hard[list(self.soft)] = False
        return is_hard

    @cached_property
    def is_hard_and_linear(self) -> NDArray[Any]:
        result = self.is_hard.copy()
        result[[*self.quadratic, *self.nonlinear]] = False
        return result

    @cached_property
    def tolerances(self) -> NDArray[Any]:
        """The most that `violations` excuses on account of a row's right-hand side."""
        has_real = self.sum_by_row(self.kinds[self.columns] == REAL) > 0
        return np.maximum(TOLERANCE, np.abs(self.rhs) * np.where(has_real, TOLERANCE, 1e-13))

    def violations(self, point: NDArray[Any]) -> NDArray[Any]:
        """By how much each row is broken; zero within its tolerance.

        The tolerance grows with the row's continuous terms. Its other terms are exact but for rounding, so
        neither a big-M nor a large right-hand side excuses a whole unit.
        """
        rows, first, second, coefficients = self._row_products
        terms, products = self.coefficients * point[self.columns], coefficients * point[first] * point[second]
        excess = self.sum_by_row(terms) - self.rhs + np.bincount(rows, products, minlength=len(self.rhs))
        excess = np.where(self.senses == EQUAL, np.abs(excess), excess * self.senses)

        sizes = np.abs(terms)
        continuous = self.sum_by_row(sizes * (self.kinds == REAL)[self.columns])
        total = self.sum_by_row(sizes) + np.bincount(rows, np.abs(products), minlength=len(self.rhs))
        relative = np.maximum(TOLERANCE * np.minimum(np.abs(self.rhs), continuous), 1e-9 * continuous)
        tolerances = np.maximum(np.maximum(TOLERANCE, relative), 1e-14 * total)
        return np.where((excess <= tolerances) & (excess < np.inf), 0.0, excess)

    def objective(self, point: NDArray[Any]) -> float:
        """The minimised objective, without penalties."""
        columns, coefficients = self._goal_terms
        _, first, second, products = self._goal_products
        linear = (coefficients * point[columns]).sum()
        return float(self.goal.constant + linear + (products * point[first] * point[second]).sum())

    def penalty(self, violations: NDArray[Any]) -> float:
        return float(
            sum(
                weight * violations[row] ** (2 if penalty == "quadratic" else 1)
                for row, (weight, penalty) in self.soft.items()
            )
        )

    def fingerprint(self) -> str:
        """A digest of every number in the model. Leap jobs store it, so it must never change."""
        soft = [(row, weight, penalty == "quadratic") for row, (weight, penalty) in self.soft.items()]
        parts = [self.kinds, self.lower, self.upper, self.starts, self.columns, self.coefficients]
        parts += [self.senses, self.rhs, *self._row_products, np.array(soft)]
        parts += [np.array([self.goal.constant]), *self._goal_terms, *self._goal_products]
        digest = hashlib.sha256()
        for part in parts:
            digest.update(part.size.to_bytes(8, "little"))
            digest.update((part + 0.0).astype("<f8").tobytes())  # adding zero turns -0.0 into 0.0
        return digest.hexdigest()[:16]

    @cached_property
    def _goal_terms(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return np.fromiter(self.goal.linear, dtype=int), np.fromiter(self.goal.linear.values(), dtype=float)

    @cached_property
    def _goal_products(self) -> tuple[NDArray[Any], ...]:
        return _as_arrays({0: self.goal.quadratic})

    @cached_property
    def _row_products(self) -> tuple[NDArray[Any], ...]:
        return _as_arrays(self.quadratic)


def _as_arrays(by_row: dict[int, Quadratic]) -> tuple[NDArray[Any], ...]:
    table = [
        (row, *pair, coefficient) for row, terms in by_row.items() for pair, coefficient in terms.items()
    ]
    rows, first, second, coefficients = np.array(table, dtype=float).reshape(-1, 4).T
    return rows.astype(int), first.astype(int), second.astype(int), coefficients


def limits_of(senses: NDArray[Any], rhs: NDArray[Any], slack: Any = 0.0) -> tuple[NDArray[Any], NDArray[Any]]:
    """The least and the most that each row may sum to."""
    lower = np.where(senses == AT_MOST, -np.inf, rhs - slack)
    return lower, np.where(senses == AT_LEAST, np.inf, rhs + slack)
