"""The formulations under the clock, charters, a look-ahead and several products."""

import csv
import pickle

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    Compartment,
    Instance,
    MIRPBlock,
    Plan,
    Port,
    Stop,
    Tank,
    Vessel,
    Voyage,
    build_model,
    check_plan,
    evaluate_plan,
    extract_plan,
    load_plan,
    read_instance,
    solve,
)
from pyomo_mirp.model.builder import Builder
from pyomo_mirp.planner.dominance import add_dominance
from tests.mirp.instances import operated_instance, shuttle, with_port, with_vessels
from tests.mirp.test_load import assert_holds, valid_plans
from tests.mirp.test_model import FORMULATIONS, optimum, solved
from tests.mirp.test_start import broken

# Ada can deliver 100 in period 3 and 100 in period 7. The first earns 268, and the second 20 less.
TWO_TRIPS = with_port(shuttle(periods=7, end_reward=False), "Mill", max_rate=30)
# The Isle pays 5 for its one cargo, where the Mill pays 3.
WITH_ISLE = TWO_TRIPS.replace(
    ports=[*TWO_TRIPS.ports, TWO_TRIPS.ports[1].replace(name="Isle", price=5, capacity=160, max_rate=0)],
    voyages=[*TWO_TRIPS.voyages, Voyage(origin="Mine", destination="Isle", time=2, cost=20)],
)
BY_THE_CLOCK = TWO_TRIPS.replace(voyages=[v.replace(time=None, hours=22) for v in TWO_TRIPS.voyages])
WITH_FEE = with_port(TWO_TRIPS, "Mine", call_fee=10)
BY_HAND = {
    "no rule": (TWO_TRIPS, 516),
    "a fixed cost is paid once": (with_vessels(TWO_TRIPS, fixed_cost=100), 416),
    "a fixed cost keeps her idle": (with_vessels(TWO_TRIPS, fixed_cost=600), 0),
    "a voyage charter": (with_vessels(TWO_TRIPS, max_trips=1), 268),
    "her first cargo is no trip": (with_vessels(TWO_TRIPS, max_trips=0, initial_cargo=40), 120 - 27),
    "she completes a trip": (with_vessels(TWO_TRIPS, max_trips=0, initial_cargo=40, trip_begun=True), 268),
    "any port": (WITH_ISLE, 516 + 200),
    "not the Isle": (with_vessels(WITH_ISLE, ports=["Mine", "Mill"]), 516),
    "hire allows one trip": (with_vessels(TWO_TRIPS, hire=70), 268 - 3 * 70),
    "committed hire makes the second pay": (with_vessels(TWO_TRIPS, hire=70, committed_until=5), 516 - 490),
    "an idle ship is paid for": (with_vessels(TWO_TRIPS, hire=9, committed_until=30, fixed_cost=600), -63),
    "two calls": (WITH_FEE, 516 - 20),
    "the first call is paid for": (with_vessels(WITH_FEE, call_begun=True), 516 - 10),
    "22 hours take the period between": (BY_THE_CLOCK, 516),
    "3 more in port take another": (with_port(BY_THE_CLOCK, "Mill", port_hours=3), 268),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_each_rule_by_hand(case):
    instance, profit = BY_HAND[case]
    assert [optimum(instance, f) for f in FORMULATIONS] == pytest.approx([profit] * 3, abs=1e-4)


@pytest.mark.parametrize("case", BY_HAND)
def test_the_planner_proves_the_same(case):
    instance, profit = BY_HAND[case]
    plan = solve(instance, time_limit=600, threads=1)
    assert (plan.profit, plan.status) == (pytest.approx(profit, abs=1e-4), "optimal")


def refinery(*compartments, **vessel):
    """Ada makes one voyage, with up to 100. The Depot takes 70 of petrol at 3, and 70 of jet at 2."""

    def tanks(kind, stock, **prices):
        limits = {"capacity": 70, "max_rate": 0, "initial_inventory": stock}
        return [Tank(product=product, kind=kind, price=price, **limits) for product, price in prices.items()]

    return Instance(
        periods=3,
        end_reward=False,
        ports=[
            Port(name="Plant", max_amount=200, tanks=tanks("production", 70, petrol=0, jet=0)),
            Port(name="Depot", max_amount=200, tanks=tanks("consumption", 0, petrol=3, jet=2)),
        ],
        vessels=[Vessel(name="Ada", capacity=100, start_port="Plant", compartments=compartments, **vessel)],
        voyages=[Voyage(origin="Plant", destination="Depot", time=2)],
    )


def room(capacity, *products, **cargo):
    first = [{"initial_product": product, "initial_cargo": quantity} for product, quantity in cargo.items()]
    return Compartment(capacity=capacity, products=products or None, **(first[0] if first else {}))


def exchange(instance):
    """The Plant pays 1 for jet in place of making it, and can work only in period 1."""
    petrol, jet = instance.ports[0].tanks
    tanks = [petrol, jet.replace(kind="consumption", initial_inventory=0, price=1)]
    return with_port(instance, "Plant", tanks=tanks, max_amount=[200, 0, 0])


@pytest.mark.parametrize("formulation", ["flow", "quadratic"])
@pytest.mark.parametrize(
    ("instance", "profit"),
    [
        (refinery(), 70 * 3 + 30 * 2),
        (refinery(room(60, "jet"), room(40, "petrol")), 40 * 3 + 60 * 2),
        (refinery(room(60), room(40)), 60 * 3 + 40 * 2),
        # The jet cannot be shifted to the small compartment.
        (refinery(room(60, jet=10), room(40)), 40 * 3 + 60 * 2),
        # One period moves more than she holds, and the compartment changes its product.
        (exchange(refinery(room(100, jet=70))), 70 * 1 + 70 * 3),
        (exchange(refinery(room(100, jet=70), max_trips=0, trip_begun=True)), 70 * 2),
    ],
)
def test_stowage_by_hand(instance, profit, formulation):
    assert optimum(instance, formulation) == pytest.approx(profit, abs=1e-4)


@pytest.mark.parametrize("formulation", ["flow", "quadratic"])
def test_a_user_s_rules_by_product(formulation):
    model = pickle.loads(pickle.dumps(build_model(refinery(room(60), room(40)), formulation).clone()))
    block = model.mirp
    model.little_petrol = pyo.Constraint(expr=block.cargo_by_product["Ada", 2, "petrol"] <= 35)
    model.reserve = pyo.Constraint(expr=block.port_inventory["Plant/jet", 3] >= 15)
    assert solved(model, formulation) == pytest.approx(35 * 3 + 55 * 2)
    assert block.amount_by_product["Ada", "Depot", 3, "jet"].value == pytest.approx(55)
    loading = extract_plan(block).routes["Ada"][0]
    assert loading.transfers == pytest.approx({"petrol": 35, "jet": 55})
    assert loading.stowage == ({"jet": pytest.approx(55)}, {"petrol": pytest.approx(35)})


def test_one_named_product_has_the_components_of_both_cases():
    instance = refinery()
    model = build_model(
        instance.replace(ports=[p.replace(tanks=p.tanks[:1]) for p in instance.ports]), "paper"
    )
    model.cap = pyo.Constraint(expr=model.mirp.amount_by_product["Ada", "Depot", 3, "petrol"] <= 20)
    assert solved(model, "paper") == pytest.approx(60)
    assert model.mirp.port_inventory["Depot", 3].value == pytest.approx(20)


def test_paper_refuses_several_products_by_name():
    for build in (
        lambda: build_model(refinery(), "paper"),
        lambda: MIRPBlock([1], rule=lambda *_: refinery(), formulation="paper", concrete=True),
        lambda: solve(refinery(), formulation="paper"),
    ):
        with pytest.raises(ValueError, match=r"paper formulation .* petrol, jet; use the flow"):
            build()


@pytest.mark.parametrize(
    ("stop", "cause"),
    [({"amount": 5}, "not of which of petrol, jet"), ({"transfers": {"tar": 5}}, "tar .* no tank for it")],
)
def test_a_plan_must_name_products_that_the_port_has(stop, cause):
    with pytest.raises(ValueError, match=cause):
        load_plan(build_model(refinery()).mirp, Plan(routes={"Ada": [Stop(port="Plant", period=1, **stop)]}))


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (refinery(room(60), room(40, "jet")), "compartments of vessel 'Ada'"),
        (exchange(refinery(room(60), room(40))), "kind of tank 'Plant/jet'"),
        (refinery(room(60), room(40)).replace(look_ahead=2), "look-ahead goes from 0 to 2"),
        (refinery(room(60), room(40), ports=["Plant"]), "ports of vessel 'Ada'"),
        (with_port(refinery(room(60), room(40)), "Depot", port_hours=1), "'Depot' goes from 2 to 3"),
    ],
)
def test_update_refuses_another_shape_by_name(changed, cause):
    with pytest.raises(ValueError, match=cause):
        build_model(refinery(room(60), room(40))).mirp.update(changed)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_look_ahead_steers_the_score_and_stays_out_of_profit(formulation):
    """The Mill runs dry after period 3. So Ada must load and leave in period 1, and unloads in period 3."""
    instance = shuttle(periods=2, end_reward=False, look_ahead=2)
    instance = with_port(instance, "Mill", price=0, min_rate=20, max_rate=20)
    instance = with_port(instance, "Mill", max_amount=[100, 100, 100, 0])
    model = build_model(instance, formulation)
    value = instance.extended.tanks[1].delivery_value
    assert solved(model, formulation) == pytest.approx(100 * value - 32)
    assert model.mirp.instance is instance
    assert pyo.value(model.mirp.profit) == pytest.approx(-25)
    assert extract_plan(model.mirp).provisional_parts.berth_fees == 7


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_tank_saves_stock_while_it_may_for_the_periods_in_which_it_must_deliver(formulation):
    """Without a vessel, the Mill's 60 last for periods 3 to 5. It goes without before that."""
    instance = with_port(shuttle(vessels=[], recovery_periods=2), "Mill", min_rate=20, max_rate=20)
    assert optimum(instance, formulation) == pytest.approx(-40 * instance.extended.unmet_price)


