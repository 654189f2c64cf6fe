"""Derives bounds from the rows, for the reformulations that need them. The model itself is not touched.

Pyomo's `fbbt` writes its results into the model and knows no minimum or maximum, so only its interval
arithmetic is used here.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.contrib.fbbt import interval

from pyomo_dwave.entry_limits import entry_limits
from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, HUGE, TOLERANCE, Matrix
from pyomo_dwave.translation.relaxation import Relaxation
from pyomo_dwave.translation.terms import Affine, Interval, Term, multiply_intervals

_SHRINKING_PASSES = 10  # after these, only a bound that was missing keeps the propagation going


class MissingBoundError(ValueError):
    """A reformulation needs a bound that is neither declared nor implied. The message is advice."""


class DerivedBounds:
    """`lower` and `upper` hold at every feasible point with settled helpers. A huge bound counts as none."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._terms = {term.column: term for term in matrix.definitions if isinstance(term, Term)}
        self._most: dict[Affine, float] = {}
        self._deepened: set[int] = set()
        self.lower, self.upper = _Propagation(matrix, self._terms).run()

    def span(self, affine: Affine) -> Interval:
        """From the columns' bounds alone."""
        return affine.span(self.lower, self.upper)

    def most(self, affine: Affine) -> float:
        """A finite number that the affine never exceeds.

        Raises:
            MissingBoundError: There is none. The message names a variable to bound.
        """
        if self.span(affine)[1] >= HUGE:
            self._deepen(affine)
        most = self._search_most(affine)
        if most >= HUGE:
            raise MissingBoundError(self._explain(affine))
        return most

    def least(self, affine: Affine) -> float:
        return 0.0 - self.most(-affine)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._matrix)

    def _search_most(self, affine: Affine) -> float:
        most = self.span(affine)[1]
        if most < HUGE or not affine.terms:
            return most
        if affine not in self._most:
            most = self._relaxation.most(affine, self.lower, self.upper)
            if math.isfinite(most) and is_whole(affine, self._matrix.kinds):
                most = math.floor(most)
            self._most[affine] = most
        return self._most[affine]

    def _deepen(self, affine: Affine) -> None:
        """Bound the helpers inside it by linear programs, innermost first."""
        found, pending = [], [affine]
        while pending:
            for column, _ in pending.pop().terms:
                is_open = math.isinf(self.upper[column] - self.lower[column])
                if is_open and column in self._terms and column not in self._deepened:
                    self._deepened.add(column)
                    found.append(column)
                    pending += self._terms[column].inputs
        for column in sorted(found):
            least, most = self._terms[column].enclose(
                lambda part: (-self._search_most(-part), self._search_most(part))
            )
            self.lower[column] = max(self.lower[column], least)
            self.upper[column] = max(min(self.upper[column], most), self.lower[column])

    def _explain(self, affine: Affine) -> str:
        while True:
            column, coefficient = max(
                affine.terms, key=lambda term: self.span(Affine(0.0, (term,)))[1], default=(-1, 0.0)
            )
            if column not in self._terms:
                break
            inputs = [part for part in self._terms[column].inputs if part.terms]
            sides = [side for part in inputs for side in (part * coefficient, part * -coefficient)]
            affine = max(sides, key=self._search_most)
        if column < 0 or math.isfinite(self.upper[column] if coefficient > 0 else self.lower[column]):
            return f"Its size can reach {HUGE:g}, too much to be exact. Use tighter bounds or larger units."
        side, declared = ("upper", self._matrix.upper) if coefficient > 0 else ("lower", self._matrix.lower)
        wanted = f"a finite {side} bound"
        if math.isfinite(declared[column]):
            wanted = f"a tighter {side} bound, below {HUGE:g} in size"
        reason = "seem to contradict each other" if self._relaxation.seems_infeasible else "imply none"
        return f"Give '{self._matrix.column_owners[column].name}' {wanted}; the constraints {reason}."


def is_whole(affine: Affine, kinds: Any) -> bool:
    """Whether it takes only whole values."""
    return float(affine.constant).is_integer() and all(
        kinds[column] != REAL and float(coefficient).is_integer() for column, coefficient in affine.terms
    )


