"""Replays a plan against an instance, with neither Pyomo nor the formulations' code."""

from dataclasses import dataclass

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan.ledger import Ledger, Violation
from pyomo_mirp.plan.plan import Plan, ProfitParts
from pyomo_mirp.plan.replay_port import replay_port
from pyomo_mirp.plan.replay_vessel import replay_vessel

__all__ = ["Evaluation", "Violation", "check_plan", "evaluate_plan"]


@dataclass(frozen=True)
class Evaluation:
    """What a plan really does. Each series has one value for each period, taken at the period's end."""

    profit: float
    parts: ProfitParts
    violations: list[Violation]
    port_inventory: dict[str, tuple[float, ...]]
    rates: dict[str, tuple[float, ...]]
    cargo: dict[str, tuple[float, ...]]


def evaluate_plan(instance: Instance, plan: Plan) -> Evaluation:
    """Replay a plan, valid or not. The profit that the plan states is ignored.

    A quantity may pass a limit by 1e-4, plus 1e-6 of the limit, plus 2e-6 of the largest amount moved.
    """
    ledger = Ledger(instance, plan)
    for kind, named, known in (
        ("vessel", plan.routes, instance.vessels),
        ("port", plan.rates | plan.spot, instance.ports),
    ):
        for name in sorted(named.keys() - {part.name for part in known}):
            ledger.report("name", f"the plan has a {kind} {name!r} that the instance lacks")
    cargo = {v.name: replay_vessel(ledger, v, plan.routes.get(v.name, ())) for v in instance.vessels}
    rates, inventory = {}, {}
    for port in instance.ports:
        rates[port.name], inventory[port.name] = replay_port(
            ledger, port, plan.rates.get(port.name), plan.spot.get(port.name)
        )
    parts = ProfitParts(**{name: round(value, 9) for name, value in ledger.money.items()})
    return Evaluation(
        profit=round(sum(parts.signed().values()), 9),
        parts=parts,
        violations=sorted(ledger.violations, key=lambda violation: violation.period or 0),
        port_inventory=inventory,
        rates=rates,
        cargo=cargo,
    )


def check_plan(instance: Instance, plan: Plan) -> list[Violation]:
    """The rules that a plan breaks, earliest first; empty if it is valid.

    A stated profit must be within 0.01 plus 1e-6 of what the plan earns.
    """
    evaluation = evaluate_plan(instance, plan)
    earned = evaluation.profit
    if plan.profit is not None and abs(plan.profit - earned) > 0.01 + 1e-6 * abs(earned):
        wrong = Violation("profit", f"the plan states a profit of {plan.profit:.2f}, but earns {earned:.2f}")
        return [*evaluation.violations, wrong]
    return evaluation.violations