def test_a_plan_made_without_the_look_ahead_loads():
    (plan, *_), instance = valid_plans(shuttle(), seed=0), shuttle(look_ahead=3)
    assert_holds(build_model(instance), plan)


def formulations_of(instance):
    return [build_model(instance, f) for f in FORMULATIONS if f != "paper" or len(instance.products) == 1]


@pytest.mark.parametrize("seed", range(8))
def test_the_formulations_agree_with_each_other_and_the_checker(seed):
    instance = operated_instance(seed)
    best, models = optimum(instance, "flow"), formulations_of(instance)
    for model in models[1:]:
        assert optimum(instance, model.mirp.formulation) == pytest.approx(best, abs=1e-3)
    for plan in valid_plans(instance, seed):
        assert check_plan(instance, plan) == []
        assert evaluate_plan(instance, plan).score <= best + 1e-3
        for model in models:
            assert_holds(model, plan)
    pruned = build_model(instance)
    add_dominance(Builder(pruned.mirp, instance))
    assert solved(pruned, "flow") == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("number", range(4))
def test_the_known_optima_with_several_products(number, shared_data):
    """Both formulations hold the optimum. Proofs take seconds each, so only the quickest is repeated here."""
    folder = shared_data / "products"
    row = list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))[number]
    instance, best = read_instance(folder / row["file"]), pytest.approx(-float(row["least_cost"]), abs=1e-3)
    flow, quadratic = (build_model(instance, formulation) for formulation in ("flow", "quadratic"))
    plan = flow.mirp.suggest_start(work_limit=200_000, threads=1)
    for model in (flow, quadratic):
        load_plan(model.mirp, plan)
        assert (pyo.value(model.objective), broken(model)) == (best, [])
    if row["file"] == "small-3.json":
        add_dominance(Builder(flow.mirp, instance))
        assert solved(flow, "flow") == best
