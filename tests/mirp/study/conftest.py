import pytest
from click.testing import CliRunner

from pyomo_mirp import planner, write_instance
from pyomo_mirp.cli import main
from tests.mirp.instances import shuttle


@pytest.fixture
def command():
    return lambda *words, **keywords: CliRunner().invoke(main, list(map(str, words)), **keywords)


@pytest.fixture
def shuttle_file(tmp_path):
    write_instance(shuttle(), tmp_path / "shuttle.json")
    return tmp_path / "shuttle.json"


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("pyomo_mirp.study.benchmark.report.write_page", lambda *_, **__: None)


@pytest.fixture
def solves(monkeypatch):
    """Records each call of the real planner. `solves.tamper(plan, instance)` may change its answer."""

    class Calls(list):
        tamper = staticmethod(lambda plan, instance: plan)

    calls, real = Calls(), planner.solve

    def solve(instance, time_limit, **keywords):
        calls.append({"instance": instance, "time_limit": time_limit, **keywords})
        return calls.tamper(real(instance, time_limit, **keywords), instance)

    monkeypatch.setattr(planner, "solve", solve)
    return calls
