"""One solve: translate, sample, verify, refine if asked, and judge what has been proven."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import dimod
from pyomo.core import Constraint, SOSConstraint
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.sos import ISOS

from pyomo_dwave.backends import choose_backend, run_backend
from pyomo_dwave.backends.leap.limits import Estimate
from pyomo_dwave.backends.leap.solvers import make_problem
from pyomo_dwave.backends.request import Answer, Request, errors_carry
from pyomo_dwave.history import History
from pyomo_dwave.solver.assess import conclude, surviving_proof
from pyomo_dwave.solver.log import SolverLog
from pyomo_dwave.solver.outcome import Details, Outcome, Problem
from pyomo_dwave.solver.refining import refine_answer
from pyomo_dwave.solver.rounds import Rounds, solve_in_rounds
from pyomo_dwave.solver.verify import Verdict, verify
from pyomo_dwave.translation import Translation, to_cqm

Candidates = list[tuple[str, Any]]  # sample sets with their origins. Of equal solutions, the first is loaded.


def run(model: Any, config: Any, started: float, wants_duals: bool) -> Outcome:
    backend = choose_backend(config)
    with SolverLog(config.tee, config.logfile) as log:
        translation = _translate(model, config)
        log(f"dwave_hybrid ({backend}): {_describe_size(translation, config)}.")
        outcome = Outcome(_describe(translation), Details(backend))
        history, source = History(outcome.problem.sign, started, log), "translation"
        if translation.infeasibility is not None:
            outcome.status = "infeasible"
            outcome.message = f"The model is infeasible, so nothing was sampled: {translation.infeasibility}."
        else:
            warm_start = translation.start_values() if config.warmstart else {}
            request = Request(
                translation, config, log, started, history, backend, warm_start, wants_duals=wants_duals
            )
            _warn_of_idle_options(request, backend)
            has_choice = len(translation._column_labels) > 0
            rounds = _sample(model, request, backend) if has_choice else Rounds([_only_point()])
            with errors_carry(rounds.answer.job.get("problem_id")):
                _assess(outcome, model, request, rounds)
            source = outcome.details.answer_from or backend
        outcome.history = history.close(source, outcome.objective, outcome.bound)
        log(outcome.message)
        outcome.log = "".join(f"{line}\n" for line in log.lines)
    return outcome


def estimate(model: Any, config: Any) -> Estimate:
    backend, translation = choose_backend(config), _translate(model, config)
    problem = make_problem(translation, config.hybrid_solver)
    if backend == "leap":
        from pyomo_dwave.backends.leap.backend import estimate_on_account

        result = estimate_on_account(problem, config)
    else:
        result = problem.estimate(config.time_limit, problem.published_properties, None)
    if translation.infeasibility is None:
        return result
    return replace(
        result, problems=(*result.problems, f"The model is infeasible: {translation.infeasibility}.")
    )


def _translate(model: Any, config: Any) -> Any:
    if config.hybrid_solver == "stride":
        from pyomo_dwave.translation.stride import to_stride

        return to_stride(model, symbolic_solver_labels=config.symbolic_solver_labels)
    return to_cqm(model, symbolic_solver_labels=config.symbolic_solver_labels)


def _describe_size(translation: Any, config: Any) -> str:
    rows = translation._program.rows if config.hybrid_solver == "stride" else translation.cqm.constraints
    return f"{len(translation._column_labels)} variables, {len(rows)} constraints"


def _describe(translation: Translation) -> Problem:
    kinds = (Constraint, SOSConstraint, IConstraint, ISOS)
    constraints = {id(owner) for owner in translation._matrix.row_owners if owner.ctype in kinds}
    matrix, variables = translation._matrix, list(translation.variables.values())
    return Problem(variables, len(constraints), translation._objective, matrix.goal.sign, bool(matrix.soft))


def _warn_of_idle_options(request: Request, backend: str) -> None:
    config = request.config
    if config.warmstart and not request.warm_start:
        request.warn("warmstart=True has no effect, because no variable has a value.")
    takes_bqm = config.sampler is not None and not hasattr(config.sampler, "sample_cqm")
    if config.lagrange_multiplier is not None and not takes_bqm:
        request.warn("The option lagrange_multiplier has no effect without a sampler that takes only a BQM.")
    for name in ("mipgap", "absgap"):
        if backend == "leap" and config[name] is not None:
            request.warn(f"Leap proves no bound, so the option {name} has no effect there.")


def _only_point() -> Answer:
    """A model with no free variables needs no sampler."""
    sampleset = dimod.SampleSet.from_samples([{}], "INTEGER", energy=[0.0])
    return Answer(sampleset, "none needed", proof="optimal")


def _sample(model: Any, request: Request, backend: str) -> Rounds:
    if backend != "local":  # their answer stays theirs
        return Rounds([run_backend(backend, request)])
    from pyomo_dwave.local.sampler import DEFAULT_TIME_LIMIT

    seconds = request.time_left() or DEFAULT_TIME_LIMIT
    return _solve_from_starts(model, request, seconds, lambda request: run_backend(backend, request))


def _solve_from_starts(
    model: Any, request: Request, seconds: float, solve: Callable[[Request], Answer]
) -> Rounds:
    """In rounds. A start that is a whole solution enters the history under its own name."""

    def record(source: str, *starts: dict[Hashable, float]) -> None:
        for candidate in _whole(request, [(source, start) for start in starts]):
            for solution in _verify(request, [candidate]).solutions:
                replace(request, source=source).record(solution.energy)

    def solve_round(one_round: Request) -> Answer:
        record("block_start", *one_round.suggested)  # an earlier round's best is among them, but is no news
        return solve(one_round)

    record("warm_start", request.warm_start)
    return solve_in_rounds(model, request, seconds, solve_round)


def _assess(outcome: Outcome, model: Any, request: Request, rounds: Rounds) -> None:
    answer = rounds.answer
    details = outcome.details = replace(outcome.details, **answer.job)
    details.engine, details.interrupted = answer.engine, answer.interrupted
    details.number_of_samples = len(answer.sampleset)
    outcome.sampleset = answer.sampleset

    if details.backend == "local":
        candidates = _candidates(request, rounds, "local")
    else:
        candidates = [(details.backend, answer.sampleset)]
    verdict = _verify(request, candidates)
    details.sampler_objective = _best_objective(outcome, verdict)
    proof = surviving_proof(request, answer, verdict)
    if request.config.refine_time and proof is None and not answer.interrupted:
        if verdict.solutions:
            request.record(verdict.solutions[0].energy)
        refined = _refine(outcome, model, replace(request, source="refine"))
        if refined is not None:
            candidates += _candidates(request, refined, "refine")
            verdict = _verify(request, candidates)
            details.refined_objective = _best_objective(outcome, verdict)
    conclude(outcome, request, answer, verdict, proof, [origin for origin, _ in candidates])


def _candidates(request: Request, rounds: Rounds, origin: str) -> Candidates:
    """A start that is a whole solution competes as it stands, so the answer is never worse."""
    starts = [("warm_start", request.warm_start), *(("block_start", start) for start in rounds.block_starts)]
    return [*_whole(request, starts), *((origin, answer.sampleset) for answer in rounds.answers)]


def _whole(request: Request, starts: list[tuple[str, dict[Hashable, float]]]) -> Candidates:
    size = len(request.translation._column_labels)
    return [(name, _as_sampleset(start)) for name, start in starts if start and len(start) == size]


def _as_sampleset(start: dict[Hashable, float]) -> Any:
    samples = [list(start.values())], list(start)
    return dimod.SampleSet.from_samples(samples, "REAL", energy=[0.0], sort_labels=False)


def _verify(request: Request, candidates: Candidates) -> Verdict:
    return verify(request.translation, *(sampleset for _, sampleset in candidates))


def _best_objective(outcome: Outcome, verdict: Verdict) -> float | None:
    return outcome.problem.in_model_sense(verdict.solutions[0].energy) if verdict.solutions else None


def _refine(outcome: Outcome, model: Any, request: Request) -> Rounds | None:
    """Whatever happens here, the sampler's own answer survives."""
    seconds = request.config.refine_time
    request.log(f"Refining on this machine for {seconds:g} s.")
    try:
        if request.config.hybrid_solver == "stride":
            from pyomo_dwave.backends.nonlinear.backend import refine
        else:
            refine = refine_answer
        rounds = _solve_from_starts(model, request, seconds, partial(refine, outcome.sampleset))
    except KeyboardInterrupt:
        outcome.details.interrupted = True
        request.warn("Refining was interrupted, so the result is the sampler's own.")
    except Exception as error:
        request.warn(
            f"Refining failed ({type(error).__name__}: {error}), so the result is the sampler's own."
        )
    else:
        outcome.refined_sampleset = rounds.answer.sampleset
        outcome.details.interrupted = rounds.answer.interrupted
        return rounds
    return None
