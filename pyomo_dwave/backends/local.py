"""The back end that needs no account: `LocalCQMSampler`, on the same CQM that Leap would get."""

import re
from functools import cache, partial
from typing import Any

from pyomo_dwave.backends.request import Answer, Request, logger


def sample(request: Request) -> Answer:
    from pyomo_dwave.local import LocalCQMSampler

    if request.config.backend == "auto":
        say_once_that_this_is_classical("Leap")
    return sample_with(LocalCQMSampler(), request)


def sample_with(sampler: Any, request: Request, **parameters: Any) -> Answer:
    return answer_from(sampler.sample_cqm, request, **{"duals": request.wants_duals, **parameters})


def answer_from(solve: Any, request: Request, **parameters: Any) -> Answer:
    config = request.config
    defaults = {
        "initial_state": request.starts() or None,
        "mipgap": config.mipgap,
        "absgap": config.absgap,
        "seed": config.seed,
        "threads": config.threads or None,
        "log": partial(pass_on_line, request),
        "time_limit": request.time_left(),
    }
    sampleset = solve(request.translation.cqm, **{**defaults, **parameters})
    info = sampleset.info
    # The sampler knows a constraint by its label, and the user by its name.
    for warning in info.get("warnings", ()):
        if found := re.search(r"constraint (.+?)(?= is badly scaled|\.$)", warning):
            owners = {repr(label): owner for label, owner in request.translation.constraints.items()}
            if found[1] in owners:
                warning = warning.replace(found[0], f"constraint '{owners[found[1]].name}'", 1)
        request.warn(warning)
    proof = info["status"] if info["status"] in ("optimal", "infeasible", "unbounded") else None
    return Answer(sampleset, info["engine"], proof, info["bound"], bool(info["interrupted"]))


def pass_on_line(request: Request, line: str, with_bound: bool = True) -> None:
    """The sampler speaks of energies, on a clock of its own. The log has the model's sense and one clock."""
    from pyomo_dwave.local.settings import LogLine

    if not isinstance(line, LogLine):
        request.log(line)
    elif line.energy is None and line.bound is None:
        request.log(f"{line.at - request.started:7.2f} s  {line.text}")
    else:
        request.record(line.energy, line.bound if with_bound else None, line.at)


@cache
def say_once_that_this_is_classical(service: str) -> None:
    logger.warning(
        "No D-Wave token is configured, so dwave_hybrid runs a classical solver on this machine, not "
        f"{service}. Run `dwave config create` to use Leap, or pass the option backend='local' to silence "
        "this."
    )
