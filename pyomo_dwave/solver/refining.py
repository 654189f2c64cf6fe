"""Repairs and improves another back end's samples on this machine."""

from dataclasses import replace
from functools import partial
from typing import Any

import dimod

from pyomo_dwave.backends.local import answer_from, pass_on_line
from pyomo_dwave.backends.request import Answer, Request


def refine_answer(sampleset: Any, request: Request) -> Answer:
    from pyomo_dwave.local import refine

    config, cqm = request.config, request.translation.cqm
    if len(sampleset) and len(sampleset.variables) > len(cqm.variables):
        sampleset = dimod.keep_variables(sampleset, list(cqm.variables))
    seconds = config.refine_time if request.deadline is None else request.time_left()
    log = partial(pass_on_line, request, with_bound=False)  # as the answer has none
    return replace(answer_from(refine, request, sampleset=sampleset, time_limit=seconds, log=log), bound=None)
