import threading

import psutil
import pytest

from pyomo_dwave.backends.leap import connection, job
from tests.dwave.mock_leap import MockLeap


@pytest.fixture
def leap(monkeypatch, tmp_path):
    """The mock, with shorter waits and the client's disk cache on. It checks that nothing is left open."""

    def sockets():
        return {socket.laddr for socket in psutil.Process().net_connections("tcp")}

    monkeypatch.setattr(connection, "FIRST_PAUSE", 0.01)
    monkeypatch.setattr(connection, "FAULT_PATIENCE", 5.0)
    monkeypatch.setattr(job, "FIRST_POLL_PAUSE", 0.01)
    threads_before, sockets_before = set(threading.enumerate()), sockets()
    with MockLeap() as mock:
        mock.cache_home = str(tmp_path / "cache")
        yield mock
    assert set(threading.enumerate()) <= threads_before
    assert sockets() <= sockets_before


@pytest.fixture(params=["cqm", "stride"])
def either_solver(request, leap):
    """Runs a test once for each hybrid solver, which `leap.options` then asks for."""
    leap.hybrid_solver = request.param
