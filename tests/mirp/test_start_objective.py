"""The start follows the user's objective. Each is held to the optimum that HiGHS proves."""

import random

import pyomo.environ as pyo
import pytest

from pyomo_mirp import MIRPBlock, build_model, load_plan, paper_instance
from pyomo_mirp.model import FORMULATIONS
from pyomo_mirp.model.start.bounds import Bounds
from pyomo_mirp.model.start.multipliers import Multipliers
from pyomo_mirp.model.start.prices import priced
from pyomo_mirp.model.start.surroundings import Surroundings
from pyomo_mirp.routing import Restrictions, RouteSearch
from tests.mirp.instances import random_instance, shuttle, with_port
from tests.mirp.routing.test_simulation import replayed, wandering
from tests.mirp.test_start import broken

INSTANCE = paper_instance("T14_V3_P3_tt3_prmin0")
WORK = {"work_limit": 200_000, "threads": 2}


def optimum(model, keep_choices=False):
    """With `keep_choices`, of the amounts and rates and of the user's variables alone."""
    model = model.clone()
    for block in (b for b in model.block_data_objects() if keep_choices and hasattr(b, "own_components")):
        for variable in block.component_data_objects(pyo.Var):
            variable.fixed = variable.is_binary()
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 1e-7})
    return pyo.value(model.objective)


def a_price_on_ships(model, block):
    return block.profit - 1700 * sum(block.used.values())


def a_duty_at_one_port(model, block):
    return block.profit - 4.5 * sum(block.amount[:, "P1", :])


def a_duty_for_one_vessel(model, block):
    return block.profit - 6 * sum(block.amount["V0", "P1", :]) - 900 * sum(block.at_berth["V1", "P0", :])


def dear_sailing(model, block):
    return 0.5 * block.revenue + 0.2 * block.end_reward - 3 * block.travel_cost - block.berth_fees


def a_cost_of_stock(model, block):
    return block.profit - 0.15 * sum(block.port_inventory.values())


def a_cost_of_production_and_of_cargo(model, block):
    return block.profit - 4 * sum(block.rate["P0", :]) - 0.2 * sum(block.cargo.values())


def ships_that_are_bought(model, block):
    model.buy = pyo.Var(block.vessels, domain=pyo.Binary)
    model.bought = pyo.Constraint(block.vessels, rule=lambda model, v: block.used[v] <= model.buy[v])
    return block.profit - 1700 * sum(model.buy.values())


def a_cost_by_way_of_a_variable(model, block):
    model.emissions = pyo.Var()
    model.emitted = pyo.Constraint(expr=2 * model.emissions == block.travel_cost)
    return block.profit - 7 * model.emissions


def a_cap_on_the_fleet(model, block):
    model.few = pyo.Constraint(expr=sum(block.used.values()) <= 1)
    return block.profit


COSTS = [
    a_price_on_ships,
    a_duty_at_one_port,
    a_duty_for_one_vessel,
    dear_sailing,
    a_cost_of_stock,
    a_cost_of_production_and_of_cargo,
    ships_that_are_bought,
    a_cost_by_way_of_a_variable,
    a_cap_on_the_fleet,
]


@pytest.mark.parametrize("cost", COSTS)
def test_the_start_has_the_routes_of_the_optimum(cost):
    model = build_model(INSTANCE)
    sign = 1 if COSTS.index(cost) % 2 else -1
    model.objective.set_value(sign * cost(model, model.mirp))
    model.objective.sense = pyo.maximize if sign > 0 else pyo.minimize
    model.mirp.suggest_start(**WORK)
    assert optimum(model, keep_choices=True) == pytest.approx(optimum(model), rel=0.01)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_search_sees_any_linear_objective_but_for_a_constant(formulation):
    compared = 0
    for seed in range(12):
        instance, draw = random_instance(seed, extra_rules=seed % 2), random.Random(seed)
        # The search only estimates the empty discount under such weights, and what flexible stocks cost.
        ports = [p.replace(max_rate=p.min_rate, spot_market=None, price=0) for p in instance.ports]
        instance = instance.replace(
            ports=ports, vessels=[v.replace(empty_discount=0) for v in instance.vessels]
        )
        block = (model := build_model(instance, formulation)).mirp
        names = ("used", "sails", "at_port", "at_berth", "finishes", "port_inventory", "rate")
        extra = sum(draw.uniform(-3, 1) * entry for name in names for entry in block.component(name).values())
        extra += sum(draw.uniform(0, 2) * amount for amount in block.amount.values())
        model.objective.set_value(0.7 * block.profit + extra)
        surroundings = Surroundings(block)
        restated, prices = priced(
            block, instance.extended, Multipliers(surroundings, Bounds(surroundings)).gains(), {}
        )
        search, differences = RouteSearch(restated, seed, Restrictions(prices=prices)), []
        for annealer in wandering(search):
            plan, tally, _ = replayed(search, annealer.routes(0))
            if not (tally.stock_violation or tally.cargo_violation):
                load_plan(block, plan)
                differences.append(pyo.value(model.objective) - plan.profit)
        assert differences == pytest.approx(differences[:1] * len(differences), abs=1e-5), seed
        compared += len(differences[1:])
    assert compared > 10


