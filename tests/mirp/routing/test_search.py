import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pyomo_mirp
from pyomo_mirp import check_plan, paper_instance, solve
from pyomo_mirp.routing import RouteSearch
from pyomo_mirp.routing.island import Island
from pyomo_mirp.routing.schedule import Cooling
from pyomo_mirp.routing.walker import Walker
from tests.mirp.instances import shuttle
from tests.mirp.test_fleet_rules import BY_HAND


def cooled(instance, slices=60, seed=1):
    """The best attempt after a fixed amount of work, so that no clock plays a part."""
    search = RouteSearch(instance)
    walker = Walker(search.problem, seed=seed)
    walker.set_margins(search.scales, haste=0.0)
    for progress in np.linspace(0, 1, slices):
        walker.run(20_000, *Cooling(hot=5, firm=300).apply(progress, search.scales, walker.walk.climate))
    return walker.best


@pytest.mark.parametrize("name", BY_HAND)
def test_the_search_alone_reaches_what_was_worked_by_hand(name):
    instance, optimum = BY_HAND[name]
    walks = [cooled(instance, seed=seed) for seed in range(4)]  # one alone may end in a local optimum
    profits = [best.profit for best in walks if best and not best.breach]
    assert max(profits, default=None) == pytest.approx(optimum)


def scaled(instance, money, quantity):
    def times(record, factor, *fields):
        return record.replace(**{f: np.multiply(getattr(record, f), factor).tolist() for f in fields})

    amounts = ("capacity", "initial_inventory", "min_rate", "max_rate", "min_amount", "max_amount")
    return instance.replace(
        ports=[
            times(times(times(port, quantity, *amounts), money, "berth_fee"), money / quantity, "price")
            for port in instance.ports
        ],
        vessels=[times(vessel, quantity, "capacity", "initial_cargo") for vessel in instance.vessels],
        voyages=[times(voyage, money, "cost") for voyage in instance.voyages],
    )


@pytest.mark.parametrize(("money", "quantity"), [(1024, 1), (1, 1024), (1 / 1024, 1024), (1024, 1 / 1024)])
def test_units_of_money_and_quantity_change_nothing(money, quantity):
    """Powers of two leave even the rounding as it was, so the walk is the same."""
    instance = paper_instance("T20_V3_P4_tt3_prmin20")
    assert cooled(scaled(instance, money, quantity), 10).profit == pytest.approx(
        money * cooled(instance, 10).profit
    )


@pytest.mark.parametrize(
    "changes",
    [{"vessels": []}, {"voyages": []}, {"periods": 1}, {"ports": shuttle().ports[:1], "voyages": []}],
)
def test_the_smallest_instances(changes):
    instance = shuttle(**changes)
    plan = solve(instance, 5)
    assert (plan.status, check_plan(instance, plan)) == ("optimal", [])


def profit_of_the_shuttle(seed):
    return solve(shuttle(), 20, solver="dwave_hybrid", seed=seed, threads=2).profit


@pytest.mark.parametrize(
    "method", ["threads", *sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})]
)
def test_solve_works_from_threads_and_workers(method):
    profit_of_the_shuttle(0)
    if method == "threads":
        pool = ThreadPoolExecutor(2)
    else:
        pool = ProcessPoolExecutor(1, multiprocessing.get_context(method))
    with pool:
        assert list(pool.map(profit_of_the_shuttle, range(2))) == pytest.approx([516, 516])


def test_a_failure_in_a_thread_is_raised(monkeypatch):
    def fail(*_):
        raise MemoryError("no room")

    monkeypatch.setattr(Island, "run", fail)
    with pytest.raises(MemoryError, match="no room"):
        solve(shuttle())


def test_checking_and_exporting_do_not_load_numba(tmp_path):
    program = (
        "import sys, pyomo_dwave; from pyomo_mirp.cli import main; "
        "main(['export', 'T16_V3_P4_tt3_prmin20', 'model.lp'], standalone_mode=False); "
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 0
    assert (tmp_path / "model.lp").exists()


def test_no_index_is_out_of_bounds_and_a_read_only_package_is_compiled_once(tmp_path):
    """One test for both, since each needs a compilation of its own."""
    package = shutil.copytree(
        Path(pyomo_mirp.__file__).parent,
        tmp_path / "pyomo_mirp",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (package / "routing" / "__pycache__").touch()  # not even root can make a folder there now
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | {
        "NUMBA_BOUNDSCHECK": "1",
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "PYTHONPATH": os.pathsep.join([str(tmp_path), str(Path(__file__).parents[3])]),
    }

    def run(program):
        done = subprocess.run(
            [sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    assert "Compiling the route search" in run(
        "from tests.mirp.routing.extremes import search_all; search_all()"
    )
    assert run("from pyomo_mirp.routing import prepare; prepare()") == ""
