"""One paid job: submitted at most once, followed through passing faults, and cancelled on Ctrl-C.

This uses the client's synchronous API. Its futures cannot do the job: they give up on one 429, poll
without pause on a 5xx, and cannot be closed while the job runs.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from dwave.cloud.api import exceptions, models

from pyomo_dwave.backends.leap import faults
from pyomo_dwave.backends.leap.connection import Connection
from pyomo_dwave.backends.request import logger
from pyomo_dwave.errors import LeapError

FIRST_POLL_PAUSE = 0.1
SEARCH_PATIENCE = 10.0  # seconds for a job to show up after a lost reply
QUEUE_PATIENCE = 3600.0  # seconds of waiting beyond the job's own time limit
LONG_POLL = 10

_RECOVER = "The job is not cancelled; load its answer later with the option problem_id."
T = TypeVar("T")


class _Submission(models.ProblemJob):
    def model_dump(self, **keywords: Any) -> Any:
        """Leave out empty fields, as D-Wave's samplers do in their own submissions."""
        return super().model_dump(**{"exclude_none": True, **keywords})


class Job:
    def __init__(
        self, connection: Connection, log: Callable[[str], None], problem_id: str | None = None
    ) -> None:
        self.problem_id = problem_id
        self._connection = connection
        self._problems = connection.problems
        self._log = log
        self._submitted_label: str | None = None  # set while a job of ours may exist

    def submit(self, solver: Any, problem_type: str, data_id: str, time_limit: float, label: str) -> None:
        submission = _Submission(
            data={"format": "ref", "data": data_id},
            params={"time_limit": time_limit},
            solver=solver.identity.dict(),
            type=problem_type,
            label=label,
        )
        try:
            send = partial(self._send, submission)
            self.problem_id = self._connection.persist(send, is_passing=faults.is_rate_limit)
        except Exception as error:
            if self._submitted_label is None:
                raise self._error(f"{faults.explain(error)} No job was created.") from None
            self.problem_id = self._find_after_lost_reply(label, faults.explain(error))
        message = f"Leap accepted the job. Problem id: {self.problem_id}"
        logger.info(message)
        self._log(message)

    def status(self) -> Any:
        return self._persist(partial(self._read_status, None))

    def wait(self, time_limit: float) -> Any:
        """The status of the completed job."""
        patience = self._connection.config.polling_timeout or time_limit + QUEUE_PATIENCE
        deadline = time.monotonic() + patience
        pause = FIRST_POLL_PAUSE
        while True:
            asked = time.monotonic()
            hold = self._long_poll_seconds(deadline - asked)
            status = self._persist(partial(self._read_status, hold), deadline)
            state = status.status.value
            if state == "COMPLETED":
                return status
            if state == "CANCELLED":
                raise self._error("The job was cancelled on Leap.")
            if state == "FAILED":
                reason = str(getattr(status, "error_message", None) or "")
                raise self._error(faults.explain_refusal(None, reason, otherwise="The job failed on Leap"))
            if time.monotonic() >= deadline:
                raise self._error(f"The job is still {state} after {patience:g} s. {_RECOVER}")
            # In case the poll was not held.
            time.sleep(max(0, min(asked + pause, deadline) - time.monotonic()))
            pause = min(1.5 * pause, 1.0)

    def fetch(self, download: Callable[[Any, Any], T]) -> T:
        """What `download` makes of the session and the completed job's answer."""

        def read() -> T:
            answer = self._problems.get_problem(self.problem_id).answer
            if answer is None:
                raise LookupError("the reply has no answer")
            return download(self._problems, answer)

        return self._persist(read)

    def cancel(self) -> str:
        """Ask Leap to cancel a job that this solve submitted, and say how that went."""
        if self._submitted_label is None:
            return (
                "No job was submitted."
                if self.problem_id is None
                else f"Job {self.problem_id} was left as it is."
            )
        with suppress(Exception), self._connection.impatient_problems() as problems:
            # The interrupt may have come while the submission was on its way.
            self.problem_id = self.problem_id or _find_by_label(problems, self._submitted_label)
            if self.problem_id:
                (reply,) = problems.cancel_problems([self.problem_id])
                code = getattr(reply, "error_code", None)
                if code == 409:
                    return f"Job {self.problem_id} had finished. Load its answer with the option problem_id."
                if code == 202:
                    return (
                        f"Job {self.problem_id} is running, and Leap will cancel it if the request came in "
                        "time. Otherwise load its answer with the option problem_id."
                    )
                if reply.status.value == "CANCELLED":
                    return f"Leap cancelled job {self.problem_id}."
        if self.problem_id is None:
            return f"A job may exist: look for the label '{self._submitted_label}' on the Leap dashboard."
        return (
            f"Leap was asked to cancel job {self.problem_id} but has not confirmed it. If the job finishes, "
            "load its answer with the option problem_id."
        )

    def _send(self, submission: Any) -> str:
        self._submitted_label = submission.label
        try:
            (reply,) = self._problems.submit_problems([submission])
            if isinstance(reply, models.ProblemSubmitError):
                raise exceptions.RequestError(error_msg=reply.error_msg, error_code=reply.error_code)
        except Exception as error:
            code = faults.status_code(error)
            if code is not None and code < 500 and code != 408:  # a refusal, so no job exists
                self._submitted_label = None
            raise
        return str(reply.id)

    def _read_status(self, hold: int | None) -> Any:
        statuses = self._problems.get_problem_statuses([self.problem_id], timeout=hold)
        if not statuses:
            raise self._unknown_job()
        return statuses[0]

    def _find_after_lost_reply(self, label: str, fault: str) -> str:
        def find() -> str:
            if problem_id := _find_by_label(self._problems, label):
                return problem_id
            raise LookupError("no job has that label yet")

        self._log("The reply to the submission was lost. Looking for the job by its label.")
        with suppress(Exception):  # whatever goes wrong, the advice below is the same
            return self._connection.persist(find, time.monotonic() + SEARCH_PATIENCE)
        raise self._error(
            f"{fault} The submission was not confirmed, and no job with its label was found. It was "
            f"not sent again: before you retry, look for '{label}' on the Leap dashboard."
        ) from None

    def _persist(self, request: Callable[[], T], deadline: float = math.inf) -> T:
        try:
            return self._connection.persist(request, deadline)
        except LeapError:
            raise
        except Exception as error:
            code = faults.status_code(error)
            if code == 404:
                raise self._unknown_job() from None
            if code == 410:
                raise self._error(
                    "The job has expired: Leap no longer keeps it (HTTP 410). The model must be solved again."
                ) from None
            raise self._error(f"{faults.explain(error)} {_RECOVER}") from None

    def _long_poll_seconds(self, time_left: float) -> int | None:
        """Leap may hold a poll open, but not past the deadline or the client's read timeout."""
        timeout = self._connection.config.request_timeout
        read_timeout = timeout[1] if isinstance(timeout, tuple) else timeout or 2 * LONG_POLL
        return max(0, int(min(LONG_POLL, time_left, read_timeout / 2))) or None

    def _unknown_job(self) -> LeapError:
        return self._error(
            "Leap knows no such job. Check the id, and that the token and region are the job's."
        )

    def _error(self, message: str) -> LeapError:
        return LeapError(self._connection.hide_token(message), self.problem_id)


def _find_by_label(problems: Any, label: str) -> str | None:
    return next((status.id for status in problems.list_problems(label=label) if status.label == label), None)
