"""Judges what the samples show: the best solution, where it came from, and which proofs stand."""

import math
from typing import Any

from pyomo_dwave.backends.request import Answer, Request
from pyomo_dwave.solver.outcome import Details, Outcome, Point
from pyomo_dwave.solver.verify import Verdict, soft_violations
from pyomo_dwave.translation import Translation

_ORIGINS = {
    "leap": "Leap",
    "local": "the local solver",
    "sampler": "the sampler",
    "refine": "refining on this machine",
    "warm_start": "the warm start",
    "block_start": "the blocks' start",
}
# As shares of the objective: what the engines' tolerances leave of a gap, and what is mere rounding.
_CLOSED_GAP, _NO_GAP = 1e-5, 1e-9


def surviving_proof(request: Request, answer: Answer, verdict: Verdict) -> str | None:
    """A back end's claim stands only if our own check of the samples agrees with it."""
    if answer.proof == "infeasible" and verdict.solutions:
        return None
    if answer.proof == "optimal":
        if not verdict.solutions or _refutes_bound(answer, verdict):
            return None
        energy, gaps = verdict.solutions[0].energy, _asked_gaps(request)
        if gaps and answer.bound is not None:
            allowed = max(gaps.get("absgap", 0), gaps.get("mipgap", 0) * abs(energy))
            if energy - answer.bound > allowed + _tolerance(request, energy, _CLOSED_GAP):
                return None
        record = answer.sampleset.record
        if "is_feasible" in record.dtype.names and record.is_feasible.any():
            claimed = record.energy[record.is_feasible].min()
            if energy > claimed + 1e-6 * max(1, abs(claimed)):
                return None
    return answer.proof


def _asked_gaps(request: Request) -> dict[str, float]:
    """The gaps that the user set. Those among a sampler's own options take precedence, as they did there."""
    config = request.config
    gaps = {name: (config.sampler_options or {}).get(name, config[name]) for name in ("mipgap", "absgap")}
    return {name: gap for name, gap in gaps.items() if gap is not None}


def _tolerance(request: Request, energy: float, share: float) -> float:
    """That share of an energy. A large constant in the objective adds only its rounding."""
    size = min(abs(energy), abs(energy - request.translation._matrix.goal.constant))
    return share * max(1, size) + 1e-14 * abs(energy)


def _refutes_bound(answer: Answer, verdict: Verdict) -> bool:
    if answer.bound is None or not verdict.solutions:
        return False
    return verdict.solutions[0].energy < answer.bound - _CLOSED_GAP * max(1, abs(answer.bound))


def conclude(
    outcome: Outcome,
    request: Request,
    answer: Answer,
    verdict: Verdict,
    proof: str | None,
    origins: list[str],
) -> None:
    """Fill in the outcome. `origins` names the sample sets that the verdict was reached on."""
    translation = request.translation
    details, in_model_sense = outcome.details, outcome.problem.in_model_sense
    if proof in ("infeasible", "unbounded"):
        outcome.status, outcome.message = proof, f"{answer.engine} proved that the model is {proof}."
        details.sampler_objective = None
        return
    bound = math.inf if proof else None
    if answer.bound is not None and math.isfinite(answer.bound) and not _refutes_bound(answer, verdict):
        bound = answer.bound
    if not verdict.solutions:
        outcome.bound = None if bound is None else in_model_sense(bound)
        details.hard_violations = verdict.violations
        outcome.message = _explain_no_solution(details)
        return

    best, matrix = verdict.solutions[0], translation._matrix
    columns = [column for column, _ in matrix.iter_variables()]
    outcome.solutions = [
        Point(solution.point[columns], in_model_sense(solution.objective), in_model_sense(solution.energy))
        for solution in verdict.solutions
    ]
    outcome.status = proof or "feasible"
    if bound is not None:  # rounding must not leave it beyond the solution
        outcome.bound = in_model_sense(min(best.energy, bound))
    details.answer_from = origins[best.source]
    details.soft_violations = soft_violations(matrix, best)
    details.soft_penalty = best.energy - best.objective
    outcome.message = _describe_solution(outcome, request)
    info: dict[str, Any] = answer.sampleset.info
    if not columns and isinstance(translation, Translation):  # all is fixed, so nothing has a price
        info = {"duals": {}, "reduced_costs": {}}
    if proof and info.get("duals") is not None:
        duals, reduced_costs = translation.duals(info["duals"], info["reduced_costs"])
        outcome.suffixes = {"dual": duals, "rc": reduced_costs}


def _describe_solution(outcome: Outcome, request: Request) -> str:
    details, objective = outcome.details, outcome.solutions[0].penalised_objective
    quality = "feasible, not proven optimal"
    if outcome.status == "optimal" and outcome.bound is not None:
        gap, gaps = abs(objective - outcome.bound), _asked_gaps(request)
        energy = outcome.problem.sign * objective
        is_closed = gap <= _tolerance(request, energy, _NO_GAP if gaps else _CLOSED_GAP)
        quality = "proven optimal" if is_closed else f"proven to be within {gap:.6g} of the optimum"
        if gaps:
            quality += f", with {' and '.join(f'{name}={value:g}' for name, value in gaps.items())}"
    message = f"Objective {objective:.{10 if abs(objective) < 1e10 else 15}g}, {quality}."
    if details.soft_violations:
        count = len(details.soft_violations)
        message += f" It includes a penalty of {details.soft_penalty:.10g} for {count} soft constraint(s)."
    message += f" The answer comes from {_ORIGINS[str(details.answer_from)]}"
    if details.answer_from == "local" and outcome.problem.variables:
        message += f" ({details.engine}, which is classical)"
    if details.backend not in ("local", details.answer_from):
        message += f", not from {_ORIGINS[details.backend]}"
    return f"{message}."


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
