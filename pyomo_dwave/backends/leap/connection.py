"""Opens and closes D-Wave's client, repeats what may be repeated, and words its errors without the token."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from dwave.cloud import Client, api
from dwave.cloud.config import load_config, update_config, validate_config_v1
from dwave.cloud.exceptions import SolverNotFoundError
from dwave.cloud.regions import resolve_endpoints

from pyomo_dwave.backends.leap import faults
from pyomo_dwave.backends.leap.account import NO_TOKEN, read_token
from pyomo_dwave.backends.leap.solvers import HybridSolver
from pyomo_dwave.errors import LeapError

FIRST_PAUSE = 0.1
LONGEST_PAUSE = 10.0
FAULT_PATIENCE = 120.0  # seconds of unbroken faults after which we give up

T = TypeVar("T")


def _client_config(settings: Mapping[str, Any]) -> Any:
    """What `Client.from_config` would arrive at, without starting a client's threads."""
    options, given = copy.deepcopy(Client.DEFAULTS), load_config(**settings)
    update_config(options, given.pop("defaults", {}))
    update_config(options, given)
    return resolve_endpoints(validate_config_v1(options))


class Connection:
    """One solve's access to Leap. Leaving the `with` block closes every thread and socket."""

    def __init__(self, settings: Mapping[str, Any], log: Callable[[str], None] = lambda line: None) -> None:
        token = read_token(settings)
        if token is None:
            raise LeapError(NO_TOKEN)
        self._token = token
        self._log = log
        self._settings = copy.deepcopy(dict(settings))
        self._sampler: Any = None
        with self.plain_errors():
            self.config = _client_config(self._settings)
            self.config.connection_close = True
            self.problems = self._open_problems()

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        self.problems.close()
        client = getattr(self._sampler, "client", None)
        if client is None:
            return
        if not isinstance(error, KeyboardInterrupt):
            client.close()
            return
        # The client cannot abort an upload. It costs nothing, so it may finish without the user waiting.
        closing = threading.Thread(target=client.close, daemon=True)
        closing.start()
        closing.join(0.5)

    def find_solver(self, kind: HybridSolver) -> Any:
        """The solver that D-Wave's own sampler picks under the user's configuration."""
        with self.plain_errors():
            return self.persist(lambda: self._open_sampler(kind))

    def impatient_problems(self) -> Any:
        """A second session, for the requests that a user who has pressed Ctrl-C must wait for."""
        return self._open_problems(timeout=2)

    def persist(
        self,
        request: Callable[[], T],
        deadline: float = math.inf,
        is_passing: Callable[[BaseException], bool] = faults.is_passing,
    ) -> T:
        """Repeat a request, with back-off, while its faults look passing. Then raise the last of them."""
        patience = min(FAULT_PATIENCE, self.config.polling_timeout or math.inf)
        deadline = min(deadline, time.monotonic() + patience)
        pause = FIRST_PAUSE
        while True:
            try:
                return request()
            except LeapError:
                raise
            except Exception as error:
                wait = max(pause, faults.retry_after(error))
                if not is_passing(error) or time.monotonic() + wait > deadline:
                    raise
                self._log(self.hide_token(f"{faults.explain(error)} Trying again in {wait:g} s."))
            time.sleep(wait)
            pause = min(2 * pause, LONGEST_PAUSE)

    def hide_token(self, text: str) -> str:
        return text.replace(self._token, "***")

    @contextmanager
    def plain_errors(self, consequence: str = "No job was submitted.") -> Iterator[None]:
        try:
            yield
        except LeapError:
            raise
        except Exception as error:
            # Unchained: the client's exceptions hold the request, token included.
            raise LeapError(self.hide_token(f"{faults.explain(error)} {consequence}")) from None

    def _open_problems(self, **options: Any) -> Any:
        return api.Problems.from_config(
            self.config,
            retry={"total": 0},  # one call is one request, and we decide what to repeat
            cache={"enabled": False},  # a full disk must not come between the user and a paid answer
            compress_qpu_problem_data=False,  # compressed bodies lack the length that the samplers send
            **options,
        )

    def _open_sampler(self, kind: HybridSolver) -> Any:
        import dwave.system

        if (client := getattr(self._sampler, "client", None)) is not None:
            client.close()  # an earlier attempt's
        # The same region as ours, and no cache, which would keep a garbled list or a stale status.
        settings = copy.deepcopy(self._settings) | {"endpoint": self.config.endpoint, "cache_home": "off"}
        # In two steps, because a constructor that fails leaves its client's threads running.
        sampler_class = getattr(dwave.system, kind.sampler)
        self._sampler = sampler_class.__new__(sampler_class)
        try:
            self._sampler.__init__(**settings)
        except Exception as error:
            is_unsuitable = isinstance(error, ValueError) and hasattr(self._sampler, "solver")
            if not (is_unsuitable or isinstance(error, SolverNotFoundError)):
                raise
            raise LeapError(
                f"No {kind.title} is available: it is offline, the account has no access to it, or the "
                "D-Wave configuration names another solver. `dwave solvers --list --all` shows the solvers. "
                "No job was submitted."
            ) from None
        return self._sampler.solver
