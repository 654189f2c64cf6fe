"""Arithmetic on polynomials over columns, with helper columns for whatever a CQM cannot hold."""

import math
from collections.abc import Iterable

from pyomo_dwave.translation.domains import BINARY, REAL
from pyomo_dwave.translation.reformulations.extremes import Maximum
from pyomo_dwave.translation.reformulations.helper_builder import HelperBuilder
from pyomo_dwave.translation.reformulations.products import Conjunction, Product, Switch
from pyomo_dwave.translation.terms import Affine

Monomial = tuple[int, ...]  # its columns, in rising order
Polynomial = dict[Monomial, float]  # with no zero coefficient; never changed once it is returned

_MOST_TERMS = 10**6


def constant(number: float) -> Polynomial:
    return {(): number} if number else {}


def is_constant(polynomial: Polynomial) -> bool:
    return not any(polynomial)


def add(parts: Iterable[tuple[float, Polynomial]]) -> Polynomial:
    """The sum of the polynomials, each times its number."""
    total: Polynomial = {}
    for scale, polynomial in parts:
        for monomial, coefficient in polynomial.items():
            total[monomial] = total.get(monomial, 0.0) + scale * coefficient
    if not all(map(math.isfinite, total.values())):
        raise ValueError("a coefficient of a nonlinear term is not finite")
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


