"""Plans variants of one trade so that their difference is the data's, and not the search's luck."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan, evaluate_plan
from pyomo_mirp.planner.errors import NoPlanError
from pyomo_mirp.planner.solve import solve
from pyomo_mirp.rolling.retiming import carried_over


@dataclass
class Variant:
    label: str
    instance: Instance
    plan: Plan | None = None
    """The best that is known."""
    evaluation: Evaluation | None = None
    origin: str = ""
    """The label of the variant whose plan led to that."""
    own_profits: list[float] = field(default_factory=list)
    """Of its runs from nothing."""
    is_proven: bool = False
    failure: str = ""
    """Why a run gave no plan."""

    @property
    def spread(self) -> float | None:
        """By how much a run from nothing fell short of the best plan. None if the runs cannot tell."""
        if self.is_proven:
            return 0.0
        if self.evaluation is None or len(self.own_profits) < 2:
            return None
        profits = [self.evaluation.profit, *self.own_profits]
        return max(profits) - min(profits)

    def offer(self, plan: Plan, origin: str) -> bool:
        """Whether it is the best so far: it has the fewest warnings, and then the highest profit."""
        new, old = evaluate_plan(self.instance, plan), self.evaluation
        if new.violations or (
            old and (-len(new.warnings), new.profit - 1e-6) <= (-len(old.warnings), old.profit)
        ):
            return False
        figures = {"profit": new.profit, "parts": new.parts, "provisional_parts": new.provisional_parts}
        self.plan, self.evaluation, self.origin = plan.replace(rates=new.rates, **figures), new, origin
        return True


def plan_variants(
    instances: dict[str, Instance], runs: int, seed: int, say: Callable[[str], None], **limits: Any
) -> list[Variant]:
    """Each is planned `runs` times from nothing, and once from the best plan of each other.

    In the end every best plan is tried on all variants, so one that only adds freedom is never worse. The
    look-aheads are made equally long for that. `limits` are arguments of `solve`, which runs on this machine.
    """
    longest = max(instance.extended.periods - instance.periods for instance in instances.values())
    variants = [
        Variant(label, instance.replace(look_ahead=longest) if instance.look_ahead else instance)
        for label, instance in instances.items()
    ]

    def run(variant: Variant, number: int, start: Plan | None = None) -> Plan | None:
        try:
            with warnings.catch_warnings(action="ignore"):  # of a start that is only a hint
                plan = solve(
                    variant.instance, start=start, seed=seed + number, options={"backend": "local"}, **limits
                )
        except NoPlanError as error:
            if error.run and error.run.interrupted:
                raise KeyboardInterrupt from None
            variant.failure, variant.is_proven = str(error), error.proven
            return None
        if plan.run and plan.run.interrupted:
            raise KeyboardInterrupt
        variant.is_proven = plan.status == "optimal" and not variant.instance.look_ahead
        return plan

    for variant in variants:
        for number in range(runs):
            if not variant.is_proven:
                say(f"Planning {variant.label}, run {number + 1} of {runs}")
                if (plan := run(variant, number)) and plan.profit is not None:
                    variant.own_profits.append(plan.profit)
                    variant.offer(plan, variant.label)
    for variant, other in permutations(variants, 2):
        if other.plan and not variant.is_proven:
            say(f"Planning {variant.label} from the best plan of {other.label}")
            if plan := run(variant, runs, carried_over(other.plan, variant.instance)):
                variant.offer(plan, other.label)
    _share_best_plans(variants)
    return variants


def _share_best_plans(variants: Sequence[Variant]) -> None:
    for _ in variants:  # a plan may pass through each of them
        for variant, other in permutations(variants, 2):
            if other.plan:
                variant.offer(carried_over(other.plan, variant.instance), other.label)
