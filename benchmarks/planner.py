"""The planner's quality within a time limit, on two cores.

    python benchmarks/planner.py [FAMILY ...]    # all of `families.FAMILIES`: 35 minutes
    python benchmarks/planner.py large-merchant  # 10 s beside 120 s

`--baseline` also runs the C++ annealer in ../shared/baseline, which is not part of the project.
"""

import sys
import time
import warnings
from collections import Counter, defaultdict
from itertools import pairwise
from statistics import mean, median

from families import FAMILIES, SHARED, Case
from trades import large_merchant

from pyomo_mirp import Instance, NoPlanError, Plan, PlanWarning, check_plan, paper_instance, solve

LOCAL = {"backend": "local"}
ROUNDING = 0.051
"""Published values are rounded."""
warnings.simplefilter("ignore", PlanWarning)  # these plans are not meant to be continued


def planned(case: Case, seconds: float) -> tuple[Plan | None, float]:
    """The plan, and the wall time from call to return."""
    began = time.monotonic()
    try:
        plan = solve(case.instance, seconds, threads=2, seed=case.seed, options=LOCAL)
    except NoPlanError:
        return None, time.monotonic() - began
    wall_time = time.monotonic() - began
    assert check_plan(case.instance, plan) == []
    return plan, wall_time


def keeps_group2_rules(instance: Instance, plan: Plan) -> bool:
    """In the published model every vessel starts, and only one of a class leaves on a leg in a period."""
    departures = Counter(
        (vessel.capacity, instance.legs(vessel)[stop.port, to.port].cost, stop.port, to.port, stop.period)
        for vessel in instance.vessels
        for stop, to in pairwise(plan.routes[vessel.name])
        if stop.port != to.port
    )
    return all(plan.routes.values()) and max(departures.values()) == 1


def baseline_profit(case: Case, seconds: float) -> float | None:
    sys.path.append(str(SHARED / "baseline"))
    from baseline import anneal

    return anneal(case.instance, seconds, case.seed)[1]


def measure(family: str) -> None:
    make_cases, seconds = FAMILIES[family]
    cases, plans, baseline, longest = make_cases(), [], [], 0.0
    print(f"\n{family}, {seconds:g} s: reference, profit, bound, baseline")
    for case in cases:
        plan, wall_time = planned(case, seconds)
        plans.append(plan)
        baseline.append(baseline_profit(case, seconds) if "--baseline" in sys.argv else None)
        longest = max(longest, wall_time)
        figures = (case.reference, plan and plan.profit, plan and plan.bound, baseline[-1])
        breaks = plan and family.startswith("group2") and not keeps_group2_rules(case.instance, plan)
        note = "breaks a rule of the published model" if breaks else ""
        print(f"  {case.instance.name:32}", *map(_shown, figures), note, flush=True)
    summarise("planner", cases, [plan and plan.profit for plan in plans])
    summarise("baseline", cases, baseline)
    if gaps := [plan.gap for plan in plans if plan and plan.gap is not None]:
        proven = sum(plan.status == "optimal" for plan in plans if plan)
        print(f"  {len(gaps)} bounds, {proven} proofs, mean gap {mean(gaps):.1%}, largest {max(gaps):.1%}")
    print(f"  longest call: {longest:.2f} s", flush=True)


def summarise(label: str, cases: list[Case], profits: list[float | None]) -> None:
    """Without a reference, a run is compared with the best on its instance."""
    found = [(case, profit) for case, profit in zip(cases, profits, strict=True) if profit is not None]
    if not found:
        return
    on_instance = defaultdict(list)
    for case, profit in found:
        on_instance[case.instance.name].append(profit)
    pairs = [(profit, case.reference or max(on_instance[case.instance.name])) for case, profit in found]
    behind = [(reference - profit) / abs(reference) for profit, reference in pairs]
    reached = sum(profit >= reference - ROUNDING for profit, reference in pairs)
    print(
        f"  {label}: {len(found)} plans of {len(cases)}, {reached} at or beyond the reference, "
        f"{mean(behind):.2%} behind on average, {max(behind):.2%} at worst, "
        f"median profit {median(profit for _, profit in found):,.1f}"
    )


def short_beside_long() -> None:
    instance = large_merchant(100)
    long, _ = planned(Case(instance), 120)
    cases = [Case(instance, long.profit, seed) for seed in range(1, 4)]
    summarise("30 ports and 16 ships, 10 s beside 120 s", cases, [planned(c, 10)[0].profit for c in cases])


def _shown(value: float | None) -> str:
    return f"{'-':>15}" if value is None else f"{value:15,.2f}"


if __name__ == "__main__":
    solve(paper_instance("T16_V3_P4_tt3_prmin20"), 5, options=LOCAL)  # imports, and compiles if need be
    for name in [name for name in sys.argv[1:] if name != "--baseline"] or FAMILIES:
        short_beside_long() if name == "large-merchant" else measure(name)
