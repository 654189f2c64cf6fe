"""How a solve's best objective and best bound moved with time. The planner keeps its history here too."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter

# As shares of a value: a smaller gain is no progress, and a smaller excess over the result is rounding.
_LEAST_GAIN, _ROUNDING = 1e-9, 1e-6


@dataclass(frozen=True)
class HistoryRow:
    """The best objective and bound that were known so many seconds after the call. None where unknown."""

    seconds: float
    objective: float | None
    bound: float | None
    source: str
    """What brought this row's news. In the last row, where the result came from."""

    def __str__(self) -> str:
        objective, bound = (
            "-" if value is None else f"{value:.8g}" for value in (self.objective, self.bound)
        )
        return f"{self.seconds:7.2f} s  objective {objective:<14} bound {bound:<14} {self.source}"


class History:
    """Collects claims of objectives and bounds, in the model's own sense, and makes rows of them."""

    def __init__(self, sign: int, started: float, log: Callable[[str], None] = lambda line: None) -> None:
        """`sign` is 1 to minimise and -1 to maximise. All times are by `time.monotonic`."""
        self.sign, self.started, self._log = sign, started, log
        self._claims: list[HistoryRow] = []
        self._logged = _NOTHING

    def record(
        self, source: str, objective: float | None = None, bound: float | None = None, at: float | None = None
    ) -> None:
        """Note what was found, now or `at` an earlier time. It is logged if it is progress."""
        seconds = (time.monotonic() if at is None else at) - self.started
        self._claims.append(HistoryRow(seconds, _finite(objective), _finite(bound), source))
        if row := self._advance(self._logged, self._claims[-1]):
            self._logged = row
            self._log(str(row))

    def close(self, source: str, objective: float | None, bound: float | None) -> tuple[HistoryRow, ...]:
        """The rows, ending now with the result. A claim that goes beyond the result did not stand."""
        last = HistoryRow(time.monotonic() - self.started, _finite(objective), _finite(bound), source)
        rows = [_NOTHING]
        for claim in sorted(self._claims, key=attrgetter("seconds")):
            upheld = replace(
                claim,
                objective=_upheld(claim.objective, last.objective, self.sign),
                bound=_upheld(claim.bound, last.bound, -self.sign),
            )
            if row := self._advance(rows[-1], upheld):
                rows.append(row)
        self._log(str(last))
        return (*rows[1:], last)

    def _advance(self, row: HistoryRow, claim: HistoryRow) -> HistoryRow | None:
        """The next row, unless the claim is no progress."""
        objective = _better(row.objective, claim.objective, self.sign)
        bound = _better(row.bound, claim.bound, -self.sign)
        if (objective, bound) == (row.objective, row.bound):
            return None
        return replace(claim, objective=objective, bound=bound)


_NOTHING = HistoryRow(0.0, None, None, "")


def _finite(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None  # -0.0 is 0.0


def _better(old: float | None, new: float | None, sign: int) -> float | None:
    """Here and below, a value is better if its product with `sign` is lower."""
    if old is None or new is None:
        return new if old is None else old
    return new if sign * (old - new) > _LEAST_GAIN * abs(old) else old


def _upheld(value: float | None, final: float | None, sign: int) -> float | None:
    if value is None or final is None:
        return None
    if sign * value >= sign * final:
        return value
    return final if math.isclose(value, final, rel_tol=_ROUNDING, abs_tol=_ROUNDING) else None
