"""How model building grows with the horizon, and what the planner makes of 360 periods (Unix only).

python benchmarks/scale.py
"""

import resource
import sys
import time

from pyomo_mirp import build_model, check_plan, paper_instance, solve
from pyomo_mirp.model import FORMULATIONS

NAME = "T{}_V7_P4_tt9_prmin10"


def plan_a_year() -> None:
    began, instance = time.monotonic(), paper_instance(NAME.format(360))
    plan = solve(instance, time_limit=57, options={"backend": "local"})  # a limit may be overrun by 5%
    seconds = time.monotonic() - began
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{instance.name}: profit {plan.profit:.1f}, bound {plan.bound}, {seconds:.1f} s, {megabytes:.0f} MB"
    )
    print("broken rules:", check_plan(instance, plan) or "none")


def build_seconds(periods: int, formulation: str) -> float:
    instance = paper_instance(NAME.format(periods))
    began = time.process_time()
    build_model(instance, formulation)
    return time.process_time() - began


def main() -> None:
    plan_a_year()  # first, so that the peak memory is its own
    print(f"\n| periods | {' | '.join(FORMULATIONS)} |\n|--:|--:|--:|--:|")
    for periods in (90, 180, 360, 720):
        times = [min(build_seconds(periods, name) for _ in range(2)) for name in FORMULATIONS]
        print(f"| {periods} | {' | '.join(f'{seconds:.2f}' for seconds in times)} |")


if __name__ == "__main__":
    main()
