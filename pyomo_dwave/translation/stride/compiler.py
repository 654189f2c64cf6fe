"""A model's reading -> a program, exactly or not at all."""

import math
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.expr import is_potentially_variable
from pyomo.core.expr.numeric_expr import DivisionExpression, LinearExpression, ProductExpression

from pyomo_dwave.errors import UnsupportedModelError
from pyomo_dwave.structure import Structure, find_structure
from pyomo_dwave.translation.domains import REAL, Domain
from pyomo_dwave.translation.matrix import AT_LEAST, AT_MOST, EQUAL, Linear, Matrix, Nonlinear, limits_of
from pyomo_dwave.translation.propagation import DerivedBounds, MissingBoundError
from pyomo_dwave.translation.reading import Reading, describe, read_model
from pyomo_dwave.translation.reading.components import sos_members
from pyomo_dwave.translation.reading.reader import EVALUATION_ERRORS
from pyomo_dwave.translation.stride.expressions import FormReader
from pyomo_dwave.translation.stride.graph import ONE, Form, Graph, constant, negation, scaled, total
from pyomo_dwave.translation.stride.products import gather
from pyomo_dwave.translation.stride.program import Program, Row, Table, tolerance
from pyomo_dwave.translation.terms import Affine

LARGEST_INTEGER = 2_000_000_000  # dwave-optimization's limit


def compile_program(model: Any, reading: Reading, is_plain: bool = False) -> Program:
    """A plain program has no structure, and compensates no sum."""
    graph = Graph()
    for lower, upper in _read_bounds(model, reading):
        graph.add_variable(lower, upper)
    program = Program(graph, reading.builder.column_owners)
    compiler = _Compiler(reading, program, is_plain)
    compiler.add_objective_and_rows()
    for column, domain in reading.gapped_domains.items():
        compiler.restrict_to_domain(column, domain)
    for sos in reading.components.sos_constraints:
        compiler.add_sos(sos)
    return program


def _read_bounds(model: Any, reading: Reading) -> list[tuple[float, float]]:
    builder = reading.builder
    if REAL in builder.kinds:
        raise UnsupportedModelError(
            f"Variable '{builder.column_owners[builder.kinds.index(REAL)].name}' is continuous, and "
            "pyomo-dwave translates only binary and integer variables for Stride. Make it an integer, in a "
            "smaller unit if need be, or fix it, or use hybrid_solver='cqm'. Stride itself can find "
            "continuous values with its linprog symbol, in a model written with dwave-optimization."
        )
    found, implied = [], None
    for variable, lower, upper in zip(builder.column_owners, builder.lower, builder.upper, strict=True):
        if lower < -LARGEST_INTEGER or upper > LARGEST_INTEGER:
            implied = implied or _ImpliedBounds(model)
            lower, upper = implied.narrow(variable, lower, upper)
            if max(abs(lower), abs(upper)) > LARGEST_INTEGER:
                raise UnsupportedModelError(
                    f"Variable '{variable.name}' ranges from {lower:g} to {upper:g}, and Stride needs "
                    f"every integer within ±{LARGEST_INTEGER:,}. Give it bounds in that range."
                )
        found.append((float(math.ceil(lower)), float(math.floor(upper))))
    return found


class _ImpliedBounds:
    """What the linear and quadratic rows imply. They are read again, with their products multiplied out."""

    def __init__(self, model: Any) -> None:
        reading = read_model(model)
        self._columns = reading.expressions.var_order
        self._derived = DerivedBounds(Matrix(reading.builder, reading.goal))

    def narrow(self, variable: Any, lower: float, upper: float) -> tuple[float, float]:
        if (column := self._columns.get(id(variable))) is None:
            return lower, upper
        if lower < -LARGEST_INTEGER:
            with suppress(MissingBoundError):
                lower = min(self._derived.least(Affine.of_column(column)), upper)
        if upper > LARGEST_INTEGER:
            with suppress(MissingBoundError):
                upper = max(self._derived.most(Affine.of_column(column)), lower)
        return lower, upper


