"""How the search's inner loop is compiled and cached."""

import hashlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from pyomo_mirp.loading import holding_ctrl_c
from pyomo_mirp.routing.linking import EntryPointCompiler, compiled_once

# Compiled code allocates nothing, so it can do without reference counts, which would double its time.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}

Function = TypeVar("Function", bound=Callable[..., Any])


def inlined(function: Function) -> Function:
    """For functions that only compiled code calls. Their arguments often cost more than their work."""
    return compiled_once(function, **_OPTIONS, forceinline=True)


def not_inlined(function: Function) -> Function:
    """For large ones with several callers, whose copies would take long to compile."""
    return compiled_once(function, **_OPTIONS, forceinline=False)


def folded(function: Function) -> Function:
    """For those that return a part of an array, which numba otherwise allows only with reference counts."""
    return compiled_once(function, **_OPTIONS, inline="always")


_ADVICE = "Set NUMBA_CACHE_DIR to a folder that can be written, or it is compiled in every run"
_compilations: list[float] = []
"""The seconds that each has taken."""


def entry_point(function: Function) -> Callable[[type], Function]:
    """For a function that Python calls. The result gives it as compiled for one type of problem.

    It is cached with all that it calls. numba notices a change only in the function's own file, so the name
    stands for the whole folder. Each type has files of its own, which two processes cannot mix up.
    """
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())  # type: ignore[attr-defined]
    here = Path(__file__)
    for source in (here, here.with_name("linking.py"), *sorted(here.with_name("kernel").glob("*.py"))):
        digest.update(source.read_bytes())

    @cache
    def compiled_for(kind: type) -> Any:
        copy = FunctionType(function.__code__, function.__globals__)
        copy.__qualname__ = f"{function.__name__}_{kind.__name__}_{digest.hexdigest()[:12]}"
        dispatcher: Any = numba.njit(**_OPTIONS, pipeline_class=EntryPointCompiler)(copy)
        with suppress(RuntimeError):  # neither the package's folder nor the user's cache can be written
            dispatcher._cache = _Cache(copy)
        return dispatcher

    return compiled_for


class _Cache(FunctionCache):
    """What `cache=True` gives, but quicker to load, and no fault of its files ends a solve."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile, which takes longer than the rest of the loading.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:  # a full disk, or a damaged index that cannot be replaced
            _say(f"The compiled search could not be saved ({error}). {_ADVICE}.")


def compilation_seconds() -> float:
    """How long this process has spent on the compilations that were announced."""
    return sum(_compilations)


@contextmanager
def announcing_compilation(function: Any) -> Iterator[None]:
    """For an entry point's first call. Says so on standard error if that has to compile it.

    Ctrl-C waits for the end of a compiler pass, since llvmlite's destructors would swallow it.
    """
    with (
        holding_ctrl_c() as release_ctrl_c,
        event.install_listener("numba:compile", _Announcer(function)),
        event.install_listener("numba:run_pass", _BeforeEachPass(release_ctrl_c)),
    ):
        yield


class _Announcer(event.Listener):
    def __init__(self, function: Any) -> None:
        self._function, self._thread, self._began = function, threading.current_thread(), 0.0

    def on_start(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            self._began = time.monotonic()
            once = "This happens once for one product, and once for several"
            kept = once if self._function.stats.cache_path else _ADVICE
            _say(f"Compiling the route search, outside the time limit (up to 30 s). {kept}.")

    def on_end(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            _compilations.append(time.monotonic() - self._began)

    def _is_ours(self, compilation: Any) -> bool:
        """A listener hears every thread."""
        return compilation.data["dispatcher"] is self._function and threading.current_thread() is self._thread


class _BeforeEachPass(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._action, self._thread = action, threading.current_thread()

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._action()

    def on_end(self, _: Any) -> None:
        pass


def _say(notice: str) -> None:
    if sys.stderr is not None:
        print(notice, file=sys.stderr, flush=True)
