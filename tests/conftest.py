"""Spreads the tests over the cores, keeps them from the user's D-Wave account, and finds others' data."""

import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from pyomo_dwave.cores import usable_cores

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
MOST_WORKERS = 4  # each imports the whole suite, and many tests start solver processes of their own


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One worker for each core. Named files and tests run in this process, where `-s` and debuggers work."""
    if "PYTEST_XDIST_AUTO_NUM_WORKERS" in os.environ:
        return None
    cores = usable_cores()
    if cores == 1 or not any(map(os.path.isdir, config.args)):
        return 0
    return min(cores, MOST_WORKERS)


def pytest_collection_finish():
    """Each full garbage collection would walk every test and library, and stall a test for about 0.2 s."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def no_dwave_account(tmp_path_factory):
    """Hide tokens, configuration files and proxies, from child processes too."""
    empty_config = tmp_path_factory.mktemp("dwave") / "dwave.conf"
    empty_config.write_text("[defaults]\n")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("DWAVE_") or name.lower().endswith("_proxy"):
                patch.delenv(name)
        patch.setenv("DWAVE_CONFIG_FILE", str(empty_config))
        yield


@pytest.fixture(autouse=True, scope="session")
def children_import_this_checkout():
    """An installed copy may be older, and would compile the route search once more."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        yield


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell starts a job in the background with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the paper's and MIRPLib's data in ../shared/data, which we do not redistribute")
    return SHARED_DATA
