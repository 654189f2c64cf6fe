"""Someone who edits a plan's routes rarely edits what follows from them."""

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.plan.ledger import tolerance_of
from pyomo_mirp.report.words import is_as_stated, money, sells


def bring_up_to_date(instance: Instance, plan: Plan) -> tuple[Plan, list[str]]:
    """The plan with rates and a profit that fit its routes, and a note on each thing that was out of date."""
    notes = []
    if plan.instance not in (None, instance.name):
        notes.append(f"the plan was made for {plan.instance!r}, not for {instance.name!r}")
    evaluation = evaluate_plan(instance, plan)
    for vessel in _with_outdated_stowage(plan, evaluation):
        notes.append(f"the stowage of {vessel} does not add up to its cargo, so it was worked out anew")
        plan = plan.replace(
            routes=plan.routes | {vessel: [s.replace(stowage=()) for s in plan.routes[vessel]]}
        )
        evaluation = evaluate_plan(instance, plan)
    tanks = {tank.name for tank in instance.tanks}
    # Rates of unknown tanks stay, to be reported.
    freed = plan.replace(rates={name: rates for name, rates in plan.rates.items() if name not in tanks})
    best = evaluate_plan(instance, freed)
    rates_at_fault = any(v.rule in ("rate", "inventory", "final_inventory") for v in evaluation.violations)
    if (rates_at_fault and best.violations != evaluation.violations) or best.score > evaluation.score + 0.01:
        notes.append(
            "the plan's production and consumption rates do not fit its routes, so the best were used"
        )
        plan, evaluation = freed, best
    status = plan.status
    if plan.profit is not None and not is_as_stated(plan, evaluation):
        notes.append(
            f"the plan states a profit of {money(plan.profit)}, but earns {money(evaluation.profit)}"
            if sells(instance)
            else f"the plan states a cost of {money(-plan.profit)}, but costs {money(-evaluation.profit)}"
        )
        plan = plan.replace(status=None, bound=None, run=None)
    if status == "invalid" and evaluation.violations:
        plan = plan.replace(status=status)
    elif status == "invalid":
        notes.append("the plan is marked as invalid, but breaks no rule of this instance")
        plan = plan.replace(status=None)
    money_now = {"parts": evaluation.parts, "provisional_parts": evaluation.provisional_parts}
    return plan.replace(profit=evaluation.profit, **money_now), notes


def _with_outdated_stowage(plan: Plan, evaluation: Evaluation) -> list[str]:
    tolerance = tolerance_of(plan)
    return [
        vessel
        for vessel in dict.fromkeys(v.vessel for v in evaluation.violations if v.rule == "stowage")
        if vessel is not None
        and any(
            abs(sum(contents.get(product, 0.0) for contents in stop.stowage) - aboard[stop.period - 1])
            > tolerance * len(stop.stowage)
            for stop in plan.routes[vessel]
            for product, aboard in evaluation.cargo_by_product[vessel].items()
            if stop.stowage and 1 <= stop.period <= len(aboard)
        )
    ]
