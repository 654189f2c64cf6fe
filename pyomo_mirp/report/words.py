"""How numbers and results are put, the same in the terminal and on the page."""

from pyomo_mirp.instance import Instance, Port
from pyomo_mirp.instance.fields import values_of
from pyomo_mirp.plan import Evaluation, Plan, Run

_SEARCH = "the classical route search on this machine"
_START_KEPT = "the start plan is kept, since nothing better was found"
_REMOTE_NAMES = {"leap": "Leap", "sampler": "the sampler"}


def money(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}"


def quantity(value: float) -> str:
    """Two decimals at most, or three digits of a small number."""
    if 1e-4 <= abs(value) < 1:
        return f"{value:.3g}"
    return money(value).rstrip("0").removesuffix(".")


def price(value: float) -> str:
    """As money, but with the digits of a small price kept."""
    return quantity(value) if 1e-4 <= abs(value) < 0.1 else money(value)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def kind(port: Port) -> str:
    return {1: "production", -1: "consumption", 0: "production and consumption"}[port.sign]


def share(value: float) -> str:
    return f"{value:.0%}"


def sells(instance: Instance) -> bool:
    """Whether anything has a selling price. If not, planners speak of cost and not of profit."""
    return any(price > 0 for tank in instance.tanks for price in values_of(tank.price))


def status_line(plan: Plan) -> str:
    if plan.status == "invalid":
        return "NOT a valid plan (the closest attempt, which breaks inventory limits)"
    return "optimal (proven)" if plan.status == "optimal" else "feasible (not proven optimal)"


def run_line(plan: Plan, instance: Instance | None = None) -> str | None:
    """What really ran, starting with what found the plan."""
    if (run := plan.run) is None:
        return None
    found = "made this attempt" if plan.status == "invalid" else "found the plan"
    remote = _REMOTE_NAMES.get(run.backend or "")
    facts = _beside_a_job(run, found, remote) if remote and run.searched else _in_one_place(run, found)
    if remote and run.solver_profit is not None:
        earns = instance is None or sells(instance)
        result = f"earns {money(run.solver_profit)}" if earns else f"costs {money(-run.solver_profit)}"
        facts += [f"{remote}'s own plan {result}"]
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
        return [_START_KEPT, both]
    return [both, f"which of them {found} is not recorded"]


def _in_one_place(run: Run, found: str) -> list[str]:
    if run.found_by == "search":
        # The search may have left the solver nothing to do.
        return [f"{_SEARCH} {found}", f"the chosen solver was {run.describe()}"]
    if run.searched and run.found_by == "solver":
        return [f"{run.describe()} {found}", f"{_SEARCH} also ran"]
    if run.searched and run.kept_start:
        return [_START_KEPT, f"the chosen solver was {run.describe()}"]
    # Plans stored without `found_by` may come from a search of another kind.
    facts = [run.describe(), "with search"] if run.searched else [run.describe()]
    return facts + (["it did not match the start plan, which is kept"] if run.kept_start else [])


def is_as_stated(plan: Plan, evaluation: Evaluation) -> bool:
    """Whether the plan earns what it says, within the tolerance of `check_plan`."""
    earned = evaluation.profit
    return plan.profit is not None and abs(plan.profit - earned) <= 0.01 + 1e-6 * abs(earned)
