"""Opens and closes D-Wave's client, and turns whatever it raises into a `LeapError` with no token in it."""

import copy
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from dwave.cloud import Client, api
from dwave.cloud.config import load_config, update_config, validate_config_v1
from dwave.cloud.regions import resolve_endpoints

from pyomo_dwave.backends.leap.account import NO_TOKEN, read_token
from pyomo_dwave.backends.leap.faults import explain
from pyomo_dwave.errors import LeapError


def _client_config(settings: Mapping[str, Any]) -> Any:
    """What `Client.from_config` would arrive at, without starting a client's threads."""
    options, given = copy.deepcopy(Client.DEFAULTS), load_config(**settings)
    update_config(options, given.pop("defaults", {}))
    update_config(options, given)
    return resolve_endpoints(validate_config_v1(options))


class Connection:
    """One solve's access to Leap. Leaving the `with` block closes every thread and socket."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        token = read_token(settings)
        if token is None:
            raise LeapError(NO_TOKEN)
        self._token = token
        self._settings = copy.deepcopy(dict(settings))  # the sampler writes into nested settings
        self._sampler: Any = None
        with self.plain_errors():
            self.config = _client_config(self._settings)
            self._settings["endpoint"] = self.config.endpoint  # so that the sampler uses the same region
            self.config.connection_close = True
            # With the client's own retries off, one call is one request, and `Job` decides what to repeat.
            self.problems = api.Problems.from_config(self.config, retry={"total": 0})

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

    def find_solver(self) -> Any:
        """The solver that `LeapHybridCQMSampler` picks under the user's configuration."""
        from dwave.system import LeapHybridCQMSampler

        # In two steps, because a constructor that fails leaves its client's threads running.
        self._sampler = LeapHybridCQMSampler.__new__(LeapHybridCQMSampler)
        with self.plain_errors():
            self._sampler.__init__(**self._settings)
        return self._sampler.solver

    def impatient_problems(self) -> Any:
        """A second session, for the requests that a user who has pressed Ctrl-C must wait for."""
        return api.Problems.from_config(self.config, retry={"total": 0}, timeout=2)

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
            raise LeapError(self.hide_token(f"{explain(error)} {consequence}")) from None
