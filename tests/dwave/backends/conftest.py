import threading

import psutil
import pytest

from pyomo_dwave.backends.leap import job
from tests.dwave.mock_leap import MockLeap


@pytest.fixture
def leap(monkeypatch):
    """The mock, with shorter waits. Every test that uses it also checks that nothing is left open."""

    def sockets():
        return {connection.laddr for connection in psutil.Process().net_connections("tcp")}

    monkeypatch.setattr(job, "FIRST_PAUSE", 0.01)
    monkeypatch.setattr(job, "FAULT_PATIENCE", 1.0)
    monkeypatch.setattr(job, "SEARCH_PATIENCE", 0.3)
    threads_before, sockets_before = set(threading.enumerate()), sockets()
    with MockLeap() as mock:
        yield mock
    assert set(threading.enumerate()) <= threads_before
    assert sockets() <= sockets_before
