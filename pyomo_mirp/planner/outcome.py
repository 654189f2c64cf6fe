"""From what is known at the end to a plan, or to an error that says why there is none."""

import math
from collections.abc import Iterator

from pyomo_mirp.instance import Instance, Port, value_at
from pyomo_mirp.plan import Plan, Run, Violation, evaluate_plan
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.planner.answer import Answer
from pyomo_mirp.planner.errors import NoPlanError

_MOST_TROUBLES = 12


def best_plan(answer: Answer, run: Run) -> Plan | None:
    if answer.plan is None:
        return None
    if answer.proven:
        return answer.whole(answer.plan.replace(status="optimal", bound=answer.profit, run=run))
    bound = answer.bound if answer.bound < math.inf else None
    return answer.whole(answer.plan.replace(status="feasible", bound=bound, run=run))


def no_plan_error(answer: Answer, run: Run, certain: Violation | None) -> NoPlanError:
    """`certain` is a shortage that no fleet could prevent."""
    instance, shortage, closest = answer.instance, certain, answer.closest
    kept = f" that keeps the start until {instance.when(answer.rest.keep_until)}" if answer.rest else ""
    if answer.proven:
        text = f"{instance.name} has no valid plan{kept}; that is proven."
    else:
        who = "The route search" if run.searched else run.describe()
        who += f" and {run.describe()}" if run.searched and run.backend in ("leap", "sampler") else ""
        when = "before it was interrupted" if answer.interrupted else f"in {answer.time_limit:g} s"
        text = f"{who} found no plan for {instance.name}{kept} {when}."
        text += " That does not prove that there is none."
    if certain is not None:
        text += f" The first trouble is at {certain}."
    if closest is not None:
        closest = closest.replace(status="invalid", run=run)
        evaluation = evaluate_plan(instance, closest)
        shortage = shortage or next(iter(evaluation.violations), None)
        troubles = sorted(
            trouble
            for port in instance.ports
            for trouble in _troubles(
                instance, port, evaluation.port_inventory[port.name], tolerance_of(closest)
            )
        )
        lines = [line for _, line in troubles[:_MOST_TROUBLES]]
        if more := troubles[_MOST_TROUBLES:]:
            lines.append(f"and {len(more)} more")
        text += " In the closest attempt:" + "".join(f"\n  {line}" for line in lines)
    if run.problem_id is not None:
        text += f"\n(Leap problem id: {run.problem_id})"
    return NoPlanError(text, answer.proven, shortage, run, closest and answer.whole(closest))


def _troubles(
    instance: Instance, port: Port, inventory: tuple[float, ...], tolerance: float
) -> Iterator[tuple[int, str]]:
    """One line for the port's shortfalls and one for its overflows, each with its first period."""
    periods = range(1, instance.periods + 1)
    least = [value_at(port.hard_floor, t) for t in periods]
    most = [value_at(port.capacity, t) for t in periods]
    if (final := port.final_inventory) and final.penalty is None:
        least[-1] = max(least[-1], final.minimum)
        most[-1] = min(most[-1], math.inf if final.maximum is None else final.maximum)
    unit = f" {instance.quantity_unit}" if instance.quantity_unit else ""
    for what, sign, limits in (("falls short", -1, least), ("overflows", 1, most)):
        excess = {
            period: sign * (level - limit)
            for period, level, limit in zip(periods, inventory, limits, strict=True)
            if sign * (level - limit) > tolerance + 1e-6 * limit
        }
        if not excess:
            continue
        first, last, amount = min(excess), max(excess), f"{float(f'{max(excess.values()):.6g}'):,.12g}{unit}"
        if first == last:
            yield first, f"{port.name} {what} by {amount} {instance.during(first)}"
        else:
            span = f"{len(excess)} periods from {instance.when(first)} to {instance.when(last)}"
            yield first, f"{port.name} {what} by up to {amount}, in {span}"
