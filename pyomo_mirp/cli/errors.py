"""Turns what can go wrong for a user into a message and an exit code, with no traceback."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import click
from pydantic import ValidationError

from pyomo_dwave import LeapError, LeapLimitError
from pyomo_mirp.planner import NoPlanError, SolverUnavailableError


class ExitCode(IntEnum):
    NO_VALID_PLAN = 1
    BAD_INPUT = 2  # as click's own usage errors
    UNAVAILABLE = 3
    FILE_SYSTEM = 4
    INTERRUPTED = 130


class Failure(click.ClickException):
    def __init__(self, message: str, exit_code: ExitCode) -> None:
        super().__init__(message)
        self.exit_code = int(exit_code)  # type: ignore[misc,unused-ignore]


@contextmanager
def plain_errors() -> Iterator[None]:
    """Use as `with plain_errors():`, or as `@plain_errors()` directly above a command's function."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            yield
    except NoPlanError as error:
        interrupted = error.run is not None and error.run.interrupted
        raise Failure(str(error), ExitCode.INTERRUPTED if interrupted else ExitCode.NO_VALID_PLAN) from error
    except LeapLimitError as error:
        raise Failure(str(error), ExitCode.BAD_INPUT) from error
    except (SolverUnavailableError, LeapError, ImportError) as error:
        raise Failure(str(error), ExitCode.UNAVAILABLE) from error
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors())
        raise Failure("\n".join(faults), ExitCode.BAD_INPUT) from error
    except ValueError as error:
        raise Failure(_with_notes(str(error), error), ExitCode.BAD_INPUT) from error
    except BrokenPipeError:
        raise  # click ends quietly
    except OSError as error:
        raise Failure(_with_notes(str(error), error), ExitCode.FILE_SYSTEM) from error
    except KeyboardInterrupt as error:
        raise Failure(_with_notes("interrupted", error), ExitCode.INTERRUPTED) from None


def _with_notes(message: str, error: BaseException) -> str:
    """A note may hold the id of a paid job."""
    return "\n".join([message, *getattr(error, "__notes__", ())])
