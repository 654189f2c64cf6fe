"""Calls SCIP on a nonlinear integer program: linear forms over variables and the operations on them.

SCIP cannot tell `<` from `<=`, so where a comparison of fractions is tied it may take either outcome. Its
model is then a relaxation, and the caller must check the point.
"""

from collections import Counter
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, Term, buildGenExprObj

from .job import FAILED, Job, Link, Reply

Form = dict[int, float]  # by column, with the constant under -1

_INFINITE = 1e20
_LARGEST_TREE = 60  # in terms: a larger expression becomes a variable if it is shared
_DEEPEST_TREE = 30
_TANH_IS_FLAT = 10.0  # to within 5e-9
_FUNCTIONS = {name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt", "sin", "cos")}


def solve(job: Job, link: Link | None) -> Reply:
    try:
        return _solve(job, link)
    except Exception:  # PySCIPOpt raises nothing narrower for a number that it cannot hold
        return FAILED


def _solve(job: Job, link: Link | None) -> Reply:
    builder = _Builder(job)
    model, variables = builder.model, builder.variables
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/time", min(job.seconds, _INFINITE))
    model.setParam("limits/gap", job.mipgap)
    model.setParam("limits/absgap", job.absgap)
    model.setParam("numerics/feastol", 1e-9 if job.strict else 1e-6)
    model.setParam("randomization/randomseedshift", job.seed)
    if job.start is not None:
        model.setParam("heuristics/completesol/maxunknownrate", 1.0)
        start = model.createPartialSol()
        for variable, value in zip(variables, job.start.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)

    def progress(status: str) -> Reply:
        best = model.getBestSol() if model.getNSols() else None
        point = None if best is None else np.array([model.getSolVal(best, v) for v in variables])
        bound = -np.inf if status == "running" else model.getDualbound()
        return status, point, -np.inf if model.isInfinity(abs(bound)) else bound, None

    if link is not None:
        (report, _, cancelled), events = link, pyscipopt.SCIP_EVENTTYPE

        def on_event(_: Any, event: Any) -> None:
            if event.getType() == events.BESTSOLFOUND:
                report(progress("running"))
            if cancelled():
                model.interruptSolve()

        model.attachEventHandlerCallback(on_event, [events.BESTSOLFOUND, events.NODEFOCUSED])
    model.optimizeNogil()
    statuses = {
        "optimal": "optimal",
        "gaplimit": "optimal",
        "infeasible": "infeasible",
        "timelimit": "stopped",
    }
    return progress(statuses.get(model.getStatus(), "failed"))


class _Builder:
    """Smooth operations stay expressions, whose shape SCIP can use. The others get binary variables."""

    def __init__(self, job: Job) -> None:
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        self._job = job
        self._values: dict[int, Any] = {}  # by column: a variable, or an expression
        self._trees: dict[int, tuple[int, int]] = {}  # by column: its expression's size and depth
        self.variables = [self._new_variable(column) for column in range(job.variables)]
        self._values.update(enumerate(self.variables))

        forms = [job.objective, *(form for form, _, _ in job.rows)]
        forms += [form for _, arguments, _ in job.operations.values() for form in arguments]
        uses = Counter(column for form in forms for column in form)
        for column, (name, arguments, parameters) in job.operations.items():
            self._values[column] = result = self._apply(column, name, arguments, *parameters)
            if not isinstance(result, pyscipopt.Variable):
                below = [self._trees.get(part, (1, 0)) for form in arguments for part in form]
                size, depth = sum(size for size, _ in below) + 1, max(depth for _, depth in below) + 1
                self._trees[column] = size, depth
                if depth > _DEEPEST_TREE or (size > _LARGEST_TREE and uses[column] > 1):
                    self._linear({column: 1.0})

        for form, lower, upper in job.rows:
            sides = {"lhs": _finite(lower), "rhs": _finite(upper)}
            if set(sides.values()) != {None}:
                self.model.addCons(pyscipopt.ExprCons(self._expression(form), **sides))
        costs = self._linear({key: cost for key, cost in job.objective.items() if key not in self._trees})
        if curved := {key: cost for key, cost in job.objective.items() if key in self._trees}:
            epigraph = self.model.addVar(lb=None)
            self.model.addCons(self._expression(curved) - epigraph <= 0)
            costs += epigraph
        self.model.setObjective(costs)

    def _apply(self, column: int, name: str, forms: tuple[Form, ...], parameter: float = 0.0) -> Any:
        if name in ("abs", "max", "at_most_zero", "where", "mod"):
            return self._apply_discrete(column, name, list(map(self._linear, forms)), parameter)
        if name in ("same", "rint"):
            return self._expression(forms[0])
        if name == "tanh":
            return 1 - 2 / (pyscipopt.exp(2 * self._clipped(column, forms[0])) + 1)
        first, *others = (buildGenExprObj(self._expression(form)) for form in forms)
        if name == "times":
            return first * others[0]
        if name == "over":
            return first / others[0]
        return first**parameter if name == "power" else _FUNCTIONS[name](first)

    def _apply_discrete(self, column: int, name: str, arguments: list[Any], parameter: float) -> Any:
        model, result, first = self.model, self._new_variable(column), arguments[0]
        if name == "mod":
            model.addCons(first == parameter * model.addVar(vtype="I", lb=None) + result)
        elif name == "at_most_zero":
            self._either(result, [first], [self._job.steps[column] - first])
        elif name == "where":
            truth, then, otherwise = model.addVar(vtype="B"), *arguments[1:]
            model.addCons(truth == first)
            self._either(truth, [result - then, then - result], [result - otherwise, otherwise - result])
        else:
            self._hold_at_maximum(result, first, -first if name == "abs" else arguments[1])
        return result

    def _clipped(self, column: int, form: Form) -> Any:
        """The argument of a tanh, kept to where exp does not overflow."""
        if max(-self._job.lower[column], self._job.upper[column]) < np.tanh(_TANH_IS_FLAT):
            return self._expression(form)
        raised, lowered = self.model.addVar(lb=-_TANH_IS_FLAT), self.model.addVar(lb=None, ub=_TANH_IS_FLAT)
        self._hold_at_maximum(raised, self._linear(form), -_TANH_IS_FLAT)
        self._hold_at_maximum(-lowered, -raised, -_TANH_IS_FLAT)
        return lowered

    def _hold_at_maximum(self, result: Any, first: Any, second: Any) -> None:
        self.model.addCons(result >= first)
        self.model.addCons(result >= second)
        self._either(self.model.addVar(vtype="B"), [result - first], [result - second])

    def _either(self, truth: Any, if_true: list[Any], if_false: list[Any]) -> None:
        """Hold one list of linear expressions at or below zero."""
        for is_true, expressions in ((True, if_true), (False, if_false)):
            for expression in expressions:
                self.model.addConsIndicator(expression <= 0, truth, activeone=is_true)

    def _expression(self, form: Form) -> Any:
        parts = [number * self._values[column] for column, number in form.items() if column in self._trees]
        parts.append(self._linear({key: number for key, number in form.items() if key not in self._trees}))
        while len(parts) > 1:  # in pairs, since each addition copies both sides
            parts = [sum(parts[at + 1 : at + 2], parts[at]) for at in range(0, len(parts), 2)]
        return parts[0]

    def _linear(self, form: Form) -> Any:
        """The form over variables alone, which its expressions become."""
        for column in form:
            if self._trees.pop(column, None):
                expression, self._values[column] = self._values[column], self._new_variable(column)
                self.model.addCons(expression == self._values[column])
        return Expr({Term() if key < 0 else Term(self._values[key]): number for key, number in form.items()})

    def _new_variable(self, column: int) -> Any:
        lower, upper = self._job.lower[column], self._job.upper[column]
        kind = "C" if not self._job.whole[column] else "B" if (lower, upper) == (0, 1) else "I"
        return self.model.addVar(vtype=kind, lb=_finite(lower), ub=_finite(upper))


def _finite(number: float) -> float | None:
    return number if abs(number) < _INFINITE else None
