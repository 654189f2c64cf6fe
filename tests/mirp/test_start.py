import pickle

import pyomo.environ as pyo
import pytest

from pyomo_mirp import MIRPBlock, SpotMarket, build_model, check_plan, extract_plan, paper_instance
from pyomo_mirp.model import FORMULATIONS
from tests.mirp.instances import shuttle, with_port

INSTANCE = paper_instance("T16_V3_P4_tt3_prmin0")
WORK = {"work_limit": 60_000, "threads": 2}


def broken(model):
    """The rows and bounds that the values break."""

    def is_outside(value, part):
        return (part.has_lb() and value < part.lb - 1e-5) or (part.has_ub() and value > part.ub + 1e-5)

    rows = [r for r in model.component_data_objects(pyo.Constraint, active=True) if is_outside(r.body(), r)]
    return [
        part.name
        for part in rows + [v for v in model.component_data_objects(pyo.Var) if is_outside(v.value, v)]
    ]


def nodes(block, vessel, port):
    return [node for node in block.nodes if node[:2] == (vessel, port)]


def reserve_by_bounds(model, block):
    for period in block.periods:
        block.port_inventory["P1", period].setlb(90)


def reserve_by_rows_on_the_block(model, block):
    block.reserve = pyo.ConstraintList()
    for period in block.periods:
        block.reserve.add(2 * block.port_inventory["P1", period] >= 180)


def no_berth_by_fixing(model, block):
    for node in nodes(block, "V0", "P1") + nodes(block, "V1", "P1"):
        block.at_berth[node].fix(0)


def barred_by_one_row(model, block):
    model.barred = pyo.Constraint(expr=sum(block.at_port[n] for n in block.nodes if n[1] == "P3") <= 0)


def small_parcels(model, block):
    for node in nodes(block, "V0", "P0"):
        block.amount[node].setub(110)


def one_vessel_stays_away(model, block):
    model.away = pyo.Constraint(expr=block.used["V0"] == 0)


def a_cap_on_sailing_cost(model, block):
    model.cap = pyo.Constraint(expr=block.travel_cost <= 1500)


def few_voyages_for_each_vessel(model, block):
    model.few = pyo.ConstraintList()
    for vessel in block.vessels:
        model.few.add(sum(block.sails[a] for a in block.arcs if a[0] == vessel and a[1] != a[3]) <= 1)


def an_unprofitable_leg_is_due_twice(model, block):
    model.due = pyo.Constraint(expr=sum(block.sails[:, "P2", :, "P1"]) >= 2)


def a_laden_vessel_may_not_leave_or_wait(model, block):
    model.idle = pyo.Constraint(
        expr=sum(block.at_port[n] for n in block.nodes if n[0] == "V1" and n[2] > 1) <= 0
    )


def an_appointment(model, block):
    block.at_berth["V0", "P2", 9].fix(1)
    block.amount["V0", "P2", 9].fix(77)


RULES = [
    reserve_by_bounds,
    reserve_by_rows_on_the_block,
    no_berth_by_fixing,
    barred_by_one_row,
    small_parcels,
    one_vessel_stays_away,
    a_cap_on_sailing_cost,
    few_voyages_for_each_vessel,
    an_unprofitable_leg_is_due_twice,
    a_laden_vessel_may_not_leave_or_wait,
    an_appointment,
]


@pytest.mark.parametrize(
    ("rule", "formulation"),
    [(rule, name) for number, rule in enumerate(RULES) for name in ("flow", FORMULATIONS[1 + number % 2])],
)
def test_the_start_keeps_to_what_the_user_has_bounded(rule, formulation):
    model = build_model(INSTANCE, formulation)
    rule(model, model.mirp)
    plan = model.mirp.suggest_start(**WORK)
    assert broken(model) == []
    assert check_plan(INSTANCE, plan) == []
    assert pyo.value(model.objective) == pytest.approx(plan.profit)
    assert plan.profit > 0


