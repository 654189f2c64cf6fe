"""How numbers and results are put, the same in the terminal and on the page."""

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan, ProfitParts

_PART_LABELS = {
    "revenue": "Revenue less purchases",
    "end_reward": "End-of-horizon reward",
    "early_finish_reward": "Early-finish reward",
    "spot_cost": "Spot market",
    "final_inventory_penalty": "Final-inventory penalty",
}


def money(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}"


def quantity(value: float) -> str:
    """Two decimals at most, or three digits of a small number."""
    if 1e-4 <= abs(value) < 1:
        return f"{value:.3g}"
    return money(value).rstrip("0").removesuffix(".")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def profit_lines(parts: ProfitParts) -> list[tuple[str, float]]:
    """The parts that count, with their signs."""
    return [
        (_PART_LABELS.get(name, name.replace("_", " ").capitalize()), value)
        for name, value in parts.signed().items()
        if value or name in ("revenue", "travel_cost")
    ]


def status_line(plan: Plan) -> str:
    return "optimal (proven)" if plan.status == "optimal" else "feasible (not proven optimal)"


def run_line(plan: Plan) -> str | None:
    """What really ran."""
    if (run := plan.run) is None:
        return None
    facts = [run.describe(), f"{run.formulation} formulation"]
    engine = " on HiGHS" if run.backend == "local" else ""
    facts += [f"with search{engine}, seed {run.seed}"] if run.searched else []
    facts += ["it did not match the start plan, which is kept"] if run.kept_start else []
    facts += [f"{'interrupted after ' if run.interrupted else ''}{run.wall_time:.1f} s"]
    facts += [f"Leap problem {run.problem_id}"] if run.problem_id else []
    facts += [f"{run.charge_time:.1f} s charged"] if run.charge_time is not None else []
    return "; ".join(facts)


def size_line(instance: Instance) -> str:
    sizes = (instance.periods, "period"), (len(instance.ports), "port"), (len(instance.vessels), "vessel")
    return ", ".join(count(*size) for size in sizes)


def is_as_stated(plan: Plan, evaluation: Evaluation) -> bool:
    """Whether the plan earns what it says, within the tolerance of `check_plan`."""
    earned = evaluation.profit
    return plan.profit is not None and abs(plan.profit - earned) <= 0.01 + 1e-6 * abs(earned)
