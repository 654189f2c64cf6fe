"""Translation -> samples: on Leap, on this machine, or on a sampler that the user brings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyomo_dwave.backends.leap.account import has_token
from pyomo_dwave.backends.request import Answer, Request

if TYPE_CHECKING:
    from collections.abc import Callable

_MODULES = {"leap": "leap.backend", "local": "local", "sampler": "sampler"}
_STRIDE_MODULES = {**_MODULES, "local": "nonlinear.backend"}


def default_backend() -> str:
    """Where `dwave_hybrid` runs without options: "leap" if a token is configured, else "local"."""
    return "leap" if has_token({}) else "local"


def choose_backend(config: Any) -> str:
    """The back end that a solve would use, found without network traffic."""
    if config.sampler is not None:
        if config.problem_id is not None:
            raise ValueError("The option problem_id loads a Leap job, so it cannot be combined with sampler.")
        if config.hybrid_solver == "stride":
            raise ValueError("A sampler takes a CQM, so it cannot be combined with hybrid_solver='stride'.")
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
    modules = _STRIDE_MODULES if request.config.hybrid_solver == "stride" else _MODULES
    sample: Callable[[Request], Answer] = import_module(f"{__name__}.{modules[name]}").sample
    return sample(request)
