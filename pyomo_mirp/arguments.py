"""What the block, the planner and the commands accept besides an instance's own data."""

import math
from numbers import Integral, Real

from pyomo_mirp.instance import Instance

FORMULATIONS = ("flow", "paper", "quadratic")
MAX_THREADS = 256
MAX_SEED = 2_000_000_000  # every solver that we know takes it


def check_arguments(instance: Instance, formulation: str) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an Instance, not {type(instance).__name__}; see read_instance")
    if formulation not in FORMULATIONS:
        raise ValueError(f"there is no formulation {formulation!r}; choose from {', '.join(FORMULATIONS)}")


def check_search_settings(time_limit: float, threads: int | None, seed: int) -> None:
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) < math.inf:
        raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise ValueError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    if not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
        raise ValueError(f"seed must be a whole number from 0 to {MAX_SEED:,}, not {seed!r}")
