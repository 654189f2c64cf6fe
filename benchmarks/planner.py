"""The planner's quality within a time limit, beside a plain annealer in C++ (../shared/baseline).

    python benchmarks/planner.py [FAMILY ...]   # all: 50 minutes
    python benchmarks/planner.py proofs         # the paper's 30 at 30 s
    python benchmarks/planner.py rules          # fleet rules, beside HiGHS given 120 s

Each instance runs on two cores, and then on one core while the baseline has the other. `--alone`
leaves out that second run.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import mean, median

from families import FAMILIES, SHARED, Case, cement_with_rules, paper

from pyomo_mirp import NoPlanError, Plan, check_plan, paper_instance, solve

LOCAL = {"backend": "local"}
ALONE = "--alone" in sys.argv or not (SHARED / "baseline").is_dir()


def planned(case: Case, seconds: float, threads: int, **settings: object) -> tuple[Plan | None, float]:
    """The plan, and the wall time from call to return."""
    began = time.monotonic()
    try:
        plan = solve(
            case.instance, seconds, threads=threads, seed=case.seed, **(settings or {"options": LOCAL})
        )
    except NoPlanError:
        return None, time.monotonic() - began
    wall_time = time.monotonic() - began
    assert check_plan(case.instance, plan) == []
    return plan, wall_time


def compare(family: str) -> None:
    if not ALONE:
        sys.path.append(str(SHARED / "baseline"))
        from baseline import anneal, program

        program()
    make_cases, seconds = FAMILIES[family]
    cases, table, longest = make_cases(), [], 0.0
    print(f"\n{family}, {seconds:g} s: published, two cores, one core, baseline")
    for case in cases:
        both, wall_time = planned(case, seconds, threads=2)
        table.append([both and both.profit])
        if not ALONE:
            with ThreadPoolExecutor() as pool:
                baseline = pool.submit(anneal, case.instance, seconds, case.seed)
                one, _ = planned(case, seconds, threads=1)
            table[-1] += [one and one.profit, baseline.result()[1]]
        longest = max(longest, wall_time)
        print(f"  {case.instance.name:32}", *(_shown(v) for v in (case.published, *table[-1])), flush=True)
    best = [max((value for value in row if value is not None), default=None) for row in table]
    for label, values in zip(("two cores", "one core", "baseline"), zip(*table, strict=True), strict=False):
        found = [
            (value, case.published or own_best)
            for value, case, own_best in zip(values, cases, best, strict=True)
            if value is not None
        ]
        summary = f"{len(found)} plans of {len(cases)}"
        if found:
            reached = sum(value >= reference - 0.051 for value, reference in found)
            summary += (
                f", {reached} at or beyond the reference, mean ratio {mean(v / r for v, r in found):.4f}"
            )
            summary += f", median {median(value for value, _ in found):,.1f}"
        print(f"  {label}: {summary}")
    print(f"  longest call: {longest:.2f} s", flush=True)


def proofs() -> None:
    proven, ratios = 0, []
    for case in paper():
        plan, wall_time = planned(case, 30, threads=2)
        proven += plan.status == "optimal"
        ratios.append(plan.profit / case.published)
        print(
            f"  {case.instance.name:32}",
            _shown(plan.profit),
            _shown(plan.bound),
            f"{wall_time:5.1f} s",
            flush=True,
        )
    print(f"  {proven} proven optimal, mean ratio {mean(ratios):.4f}")


def rules() -> None:
    instance = cement_with_rules()
    for seconds in (2, 10):
        plans = [planned(Case(instance, seed=seed), seconds, threads=2)[0] for seed in range(3)]
        print(
            f"  planner, {seconds} s, three seeds:",
            *(_shown(plan and plan.profit) for plan in plans),
            flush=True,
        )
    plan, _ = planned(Case(instance), 120, threads=2, solver="highs", search=False)
    print("  HiGHS alone, 120 s:", _shown(plan and plan.profit))


def _shown(value: float | None) -> str:
    return f"{'none':>13}" if value is None else f"{value:13,.2f}"


if __name__ == "__main__":
    solve(paper_instance("T16_V3_P4_tt3_prmin20"), 0.1, options=LOCAL)  # imports, and compiles if need be
    for name in [name for name in sys.argv[1:] if name != "--alone"] or FAMILIES:
        {"proofs": proofs, "rules": rules}.get(name, lambda name=name: compare(name))()
