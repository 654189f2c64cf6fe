"""From what is known at the end to a plan, or to an error that says why there is none."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_dwave.history import HistoryRow
from pyomo_mirp.instance import Instance, Port
from pyomo_mirp.plan import Plan, Run, Violation, evaluate_plan
from pyomo_mirp.plan.arrays import Floats, by_period
from pyomo_mirp.plan.best_rates import final_range
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.plan.plan import has_useful_bound
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.errors import NoPlanError

_MOST_FINDINGS = 12
# A history keeps about one row for each span in which the time grows by this factor: 24 for each tenfold.
_SPAN = 1.1


class _Finding(NamedTuple):
    """An unbroken spell in which a port is outside one of its limits."""

    first: int
    last: int
    port: str
    what: str
    worst: float


def best_plan(answer: Answer, run: Run) -> Plan | None:
    if answer.plan is None:
        return None
    bound = answer.profit if answer.proven else float(answer.bound) if answer.bound < math.inf else None
    status = "optimal" if answer.proven else "feasible"
    # Unlike `replace`, this does not validate each port's rate in each period again.
    plan = answer.whole(answer.plan.model_copy(update={"status": status, "bound": bound, "run": run}))
    # A study of a solver alone wants its bound, however weak.
    bound = plan.bound if has_useful_bound(plan) or not run.searched else None
    history = answer.history.close(answer.found_by or "start", plan.profit, bound)
    rows = (replace(row, seconds=min(round(row.seconds, 3), run.wall_time)) for row in _thinned(history))
    run = (plan.run or run).replace(history=tuple(rows))
    return plan.model_copy(update={"bound": bound, "run": run})


def _thinned(rows: Sequence[HistoryRow]) -> list[HistoryRow]:
    """Of rows in a span from one source, the last; but always the first plan, and the result's arrival."""

    def kind(row: HistoryRow) -> tuple[int, str]:
        return math.floor(math.log(max(row.seconds, 1e-3), _SPAN)), row.source

    first = next(row for row in rows if row.objective is not None)
    kept = [
        row for row, after in pairwise(rows) if row is first or after is rows[-1] or kind(row) != kind(after)
    ]
    return [*kept, rows[-1]]


def no_plan_error(answer: Answer, run: Run, certain: Violation | None) -> NoPlanError:
    """`certain` is a shortage that no fleet could prevent."""
    instance, shortage, closest = answer.instance, certain, answer.closest
    kept = f" that keeps the start until {instance.when(answer.rest.keep_until)}" if answer.rest else ""
    if answer.proven:
        text = f"{instance.name} has no valid plan{kept}; that is proven."
    else:
        who = "The route search" if run.searched else run.describe()
        who += f" and {run.describe()}" if run.searched and run.backend in ("leap", "sampler") else ""
        when = f"in {answer.time_limit:g} s" if answer.time_limit < math.inf else "within its work limit"
        when = "before it was interrupted" if answer.interrupted else when
        text = f"{who} found no plan for {instance.name}{kept} {when}."
        text += " That does not prove that there is none."
    if certain is not None:
        text += f" The first trouble is at {certain}."
    if closest is not None:
        closest = closest.model_copy(update={"status": "invalid", "run": run})
        evaluation = evaluate_plan(instance, closest)
        shortage = shortage or next(iter(evaluation.violations), None)
        lines = _lines(instance, evaluation.port_inventory, tolerance_of(closest))
        text += " In the closest attempt:" + "".join(f"\n  {line}" for line in lines)
    if run.problem_id is not None:
        text += f"\n(Leap problem id: {run.problem_id})"
    return NoPlanError(text, answer.proven, shortage, run, closest and answer.whole(closest))


def _lines(instance: Instance, inventory: dict[str, tuple[float, ...]], tolerance: float) -> list[str]:
    """Earliest first. If there are too many, each port's first finding goes before any port's second."""
    ranked = sorted(
        (rank, finding)
        for port in instance.ports
        for rank, finding in enumerate(sorted(_findings(port, np.array(inventory[port.name]), tolerance)))
    )
    lines = [_words(instance, finding) for finding in sorted(pair[1] for pair in ranked[:_MOST_FINDINGS])]
    more = len(ranked) - len(lines)
    return [*lines, f"and {more:,} more"] if more else lines


def _findings(port: Port, levels: Floats, tolerance: float) -> Iterator[_Finding]:
    periods = len(levels)
    limits = [
        ("falls short", -1, by_period(port.hard_floor, periods)),
        ("overflows", 1, by_period(port.capacity, periods)),
    ]
    if port.final_inventory and port.final_inventory.penalty is None:
        least, most = final_range(port)
        if least > limits[0][2][-1]:
            limits.append(("ends below its final minimum", -1, np.array([least])))
        if most < limits[1][2][-1]:
            limits.append(("ends above its final maximum", 1, np.array([most])))
    for what, sign, limit in limits:
        before = periods - len(limit)
        excess = sign * (levels[before:] - limit)
        edges = np.flatnonzero(np.diff(excess > tolerance + 1e-6 * limit, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            yield _Finding(before + start + 1, before + stop, port.name, what, excess[start:stop].max())


def _words(instance: Instance, finding: _Finding) -> str:
    first, last, port, what, worst = finding
    unit = f" {instance.quantity_unit}" if instance.quantity_unit else ""
    amount = f"{float(f'{worst:.6g}'):,.12g}{unit}"
    if first == last:
        return f"{port} {what} by {amount} {instance.during(first)}"
    span = f"{last - first + 1} periods from {instance.when(first)} to {instance.when(last)}"
    return f"{port} {what} by up to {amount}, in {span}"
