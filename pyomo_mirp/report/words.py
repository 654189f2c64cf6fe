"""How numbers and results are put, the same in the terminal and on the page."""

from pyomo_mirp.instance import Instance
from pyomo_mirp.plan import Evaluation, Plan, ProfitParts, Run
from pyomo_mirp.plan.calls import Call

_PART_LABELS = {
    "revenue": "Revenue less purchases",
    "end_reward": "End-of-horizon reward",
    "early_finish_reward": "Early-finish reward",
    "spot_cost": "Spot market",
    "final_inventory_penalty": "Final-inventory penalty",
}
_SEARCH = "the classical route search on this machine"
_REMOTE_NAMES = {"leap": "Leap", "sampler": "the sampler"}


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
    if plan.status == "invalid":
        return "NOT a valid plan (the closest attempt, which breaks inventory limits)"
    return "optimal (proven)" if plan.status == "optimal" else "feasible (not proven optimal)"


def run_line(plan: Plan) -> str | None:
    """What really ran, starting with what found the plan."""
    if (run := plan.run) is None:
        return None
    found = "made this attempt" if plan.status == "invalid" else "found the plan"
    remote = _REMOTE_NAMES.get(run.backend or "")
    facts = _beside_a_job(run, found, remote) if remote and run.searched else _in_one_place(run, found)
    if remote and run.solver_profit is not None:
        facts += [f"{remote}'s own plan earns {money(run.solver_profit)}"]
    elif remote and run.searched:
        facts += [f"{remote} gave no valid plan"]
    facts += [f"{run.formulation} formulation"]
    facts += [f"seed {run.seed}"] if run.searched else []
    facts += [f"{'interrupted after ' if run.interrupted else ''}{run.wall_time:.1f} s"]
    facts += [f"Leap problem {run.problem_id}"] if run.problem_id else []
    facts += [f"{run.charge_time:.1f} s charged"] if run.charge_time is not None else []
    return "; ".join(facts)


def _beside_a_job(run: Run, found: str, remote: str) -> list[str]:
    if run.found_by == "search":
        return [f"{_SEARCH} {found}, not {remote}", f"{run.describe()} ran beside it"]
    if run.found_by == "solver":
        return [f"{run.describe()} {found}", f"{_SEARCH} ran beside it"]
    both = f"{_SEARCH} ran beside {run.describe()}"
    if run.kept_start:
        return ["the start plan is kept, since nothing better was found", both]
    return [both, f"which of them {found} is not recorded"]


def _in_one_place(run: Run, found: str) -> list[str]:
    if run.found_by == "search":
        # The search may have left the solver nothing to do.
        return [f"{_SEARCH} {found}", f"the chosen solver was {run.describe()}"]
    if run.searched and run.found_by == "solver":
        return [f"{run.describe()} {found}", f"{_SEARCH} also ran"]
    # Plans stored without `found_by` may come from a search of another kind.
    facts = [run.describe(), "with search"] if run.searched else [run.describe()]
    return facts + (["it did not match the start plan, which is kept"] if run.kept_start else [])


def size_line(instance: Instance) -> str:
    sizes = (instance.periods, "period"), (len(instance.ports), "port"), (len(instance.vessels), "vessel")
    return ", ".join(count(*size) for size in sizes)


def is_as_stated(plan: Plan, evaluation: Evaluation) -> bool:
    """Whether the plan earns what it says, within the tolerance of `check_plan`."""
    earned = evaluation.profit
    return plan.profit is not None and abs(plan.profit - earned) <= 0.01 + 1e-6 * abs(earned)


def work(call: Call) -> str:
    """Such as "loads 200 in period 3, 100 in 4"."""
    if not call.berthed:
        return "waits" if len(call.stops) > 1 else "no cargo moved"
    verb = "loads" if call.port.sign > 0 else "unloads"
    if len(call.stops) == 1:
        return f"{verb} {quantity(call.quantity)}"
    moves = ", ".join(f"{quantity(stop.amount)} in {stop.period}" for stop in call.berthed)
    return f"{verb} {moves.replace(' in ', ' in period ', 1)}"
