"""CQM -> samples: on Leap, on this machine, or on a sampler that the user brings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyomo_dwave.backends.leap.account import has_token
from pyomo_dwave.backends.request import Answer, Request

if TYPE_CHECKING:
    from collections.abc import Callable

_MODULES = {"leap": "leap.backend", "local": "local", "sampler": "sampler"}


def choose_backend(config: Any) -> str:
    """The back end that a solve would use, found without network traffic."""
    if config.sampler is not None:
        if config.problem_id is not None:
            raise ValueError("The option problem_id loads a Leap job, so it cannot be combined with sampler.")
        return "sampler"
    if config.problem_id is not None:
        if config.backend == "local":
            raise ValueError(
                "The option problem_id loads a Leap job, so it cannot be used with backend='local'."
            )
        return "leap"
    if config.backend == "auto":
        return "leap" if has_token(config.leap or {}) else "local"
    return str(config.backend)


def run_backend(name: str, request: Request) -> Answer:
    sample: Callable[[Request], Answer] = import_module(f"{__name__}.{_MODULES[name]}").sample
    return sample(request)
