"""Keeps every test away from the user's D-Wave account, and finds other people's data."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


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
def ctrl_c_works():
    """A shell starts a job in the background with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the paper's and MIRPLib's data in ../shared/data, which we do not redistribute")
    return SHARED_DATA
