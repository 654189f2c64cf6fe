"""How the route search and model building grow with the horizon and the cores. It takes a minute.

python benchmarks/scale.py
"""

import time
import tracemalloc
from statistics import median

from families import mirplib

from pyomo_mirp import Instance, build_model, paper_instance
from pyomo_mirp.model import FORMULATIONS
from pyomo_mirp.routing import RouteSearch, TimeLimit, prepare

NAME = "T{}_V7_P4_tt9_prmin10"


def plans_a_second(instance: Instance, threads: int, seconds: float = 1.5) -> float:
    search = RouteSearch(instance)
    search.run(TimeLimit(seconds), threads)
    return search.trials / seconds


def search_megabytes(instance: Instance) -> float:
    tracemalloc.start()
    RouteSearch(instance).run(TimeLimit(0.5), threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def build_seconds(instance: Instance, formulation: str) -> float:
    began = time.process_time()
    build_model(instance, formulation)
    return time.process_time() - began


def main() -> None:
    prepare()
    print(
        "| instance | periods | plans a second, one thread | two threads / one | MB |\n|---|--:|--:|--:|--:|"
    )
    instances = [paper_instance(NAME.format(periods)) for periods in (45, 450)]
    for instance in instances + [
        mirplib("mirplib2", 360)[4].instance.with_periods(periods) for periods in (36, 360)
    ]:
        pairs = [(plans_a_second(instance, 1), plans_a_second(instance, 2)) for _ in range(5)]
        speed, gain = median(one for one, _ in pairs), median(two / one for one, two in pairs)
        memory = search_megabytes(instance)
        print(
            f"| {instance.name} | {instance.periods} | {speed:,.0f} | {gain:.2f} | {memory:.1f} |", flush=True
        )
    print(f"\n| periods | {' | '.join(FORMULATIONS)} |\n|--:|--:|--:|--:|")
    for periods in (90, 360):
        times = [build_seconds(paper_instance(NAME.format(periods)), name) for name in FORMULATIONS]
        print(f"| {periods} | {' | '.join(f'{seconds:.2f}' for seconds in times)} |")


if __name__ == "__main__":
    main()
