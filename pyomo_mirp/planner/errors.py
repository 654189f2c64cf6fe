"""Why `solve` has no plan to return."""

from pyomo_mirp.plan import Plan, Run, Violation


class SolverUnavailableError(RuntimeError):
    """The solver cannot run this instance: it is missing, has no account, or its licence is too small."""


class NoPlanError(RuntimeError):
    """The solver ran, and found no valid plan."""

    def __init__(
        self,
        message: str,
        proven: bool = False,
        shortage: Violation | None = None,
        run: Run | None = None,
        closest: Plan | None = None,
    ) -> None:
        super().__init__(message)
        self.proven = proven
        """Whether it is proven that no plan exists."""
        self.shortage = shortage
        """The first tank to run dry or overflow, where that is known."""
        self.run = run
        self.closest = closest
        """The best attempt, which breaks inventory limits and nothing else, if there is one."""
