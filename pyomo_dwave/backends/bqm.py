"""Converts a model for samplers that take only a binary quadratic model (BQM), such as a QPU.

The conversion is exact: every ground state is an optimum of the model. `dimod.cqm_to_bqm` does not promise
that, since it guesses the penalty, rounds fractional rows and ignores weights. Here each row is scaled to
whole numbers, so breaking it costs at least one penalty, which exceeds the objective's whole range.
"""

import math
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.translation import Translation
from pyomo_dwave.translation.domains import REAL
from pyomo_dwave.translation.matrix import EQUAL

_LARGEST_SCALE = 10**6
_LARGEST_ENERGY = 2.0**52  # beyond this, doubles no longer tell neighbouring whole numbers apart

Bits = list[tuple[int, float]]  # BQM variables with their place values


class BinaryEncoding:
    """Each column is its lower bound plus a weighted sum of bits."""

    def __init__(self, translation: Translation) -> None:
        self.bqm = dimod.BinaryQuadraticModel("BINARY")
        self._translation = translation
        self._matrix = matrix = translation._matrix
        self._bits = [self._encode_column(column) for column in range(len(matrix.kinds))]
        self._add_objective()

        for row in matrix.soft:
            self._add_row(row, matrix.soft[row].weight)
        strength = 1 + float(
            sum(map(abs, self.bqm.linear.values())) + sum(map(abs, self.bqm.quadratic.values()))
        )
        for row in np.flatnonzero(matrix.is_hard).tolist():
            self._add_row(row, strength)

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

    def _add_row(self, row: int, strength: float) -> None:
        matrix = self._matrix
        name = matrix.row_owners[row].name
        if row in matrix.quadratic:
            raise _refusal(f"constraint '{name}' is quadratic")
        side = int(matrix.senses[row]) or 1
        columns = matrix.columns[matrix.entries(row)]
        coefficients = side * matrix.coefficients[matrix.entries(row)]
        limit = float(side * matrix.rhs[row] - coefficients @ matrix.lower[columns])
        terms = [
            (bit, coefficient * place)
            for column, coefficient in zip(columns, coefficients.tolist(), strict=True)
            for bit, place in self._bits[column]
        ]

        is_soft, is_equality = row in matrix.soft, matrix.senses[row] == EQUAL
        numbers = [coefficient for _, coefficient in terms] + [limit] * bool(is_soft or is_equality)
        scale = _whole_number_scale(numbers, name)
        whole = [(bit, round(coefficient * scale)) for bit, coefficient in terms]
        target = math.floor(limit * scale + 1e-9 * max(1, abs(limit * scale)) ** 0.5)
        least = sum(min(coefficient, 0) for _, coefficient in whole)
        most = sum(max(coefficient, 0) for _, coefficient in whole)
        worst = max(most - target, target - least if is_equality else 0)
        if worst <= 0:
            return  # always holds

        if is_soft:
            # The square of a violation equals the violation only if that is 0 or 1.
            if matrix.soft[row].penalty == "linear" and worst > 1:
                raise _refusal(
                    f"soft constraint '{name}' has a linear penalty; a quadratic one would convert"
                )
            strength /= scale if matrix.soft[row].penalty == "linear" else scale**2
        if strength * float(most - least + abs(target)) ** 2 > _LARGEST_ENERGY:
            raise _refusal(f"the penalty for constraint '{name}' would exceed floating-point precision")
        slack = [] if is_equality else self._new_bits(max(target - least, 0))
        self.bqm.add_linear_equality_constraint([*whole, *slack], strength, -target)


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