class Algebra:
    """Its methods raise a ValueError that says what cannot be done, and what would help."""

    def __init__(self, helpers: HelperBuilder, whole_forms: dict[int, Affine]) -> None:
        """`whole_forms` give the reals with gaps in their domains in terms of integer columns."""
        self._helpers = helpers
        self._builder = helpers.builder
        self._kinds = helpers.builder.kinds
        self._whole_forms = whole_forms

    def column(self, column: int) -> Polynomial:
        lower = self._builder.lower[column]
        return constant(float(lower)) if lower == self._builder.upper[column] else {(column,): 1.0}

    def maximum(self, parts: list[Polynomial]) -> Polynomial:
        affines = list(dict.fromkeys(map(self._linearise, parts)))
        if not any(affine.terms for affine in affines):
            return constant(max(affine.constant for affine in affines))
        if len(affines) == 1:
            return _from_affine(affines[0])
        affines.sort(key=lambda affine: (affine.terms, affine.constant))
        return self.column(self._helpers.add(Maximum(*affines)))

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        if (binary := self._sole_binary(base)) is not None:
            off, on = _two_values(base, binary)
            return add([(off**exponent, {(): 1.0}), (on**exponent - off**exponent, {(binary,): 1.0})])
        if len(base) == 1 and self._are_binary(*base):
            return add([(coefficient**exponent, {monomial: 1.0}) for monomial, coefficient in base.items()])
        result = base
        for _ in range(exponent - 1):
            result = self._expand(result, base)
        return result

    def multiply(self, factors: list[Polynomial]) -> Polynomial:
        """Factors that depend on one binary are not multiplied out: n of them could give 2**n terms."""
        is_quadratic = sum(max(map(len, factor), default=0) for factor in factors) <= 2
        result: Polynomial = {(): 1.0}
        two_valued: dict[int, tuple[float, float]] = {}
        for factor in factors:
            if is_quadratic or (binary := self._sole_binary(factor)) is None:
                result = self._expand(result, factor)
            else:
                (off, on), (off_so_far, on_so_far) = (
                    _two_values(factor, binary),
                    two_valued.get(binary, (1, 1)),
                )
                two_valued[binary] = off * off_so_far, on * on_so_far

        literals = []
        for binary, (off, on) in sorted(two_valued.items()):
            if not off or not on:
                literals.append(Affine.of({binary: -1.0}, 1.0) if off else Affine.of_column(binary))
                result = add([(off or on, result)])
                del two_valued[binary]
        if literals and result:
            result = self._expand(result, _from_affine(self._conjunction(literals)))
        for binary, (off, on) in two_valued.items():
            result = self._switch(binary, off, on, result)
        return result

    def lower(self, polynomial: Polynomial) -> Polynomial:
        """The same, with no product left but those of two integers or binaries."""
        return add((coefficient, self._lower(monomial)) for monomial, coefficient in polynomial.items())

    def _lower(self, monomial: Monomial) -> Polynomial:
        kinds = self._kinds
        if len(monomial) < 2 or (len(monomial) == 2 and REAL not in (kinds[monomial[0]], kinds[monomial[1]])):
            return {monomial: 1.0}
        binaries = [Affine.of_column(column) for column in monomial if kinds[column] == BINARY]
        others = sorted((column for column in monomial if kinds[column] != BINARY), key=kinds.__getitem__)
        if len(others) == 2:
            for column in others:
                if column in self._whole_forms:
                    rest = list(monomial)
                    rest.remove(column)
                    return self.lower(
                        self._expand({tuple(rest): 1.0}, _from_affine(self._whole_forms[column]))
                    )
            if kinds[others[0]] == REAL:
                raise ValueError(
                    f"it multiplies {self._name(others)}, and Leap's CQM solver allows no product of "
                    "continuous values. Make one a bounded integer, fix it, or use a Piecewise function."
                )
            others = [self._helpers.add(Product(*map(Affine.of_column, others)))]
        if not binaries:
            return {(others[0],): 1.0}
        flag = self._conjunction(binaries)
        if others and kinds[others[0]] == REAL:
            return {(self._helpers.add(Switch(flag, Affine(), Affine.of_column(others[0]))),): 1.0}
        return {tuple(sorted([flag.terms[0][0], *others])): 1.0}

    def _linearise(self, polynomial: Polynomial) -> Affine:
        linear: dict[int, float] = {}
        lowered = self.lower(polynomial)
        for monomial, coefficient in lowered.items():
            if len(monomial) == 2:
                gadget = Conjunction if self._are_binary(monomial) else Product
                monomial = (self._helpers.add(gadget(*map(Affine.of_column, monomial))),)
            if monomial:
                linear[monomial[0]] = linear.get(monomial[0], 0.0) + coefficient
        return Affine.of(linear, lowered.get((), 0.0))

    def _expand(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if len(left) * len(right) > _MOST_TERMS and min(len(left), len(right)) > 2:
            raise ValueError(
                f"multiplying it out takes more than {_MOST_TERMS:,} terms. Give its long sums variables of "
                "their own."
            )
        return add(
            (coefficient * other, {self._join(monomial, factor): 1.0})
            for monomial, coefficient in left.items()
            for factor, other in right.items()
        )

    def _join(self, left: Monomial, right: Monomial) -> Monomial:
        kinds = self._kinds
        columns = sorted(
            [*left, *(column for column in right if kinds[column] != BINARY or column not in left)]
        )
        others = [column for column in columns if kinds[column] != BINARY]
        if len(others) > 2:
            raise ValueError(
                f"it multiplies {self._name(others)}, but at most two factors may be other than binary. "
                "Make one binary, fix one, or give the product of two integers a variable of its own."
            )
        return tuple(columns)

    def _conjunction(self, literals: list[Affine]) -> Affine:
        return (
            literals[0] if len(literals) == 1 else Affine.of_column(self._helpers.add(Conjunction(*literals)))
        )

    def _switch(self, binary: int, off: float, on: float, factor: Polynomial) -> Polynomial:
        """The factor times `on` where the binary is 1, and times `off` elsewhere."""
        if len(factor) <= 2 and max(map(len, factor), default=0) < 2 and self._are_binary(*factor):
            return self._expand(factor, add([(off, {(): 1.0}), (on - off, {(binary,): 1.0})]))
        affine = self._linearise(factor)
        return self.column(self._helpers.add(Switch(Affine.of_column(binary), affine * off, affine * on)))

    def _sole_binary(self, polynomial: Polynomial) -> int | None:
        if len(polynomial) > 2:
            return None
        columns = {column for monomial in polynomial for column in monomial}
        return columns.pop() if len(columns) == 1 and self._are_binary(*polynomial) else None

    def _are_binary(self, *monomials: Monomial) -> bool:
        return all(self._kinds[column] == BINARY for monomial in monomials for column in monomial)

    def _name(self, columns: list[int]) -> str:
        builder = self._builder
        return " * ".join(
            "a nonlinear term" if column in builder.auxiliary else f"'{builder.column_owners[column].name}'"
            for column in columns
        )


def _from_affine(affine: Affine) -> Polynomial:
    return constant(affine.constant) | {(column,): coefficient for column, coefficient in affine.terms}


def _two_values(polynomial: Polynomial, binary: int) -> tuple[float, float]:
    off = polynomial.get((), 0.0)
    return off, off + polynomial[(binary,)]
