"""The back end for a dimod sampler that the user brings."""

import inspect
import sys
from typing import Any

from pyomo_dwave.backends import local
from pyomo_dwave.backends.bqm import BinaryEncoding
from pyomo_dwave.backends.request import Answer, Request, describe_job


def sample(request: Request) -> Answer:
    sampler = request.config.sampler
    extra = request.config.sampler_options or {}
    local_package = sys.modules.get("pyomo_dwave.local")
    if local_package is not None and isinstance(sampler, local_package.LocalCQMSampler):
        return local.sample_with(sampler, request, **extra)  # the one sampler whose proofs we know

    if hasattr(sampler, "sample_cqm"):
        parameters = {**_parameters(request, sampler.sample_cqm, can_start=True), **extra}
        sampleset = _resolved(sampler.sample_cqm(request.translation.cqm, **parameters), sampler)
    else:
        encoding = BinaryEncoding(request.translation, request.config.lagrange_multiplier)
        penalties = f", and penalties up to {max(encoding.penalties):.6g}" if len(encoding.penalties) else ""
        request.log(f"Converted to a BQM with {encoding.bqm.num_variables} binary variables{penalties}.")
        parameters = {**_parameters(request, sampler.sample, can_start=False), **extra}
        sampleset = encoding.decode(_resolved(sampler.sample(encoding.bqm, **parameters), sampler))
    return Answer(sampleset, type(sampler).__name__, job=describe_job(sampleset.info))


def _parameters(request: Request, method: Any, can_start: bool) -> dict[str, Any]:
    """The options that the sampler declares, with a warning for each of the others that was set."""
    config = request.config
    signature = inspect.signature(method).parameters
    declared = getattr(config.sampler, "parameters", None)
    accepted = {*signature, *(declared or ())}
    if declared is None and any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.values()):
        accepted.add("time_limit")

    parameters = {}
    name = type(config.sampler).__name__
    for option in ("time_limit", "seed", "threads", "label", "mipgap", "absgap"):
        if config[option] is None:
            continue
        if option in accepted:
            parameters[option] = config[option]
        else:
            request.warn(f"{name} takes no {option}, so that option has no effect.")
    if can_start and "initial_state" in accepted:
        if request.warm_start:
            parameters["initial_state"] = request.warm_start
    elif config.warmstart and not config.refine_time:
        request.warn(f"{name} takes no start values, so warmstart=True has no effect.")
    return parameters


def _resolved(sampleset: Any, sampler: Any) -> Any:
    if not hasattr(sampleset, "resolve"):
        raise TypeError(
            f"{type(sampler).__name__} returned {type(sampleset).__name__}, not a dimod.SampleSet."
        )
    sampleset.resolve()
    return sampleset