class _Propagation:
    """Passes bounds through rows and terms. Each pass looks only at what the last one changed.

    A product in a row gets a column of its own here, after the matrix's.
    """

    def __init__(self, matrix: Matrix, terms: dict[int, Term]) -> None:
        from scipy import sparse

        self._terms = terms
        self._count = len(matrix.kinds)
        lower = np.where(matrix.lower <= -HUGE, -np.inf, matrix.lower)
        upper = np.where(matrix.upper >= HUGE, np.inf, matrix.upper)
        is_usable, products, self._pairs = self._read_products(matrix, np.isinf(upper - lower))
        endless = np.full(len(self._pairs), np.inf)
        self._lower, self._upper = np.append(lower, -endless), np.append(upper, endless)
        self._is_whole = np.append(matrix.kinds != REAL, np.zeros(len(endless), dtype=bool))
        self._is_frozen = np.zeros(len(self._lower), dtype=bool)

        table = sparse.hstack([matrix.table(), products], format="csr")
        capped, floored = (
            np.flatnonzero(is_usable & (matrix.senses != other)) for other in (AT_LEAST, AT_MOST)
        )
        self._rows = sparse.vstack([table[capped], -table[floored]], format="csr")  # each at most its rhs
        self._rhs = np.append(matrix.rhs[capped], -matrix.rhs[floored])
        self._rows_by_column = self._rows.T.tocsr()

        self._users = defaultdict(list)
        for term in terms.values():
            for column in {column for part in term.inputs for column, _ in part.terms}:
                self._users[column].append(term.column)
        for product, pair in enumerate(self._pairs, self._count):
            for column in {*pair, product}:
                self._users[column].append(product)

        self._changed: set[int] = set()
        self._has_filled_gap = False

    @staticmethod
    def _read_products(
        matrix: Matrix, is_open: NDArray[Any]
    ) -> tuple[NDArray[Any], Any, list[tuple[int, int]]]:
        """The rows to use, the table of their products, and the pairs. Products are slow, so they are read
        only from rows that could supply a missing bound."""
        from scipy import sparse

        is_usable = matrix.is_hard_and_linear.copy()
        pairs: dict[tuple[int, int], int] = {}
        rows, columns, coefficients = list[int](), list[int](), list[float]()
        for row, products in matrix.quadratic.items():
            members = [
                *matrix.columns[matrix.entries(row)],
                *(column for pair in products for column in pair),
            ]
            if matrix.is_hard[row] and row not in matrix.nonlinear and is_open[members].any():
                is_usable[row] = True
                rows += [row] * len(products)
                columns += [pairs.setdefault(pair, len(pairs)) for pair in products]
                coefficients += products.values()
        table = sparse.csr_array(
            (coefficients, (rows, columns)), shape=(len(is_usable), len(pairs)), dtype=float
        )
        return is_usable, table, list(pairs)

    def run(self) -> tuple[NDArray[Any], NDArray[Any]]:
        self._pass_terms([*self._terms, *range(self._count, len(self._lower))])
        rows, passes = np.arange(len(self._rhs)), 0
        while True:
            self._has_filled_gap = False
            carried, self._changed = self._changed, set()
            self._pass_rows(rows)
            self._pass_terms(
                user for column in carried | self._changed for user in self._users.get(column, ())
            )
            passes += 1
            if not self._changed or (passes >= _SHRINKING_PASSES and not self._has_filled_gap):
                return self._lower[: self._count], self._upper[: self._count]
            rows = np.unique(self._rows_by_column[sorted(self._changed)].indices)

    def _pass_rows(self, chosen: NDArray[Any]) -> None:
        block = self._rows[chosen]
        rows = np.repeat(np.arange(len(chosen)), np.diff(block.indptr))
        columns, coefficients = block.indices, block.data
        with np.errstate(over="ignore", invalid="ignore"):
            limits, errors = entry_limits(
                rows, columns, coefficients, self._rhs[chosen], self._lower, self._upper
            )
            limits += np.where(errors > 1e-9, errors, 0) * np.sign(coefficients)
        touched, positions = np.unique(columns, return_inverse=True)
        lower, upper = self._lower[touched], self._upper[touched]
        np.fmin.at(upper, positions[coefficients > 0], limits[coefficients > 0])
        np.fmax.at(lower, positions[coefficients < 0], limits[coefficients < 0])
        for position in np.flatnonzero((lower > self._lower[touched]) | (upper < self._upper[touched])):
            self._narrow(int(touched[position]), float(lower[position]), float(upper[position]))

    def _pass_terms(self, columns: Iterable[int]) -> None:
        """In the order of their columns, so that one pass reaches the end of a chain of helpers."""
        queued = set(columns)
        pending = sorted(queued)
        while pending:
            column = heapq.heappop(pending)
            if column >= self._count:
                self._pass_product(column)
            elif self._narrow(column, *self._terms[column].enclose(self._span)):
                for user in set(self._users.get(column, ())) - queued:
                    queued.add(user)
                    heapq.heappush(pending, user)

    def _pass_product(self, product: int) -> None:
        first, second = self._pairs[product - self._count]
        least, most = multiply_intervals(self._ends(first), self._ends(second))
        if first == second:
            self._narrow(product, max(least, 0.0), most)
            reach = math.sqrt(max(self._upper[product], 0.0))
            self._narrow(first, -reach, reach)
            return
        self._narrow(product, least, most)
        for factor, other in ((first, second), (second, first)):
            if self._lower[other] > 0 or self._upper[other] < 0:
                inverse = interval.inv(*self._ends(other), feasibility_tol=1e-12)
                self._narrow(factor, *multiply_intervals(self._ends(product), inverse))

    def _span(self, affine: Affine) -> Interval:
        return affine.span(self._lower, self._upper)

    def _ends(self, column: int) -> Interval:
        return float(self._lower[column]), float(self._upper[column])

    def _narrow(self, column: int, least: float, most: float) -> bool:
        """Whether that was a change worth passing on."""
        if self._is_frozen[column]:
            return False
        lower, upper = self._ends(column)
        if not (abs(least) < HUGE and least > lower):
            least = lower
        elif self._is_whole[column]:
            least = math.ceil(least - TOLERANCE)
        if not (abs(most) < HUGE and most < upper):
            most = upper
        elif self._is_whole[column]:
            most = math.floor(most + TOLERANCE)
        if least > most:  # by rounding, or because the model is infeasible, and then any bounds will do
            least, most = max(most, lower), min(least, upper)
            self._is_frozen[column] = True
        self._lower[column], self._upper[column] = least, most
        if not any(
            abs(new - old) > 1e-3 * abs(new) + TOLERANCE for new, old in ((least, lower), (most, upper))
        ):
            return False
        self._has_filled_gap |= lower == -math.inf < least or most < upper == math.inf
        self._changed.add(column)
        return True
