"""Runs on a Dask cluster, whose scheduler would hold them for ever if it had no workers."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any


class Cluster(Executor):
    """A Dask client that is given `patience` seconds to find a worker whenever it has none."""

    def __init__(self, client: Any, patience: float = math.inf) -> None:
        self._client, self._patience = client, patience
        self._executor = client.get_executor(pure=False)
        self._empty_since: float | None = None

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future:
        return self._executor.submit(function, *args, **keywords)

    def check_workers(self) -> None:
        """To be called while runs wait, as an adaptive cluster starts no worker before it has work."""
        if self._client.nthreads():
            self._empty_since = None
            return
        trouble = f"the Dask scheduler at {self._client.scheduler.address} has no workers"
        if self._empty_since is None:
            self._empty_since = time.monotonic()
            limit = "" if self._patience == math.inf else f" up to {self._patience:g} s"
            warnings.warn(f"{trouble}; waiting{limit} for one", stacklevel=2)
        if time.monotonic() - self._empty_since >= self._patience:
            raise ChildProcessError(
                f"{trouble}. Start one with `dask worker`, or allow more time with --dask-wait. "
                "Finished runs are kept; run again to resume"
            )


@contextmanager
def dask_executor(address: str, patience: float) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            'A cluster needs Dask. In your clone of pyomo-dwave, run: pip install ".[dask]"'
        ) from None

    with Client(address, set_as_default=False) as client:
        if any(threads > 1 for threads in client.nthreads().values()):
            raise ValueError("Pyomo is not thread-safe, so start each Dask worker with --nthreads 1")
        yield Cluster(client, patience)


def cluster_behind(executor: Executor) -> Cluster | None:
    """A caller's own Dask executor is watched too, but how long to wait for its workers is their choice."""
    if isinstance(executor, Cluster):
        return executor
    client = getattr(executor, "_client", None)
    return Cluster(client) if hasattr(client, "nthreads") else None
