"""Replays a plan against an instance, with neither Pyomo nor the formulations' code."""

from dataclasses import dataclass, field

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan.ledger import Ledger, Violation
from pyomo_mirp.plan.plan import Plan, ProfitParts, Stowage
from pyomo_mirp.plan.replay_port import check_berths, replay_tank
from pyomo_mirp.plan.replay_vessel import replay_vessel

__all__ = ["Evaluation", "Violation", "check_plan", "evaluate_plan"]

_VESSEL_COSTS = ("travel_cost", "berth_fees", "call_fees", "hire", "fixed_cost")


@dataclass(frozen=True)
class Evaluation:
    """What a plan really does.

    Each series has one value for each period, the look-ahead included, taken at the period's end. A tank goes
    by its port's name, or by "port/product" if the instance has several products.
    """

    profit: float
    parts: ProfitParts
    violations: list[Violation]
    port_inventory: dict[str, tuple[float, ...]]
    rates: dict[str, tuple[float, ...]]
    cargo: dict[str, tuple[float, ...]]
    cargo_by_product: dict[str, dict[str, tuple[float, ...]]] = field(default_factory=dict)
    stowage: dict[str, dict[int, Stowage]] = field(default_factory=dict)
    """For each vessel with compartments, after each period in which it works: as stated, or else as found."""
    provisional_parts: ProfitParts | None = None
    """The money of the look-ahead, which is no part of `profit`."""
    warnings: list[Violation] = field(default_factory=list)
    """Trouble in the look-ahead or in the `recovery_periods`, which leaves the plan valid."""
    score: float = 0.0
    """What the planner maximises. Without those two it is `profit`, and otherwise it is not money."""
    vessel_costs: dict[str, float] = field(default_factory=dict)
    """Each vessel's share of the travel, fees, hire and fixed costs in `parts`."""


def evaluate_plan(instance: Instance, plan: Plan) -> Evaluation:
    """Replay a plan, valid or not. The profit that the plan states is ignored.

    A quantity may pass a limit by 1e-4, plus 1e-6 of the limit, plus 2e-6 of the largest amount moved.

    >>> from pyomo_mirp import Plan, Stop, evaluate_plan, paper_instance
    >>> plan = Plan(routes={"V0": [Stop(port="P1", period=4, amount=100)]})
    >>> round(evaluate_plan(paper_instance("T6_V1_P2_tt2_prmin20"), plan).profit)
    461
    """
    instance = instance.extended
    ledger = Ledger(instance, plan)
    for kind, named, known in (
        ("vessel", plan.routes, instance.vessels),
        ("port" if len(instance.products) == 1 else "tank", plan.rates | plan.spot, instance.tanks),
    ):
        for name in sorted(named.keys() - {part.name for part in known}):
            ledger.report("name", f"the plan has a {kind} {name!r} that the instance lacks")
    aboard, spent = {}, [0.0]
    for vessel in instance.vessels:
        aboard[vessel.name] = replay_vessel(ledger, vessel, plan.routes.get(vessel.name, ()))
        spent.append(sum(ledger.money[part] for part in _VESSEL_COSTS))
    rates, inventory = {}, {}
    for port in instance.ports:
        check_berths(ledger, port)
        for tank in instance.tanks_at(port.name).values():
            rates[tank.name], inventory[tank.name] = replay_tank(
                ledger, tank, plan.rates.get(tank.name), plan.spot.get(tank.name)
            )
    parts, provisional = (
        ProfitParts(**{name: round(value, 9) for name, value in money.items()})
        for money in (ledger.money, ledger.provisional_money)
    )
    profit = round(sum(parts.signed().values()), 9)
    return Evaluation(
        profit=profit,
        parts=parts,
        violations=sorted(ledger.violations, key=lambda violation: violation.period or 0),
        port_inventory=inventory,
        rates=rates,
        cargo={name: held.total for name, held in aboard.items()},
        cargo_by_product={name: held.by_product for name, held in aboard.items()},
        stowage={name: held.stowage for name, held in aboard.items() if held.stowage},
        provisional_parts=provisional if instance.firm_periods < instance.periods else None,
        warnings=sorted(ledger.warnings, key=lambda warning: warning.period or 0),
        score=profit + sum(provisional.signed().values()) + ledger.steering,
        vessel_costs={name: round(spent[n + 1] - spent[n], 6) for n, name in enumerate(aboard)},
    )


def check_plan(instance: Instance, plan: Plan) -> list[Violation]:
    """The rules that a plan breaks, earliest first; empty if it is valid.

    A stated profit must be within 0.01 plus 1e-6 of what the plan earns.

    >>> from pyomo_mirp import Plan, Stop, check_plan, paper_instance
    >>> plan = Plan(routes={"V0": [Stop(port="P1", period=4, amount=320)]})
    >>> [violation.rule for violation in check_plan(paper_instance("T6_V1_P2_tt2_prmin20"), plan)]
    ['cargo']
    """
    evaluation = evaluate_plan(instance, plan)
    earned = evaluation.profit
    if plan.profit is not None and abs(plan.profit - earned) > 0.01 + 1e-6 * abs(earned):
        wrong = Violation("profit", f"the plan states a profit of {plan.profit:.2f}, but earns {earned:.2f}")
        return [*evaluation.violations, wrong]
    return evaluation.violations


def with_stowage(plan: Plan, evaluation: Evaluation) -> Plan:
    """With the stowage that checking has found, at the stops that name their products and state none."""
    routes = {
        name: tuple(
            stop.model_copy(update={"stowage": by_period.get(stop.period, ())}) if stop.transfers else stop
            for stop in plan.routes[name]
        )
        for name, by_period in evaluation.stowage.items()
    }
    return plan.model_copy(update={"routes": plan.routes | routes}) if routes else plan