def test_the_start_holds_the_least_stock_that_its_calls_allow():
    model = build_model(shuttle(end_reward=False))
    model.objective.expr -= 0.01 * sum(model.mirp.port_inventory.values())
    model.mirp.suggest_start(**WORK)
    assert (broken(model), pyo.value(model.objective)) == ([], pytest.approx(optimum(model)))


def scenarios(instances, decisions, until, formulation="flow"):
    model = pyo.ConcreteModel()
    model.fleet = MIRPBlock(range(len(instances)), rule=lambda _, s: instances[s], formulation=formulation)
    model.shared = pyo.ConstraintList()
    for block in list(model.fleet.values())[1:]:
        for name in decisions:
            for index, entry in block.component(name).items():
                first = model.fleet[0].component(name)[index]
                if index[2] <= until and first.polynomial_degree():
                    model.shared.add(entry == first)
    model.objective = pyo.Objective(expr=sum(b.profit for b in model.fleet.values()), sense=pyo.maximize)
    return model


@pytest.mark.parametrize(
    ("decisions", "formulation"),
    [
        (("sails", "amount"), "flow"),
        (("at_port", "at_berth"), "paper"),
        (("sails",), "quadratic"),
        (("amount",), "flow"),
        (("amount",), "paper"),
    ],
)
def test_scenarios_get_starts_that_agree(decisions, formulation):
    instance = paper_instance("T20_V3_P4_tt3_prmin0")
    instances = [with_port(instance, port, price=9) for port in ("P1", "P3")]
    model = scenarios(instances, decisions, until=7, formulation=formulation)
    assert all(block.suggest_start(work_limit=30_000) for block in model.fleet.values())
    assert broken(model) == []


def test_a_scenario_that_cannot_follow_the_others_leads(monkeypatch):
    calm = with_port(shuttle(end_reward=False), "Mill", price=0)
    model = scenarios([calm, with_port(calm, "Mill", min_rate=[0, 0, 0, 0, 140], max_rate=140)], ["sails"], 3)
    asked, suggest = [], type(model.fleet[0]).suggest_start

    def noting(block, **_):
        asked.append((block.index(), bool(plan := suggest(block, work_limit=5000))))
        return plan

    monkeypatch.setattr(type(model.fleet[0]), "suggest_start", noting)
    pyo.SolverFactory("dwave_hybrid").solve(model, timelimit=600, options={"backend": "local"})
    assert asked[:4] == [(0, True), (1, False), (1, True), (0, True)]
    assert broken(model) == []


@pytest.mark.parametrize("cleared", [False, True])
def test_after_an_update_the_search_starts_from_the_last_answer(cleared):
    instance = paper_instance("T30_V4_P4_tt3_prmin20")
    block = build_model(instance).mirp
    load_plan(block, build_model(instance).mirp.suggest_start(work_limit=100_000))
    block.update(with_port(instance, "P1", price=6))
    before = pyo.value(block.profit)
    if cleared:  # as dwave_hybrid does it
        block.prepare_start()
        for variable in block.component_data_objects(pyo.Var):
            variable.value = None
    assert block.suggest_start(work_limit=1).profit >= before - 1e-6


def test_a_row_on_the_block_is_seen_wherever_it_stands():
    block = build_model(shuttle()).mirp
    profit = block.profit
    block.del_component(profit)
    block.away = pyo.Constraint(expr=block.used["Ada"] == 0)
    block.profit = profit
    assert block.suggest_start(work_limit=1000).routes == {"Ada": ()}
