"""A program as a task for a worker, with whatever SCIP has been told about its mistakes."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyomo_dwave.local.engines.job import Job, Reply
from pyomo_dwave.translation.reading import describe
from pyomo_dwave.translation.stride.graph import ONE, Form, constant, negation, scaled, total, value_of
from pyomo_dwave.translation.stride.program import Program

_NEAR_TIE = 1e-5
_RESIDUE = 1e-14  # what rounding leaves of zero
_SMALLEST_COEFFICIENT = 1e-8  # SCIP takes a tenth of this for zero
_LARGEST_NUMBER = 1e10
_NOTHING: tuple[Any, ...] = ("same", ({ONE: 0.0},), ())  # what a rounding error is to SCIP


class Outcome(NamedTuple):
    status: str
    point: NDArray[Any] | None
    bound: float


class Task:
    engine = "SCIP"
    needs_engine = True

    def __init__(self, program: Program, config: Any) -> None:
        self.seconds = math.inf
        self.start: NDArray[Any] | None = None
        self._program, self._config = program, config
        self._graph = program.graph
        self._lessons: list[Form] = []  # each must be at least 1
        self._settled_ties: set[Any] = set()
        self._is_strict = False
        # SCIP's tolerances are absolute, and a tiny objective would vanish within them.
        least, most = program.graph.range(_without_constant(program.objective))
        self.unit = self._first_unit = min(1.0, max(-least, most)) or 1.0
        self.doubt = self._find_doubt()

    def job(self, connected: bool = False) -> Job:
        program, graph = self._program, self._graph
        rows = [(_without_constant(form), 1 - form.get(ONE, 0), math.inf) for form in self._lessons]
        limits = zip(program.rows, program.is_whole_row, *program.limits, strict=True)
        for row, is_whole, lower, upper in limits:
            # An equation is easier for SCIP than a thin range, and its own tolerance does the widening.
            is_widened = is_whole or self._is_strict or row.lower != row.upper
            rows.append((row.form, float(lower), float(upper)) if is_widened else row[1:])
        columns = graph.reached_from([program.objective, *(form for form, _, _ in rows)])
        operations = {column: operation for column in columns if (operation := graph.operations[column])}
        return Job(
            variables=len(program.variables),
            operations={
                column: _NOTHING if operation.name == "lost" else tuple(operation)
                for column, operation in operations.items()
            },
            steps={
                column: self._step(operation.arguments[0])
                for column, operation in operations.items()
                if operation.name == "at_most_zero"
            },
            lower=graph.lower,
            upper=graph.upper,
            whole=graph.whole,
            rows=rows,
            objective=scaled(program.objective, 1 / self.unit),
            start=self.start,
            seconds=max(self.seconds, 1e-3),
            seed=(self._config.seed or 0) % 2**31,
            mipgap=self._config.mipgap or 0.0,
            absgap=(self._config.absgap or 0.0) / self.unit,
            strict=self._is_strict,
            connected=connected,
        )

    def outcome(self, reply: Reply) -> Outcome:
        status, point, bound, _ = reply
        point = None if point is None else np.clip(np.rint(point), *self._program.bounds)
        return Outcome(status, point, math.inf if status == "infeasible" else bound * self.unit)

    def rescale(self, best: float) -> bool:
        """Whether the best objective is so near zero that SCIP must start again, in a smaller unit."""
        if not _RESIDUE < abs(best) < 1e-3 * self.unit:
            return False
        self.unit = abs(best)
        self.doubt = self.doubt or self._find_doubt()
        if self.unit < _NEAR_TIE * self._first_unit:
            self.doubt = self.doubt or f"The objective comes as near zero as {self.unit:.3g}"
        return True

    def learn(self, point: NDArray[Any]) -> None:
        """SCIP took this point for better than it is. Settle its tied comparisons, or else exclude it."""
        if not self._lessons:
            self._graph = copy.deepcopy(self._graph)
        graph, known = self._program.graph, len(self._lessons)
        values = graph.evaluate(point[None, :])
        for column, operation in enumerate(graph.operations):
            if operation is None or operation.name != "at_most_zero":
                continue
            (compared,) = operation.arguments
            if graph.gap(compared) > _NEAR_TIE or not abs(value_of(compared, values)[0]) <= _NEAR_TIE:
                continue
            support = [part for part in graph.reached_from([compared]) if part < len(point)]
            if (tie := (column, point[support].tobytes())) not in self._settled_ties:
                self._settled_ties.add(tie)
                agrees = {column: 1.0} if values[column][0] else negation({column: 1.0})
                self._lessons.append(total([agrees, self._distance(point, support)]))
        if len(self._lessons) == known:
            self._lessons.append(self._distance(point, list(range(len(point)))))
            self._is_strict = True

    def _find_doubt(self) -> str | None:
        """Why SCIP's proofs cannot be trusted on these numbers, if so."""
        program, graph = self._program, self._program.graph
        parts = [("The objective", scaled(program.objective, 1 / self.unit), 0.0)]
        parts += [(row.owner, row.form, _size(row.lower, row.upper)) for row in program.rows]
        checked = {ONE}
        for owner, form, size in parts:
            pending, sizes = [form], [size]
            while pending:
                terms = pending.pop()
                sizes += [abs(number) for column, number in terms.items() if column != ONE]
                for column in terms.keys() - checked:
                    checked.add(column)
                    if operation := graph.operations[column]:
                        pending += operation.arguments
                        sizes.append(max(1.0, -graph.lower[column], graph.upper[column]))
                        if operation.name == "log" and graph.gap(operation.arguments[0]) < _NEAR_TIE:
                            sizes.append(math.inf)
            for number in sizes:
                if number > _LARGEST_NUMBER or 0 < number < _SMALLEST_COEFFICIENT:
                    name = owner if isinstance(owner, str) else describe(owner)
                    if math.isinf(number):
                        return f"{name} may overflow, or divide by or take the log of a number near zero"
                    return f"{name} holds or can reach a number of size {number:.3g}"
        return None

    def _step(self, compared: Form) -> float:
        """How far above zero SCIP must take a form to be before it counts as positive."""
        if self._graph.is_whole(compared):
            return 1.0
        if (gap := self._graph.gap(compared)) > _NEAR_TIE:
            return min(1.0, gap / 2)
        return 10 * _NEAR_TIE if self.doubt else 0.0  # with no proof at stake, it may stay clear of poles

    def _distance(self, point: NDArray[Any], columns: list[int]) -> Form:
        graph, steps = self._graph, []
        for column in columns:
            step = total([{column: 1.0}, constant(-point[column])])
            lower, upper = graph.range(step)
            steps.append(
                step if lower == 0 else scaled(step, -1.0) if upper == 0 else graph.apply("abs", step)
            )
        return total(steps)


def _without_constant(form: Form) -> Form:
    return {column: number for column, number in form.items() if column != ONE}


def _size(*numbers: float) -> float:
    return max((abs(number) for number in numbers if math.isfinite(number)), default=0.0)
