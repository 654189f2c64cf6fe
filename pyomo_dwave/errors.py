"""The errors that users catch."""


class UnsupportedModelError(ValueError):
    """The model holds something that the chosen solver or sampler cannot express exactly."""


class LeapError(RuntimeError):
    """Leap could not be reached, refused the job, or gave no usable answer.

    `problem_id` names the job once one exists, and is None before that.
    """

    def __init__(self, message: str, problem_id: str | None = None) -> None:
        super().__init__(message)
        self.problem_id = problem_id

    def __str__(self) -> str:
        message = super().__str__()
        return message if self.problem_id is None else f"{message} (Leap problem id: {self.problem_id})"


class LeapLimitError(LeapError, ValueError):
    """The model or the time limit is outside the solver's limits. Nothing was uploaded."""
