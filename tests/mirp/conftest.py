import os

import pytest


@pytest.fixture(autouse=True, scope="session")
def compiled_once(tmp_path_factory):
    """In a parallel run two workers each compile one kind of search, and all load both from numba's cache."""
    if "PYTEST_XDIST_WORKER" not in os.environ or os.name != "posix":
        return
    import fcntl

    from pyomo_mirp.routing import prepare
    from tests.mirp.instances import shuttle, with_products

    kinds = [shuttle(), with_products(shuttle(), 2, seed=0)]
    for kind in kinds[:: 1 if os.environ["PYTEST_XDIST_WORKER"] == "gw0" else -1]:
        with (tmp_path_factory.getbasetemp().parent / f"compiling-{len(kind.products)}.lock").open(
            "w"
        ) as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            prepare(kind)
