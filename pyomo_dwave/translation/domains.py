"""Maps a Pyomo variable's domain and bounds to a CQM variable."""

import math
from dataclasses import dataclass
from typing import Any

from pyomo.core.kernel.variable import IVariable

from pyomo_dwave.errors import UnsupportedModelError

BINARY, INTEGER, REAL = 0, 1, 2
# dimod has no infinite bounds; these are the widest that it accepts.
LARGEST = {BINARY: 1.0, INTEGER: 2.0**53 - 1, REAL: 1e30}
_ROUNDING = 1e-9
_PLAIN = frozenset({int, float, type(None)})


@dataclass(frozen=True)
class Domain:
    """A domain is an interval of reals or integers, a grid `origin + step * n`, or a list of `values`."""

    kind: int
    grid: tuple[float, float] | None = None
    values: tuple[float, ...] | None = None


class DomainReader:
    """Pyomo is slow to merge a domain with bounds, and most variables share theirs with many others."""

    def __init__(self) -> None:
        self._domains: dict[int, Domain] = {}
        self._known: dict[tuple[int, Any, Any], tuple[Domain, float, float]] = {}

    def read(self, variable: Any) -> tuple[Domain, float, float]:
        try:
            domain_id, lower, upper = id(variable.domain), variable._lb, variable._ub
        except AttributeError:
            if isinstance(variable, IVariable):  # pyomo.kernel has only reals and integers
                kind = INTEGER if variable.is_integer() else REAL
                return (Domain(kind), *read_bounds(variable, kind))
            raise TypeError(f"'{variable.name}' is not a numeric variable") from None
        key = (domain_id, lower, upper) if lower.__class__ in _PLAIN and upper.__class__ in _PLAIN else None
        if key in self._known:
            return self._known[key]
        if domain_id not in self._domains:
            self._domains[domain_id] = _read_domain(variable)
        domain = self._domains[domain_id]
        found = (domain, *read_bounds(variable, domain.kind))
        if key is not None:
            self._known[key] = found
        return found


def _read_domain(variable: Any) -> Domain:
    domain = variable.domain
    try:
        start, end, step = domain.get_interval()
        if step == 0:
            return Domain(REAL)
        if step is not None:
            origin = next((float(bound) for bound in (start, end) if bound is not None), None)
            if origin is None:  # unbounded both ways, so only its ranges say where the grid lies
                origin = float(next(iter(domain.ranges())).start)
            is_whole = origin.is_integer() and float(step).is_integer()
            if is_whole and abs(step) == 1:
                return Domain(INTEGER)
            return Domain(INTEGER if is_whole else REAL, grid=(origin, abs(float(step))))
        if domain.isfinite():
            values = tuple(sorted(float(member) for member in domain))
            if all(map(math.isfinite, values)):
                return Domain(INTEGER if all(map(float.is_integer, values)) else REAL, values=values)
    except (TypeError, ValueError, AttributeError):
        pass  # members that are not numbers
    raise UnsupportedModelError(
        f"Variable '{variable.name}' has the domain {domain}, which is not an interval, evenly spaced "
        "numbers or a finite set of numbers."
    )


def read_bounds(variable: Any, kind: int) -> tuple[float, float]:
    """The bounds, infinite where there are none, and rounded inwards for integers."""
    try:
        lower, upper = variable.bounds
    except (ValueError, TypeError, ArithmeticError) as error:
        raise UnsupportedModelError(f"Variable '{variable.name}' has an unusable bound: {error}") from error
    if lower.__class__ not in _PLAIN or upper.__class__ not in _PLAIN:  # NumPy's small types would overflow
        lower, upper = (None if end is None else float(end) for end in (lower, upper))
    largest = LARGEST[kind]
    if lower is None or lower <= -largest:
        lower = -math.inf
    elif kind == INTEGER and lower.__class__ is not int:
        lower = math.ceil(lower - _ROUNDING)
    if upper is None or upper >= largest:
        upper = math.inf
    elif kind == INTEGER and upper.__class__ is not int:
        upper = math.floor(upper + _ROUNDING)
    if lower > largest or upper < -largest:
        raise UnsupportedModelError(
            f"Variable '{variable.name}' must be larger in size than {largest:g}, the most that a CQM allows."
        )
    return lower, upper


def name_domain(variable: Any) -> str:
    if isinstance(variable, IVariable):
        return "Integers" if variable.is_integer() else "Reals"
    return str(variable.domain)


def describe_empty_domain(variable: Any) -> str:
    return (
        f"variable '{variable.name}' has no value in {name_domain(variable)} between its bounds "
        f"{variable.lb} and {variable.ub}"
    )


def grid_steps(grid: tuple[float, float], lower: float, upper: float) -> tuple[float, float]:
    """The least and greatest n for which `origin + step * n` lies within the bounds."""
    origin, step = grid
    return (
        math.ceil((lower - origin) / step - _ROUNDING) if math.isfinite(lower) else lower,
        math.floor((upper - origin) / step + _ROUNDING) if math.isfinite(upper) else upper,
    )
