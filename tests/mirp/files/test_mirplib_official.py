"""Our reading of a MIRPLib folder is the library's own model, as its LP file states it."""

import pyomo.environ as pyo
import pytest

from benchmarks.mirplib_official import load_official, official_plan, official_values, official_verdict
from pyomo_mirp import Plan, Stop, build_model, check_plan, extract_plan, read_instance
from pyomo_mirp.instance import value_at

NAME = "LR1_1_DR1_3_VC1_V7a"
# Routes that `solve` found, as (port, arrival, departure). With them fixed, the rest solves at once.
STAYS = [
    [(3, 7, 8), (0, 17, 19), (1, 28, 28)],
    [(0, 8, 10), (1, 19, 19), (0, 28, 31), (2, 40, 42)],
    [(0, 1, 1), (1, 10, 11), (0, 20, 22), (3, 31, 34), (0, 43, 43)],
    [(0, 6, 7), (2, 16, 16), (0, 25, 25), (1, 34, 34)],
    [(0, 3, 4), (3, 13, 13), (2, 14, 14), (0, 23, 28), (2, 37, 37)],
    [(1, 2, 3), (0, 12, 16), (2, 25, 25), (0, 34, 34), (1, 43, 43)],
    [(2, 5, 5), (0, 14, 14), (3, 23, 24), (0, 33, 37)],
]
FORCED_TRADE = 7  # at port 1 in period 10, so that the spot market's price is compared too


@pytest.fixture(scope="module")
def instance(shared_data):
    return read_instance(shared_data / "mirplib" / NAME, periods=45)


@pytest.fixture
def official(shared_data):
    return load_official(shared_data / "mirplib" / f"{NAME}_t45.lp.gz")


@pytest.fixture(scope="module")
def our_plan(instance):
    nodes = {
        (vessel.name, instance.ports[port].name, period)
        for vessel, stays in zip(instance.vessels, STAYS, strict=True)
        for port, first, last in stays
        for period in range(first, last + 1)
    }
    model = build_model(instance)
    model.routes = pyo.ConstraintList()
    for node, present in model.mirp.at_port.items():
        model.routes.add(present == int(node in nodes))
    model.mirp.spot[instance.ports[1].name, 10].setlb(FORCED_TRADE)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    plan = extract_plan(model.mirp)
    assert plan.profit == pytest.approx(pyo.value(model.objective), abs=1e-4)
    return plan


def test_our_plan_satisfies_the_official_file(instance, official, our_plan):
    assert check_plan(instance, our_plan) == []
    assert our_plan.parts.spot_cost > 0
    profit, broken = official_verdict(official, official_values(instance, our_plan))
    assert broken == []
    assert profit == pytest.approx(our_plan.profit, abs=1e-6)


def test_a_solution_of_the_official_file_is_a_valid_plan(instance, official, our_plan):
    sailed = official_values(instance, our_plan)
    for column, name in enumerate(official.getLp().col_names_):
        if name.startswith("x_"):
            official.changeColBounds(column, sailed.get(name, 0), sailed.get(name, 0))
        elif name == "alphaSlack_(1_9)":
            official.changeColBounds(column, FORCED_TRADE, 20)
    official.setOptionValue("mip_rel_gap", 0.0)
    official.run()
    plan = official_plan(instance, official)
    assert check_plan(instance, plan) == []
    assert plan.profit == pytest.approx(our_plan.profit, abs=1e-4)


def test_the_spot_markets_have_the_official_limits(instance, official):
    lp = official.getLp()
    upper = dict(zip(lp.col_names_ + lp.row_names_, [*lp.col_upper_, *lp.row_upper_], strict=True))
    for p, market in enumerate(port.spot_market for port in instance.ports):
        assert upper[f"cumSlack_{p}"] == market.total_limit
        assert all(upper[f"alphaSlack_({p}_{t})"] == value_at(market.limit, t + 1) for t in range(45))


def test_both_refuse_a_vessel_that_ends_part_full(instance, official, our_plan):
    stop = Stop(port="DischargeRegion_0_Port_2", period=7, amount=100)
    plan = Plan(routes=our_plan.routes | {"Vessel_0": (stop,)})
    assert "departure" in [violation.rule for violation in check_plan(instance, plan)]
    assert "travelEmpty_(3_6)_(aux)_0" in official_verdict(official, official_values(instance, plan))[1]
