"""Converts a model for samplers that take only a binary quadratic model (BQM), such as a QPU.

The conversion is exact: every ground state is an optimum of the model. `dimod.cqm_to_bqm` does not promise
that, since it guesses the penalty, rounds fractional rows and ignores weights. Here each row is scaled to
whole numbers, so breaking it costs at least one penalty, which exceeds what the objective can gain by that.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from pyomo_dwave.backends.penalties import WholeRow, level_choices, sufficient_penalties
from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.structure import FORBIDDEN, Array, Structure, find_structure
from pyomo_dwave.translation import Translation
from pyomo_dwave.translation.bounds import implied_bounds
from pyomo_dwave.translation.domains import BINARY, REAL
from pyomo_dwave.translation.matrix import EQUAL, TOLERANCE, Matrix, limits_of

_LARGEST_SCALE = 10**6
_LARGEST_ENERGY = 2.0**52  # beyond this, doubles no longer tell neighbouring whole numbers apart

Bits = list[tuple[int, float]]  # BQM variables with their place values


class BinaryEncoding:
    """Each column is its lower bound plus a weighted sum of bits.

    A `lagrange_multiplier` replaces the derived penalties. As in dimod, it is the price of a hard row's
    squared violation, in the row's own units. `penalties` holds the prices that were used, in those units.
    """

    def __init__(self, translation: Translation, lagrange_multiplier: float | None = None) -> None:
        self.bqm = dimod.BinaryQuadraticModel("BINARY")
        self._translation = translation
        self._matrix = matrix = translation._matrix
        # Such as the rest of a choice in which one variable is fixed at 1.
        caps = np.floor(implied_bounds(matrix, matrix.is_hard)[1] + TOLERANCE)
        is_pinned = (matrix.kinds == BINARY) & (caps == matrix.lower)
        structure = _find_structure(matrix, is_pinned) if lagrange_multiplier is None else Structure()
        is_pinned[[column for column, value in structure.fixed.items() if value == 0]] = True
        self._bits = [
            [] if pinned else self._encode_column(column) for column, pinned in enumerate(is_pinned)
        ]
        self._add_objective()

        for row in matrix.soft:
            self._add_soft_row(row)
        restated = [row for assignment in structure.assignments for row in assignment.rows]
        others = np.setdiff1d(np.flatnonzero(matrix.is_hard), restated).tolist()
        hard = [(row, *self._read_row(row)) for row in others]
        hard += [
            (each.rows[0], line, 1.0) for each in structure.assignments for line in self._lines(each.cells)
        ]
        hard = [(row, whole, scale) for row, whole, scale in hard if whole.worst_violation > 0]
        rows, scales = [whole for _, whole, _ in hard], np.array([scale for _, _, scale in hard])
        if lagrange_multiplier is None:
            level_choices(self.bqm, rows)
            self.penalties = sufficient_penalties(self.bqm, rows) * scales**2
        else:
            self.penalties = np.full(len(rows), lagrange_multiplier)
        for (row, whole, _), strength in zip(hard, (self.penalties / scales**2).tolist(), strict=True):
            self._add_square(row, whole, strength)

    def decode(self, sampleset: Any) -> Any:
        """The samples in terms of the CQM's variables."""
        sampleset = sampleset.change_vartype("BINARY", inplace=False)
        points = np.tile(self._matrix.lower, (len(sampleset), 1))
        for column, bits in enumerate(self._bits if len(sampleset) else ()):
            for bit, place in bits:
                points[:, column] += place * sampleset.record.sample[:, sampleset.variables.index(bit)]
        return dimod.SampleSet.from_samples_cqm(
            (points, list(self._translation._column_labels)),
            self._translation.cqm,
            info=dict(sampleset.info),
            num_occurrences=sampleset.record.num_occurrences,
        )

    def _encode_column(self, column: int) -> Bits:
        matrix = self._matrix
        span = matrix.upper[column] - matrix.lower[column]
        if span and matrix.kinds[column] == REAL:
            raise _refusal(f"variable '{matrix.column_owners[column].name}' is continuous")
        if not math.isfinite(span):
            raise _refusal(f"integer variable '{matrix.column_owners[column].name}' lacks a finite bound")
        return self._new_bits(int(span))

    def _new_bits(self, span: int) -> Bits:
        """Bits whose sums are exactly 0, 1, ..., span."""
        places = [2**power for power in range(span.bit_length() - 1)]
        if span:
            places.append(span - sum(places))
        return [(self.bqm.add_variable(self.bqm.num_variables), float(place)) for place in places]

    def _add_objective(self) -> None:
        goal, lower, bqm = self._matrix.goal, self._matrix.lower, self.bqm
        bqm.offset = self._matrix.objective(lower)
        slopes = dict(goal.linear)
        for (first, second), coefficient in goal.quadratic.items():
            slopes[first] = slopes.get(first, 0) + coefficient * lower[second]
            slopes[second] = slopes.get(second, 0) + coefficient * lower[first]
            for bit, place in self._bits[first]:
                for other, other_place in self._bits[second]:
                    if bit == other:
                        bqm.add_linear(bit, coefficient * place * other_place)
                    else:
                        bqm.add_quadratic(bit, other, coefficient * place * other_place)
        for column, slope in slopes.items():
            bqm.add_linear_from((bit, slope * place) for bit, place in self._bits[column])

    def _read_row(self, row: int) -> tuple[WholeRow, float]:
        """The row over bits and in whole numbers, and the factor that made them whole."""
        matrix = self._matrix
        name = matrix.row_owners[row].name
        if row in matrix.quadratic:
            raise _refusal(f"constraint '{name}' is quadratic")
        side = int(matrix.senses[row]) or 1
        columns = matrix.columns[matrix.entries(row)]
        coefficients = side * matrix.coefficients[matrix.entries(row)]
        limit = float(side * matrix.rhs[row] - coefficients @ matrix.lower[columns])
        terms = {
            bit: coefficient * place
            for column, coefficient in zip(columns, coefficients.tolist(), strict=True)
            for bit, place in self._bits[column]
        }
        is_equality = bool(matrix.senses[row] == EQUAL)
        scale = _whole_number_scale([*terms.values(), *[limit] * (row in matrix.soft or is_equality)], name)
        if is_equality and limit < 0:  # so that a choice of one looks the same from either side
            scale = -scale
        target = math.floor(limit * scale + 1e-9 * max(1, abs(limit * scale)) ** 0.5)
        whole = np.round(scale * np.array(list(terms.values())))
        bits = np.array(list(terms), int)
        return WholeRow(bits[whole != 0], whole[whole != 0], target, is_equality), abs(scale)

    def _lines(self, cells: Array) -> Iterator[WholeRow]:
        """An assignment as equations wherever it can be, for they need no slack and the least penalty."""
        for lines in (cells, cells.T):
            for line in lines:
                bits = np.array([self._bits[column][0][0] for column in line[line != FORBIDDEN]])
                yield WholeRow(bits, np.ones(len(bits)), 1, len(lines) == len(cells))

    def _add_soft_row(self, row: int) -> None:
        (whole, scale), (weight, penalty) = self._read_row(row), self._matrix.soft[row]
        # The square of a violation equals the violation only if that is 0 or 1.
        if penalty == "linear" and whole.worst_violation > 1:
            name = self._matrix.row_owners[row].name
            raise _refusal(f"soft constraint '{name}' has a linear penalty; a quadratic one would convert")
        if whole.worst_violation > 0:
            self._add_square(row, whole, weight / (scale if penalty == "linear" else scale**2))

    def _add_square(self, row: int, whole: WholeRow, strength: float) -> None:
        least, most = whole.range
        if strength * float(most - least + abs(whole.target)) ** 2 > _LARGEST_ENERGY:
            name = self._matrix.row_owners[row].name
            raise _refusal(f"the penalty for constraint '{name}' would exceed floating-point precision")
        slack = [] if whole.is_equality else self._new_bits(max(whole.target - least, 0))
        terms = zip(whole.bits.tolist(), whole.coefficients.tolist(), strict=True)
        self.bqm.add_linear_equality_constraint([*terms, *slack], strength, -whole.target)


