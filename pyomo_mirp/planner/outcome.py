"""From what is known at the end to a plan, or to an error that says why there is none."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_dwave.history import HistoryRow
from pyomo_mirp.instance import Instance, PortTank
from pyomo_mirp.plan import Plan, Run, Violation, evaluate_plan
from pyomo_mirp.plan.arrays import Floats, by_period, spells
from pyomo_mirp.plan.best_rates import final_range
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.plan.plan import has_useful_bound
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.errors import NoPlanError
from pyomo_mirp.planner.shortage import Service

_MOST_FINDINGS = 12
# A history keeps about one row for each span in which the time grows by this factor: 24 for each tenfold.
_SPAN = 1.1


class _Finding(NamedTuple):
    """An unbroken spell in which a tank is outside one of its limits."""

    first: int
    last: int
    what: str
    """With the port and the product, such as "Cork falls short of diesel"."""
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
    source = answer.found_by or "start"
    if not answer.counts_money:
        # The bound and the history are of scores, which are not money.
        bound, scores = None, answer.history.close(source, answer.profit + answer.kept_profit, None)
        history = _ending_at(plan.profit or 0.0, scores)
    else:
        history = answer.history.close(source, plan.profit, bound)
    rows = (replace(row, seconds=min(round(row.seconds, 3), run.wall_time)) for row in _thinned(history))
    run = (plan.run or run).replace(history=tuple(rows))
    return plan.model_copy(update={"bound": bound, "run": run})


def _ending_at(profit: float, rows: Sequence[HistoryRow]) -> tuple[HistoryRow, ...]:
    last = rows[-1].objective or 0.0
    return tuple(replace(row, objective=profit + ((row.objective or 0.0) - last)) for row in rows)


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
    instance, shortage, closest = answer.instance.extended, certain, answer.closest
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
        text += f" The first trouble is {'that' if certain.product else 'at'} {certain}."
    if closest is None and answer.broken_pin is not None:
        text += f" In the best attempt, {answer.broken_pin}."
    if closest is not None:
        closest = closest.model_copy(update={"status": "invalid", "run": run})
        evaluation = evaluate_plan(instance, closest)
        shortage = shortage or next(iter(evaluation.violations), None)
        lines = _lines(instance, evaluation.port_inventory, tolerance_of(closest))
        if certain is None:
            text += _obstacles(instance, evaluation.violations)
        text += " In the closest attempt:" + "".join(f"\n  {line}" for line in lines)
    if run.problem_id is not None:
        text += f"\n(Leap problem id: {run.problem_id})"
    return NoPlanError(text, answer.proven, shortage, run, closest and answer.whole(closest))


def _obstacles(instance: Instance, violations: Sequence[Violation]) -> str:
    """What keeps the first troubled tank that has such a cause from being served, as a sentence."""
    service, troubled = Service(instance), dict.fromkeys((v.port, v.product) for v in violations if v.port)
    for port, product in troubled:
        tank = instance.tanks_at(port).get(product or instance.products[0])
        if tank and (cause := service.obstacle(tank)):
            return f" {tank.label} is in trouble, since {cause}."
    return ""


def _lines(instance: Instance, inventory: dict[str, tuple[float, ...]], tolerance: float) -> list[str]:
    """Earliest first. If there are too many, each tank's first finding goes before any tank's second."""
    ranked = sorted(
        (rank, finding)
        for tank in instance.tanks
        for rank, finding in enumerate(sorted(_findings(tank, np.array(inventory[tank.name]), tolerance)))
    )
    lines = [_words(instance, finding) for finding in sorted(pair[1] for pair in ranked[:_MOST_FINDINGS])]
    more = len(ranked) - len(lines)
    return [*lines, f"and {more:,} more"] if more else lines


def _findings(tank: PortTank, levels: Floats, tolerance: float) -> Iterator[_Finding]:
    periods = len(levels)
    floor, capacity = by_period(tank.hard_floor, periods), by_period(tank.capacity, periods)
    limits = [("falls short", "of", -1, floor), ("overflows", "with", 1, capacity)]
    if tank.final_inventory and tank.final_inventory.penalty is None:
        least, most = final_range(tank)
        if least > floor[-1]:
            limits.append(("ends below its final minimum", "of", -1, np.array([least])))
        if most < capacity[-1]:
            limits.append(("ends above its final maximum", "of", 1, np.array([most])))
    for verb, preposition, sign, limit in limits:
        what = f"{tank.port} {verb}" + (f" {preposition} {tank.product}" if tank.name != tank.port else "")
        before = periods - len(limit)
        excess = sign * (levels[before:] - limit)
        for start, stop in spells(excess > tolerance + 1e-6 * limit):
            yield _Finding(before + start + 1, before + stop, what, excess[start:stop].max())


def _words(instance: Instance, finding: _Finding) -> str:
    first, last, what, worst = finding
    unit = f" {instance.quantity_unit}" if instance.quantity_unit else ""
    amount = f"{float(f'{worst:.6g}'):,.12g}{unit}"
    if first == last:
        return f"{what} by {amount} {instance.during(first)}"
    span = f"{last - first + 1} periods from {instance.when(first)} to {instance.when(last)}"
    return f"{what} by up to {amount}, in {span}"
