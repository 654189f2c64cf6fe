"""One solve: translate, sample, verify, refine if asked, and judge what has been proven."""

import math
from dataclasses import replace
from typing import Any

import dimod

from pyomo_dwave.backends import choose_backend, run_backend
from pyomo_dwave.backends.leap.limits import PUBLISHED_PROPERTIES, Estimate, estimate_job
from pyomo_dwave.backends.request import Answer, Request, errors_carry
from pyomo_dwave.solver.log import SolverLog
from pyomo_dwave.solver.outcome import Details, Outcome
from pyomo_dwave.solver.verify import Verdict, soft_violations, verify
from pyomo_dwave.translation import to_cqm


def run(model: Any, config: Any, started: float) -> Outcome:
    backend = choose_backend(config)
    with SolverLog(config.tee, config.logfile) as log:
        translation = to_cqm(model, symbolic_solver_labels=config.symbolic_solver_labels)
        cqm = translation.cqm
        log(f"dwave_hybrid ({backend}): {len(cqm.variables)} variables, {len(cqm.constraints)} constraints.")
        request = Request(translation, config, log, started)
        outcome = Outcome(translation, Details(backend))
        if translation.infeasibility is not None:
            outcome.status = "infeasible"
            outcome.message = f"The model is infeasible, so nothing was sampled: {translation.infeasibility}."
        else:
            answer = run_backend(backend, request) if len(cqm.variables) else _only_point()
            with errors_carry(answer.job.get("problem_id")):
                _assess(outcome, request, answer)
        log(outcome.message)
        outcome.log = "".join(f"{line}\n" for line in log.lines)
    return outcome


def estimate(model: Any, config: Any) -> Estimate:
    translation = to_cqm(model, symbolic_solver_labels=config.symbolic_solver_labels)
    if choose_backend(config) == "leap":
        from pyomo_dwave.backends.leap.backend import estimate_on_account

        result = estimate_on_account(translation.cqm, config)
    else:
        result = estimate_job(translation.cqm, config.time_limit, PUBLISHED_PROPERTIES, None)
    if translation.infeasibility is None:
        return result
    return replace(
        result, problems=(*result.problems, f"The model is infeasible: {translation.infeasibility}.")
    )


def _only_point() -> Answer:
    """A model with no free variables needs no sampler."""
    return Answer(dimod.SampleSet.from_samples([{}], "INTEGER", energy=[0.0]), "none needed", proof="optimal")


def _assess(outcome: Outcome, request: Request, answer: Answer) -> None:
    details = outcome.details = replace(outcome.details, **answer.job)
    details.engine, details.interrupted = answer.engine, answer.interrupted
    details.number_of_samples = len(answer.sampleset)
    outcome.sampleset = answer.sampleset

    verdict = verify(request.translation, answer.sampleset)
    if verdict.solutions:
        details.sampler_objective = outcome.in_model_sense(verdict.solutions[0].energy)
    proof = _surviving_proof(answer, verdict)
    if request.config.refine_time and proof is None and not answer.interrupted:
        verdict = _refine(outcome, request, verdict)

    if proof in ("infeasible", "unbounded"):
        outcome.status, outcome.message = proof, f"{answer.engine} proved that the model is {proof}."
        details.sampler_objective = None
        return
    if answer.bound is not None and math.isfinite(answer.bound):
        outcome.bound = outcome.in_model_sense(answer.bound)
    if not verdict.solutions:
        details.hard_violations = verdict.violations
        outcome.message = _explain_no_solution(details)
        return

    best, matrix = verdict.solutions[0], request.translation._matrix
    outcome.solutions, outcome.status = verdict.solutions, proof or "feasible"
    if outcome.bound is not None or proof:  # rounding must not leave the bound beyond the solution
        outcome.bound = outcome.in_model_sense(
            min(best.energy, math.inf if answer.bound is None else answer.bound)
        )
    details.soft_violations = soft_violations(matrix, best)
    details.soft_penalty = matrix.penalty(matrix.violations(best.point)) if matrix.soft else 0.0
    quality = "proven optimal" if proof else "feasible, not proven optimal"
    outcome.message = f"Objective {outcome.objective:.10g}, {quality}."
    if details.soft_violations:
        count = len(details.soft_violations)
        outcome.message += (
            f" It includes a penalty of {details.soft_penalty:.10g} for {count} soft constraint(s)."
        )


def _surviving_proof(answer: Answer, verdict: Verdict) -> str | None:
    """A back end's claim stands only if our own check of the samples agrees with it."""
    if answer.proof == "infeasible" and verdict.solutions:
        return None
    if answer.proof == "optimal":
        if not verdict.solutions:
            return None
        record = answer.sampleset.record
        if "is_feasible" in record.dtype.names and record.is_feasible.any():
            claimed = record.energy[record.is_feasible].min()
            if verdict.solutions[0].energy > claimed + 1e-6 * max(1, abs(claimed)):
                return None
    return answer.proof


def _refine(outcome: Outcome, request: Request, verdict: Verdict) -> Verdict:
    """Whatever happens here, the sampler's own answer survives."""
    config, cqm = request.config, request.translation.cqm
    request.log(f"Refining on this machine for {config.refine_time:g} s.")
    try:
        from pyomo_dwave.local import refine

        sampleset = outcome.sampleset
        if len(sampleset) and len(sampleset.variables) > len(cqm.variables):
            sampleset = dimod.keep_variables(sampleset, list(cqm.variables))
        refined = refine(
            cqm,
            sampleset,
            config.refine_time,
            seed=config.seed,
            threads=config.threads or None,
            log=request.log,
        )
        verdict = verify(request.translation, outcome.sampleset, refined)
    except KeyboardInterrupt:
        outcome.details.interrupted = True
        request.warn("Refining was interrupted, so the result is the sampler's own.")
    except Exception as error:
        request.warn(
            f"Refining failed ({type(error).__name__}: {error}), so the result is the sampler's own."
        )
    else:
        outcome.refined_sampleset = refined
        outcome.details.interrupted = bool(refined.info.get("interrupted"))
        if verdict.solutions:
            outcome.details.refined_objective = outcome.in_model_sense(verdict.solutions[0].energy)
    return verdict


def _explain_no_solution(details: Details) -> str:
    message = "No feasible solution was found, which does not prove that there is none."
    if details.hard_violations:
        worst = ", ".join(f"'{name}' by {amount:.6g}" for name, amount in details.hard_violations.items())
        message += f" The nearest sample violates {worst}."
    if details.interrupted:
        return f"{message} The search was interrupted."
    if details.backend == "leap":
        return (
            f"{message} To try to repair this answer at no further charge, solve again with the options "
            f"problem_id='{details.problem_id}' and refine_time=30."
        )
    return f"{message} A longer time_limit may help."
