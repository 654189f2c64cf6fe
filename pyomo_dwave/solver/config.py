"""The solver's options, and how one call's options combine with the solver's own."""

import math
import os
from collections.abc import Mapping
from typing import Any

from pyomo.common.config import Bool, ConfigDict, ConfigValue, In, NonNegativeInt
from pyomo.contrib.solver.common.config import SolverConfig

from pyomo_dwave.spelling import check_names

# Pyomo's classic interface has the first of these names, and its new one the others.
ALIASES = {"timelimit": "time_limit", "rel_gap": "mipgap", "abs_gap": "absgap"}


def _seconds(given: Any) -> float:
    seconds = float(given)
    if not seconds >= 0:
        raise ValueError("expected a number of seconds, zero or more")
    return seconds


def _finite_seconds(given: Any) -> float:
    if math.isinf(seconds := _seconds(given)):
        raise ValueError("expected a finite number of seconds")
    return seconds


def _gap(given: Any) -> float:
    gap = float(given)
    if not 0 <= gap < math.inf:
        raise ValueError("expected a finite gap, zero or more")
    return gap


def _penalty(given: Any) -> float:
    penalty = float(given)
    if not 0 < penalty < math.inf:
        raise ValueError("expected a finite number above zero")
    return penalty


def _sampler(given: Any) -> Any:
    if isinstance(given, type) or not (hasattr(given, "sample_cqm") or hasattr(given, "sample")):
        raise ValueError("expected a dimod sampler object, with a sample_cqm or sample method")
    return given


def _problem_id(given: Any) -> str:
    if not isinstance(given, str) or not given.replace("-", "").replace("_", "").isalnum():
        raise ValueError("expected a Leap problem id, as in results.solver.problem_id")
    return given


class _Settings(dict[str, Any]):
    """A dict that keeps its values, such as a token, out of anything that displays a configuration."""

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{name!r}: ..." for name in self) + "}"


def _settings(given: Any) -> _Settings:
    given = given.value() if isinstance(given, ConfigDict) else given
    return _Settings({name: os.fspath(v) if isinstance(v, os.PathLike) else v for name, v in given.items()})


class DWaveConfig(SolverConfig):
    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.get("time_limit").set_domain(_seconds)
        # Leap never proves optimality, so Pyomo's default would turn every paid answer into an exception.
        self.get("raise_exception_on_nonoptimal_result").set_default_value(False)
        self.get("raise_exception_on_nonoptimal_result").reset()
        options = {
            "backend": (
                "auto",
                In(["auto", "leap", "local"]),
                "'auto' is Leap if a token is configured, else local.",
            ),
            "hybrid_solver": ("cqm", In(["cqm", "stride"]), "Which of Leap's hybrid solvers runs."),
            "sampler": (None, _sampler, "A dimod sampler, used instead of a back end."),
            "sampler_options": (None, _settings, "Further arguments for that sampler, such as num_reads."),
            "lagrange_multiplier": (None, _penalty, "The penalty on hard constraints in a sampler's BQM."),
            "seed": (None, NonNegativeInt, "The seed of the local search or the sampler."),
            "label": (None, str, "The job's name on Leap."),
            "leap": (None, _settings, "Settings for the D-Wave client: token, profile, endpoint, ..."),
            "problem_id": (None, _problem_id, "Load this earlier Leap job instead of submitting one."),
            "refine_time": (0.0, _finite_seconds, "Seconds of local repair and improvement after sampling."),
            "mipgap": (None, _gap, "The relative gap at which a local solve stops."),
            "absgap": (None, _gap, "The absolute gap at which a local solve stops."),
            "block_starts": (True, Bool, "Ask blocks that have a suggest_start method for a start."),
            "warmstart": (False, Bool, "Start from the variables' current values."),
            "logfile": (None, os.fspath, "A file to which the solver's log is appended."),
        }
        for name, (default, domain, description) in options.items():
            self.declare(name, ConfigValue(default=default, domain=domain, description=description))


def combine(base: Any, *layers: Mapping[str, Any] | None) -> Any:
    """A copy of `base` under its own `solver_options` and then each layer. None leaves a setting as it is."""
    config = base()
    for layer in (base.solver_options, *layers):
        values = layer.value() if isinstance(layer, ConfigDict) else dict(layer or {})
        for alias, name in ALIASES.items():
            if (value := values.pop(alias, None)) is not None:
                if values.get(name) not in (None, value):
                    raise ValueError(f"{alias} and {name} are the same setting, but have different values.")
                values[name] = value
        check_names(values, set(config) - {"solver_options"}, "option")
        for name, value in values.items():
            if value is None:
                continue
            # Checked here because Pyomo's own message would quote the value, which may be a token.
            if name in ("leap", "sampler_options") and not isinstance(value, Mapping):
                raise ValueError(f"The option {name} must be a dict, not {type(value).__name__}.")
            config[name] = value
    if config.sampler_options and config.sampler is None:
        raise ValueError("The option sampler_options needs the option sampler.")
    return config