class _Compiler:
    def __init__(self, reading: Reading, program: Program, is_plain: bool) -> None:
        self.program = program
        self._reading, self._is_plain = reading, is_plain
        self._graph = program.graph
        self._forms = FormReader(program.graph, reading.expressions.var_order, not is_plain)
        self._ruled_out: set[Any] = set()

    def add_objective_and_rows(self) -> None:
        builder, goal = self._reading.builder, self._reading.goal
        forms = [
            dict(zip(builder.columns[start:end], builder.coefficients[start:end]))  # noqa: B905
            for start, end in pairwise(builder.starts)
        ]
        unread = dict(builder.nonlinear)
        for row, terms in () if self._is_plain else builder.nonlinear.items():
            if all(_is_multiple_of_sum(term) for _, term in terms):  # which adds nothing to the graph
                forms[row] = self._read(builder.row_owners[row], forms[row], unread.pop(row))
        structure = Structure() if self._is_plain else self._find_structure(forms, {*unread, *builder.soft})

        costs, places = [self._read_objective(structure), constant(goal.constant)], []
        for row, (owner, sense, rhs) in enumerate(zip(builder.row_owners, builder.senses, builder.rhs)):  # noqa: B905
            form = self._read(owner, forms[row], unread[row]) if row in unread else forms[row]
            places.append(len(self.program.rows))
            if row in builder.soft:
                costs.append(self._penalty(total([form, constant(-rhs)]), sense, *builder.soft[row]))
            else:
                self._add_row(owner, form, sense, rhs)
        self.program.objective = total(costs)
        self.program.structure = structure.with_rows_at(places)

    def _find_structure(self, forms: list[Form], left_out: set[int]) -> Structure:
        """Its rows are numbered as in the reading."""
        builder, bounds = self._reading.builder, self.program.bounds
        table = Table([{} if row in left_out else form for row, form in enumerate(forms)])
        rhs = np.array(builder.rhs, dtype=float) - table.constants
        limits = limits_of(np.array(builder.senses), rhs, tolerance(rhs))
        entries = table.rows, table.columns, table.coefficients
        return find_structure(entries, limits, bounds, np.ones(len(bounds[0]), bool), with_gaps=False)

    def _read_objective(self, structure: Structure) -> Form:
        goal, objective = self._reading.goal, self._reading.components.objective
        if not structure:
            return self._read(objective, goal.linear, goal.nonlinear)
        try:
            gathered, rest = gather(goal.nonlinear, self._reading.expressions.var_order, structure)
            if not math.isfinite(sum(sum(form.values()) for _, form in gathered)):
                raise ValueError("the coefficient of a product is not finite")
        except EVALUATION_ERRORS as error:
            raise UnsupportedModelError(f"{describe(objective)} cannot be translated: {error}.") from error
        products = [self._graph.apply("times", {column: 1.0}, form) for column, form in gathered]
        return total([self._read(objective, goal.linear, rest), *products])

    def restrict_to_domain(self, column: int, domain: Domain) -> None:
        graph, variable = self._graph, self.program.variables[column]
        if domain.grid is not None:
            origin, step = domain.grid
            remainder = graph.apply("mod", total([{column: 1.0}, constant(-origin)]), parameter=step)
            self._add_row(variable, remainder, EQUAL, 0.0)
        else:
            matches = [graph.is_zero(total([{column: 1.0}, constant(-at)])) for at in domain.values or ()]
            self._add_row(variable, total(matches), AT_LEAST, 1.0)

    def add_sos(self, sos: Any) -> None:
        """The first and the last member that are not zero lie less than `level` apart."""
        graph = self._graph
        members = [variable for variable, _ in sorted(sos_members(sos), key=lambda member: member[1])]
        in_use = [negation(graph.is_zero(self._read(sos, {}, [(1.0, member)]))) for member in members]
        reaches = [
            graph.largest([scaled(truth, place) for place, truth in enumerate(order, start=1)])
            for order in (in_use, in_use[::-1])
        ]
        self._add_row(sos, total(reaches), AT_MOST, len(members) + sos.level)

    def _read(self, owner: Any, linear: Linear, nonlinear: Nonlinear) -> Form:
        parts = [linear]
        for coefficient, term in nonlinear:
            try:
                form, faults = self._forms.read(term)
                if constant(1) in faults:
                    raise ValueError(f"{_shorten(term)} has no value within the variables' bounds")
                if not all(map(math.isfinite, form.values())):
                    raise ValueError(f"{_shorten(term)} holds a number that is not finite")
            except EVALUATION_ERRORS as error:
                raise UnsupportedModelError(f"{describe(owner)} cannot be translated: {error}.") from error
            parts.append(scaled(form, coefficient))
            for fault in faults:
                if (key := tuple(fault.items())) not in self._ruled_out:
                    self._ruled_out.add(key)
                    self._add_row(owner, fault, AT_MOST, 0.0)
        return total(parts)

    def _penalty(self, excess: Form, sense: int, weight: float, penalty: str) -> Form:
        graph = self._graph
        amount = graph.apply("abs", excess) if sense == EQUAL else graph.largest([scaled(excess, sense), {}])
        return scaled(graph.apply("power", amount, parameter=2) if penalty == "quadratic" else amount, weight)

    def _add_row(self, owner: Any, form: Form, sense: int, rhs: float) -> None:
        if ONE in form:
            form = dict(form)
            rhs -= form.pop(ONE)
        lower, upper = -math.inf if sense == AT_MOST else rhs, math.inf if sense == AT_LEAST else rhs
        self.program.rows.append(Row(owner, form, lower, upper))


def _is_multiple_of_sum(term: Any) -> bool:
    """Such as `sum(x) / 3` or `size * sum(x)`, which the reading leaves among the nonlinear terms."""
    if not isinstance(term, ProductExpression | DivisionExpression):
        return False
    varying, factor = term.args
    if isinstance(term, ProductExpression) and not is_potentially_variable(varying):
        varying, factor = factor, varying
    is_linear = isinstance(varying, VarData | LinearExpression) or _is_multiple_of_sum(varying)
    return is_linear and not is_potentially_variable(factor)


def _shorten(term: Any) -> str:
    text = str(term)
    return text if len(text) <= 80 else f"{text[:80]}..."
