"""How the search's inner loop is compiled and cached."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Compiled code allocates nothing, so it can do without reference counts, which would double its time.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

kernel: Callable[[Callable[..., Any]], Any] = numba.njit(**_INTERNAL)
"""For functions that only compiled code calls."""
inlined: Callable[[Callable[..., Any]], Any] = numba.njit(**_INTERNAL, forceinline=True)
"""For those of them whose arguments cost more to pass than their work."""
folded: Callable[[Callable[..., Any]], Any] = numba.njit(**_INTERNAL, inline="always")
"""For those with one caller. Each function that is compiled apart compiles all that it calls once more."""


def entry_point(function: Callable[..., Any]) -> Any:
    """For a function that Python calls. It is cached with all that it calls.

    numba notices a change only in the function's own file, so the name stands for the whole folder.
    """
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())  # type: ignore[attr-defined]
    for source in sorted(Path(__file__).parent.glob("*.py")):
        if b"routing.compiled import" in (code := source.read_bytes()) or source.stem in (
            "compiled",
            "layout",
        ):
            digest.update(code)
    function.__qualname__ += "_" + digest.hexdigest()[:12]
    try:
        return numba.njit(**_OPTIONS, cache=True)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(**_OPTIONS)(function)


@contextmanager
def announcing_compilation(function: Any) -> Iterator[None]:
    """Say so on standard error if calling this entry point has to compile it."""

    class Announcer(event.Listener):
        def on_start(self, compilation: Any) -> None:
            if compilation.data["dispatcher"] is function and sys.stderr is not None:
                kept = (
                    "This happens once"
                    if function.stats.cache_path
                    else "Set NUMBA_CACHE_DIR to a folder that can be written, or this happens in every run"
                )
                notice = f"Compiling the route search, outside the time limit (up to 30 s). {kept}."
                print(notice, file=sys.stderr, flush=True)

        def on_end(self, compilation: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
