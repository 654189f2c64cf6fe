"""The Leap back end: check, upload, submit and wait, or load an earlier job."""

from typing import Any

from pyomo_dwave.backends.leap.connection import Connection
from pyomo_dwave.backends.leap.job import Job
from pyomo_dwave.backends.leap.label import check_name, make_label, read_fingerprint
from pyomo_dwave.backends.leap.limits import Estimate, estimate_job
from pyomo_dwave.backends.leap.ownership import find_mismatch
from pyomo_dwave.backends.request import Answer, Request, describe_job, errors_carry, logger
from pyomo_dwave.errors import LeapError, LeapLimitError


def sample(request: Request) -> Answer:
    config = request.config
    if config.label is not None:
        check_name(config.label)
    if config.warmstart:
        request.warn("Leap's CQM solver takes no start values, so warmstart=True has no effect.")

    with Connection(config.leap or {}) as connection:
        job = Job(connection, request.log, config.problem_id)
        try:
            if config.problem_id is None:
                solver_name, sampleset = _run_new_job(request, connection, job)
            else:
                solver_name, sampleset = _load_earlier_job(request, job)
        except BaseException as error:
            with errors_carry(job.problem_id):  # a second Ctrl-C, too
                if isinstance(error, KeyboardInterrupt):
                    logger.warning("Interrupted. %s", job.cancel())
            # Ctrl-C does not become a status here, so that a loop of solves pays for no further job.
            with errors_carry(job.problem_id):
                raise
    return Answer(sampleset, solver_name, job=describe_job(sampleset.info))


def estimate_on_account(cqm: Any, config: Any) -> Estimate:
    with Connection(config.leap or {}) as connection:
        solver = connection.find_solver()
        return estimate_job(cqm, config.time_limit, solver.properties, solver.name)


def _run_new_job(request: Request, connection: Connection, job: Job) -> tuple[str, Any]:
    cqm = request.translation.cqm
    solver = connection.find_solver()
    estimate = estimate_job(cqm, request.config.time_limit, solver.properties, solver.name)
    if not estimate.fits:
        raise LeapLimitError(f"Nothing was sent to {solver.name}. {' '.join(estimate.problems)}")

    label = make_label(request.config.label, request.translation._matrix.fingerprint())
    request.log(f"Uploading to {solver.name}, to run for {estimate.time_limit:g} s as '{label}'.")
    with cqm.to_file() as file, connection.plain_errors("The upload failed, so no job was submitted."):
        data_id = solver.upload_problem(file).result()
    job.submit(solver, data_id, estimate.time_limit, label)
    return solver.name, job.wait_for_samples(estimate.time_limit)


def _load_earlier_job(request: Request, job: Job) -> tuple[str, Any]:
    request.log(f"Loading Leap job {job.problem_id}.")
    status = job.status()
    fingerprint = read_fingerprint(status.label)
    if status.type.value != "cqm":
        raise _another_model(f"it is a '{status.type.value}' problem, not a CQM")
    if fingerprint not in (None, request.translation._matrix.fingerprint()):
        raise _another_model(
            "its variables, constraints or data differ from this model's, or their order does"
        )

    sampleset = job.wait_for_samples(request.config.time_limit or 0)
    if mismatch := find_mismatch(request.translation, sampleset, trust_numbers=fingerprint is not None):
        raise _another_model(mismatch)
    if fingerprint is None:
        request.warn(
            "The job's label has no model fingerprint. Its labels, energies and feasible samples "
            "match this model, which is as far as it can be checked."
        )
    return status.solver.name, sampleset


def _another_model(reason: str) -> LeapError:
    return LeapError(f"The job belongs to another model: {reason}. Nothing was loaded.")
