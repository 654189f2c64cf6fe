"""Judges what the samples show: the best solution, where it came from, and which proofs stand."""

import math
from typing import Any

from pyomo_dwave.backends.request import Answer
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
_CLOSED_GAP = 1e-5


def surviving_proof(answer: Answer, verdict: Verdict) -> str | None:
    """A back end's claim stands only if our own check of the samples agrees with it."""
    if answer.proof == "infeasible" and verdict.solutions:
        return None
    if answer.proof == "optimal":
        if not verdict.solutions or _refutes_bound(answer, verdict):
            return None
        record = answer.sampleset.record
        if "is_feasible" in record.dtype.names and record.is_feasible.any():
            claimed = record.energy[record.is_feasible].min()
            if verdict.solutions[0].energy > claimed + 1e-6 * max(1, abs(claimed)):
                return None
    return answer.proof


def _refutes_bound(answer: Answer, verdict: Verdict) -> bool:
    if answer.bound is None or not verdict.solutions:
        return False
    return verdict.solutions[0].energy < answer.bound - _CLOSED_GAP * max(1, abs(answer.bound))


def conclude(
    outcome: Outcome,
    translation: Translation,
    answer: Answer,
    verdict: Verdict,
    proof: str | None,
    origins: list[str],
) -> None:
    """Fill in the outcome. `origins` names the sample sets that the verdict was reached on."""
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
    outcome.message = _describe_solution(outcome)
    info: dict[str, Any] = answer.sampleset.info
    if not columns and isinstance(translation, Translation):  # all is fixed, so nothing has a price
        info = {"duals": {}, "reduced_costs": {}}
    if proof and info.get("duals") is not None:
        duals, reduced_costs = translation.duals(info["duals"], info["reduced_costs"])
        outcome.suffixes = {"dual": duals, "rc": reduced_costs}


def _describe_solution(outcome: Outcome) -> str:
    details, objective = outcome.details, outcome.solutions[0].penalised_objective
    quality = "feasible, not proven optimal"
    if outcome.status == "optimal" and outcome.bound is not None:
        gap = abs(objective - outcome.bound)
        is_closed = gap <= _CLOSED_GAP * max(1, abs(objective))
        quality = "proven optimal" if is_closed else f"proven to be within {gap:.6g} of the optimum"
    message = f"Objective {objective:.10g}, {quality}."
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
