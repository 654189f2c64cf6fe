"""How long the command takes to start and end, and how late the first `solve` of a process returns.

    python benchmarks/startup.py [--runs 5] [--time-limit 1 --time-limit 5]

Each figure is the median of fresh processes, which take turns so that a busy machine slows all alike.
"""

import subprocess
import sys
import time
from collections import defaultdict
from statistics import median

import click

INSTANCE = "T45_V7_P4_tt9_prmin26"  # no proof ends its solve early
FIRST_SOLVE = """
import sys, time
from pyomo_mirp import paper_instance, solve

instance, limit = paper_instance(sys.argv[1]), float(sys.argv[2])
began = time.monotonic()
solve(instance, limit, options={"backend": "local"})
print(time.monotonic() - began - limit)
"""
YARDSTICK = "`import pyomo.environ`"


def python(*arguments):
    """The seconds that it takes, and what it prints."""
    began = time.monotonic()
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=True)
    return time.monotonic() - began, done.stdout


def measure(limits):
    yield YARDSTICK, python("-c", "import pyomo.environ")[0]
    yield "`pyomo-mirp --help`", python("-m", "pyomo_mirp", "--help")[0]
    for limit in limits:
        seconds, _ = python("-m", "pyomo_mirp", "solve", INSTANCE, "--backend=local", "--time-limit", limit)
        yield f"`pyomo-mirp solve` beyond a limit of {limit:g} s", seconds - limit
        yield (
            f"a first `solve` beyond a limit of {limit:g} s",
            float(python("-c", FIRST_SOLVE, INSTANCE, limit)[1]),
        )


@click.command(help=__doc__)
@click.option("--runs", default=5)
@click.option("--time-limit", "limits", type=float, multiple=True, default=(1, 5))
def main(runs, limits):
    python("-c", "from pyomo_mirp.routing import prepare; prepare()")
    seconds = defaultdict(list)
    for _ in range(runs):
        for what, taken in measure(limits):
            seconds[what].append(taken)
    print("| what | seconds | times that import |\n|---|--:|--:|")
    for what, taken in seconds.items():
        print(f"| {what} | {median(taken):.2f} | {median(taken) / median(seconds[YARDSTICK]):.2f} |")


if __name__ == "__main__":
    main()