def _find_structure(matrix: Matrix, is_pinned: Array) -> Structure:
    entries = matrix.rows, matrix.columns, matrix.coefficients * matrix.is_hard_and_linear[matrix.rows]
    limits = limits_of(matrix.senses, matrix.rhs)
    bounds = matrix.lower, np.where(is_pinned, matrix.lower, matrix.upper)
    return find_structure(entries, limits, bounds, matrix.kinds == BINARY)


def _whole_number_scale(numbers: list[float], name: str) -> float:
    """The least factor that makes all the numbers whole."""
    fractions = [Fraction(number).limit_denominator(_LARGEST_SCALE) for number in numbers]
    multiple = math.lcm(*(fraction.denominator for fraction in fractions))
    is_exact = all(
        math.isclose(*pair, rel_tol=1e-14, abs_tol=1e-14) for pair in zip(fractions, numbers, strict=True)
    )
    if multiple > _LARGEST_SCALE or not is_exact:
        raise _refusal(f"the coefficients of constraint '{name}' cannot be scaled to whole numbers")
    return multiple / (math.gcd(*(int(fraction * multiple) for fraction in fractions)) or 1)


def _refusal(reason: str) -> UnsupportedModelError:
    return UnsupportedModelError(
        f"This sampler takes only binary quadratic models, and the model does not convert exactly: {reason}. "
        "Use a CQM sampler, or the 'leap' or 'local' back end."
    )
