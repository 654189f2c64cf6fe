"""Repairs and improves another back end's samples on this machine."""

from functools import partial
from typing import Any

import dimod

from pyomo_dwave.backends.local import pass_on_line, pass_on_warnings
from pyomo_dwave.backends.request import Answer, Request


def refine_answer(sampleset: Any, request: Request) -> Answer:
    from pyomo_dwave.local import refine

    config, cqm = request.config, request.translation.cqm
    if len(sampleset) and len(sampleset.variables) > len(cqm.variables):
        sampleset = dimod.keep_variables(sampleset, list(cqm.variables))
    refined = refine(
        cqm,
        sampleset,
        config.refine_time if request.deadline is None else request.time_left(),
        initial_state=request.starts() or None,
        mipgap=config.mipgap,
        absgap=config.absgap,
        seed=config.seed,
        threads=config.threads or None,
        log=partial(pass_on_line, request, with_bound=False),  # as the answer has none
    )
    info = refined.info
    pass_on_warnings(request, info)
    proof = info["status"] if info["status"] in ("optimal", "infeasible", "unbounded") else None
    return Answer(refined, info["engine"], proof, interrupted=bool(info["interrupted"]))
