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
    check_formulation(formulation)
    if formulation == "paper" and len(instance.products) > 1:
        raise ValueError(
            f"the paper formulation carries one product, but {instance.name} has "
            f"{', '.join(instance.products)}; use the flow or the quadratic formulation"
        )


def check_formulation(formulation: str) -> None:
    if formulation not in FORMULATIONS:
        raise ValueError(f"there is no formulation {formulation!r}; choose from {', '.join(FORMULATIONS)}")


def check_search_settings(
    time_limit: float | None, threads: int | None, seed: int, work_limit: int | None = None
) -> None:
    if work_limit is not None and not (
        isinstance(work_limit, Real) and 1 <= float(work_limit) < math.inf and work_limit % 1 == 0
    ):
        raise ValueError(f"work_limit must be a positive whole number of trials, not {work_limit!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise ValueError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    if not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
        raise ValueError(f"seed must be a whole number from 0 to {MAX_SEED:,}, not {seed!r}")
