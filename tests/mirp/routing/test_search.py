import math
import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from pyomo_mirp import check_plan, evaluate_plan, paper_instance, solve
from pyomo_mirp.planner import stages
from pyomo_mirp.routing import RouteSearch, WorkLimit, prepare
from pyomo_mirp.routing.island import Island
from tests.mirp.instances import shuttle
from tests.mirp.test_fleet_rules import BY_HAND

PAPER = paper_instance("T20_V3_P4_tt3_prmin20")


def searched(instance, trials=20_000, threads=1, seed=1):
    search = RouteSearch(instance, seed)
    search.run(WorkLimit(trials, threads), threads)
    return search


@pytest.mark.parametrize("name", BY_HAND)
def test_the_search_alone_reaches_what_was_worked_by_hand(name):
    instance, optimum = BY_HAND[name]
    assert searched(instance, 100_000).profit == pytest.approx(optimum)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_work_limit_gives_the_same_plan_however_the_threads_are_delayed(threads, monkeypatch):
    instance = paper_instance("T45_V7_P4_tt9_prmin10")
    monkeypatch.setattr(stages, "bound_from_totals", lambda *_: math.inf)  # slow, and it has no threads

    def planned(seed):
        return solve(instance, work_limit=150_000, seed=seed, threads=threads).replace(run=None)

    first, count = planned(seed=1), WorkLimit.count

    def count_late(limit, thread, trials):
        time.sleep(0.004 if thread == 0 else 0)
        count(limit, thread, trials)

    monkeypatch.setattr(WorkLimit, "count", count_late)
    assert planned(seed=1) == first
    assert planned(seed=2).routes != first.routes


@pytest.mark.parametrize("trials", [1, 1000, 50_000])
def test_the_work_done_is_the_limit(trials):
    assert trials <= searched(PAPER, trials, threads=2).trials <= 1.05 * trials + 10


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
    assert searched(scaled(PAPER, money, quantity)).profit == pytest.approx(money * searched(PAPER).profit)


def merchant(purchase):
    """The paper's ports with empty vessels, and plants that can hold what is not taken."""
    instance = paper_instance("T40_V4_P4_tt3_prmin0")
    return instance.replace(
        end_reward=False,
        ports=[port.replace(price=-purchase if port.sign > 0 else purchase + 8) for port in instance.ports],
        vessels=[vessel.replace(initial_cargo=0) for vessel in instance.vessels],
    )


def test_one_amount_added_to_purchases_and_sales_hardly_changes_the_plan():
    free = searched(merchant(0), 400_000).plan()
    for purchase in (32, 2**16):
        evaluation = evaluate_plan(merchant(purchase), searched(merchant(purchase), 400_000).plan())
        assert evaluation.violations == [], purchase
        assert evaluation.profit == pytest.approx(free.profit, rel=0.01), purchase


def test_cargo_that_cannot_be_sold_is_not_bought_unless_the_plant_would_overflow():
    # The Mill has room for 70 by the last period, in which the only delivery can be made.
    mine, mill = shuttle().ports
    mill = mill.replace(price=503, initial_inventory=160)
    for min_rate, bought in ((0, 70), (60, 80)):
        plant = mine.replace(price=-500, min_rate=min_rate, max_rate=60)
        instance = shuttle(periods=3, end_reward=False, ports=[plant, mill])
        plan = searched(instance).plan()
        assert [stop.amount for stop in plan.routes["Ada"]] == pytest.approx([bought, 70])
        assert check_plan(instance, plan) == []


@pytest.mark.parametrize(
    "changes",
    [{"vessels": []}, {"voyages": []}, {"periods": 1}, {"ports": shuttle().ports[:1], "voyages": []}],
)
def test_the_smallest_instances(changes):
    instance = shuttle(**changes)
    plan = solve(instance, 600)
    assert (plan.status, check_plan(instance, plan)) == ("optimal", [])


def profit_of_the_shuttle(seed):
    return solve(shuttle(), 600, solver="dwave_hybrid", seed=seed, threads=2).profit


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


def test_a_new_process_loads_the_search_without_compiling():
    prepare()
    program = "from pyomo_mirp.routing import prepare; prepare()"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
