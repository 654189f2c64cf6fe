"""A bound that is loosened by hand counts, or is refused."""

import io

import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt

from pyomo_mirp import SpotMarket, build_model
from tests.mirp.instances import shuttle, with_port, with_vessels
from tests.mirp.test_model import FORMULATIONS, optimum, solved

FULL = with_port(shuttle(end_reward=False), "Mill", initial_inventory=190, max_rate=5)
DRY = with_port(shuttle(), "Mine", initial_inventory=0, max_rate=0)
THIRSTY = with_port(DRY, "Mill", min_rate=10, initial_inventory=0, min_inventory=9, min_inventory_penalty=5)
CASES = {
    "rate": (FULL, with_port(FULL, "Mill", max_rate=60), "Mill", 60),
    "port_inventory": (FULL, with_port(FULL, "Mill", capacity=300), "Mill", 300),
    "amount": (with_port(shuttle(), "Mill", max_amount=20), shuttle(), "Mill", 100),
    "cargo": (with_vessels(shuttle(), capacity=50), shuttle(), "Ada", 100),
    "spot": (
        *(with_port(THIRSTY, "Mill", spot_market=SpotMarket(price=1, limit=most)) for most in (10, 30)),
        "Mill",
        30,
    ),
}
COUNTS = {("spot", "flow"), ("spot", "quadratic"), ("rate", "quadratic"), ("port_inventory", "quadratic")}


def loosened(name, formulation):
    instance, _, owner, bound = CASES[name]
    model = build_model(instance, formulation)
    for index, variable in model.mirp.component(name).items():
        if owner in index:
            variable.setub(bound)
    return model


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("name", CASES)
def test_it_counts_or_is_refused_until_the_update(name, formulation):
    old, new, *_ = CASES[name]
    model, best = loosened(name, formulation), optimum(new, "flow")
    assert best > optimum(old, "flow") + 1
    if (name, formulation) not in COUNTS:
        with pytest.raises(ValueError, match=rf"mirp\.{name}\[.* loosened .* update"):
            solved(model, formulation)
        model.mirp.update(new)
    assert solved(model, formulation) == pytest.approx(best)


@pytest.mark.parametrize("solver", ["dwave_hybrid", "appsi_highs", "highs", "cplex"])
def test_any_solver_is_refused_even_one_that_has_solved_the_model_before(solver):
    if solver == "cplex":
        pytest.importorskip("cplex")
    options = {"backend": "local", "block_starts": False} if solver == "dwave_hybrid" else {}
    model, solver = build_model(FULL), pyo.SolverFactory(solver)
    solver.solve(model, options=options)
    model.mirp.rate["Mill", 2].setub(60)
    with pytest.raises(ValueError, match=r"rate\[Mill,2\] was loosened from 5 to 60.*max_rate"):
        solver.solve(model, options=options)
    assert pyo.value(model.objective) == pytest.approx(3 * 35 - 32)


@pytest.mark.parametrize("suffix", ["lp", "nl", "mps"])
def test_no_file_is_written_but_the_model_can_be_printed(suffix, tmp_path):
    model = loosened("rate", "paper").clone()
    model.pprint(io.StringIO())
    with pytest.raises(ValueError, match="rate_upper"):
        model.write(str(tmp_path / f"model.{suffix}"))


@pytest.mark.parametrize("formulation", ["flow", "paper"])
def test_a_lower_bound_is_refused_too(formulation):
    model = build_model(with_port(shuttle(), "Mill", min_rate=10, initial_inventory=30), formulation)
    model.mirp.rate["Mill", 1].setlb(0)
    with pytest.raises(ValueError, match=r"lower bound of mirp\.rate\[Mill,1\].*min_rate"):
        solved(model, formulation)


def test_it_counts_once_the_derived_rows_are_deactivated():
    model = loosened("rate", "flow")
    model.mirp.rounded_room.deactivate()
    model.mirp.rounded_need.deactivate()
    assert solved(model, "flow") == pytest.approx(268)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_tighter_and_harmless_bounds_are_not_refused(formulation):
    model = build_model(shuttle(), formulation)
    model.mirp.cargo["Ada", 5].setub(50)
    model.mirp.amount.setub(500)  # the vessel holds no more than the ports allow
    assert solved(model, formulation) == pytest.approx(516 - 150)


def test_pyomo_can_tighten_the_bounds_of_the_paper_s_model():
    model = build_model(shuttle(), "paper")
    fbbt(model)
    assert model.mirp.rate["Mill", 1].ub == 10
    assert solved(model, "paper") == pytest.approx(516)


def test_a_negative_stock_is_refused():
    model = build_model(shuttle())
    model.mirp.port_inventory["Mill", 1].setlb(-5)
    with pytest.raises(ValueError, match=r"port_inventory\[Mill,1\].*its domain"):
        solved(model, "flow")


def test_an_update_says_so_when_it_replaces_a_loosened_bound():
    block = loosened("rate", "flow").mirp
    with pytest.warns(UserWarning, match=r"rate\[Mill,1\] and of 4 more"):
        block.update(with_port(FULL, "Mill", max_rate=30))
    assert block.rate["Mill", 1].ub == 30
