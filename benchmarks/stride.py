"""Compares `to_stride` with `to_cqm` on linear rows. The target is at most twice the time.

    python benchmarks/stride.py

The model has as many bounded integers as rows, and ten terms with coefficients in tenths in each row.
It reports the least CPU time of several translations, and exits with 1 if the target is missed.
"""

import argparse
import gc
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from pyomo_dwave import to_cqm, to_stride

TERMS = 10
TARGET = 2.0


def build(rows: int) -> Any:
    rng = random.Random(0)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(rows), domain=pyo.Integers, bounds=(0, 20))
    model.rows = pyo.ConstraintList()
    for _ in range(rows):
        terms = (rng.randint(1, 99) / 10 * model.x[column] for column in rng.sample(range(rows), TERMS))
        model.rows.add(sum(terms) <= rng.randint(100, 500))
    model.total = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    return model


def cpu_seconds(translate: Callable[[], Any]) -> float:
    gc.collect()
    started = time.process_time()
    translate()
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=5, help="the fastest is reported")
    arguments = parser.parse_args()

    model = build(arguments.rows)
    translators = (lambda: to_cqm(model).cqm, lambda: to_stride(model).model)
    runs = [[cpu_seconds(translate) for translate in translators] for _ in range(arguments.repeats)]
    cqm, stride = map(min, zip(*runs, strict=True))
    print(f"{arguments.rows:,} rows: to_cqm {cqm:.3f} s, to_stride {stride:.3f} s of CPU time.")
    print(f"The ratio is {stride / cqm:.2f}, and the target at most {TARGET:g}.")
    built = to_stride(model).model
    print(f"Stride's model has {built.num_nodes()} nodes and {built.state_size() / 1e6:.1f} MB of state.")
    sys.exit(stride > TARGET * cqm)


if __name__ == "__main__":
    main()
