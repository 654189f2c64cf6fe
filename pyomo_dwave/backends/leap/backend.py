"""The Leap back end, for either hybrid solver: check, upload, submit and wait, or load an earlier job."""

from concurrent.futures import wait
from typing import Any

from pyomo_dwave.backends.leap.connection import Connection
from pyomo_dwave.backends.leap.job import Job
from pyomo_dwave.backends.leap.label import another_model, check_name, make_label, read_fingerprint
from pyomo_dwave.backends.leap.limits import Estimate
from pyomo_dwave.backends.leap.solvers import SOLVERS, Problem, make_problem
from pyomo_dwave.backends.request import Answer, Request, describe_job, errors_carry, logger
from pyomo_dwave.errors import LeapLimitError


def sample(request: Request) -> Answer:
    config = request.config
    if config.label is not None:
        check_name(config.label)
    problem = make_problem(request.translation, config.hybrid_solver)

    with Connection(config.leap or {}, request.log) as connection:
        job = Job(connection, request.log, config.problem_id)
        try:
            if config.problem_id is None:
                status, content = _run_new_job(request, problem, connection, job)
            else:
                status, content = _load_earlier_job(request, problem, job)
            sampleset = problem.to_sampleset(content, request)
        except BaseException as error:
            with errors_carry(job.problem_id):  # a second Ctrl-C, too
                if isinstance(error, KeyboardInterrupt):
                    logger.warning("Interrupted. %s", job.cancel())
            # Ctrl-C does not become a status here, so that a loop of solves pays for no further job.
            with errors_carry(job.problem_id):
                raise
    sampleset.info.update(problem_id=job.problem_id, problem_label=status.label)
    return Answer(sampleset, status.solver.name, job=describe_job(sampleset.info))


def estimate_on_account(problem: Problem, config: Any) -> Estimate:
    with Connection(config.leap or {}) as connection:
        solver = connection.find_solver(SOLVERS[config.hybrid_solver])
        return problem.estimate(config.time_limit, solver.properties, solver.name)


def _run_new_job(request: Request, problem: Problem, connection: Connection, job: Job) -> tuple[Any, Any]:
    config = request.config
    kind = SOLVERS[config.hybrid_solver]
    solver = connection.find_solver(kind)
    estimate = problem.estimate(config.time_limit, solver.properties, solver.name)
    if not estimate.fits:
        raise LeapLimitError(f"Nothing was sent to {solver.name}. {' '.join(estimate.problems)}")

    label = make_label(config.label, problem.fingerprint())
    request.log(f"Uploading to {solver.name}, to run for {estimate.time_limit:g} s as '{label}'.")
    file = problem.to_file(request, solver.properties)
    with file, connection.plain_errors("The upload failed, so no job was submitted."):
        upload = solver.upload_problem(file)
        while not upload.done():
            wait([upload], timeout=0.2)  # on Windows, Ctrl-C cannot end a wait that has no timeout
        data_id = upload.result()
    job.submit(solver, kind.problem_type, data_id, estimate.time_limit, label)
    return job.wait(estimate.time_limit), job.fetch(problem.download)


def _load_earlier_job(request: Request, problem: Problem, job: Job) -> tuple[Any, Any]:
    request.log(f"Loading Leap job {job.problem_id}.")
    status = job.status()
    found = status.type.value
    if found != (wanted := SOLVERS[request.config.hybrid_solver].problem_type):
        advice = [
            f", so try hybrid_solver='{name}'" for name, kind in SOLVERS.items() if kind.problem_type == found
        ]
        raise another_model(f"its type is '{found}', not '{wanted}'{''.join(advice)}")
    fingerprint = read_fingerprint(status.label)
    if fingerprint is not None and not problem.adopt(fingerprint):
        raise another_model(
            "its variables, constraints or data differ from this model's, or their order does"
        )

    job.wait(request.config.time_limit or 0)
    content = job.fetch(problem.download)
    problem.check_owner(content, is_tagged=fingerprint is not None)
    if fingerprint is None:
        request.warn(
            "The job's label has no model fingerprint. Its labels, energies and feasible samples "
            "match this model, which is as far as it can be checked."
        )
    return status, content