def test_routes_that_are_fixed_for_the_first_periods_are_followed():
    model = build_model(INSTANCE)
    block = model.mirp
    block.suggest_start(**WORK, seed=1)
    for variable in (block.sails, block.at_berth, block.amount):
        for index, entry in variable.items():
            entry.fixed = index[2] <= 6
    assert block.suggest_start(**WORK, seed=2)
    assert broken(model) == []


def test_a_cap_that_the_search_cannot_keep_leaves_a_start_to_repair():
    model = build_model(with_port(shuttle(periods=20), "Mill", min_rate=10))
    model.cap = pyo.Constraint(expr=model.mirp.travel_cost <= 50)  # two deliveries take three voyages
    assert model.mirp.suggest_start(**WORK)
    assert broken(model) == ["cap"]


def test_without_a_plan_nothing_changes():
    block = build_model(with_port(shuttle(), "Mill", min_rate=35, max_rate=35)).mirp
    block.used["Ada"].value = 1
    assert block.suggest_start(**WORK) is None
    assert [v.name for v in block.component_data_objects(pyo.Var) if v.value is not None] == [
        "mirp.used[Ada]"
    ]


def test_the_second_of_two_blocks_leaves_the_shared_berth_to_the_first():
    model = pyo.ConcreteModel()
    model.one, model.two = MIRPBlock(shuttle()), MIRPBlock(shuttle())
    model.shared = pyo.ConstraintList()
    for node in nodes(model.one, "Ada", "Mine"):
        model.shared.add(model.one.at_berth[node] + model.two.at_berth[node] <= 1)
    profits = [block.suggest_start(**WORK).profit for block in (model.one, model.two)]
    assert (profits, broken(model)) == (pytest.approx([516, 268]), [])


def test_dwave_hybrid_asks_the_block_and_completes_the_user_s_variables(monkeypatch):
    asked = []
    suggest = MIRPBlock.suggest_start
    monkeypatch.setattr(
        MIRPBlock, "suggest_start", lambda *a, **k: asked.append(suggest(*a, **k)) or asked[-1]
    )
    model = pickle.loads(pickle.dumps(build_model(shuttle())))
    model.tug = pyo.Var(domain=pyo.Binary)
    model.needs_tug = pyo.Constraint(expr=model.mirp.used["Ada"] <= model.tug)
    model.objective.expr -= 16 * model.tug
    pyo.SolverFactory("dwave_hybrid").solve(model, timelimit=600, options={"backend": "local"})
    assert asked[0].profit == pytest.approx(516)
    assert (pyo.value(model.objective), model.tug.value) == (pytest.approx(500), 1)


@pytest.mark.parametrize("formulation", ["flow", "paper"])
def test_cplex_starts_from_it(formulation):
    pytest.importorskip("cplex")
    model = build_model(paper_instance("T25_V1_P2_tt5_prmin23"), formulation)
    plan = model.mirp.suggest_start(**WORK)
    pyo.SolverFactory("cplex").solve(model, warmstart=True, options={"mip_limits_solutions": 1})
    assert extract_plan(model.mirp).profit >= plan.profit - 1e-6


def test_a_work_limit_gives_the_same_start():
    block = build_model(INSTANCE).mirp
    plans = [block.suggest_start(work_limit=3000, seed=seed) for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_the_start_trades_where_that_is_cheapest():
    market = SpotMarket(price=[1, 9, 9, 9, 9], limit=50)
    instance = with_port(shuttle(end_reward=False), "Mill", min_rate=40, max_rate=40, spot_market=market)
    plan = build_model(instance).mirp.suggest_start(**WORK)
    assert (plan.profit, plan.spot["Mill"]) == (pytest.approx(268 - 40), (40, 0, 0, 0, 0))


def test_wrong_settings_are_named():
    with pytest.raises(ValueError, match="time_limit must be a positive"):
        build_model(shuttle()).mirp.suggest_start(-1)
