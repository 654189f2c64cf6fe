"""CPU time of `block.update` beside that of building the block: python benchmarks/update.py

Each change touches every port, vessel or voyage. Times are the least of several runs.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle

from pyomo_mirp import Instance, MIRPBlock, paper_instance
from pyomo_mirp.model import FORMULATIONS

INSTANCES = ("T25_V3_P4_tt3_prmin20", "T45_V5_P4_tt3_prmin20", "T70_V7_P4_tt3_prmin20")
CHANGES = (
    *(("ports", field) for field in ("price", "berth_fee", "call_fee", "max_rate", "capacity")),
    *(("ports", field) for field in ("initial_inventory", "min_inventory", "min_amount", "max_amount")),
    ("voyages", "cost"),
    *(("vessels", field) for field in ("hire", "initial_cargo", "capacity")),
)


def seconds(action: Callable[[], object], runs: int = 5) -> float:
    times = []
    for _ in range(runs):
        started = time.process_time()
        action()
        times.append(time.process_time() - started)
    return min(times)


def changed(instance: Instance, changes: Sequence[tuple[str, str]], step: float) -> Instance:
    for parts, field in changes:
        shift = -step if field.startswith("initial") else step  # an opening stock may be at its capacity
        new = [p.replace(**{field: abs(getattr(p, field) + shift)}) for p in getattr(instance, parts)]
        instance = instance.replace(**{parts: new})
    return instance


def update_seconds(block: MIRPBlock, changes: Sequence[tuple[str, str]]) -> float:
    base = block.instance
    sweep = cycle([changed(base, changes, step) for step in (1, 2)])
    taken = seconds(lambda: block.update(next(sweep)))
    block.update(base)
    return taken


def main() -> None:
    for formulation in FORMULATIONS:
        instances = [paper_instance(name) for name in INSTANCES]
        builds = [seconds(partial(MIRPBlock, instance, formulation), 3) for instance in instances]
        blocks = [MIRPBlock(instance, formulation) for instance in instances]
        print(f"\n{formulation:26}" + "".join(f"{name:>24}" for name in INSTANCES))
        print(f"{'building':26}" + "".join(f"{1000 * build:13.1f} ms{'':8}" for build in builds))
        for label, changes in ({" ".join(c): [c] for c in CHANGES} | {"all at once": CHANGES}).items():
            updates = [update_seconds(block, changes) for block in blocks]
            cells = (f"{1000 * u:13.1f} ms{b / u:7.1f}x" for u, b in zip(updates, builds, strict=True))
            print(f"{label:26}" + "".join(cells))


if __name__ == "__main__":
    main()
