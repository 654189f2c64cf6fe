"""Asks blocks for a start. docs/solver.md describes the methods that a block offers for this."""

import math
import time
from collections.abc import Hashable, Iterable
from contextvars import ContextVar
from typing import Any

from pyomo.core.base.component import ComponentBase
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.staleflag import StaleFlagManager

from pyomo_dwave.backends.request import Request
from pyomo_dwave.solver.blocks import active_blocks, variables_in

_NAMED_FAILURES = 5
_LEAST_SHARE = 0.4
_MOST_LEADERS = 3
"""So many orders of the blocks are tried. With `_LEAST_SHARE`, they fit within twice the blocks' time."""

# A block may find its start by solving itself with dwave_hybrid, which must not ask it in turn.
_being_asked: ContextVar[frozenset[Any]] = ContextVar("being_asked", default=frozenset())


def find_suggesting_blocks(model: Any) -> list[Any]:
    return [
        block
        for block in active_blocks(model)
        if _has_method(block, "suggest_start") and _kind(block) not in _being_asked.get()
    ]


def _kind(block: Any) -> Any:
    """The method without its block, so that a clone of a block that is being asked is recognised too."""
    return getattr(block.suggest_start, "__func__", block.suggest_start)


def _has_method(block: Any, name: str) -> bool:
    method = getattr(block, name, None)
    return callable(method) and not isinstance(method, ComponentBase | ICategorizedObject)


class _SavedValues:
    def __init__(self, variables: Iterable[Any]) -> None:
        self._saved = [(variable, variable.value, variable.fixed) for variable in variables]

    def check_new_values(self) -> None:
        for variable, _, _ in self._saved:
            if variable.value is not None and not variable.fixed and not math.isfinite(variable.value):
                raise ValueError(f"'{variable.name}' was set to {variable.value}")

    def restore(self, clear_unfixed: bool = False) -> None:
        for variable, value, fixed in self._saved:
            wanted = None if clear_unfixed and not fixed else value
            if variable.value is not wanted:
                variable.set_value(wanted, skip_validation=True)
            variable.fixed = fixed


class BlockStarts:
    """A context within which blocks may write on the model. Leaving it gives the user's values back."""

    def __init__(self, model: Any, blocks: list[Any], request: Request) -> None:
        self.interrupted = False
        self._blocks, self._request = blocks, request
        self._failures: dict[int, tuple[Any, str]] = {}
        self._succeeded: set[int] = set()
        # Constraints may use variables from outside a block that is solved alone.
        variables = [*variables_in(model), *request.translation.variables.values()]
        self._saved = _SavedValues({id(variable): variable for variable in variables}.values())

    def __enter__(self) -> "BlockStarts":
        return self

    def __exit__(self, *error: Any) -> None:
        self._saved.restore()
        StaleFlagManager.mark_all_as_stale()  # restored values must not pass for a solver's
        # Only now, since a block that has nothing in a short round may have something in a long one.
        failures = [failure for key, failure in self._failures.items() if key not in self._succeeded]
        for block, reason in failures[:_NAMED_FAILURES]:
            self._request.warn(f"Block '{block.name or 'unknown'}' suggested no start: {reason}.")
        if len(failures) > _NAMED_FAILURES:
            self._request.warn(f"{len(failures) - _NAMED_FAILURES} more blocks suggested no start.")

    def prepare(self) -> None:
        ready = []
        for block in self._blocks:
            try:
                if _has_method(block, "prepare_start"):
                    block.prepare_start()
            except Exception as error:
                self._failures[id(block)] = block, f"prepare_start raised {type(error).__name__}: {error}"
            else:
                ready.append(block)
        self._blocks = ready

    def ask(self, seconds: float) -> dict[Hashable, float]:
        """One start, made of all that the blocks suggest in this time. It is empty if they have nothing."""
        end = time.monotonic() + seconds
        try:
            leaders = self._blocks[:1]
            # A block may have found nothing only because of what the blocks before it chose.
            while (blocked := self._ask_in_order(end, seconds, leaders)) is not None:
                self._blocks = [blocked, *(block for block in self._blocks if block is not blocked)]
                leaders.append(blocked)
        except KeyboardInterrupt:
            self.interrupted = True
        return self._request.translation.start_values()

    def _ask_in_order(self, end: float, seconds: float, leaders: list[Any]) -> Any:
        """Stops at a block that finds nothing after others have, and returns it, unless it has led before."""
        self._saved.restore(clear_unfixed=True)  # so that whatever has a value afterwards is a suggestion
        may_stop, has_values = len(leaders) < _MOST_LEADERS, False
        for position, block in enumerate(self._blocks):
            # Time that a block leaves goes to the others, but one that overruns must not starve them.
            share = (end - time.monotonic()) / (len(self._blocks) - position)
            if self._ask(block, max(share, _LEAST_SHARE * seconds / len(self._blocks))):
                has_values = True
            elif may_stop and has_values and not any(block is leader for leader in leaders):
                return block
        return None

    def _ask(self, block: Any, seconds: float) -> bool:
        config = self._request.config
        self._request.log(f"Asking block '{block.name or 'unknown'}' for a start, for {seconds:.3g} s.")
        before = _SavedValues(variables_in(block))
        token = _being_asked.set(_being_asked.get() | {_kind(block)})
        try:
            if block.suggest_start(time_limit=seconds, seed=config.seed or 0, threads=config.threads or None):
                before.check_new_values()
                self._succeeded.add(id(block))
                return True
            reason = "it found none"
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
        finally:
            _being_asked.reset(token)
        self._failures[id(block)] = block, reason
        before.restore()
        return False
