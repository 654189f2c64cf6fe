import pickle
import random
from contextlib import suppress

import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

from pyomo_mirp import (
    Docking,
    FinalInventory,
    Port,
    SpotMarket,
    Tank,
    Vessel,
    Voyage,
    build_model,
    extract_plan,
    load_plan,
)
from pyomo_mirp.model.builder import checkpoints
from tests.mirp.instances import operated_instance, random_instance, shuttle, with_port, with_vessels
from tests.mirp.test_model import FORMULATIONS, optimum, solved

SHAPE = {
    Port: {"name", "kind", "region", "tanks"},
    Vessel: {"name", "start_port", "start_period", "end_period", "end_port", "dockings", "ports"},
}
VALUES = {
    "ports": {
        "capacity": [70, 150],
        "initial_inventory": [0, 25, 55],
        "min_rate": [0, 3],
        "max_rate": [9, 40],
        "min_amount": [0, 12],
        "max_amount": [0, 20, 90],
        "berths": [0, 1, 3],
        "berth_fee": [0, 4, 90],
        "price": [0, 0.1, 7, -1],
        "call_fee": [0, 6],
        "spot_market": [SpotMarket(price=0, limit=0), SpotMarket(price=2, limit=7, total_limit=9)],
        "final_inventory": [None, FinalInventory(minimum=9), FinalInventory(maximum=30, penalty=2)],
        "min_inventory": [0, 15],
        "min_inventory_penalty": [None, 0, 2],
        "max_draft": [None, 7, 8.2],
        "port_hours": [0, 1],
    },
    "vessels": {
        "capacity": [25, 60, 80],
        "initial_cargo": [0, 15],
        "required": [False, True],
        "empty_discount": [0, 0.5],
        "early_finish_reward": [0, 2],
        "empty_draft": [3, 4.5],
        "full_draft": [9.5, 11],
        "hire": [0, 3],
        "fixed_cost": [0, 40],
        "max_trips": [None, 0, 2],
        "committed_until": [None, 3, 20],
        "call_begun": [False, True],
        "trip_begun": [False, True],
        "hours_to_go": [None, 5],
        "initial_mix": [{}, {"petrol": 12}],
        "compartments": [
            {"capacity": 33},
            {"initial_cargo": 0},
            {"initial_product": "petrol", "initial_cargo": 4},
        ],
    },
    "voyages": {"cost": [0, 11, 200]},
    None: {"end_reward": [False, True], "full_loads": [False, True], "recovery_periods": [0, 1, 9]},
}


def redrawn(instance, parts, field, draw):
    values = VALUES[parts][field]

    def changed(part):
        with suppress(ValueError):
            if field == "compartments":
                return part.replace(
                    compartments=[c.replace(**draw.choice(values)) for c in part.compartments]
                )
            if getattr(part, "tanks", None) and field in Tank.model_fields:
                return part.replace(tanks=list(map(changed, part.tanks)))
            if field != "spot_market" or part.spot_market:
                return part.replace(**{field: draw.choice(values)})
        return part

    if parts is None:
        return changed(instance)
    with suppress(ValueError):
        return instance.replace(**{parts: list(map(changed, getattr(instance, parts)))})
    return instance


def coefficients(block):
    """Every bound, row and part of the profit. An index that is absent is a variable that is held at 0."""

    def key(entry):
        return entry.parent_component().local_name, entry.index()

    def terms(expression):
        repn = generate_standard_repn(expression)
        found = dict(zip(map(key, repn.linear_vars), repn.linear_coefs, strict=True))
        pairs = ((key(a), key(b)) for a, b in repn.quadratic_vars)
        return found | dict(zip(pairs, repn.quadratic_coefs, strict=True)), repn.constant

    found = {key(v): v.bounds for v in block.component_data_objects(pyo.Var) if v.bounds != (0, 0)}
    for row in block.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        found[key(row)] = lower, terms(body), upper
    parts = (part for part in block.component_objects(pyo.Expression) if not part.is_indexed())
    return found | {key(part): terms(part) for part in parts}


def test_the_sweeps_below_cover_every_field():
    assert set(VALUES["ports"]) == set(Port.model_fields) - SHAPE[Port]
    assert set(VALUES["vessels"]) == set(Vessel.model_fields) - SHAPE[Vessel]


def assert_updates_rebuild(instance, formulation, seed):
    """One field at a time, so that a step which reads a field without saying so is found."""
    draw, model = random.Random(seed), build_model(instance, formulation)
    fields = [(parts, field) for parts, values in VALUES.items() for field in values]
    for parts, field in draw.sample(fields, len(fields)):
        changed = redrawn(instance, parts, field, draw)
        if changed == instance:
            continue
        try:
            model.mirp.update(changed)
            instance = changed
        except ValueError as refusal:
            assert "the draft of vessel" in str(refusal) or field == "port_hours"
        rebuilt = build_model(instance, formulation)
        assert coefficients(model.mirp) == coefficients(rebuilt.mirp), field
    assert solved(model, formulation) == pytest.approx(solved(rebuilt, formulation), abs=1e-3)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_an_updated_block_is_the_rebuilt_one(formulation):
    seed = FORMULATIONS.index(formulation) % 2
    assert_updates_rebuild(random_instance(seed, extra_rules=True), formulation, seed)


@pytest.mark.parametrize(
    ("seed", "products", "formulation"),
    [(1, 3, "flow"), (2, 0, "flow"), (3, 1, "paper"), (4, 2, "quadratic")],
)
def test_so_it_is_with_products_and_a_look_ahead(seed, products, formulation):
    assert_updates_rebuild(operated_instance(seed, products=products, look_ahead=2), formulation, seed)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_sweep_keeps_the_user_s_rows_linked_as_the_reward_comes_and_goes(formulation):
    model = build_model(with_port(shuttle(), "Mill", price=0), formulation)
    model.light = pyo.Constraint(expr=model.mirp.cargo["Ada", 5] <= 50)
    model.cap = pyo.Constraint(expr=model.mirp.revenue <= 450)
    # At a price of 6 it sells 75 for 450, and ends with 50 that are worth 300; trips and fees cost 84.
    for price, profit in ((3, 516 - 150), (0, 0), (6, 450 + 300 - 84)):
        model.mirp.update(with_port(shuttle(), "Mill", price=price))
        assert solved(model, formulation) == pytest.approx(profit)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_values_stay_and_copies_are_updated_alone(formulation):
    model = build_model(shuttle(), formulation)
    solved(model, formulation)
    dearer = with_vessels(with_port(shuttle(), "Mill", price=4), hire=2, capacity=120)
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        copy.mirp.update(dearer)
        assert coefficients(copy.mirp) == coefficients(build_model(dearer, formulation).mirp)
        assert extract_plan(copy.mirp).routes == extract_plan(model.mirp).routes
        assert pyo.value(copy.mirp.revenue) == pytest.approx(400)
    assert coefficients(model.mirp) == coefficients(build_model(shuttle(), formulation).mirp)


def test_a_solver_that_keeps_the_model_sees_the_update():
    model, solver = build_model(shuttle()), pyo.SolverFactory("appsi_highs")
    for instance in (
        shuttle(),
        with_port(shuttle(), "Mill", price=5, max_amount=60),
        shuttle(end_reward=False),
    ):
        model.mirp.update(instance)
        solver.solve(model)
        assert pyo.value(model.objective) == pytest.approx(optimum(instance, "flow"))


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (shuttle(periods=6), "periods of the instance"),
        (shuttle(full_or_empty_departures=True), "full_or_empty_departures"),
        (with_vessels(shuttle(), name="Bea"), "'Bea' is new, 'Ada' is missing"),
        (shuttle(ports=shuttle().ports[::-1]), "in their order"),
        (with_vessels(shuttle(), start_period=2), "start_period of vessel 'Ada'"),
        (with_vessels(shuttle(), dockings=[Docking("Mine", 2, 2)]), "dockings of vessel 'Ada'"),
        (with_port(shuttle(), "Mill", spot_market=SpotMarket(price=1, limit=1)), "'Mill' gains or loses"),
        (shuttle(voyages=shuttle().voyages[:1]), "from 'Mill' to 'Mine' is missing"),
        (
            shuttle(
                voyages=[*shuttle().voyages, Voyage(origin="Mine", destination="Mill", time=3, vessel="Ada")]
            ),
            "time of the voyage from 'Mine' to 'Mill' goes from 2 to 3",
        ),
        (
            with_port(with_vessels(shuttle(), empty_draft=5, full_draft=6), "Mill", max_draft=4),
            "draft of vessel 'Ada' .* call at 'Mill'",
        ),
    ],
)
def test_another_shape_is_refused_by_name_and_changes_nothing(changed, cause):
    block = build_model(shuttle()).mirp
    before = coefficients(block)
    with pytest.raises(ValueError, match=cause):
        block.update(with_port(changed, "Mine", berth_fee=1))
    assert (block.instance, coefficients(block)) == (shuttle(), before)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_fixings_and_tighter_bounds_outlast_a_sweep(formulation):
    model = build_model(shuttle(), formulation)
    model.most = pyo.Param(initialize=8, mutable=True)
    rate = model.mirp.rate
    rate["Mill", 1].fix(2)
    rate["Mill", 2].setub(7)
    rate["Mill", 3].setub(model.most)
    for limit, bounds in ((4, [4, 4]), (20, [7, 8])):
        model.mirp.update(with_port(shuttle(), "Mill", max_rate=limit))
        assert [rate["Mill", 2].ub, rate["Mill", 3].ub] == bounds
    model.most = 9
    assert (rate["Mill", 1].fixed, rate["Mill", 1].value, rate["Mill", 3].ub) == (True, 2, 9)


def test_a_deactivated_row_stays_so_even_if_it_goes_and_returns():
    some = with_port(shuttle(), "Mill", min_amount=5)
    block = build_model(some).mirp
    block.least_amount["Ada", "Mill", 3].deactivate()
    block.rounded_need.deactivate()
    block.update(shuttle())
    assert len(block.least_amount) == 0
    block.update(with_port(some, "Mill", min_rate=10, initial_inventory=0))
    assert [row.active for row in block.least_amount.values()] == [False, True, True]
    assert [row.active for row in block.rounded_need.values()] == [False]


def test_rows_that_were_edited_by_hand_are_not_overwritten():
    block = build_model(shuttle()).mirp
    block.port_balance["Mill", 2] = block.port_inventory["Mill", 2] == 7
    block.update(with_port(shuttle(), "Mill", price=4))
    with pytest.raises(ValueError, match=r"port_balance\[Mill,2\] was rewritten"):
        block.update(with_port(shuttle(), "Mill", initial_inventory=4))
    del block.most_amount["Ada", "Mill", 3]
    with pytest.raises(ValueError, match=r"'Ada', 'Mill', 3.* deleted"):
        block.update(with_port(shuttle(), "Mill", max_amount=4))


def test_a_variable_with_no_job_stays_at_zero():
    model = build_model(with_port(shuttle(), "Mill", min_inventory=100, min_inventory_penalty=1))
    solved(model, "flow")
    shortfall = model.mirp.min_inventory_shortfall["Mill", 1]
    assert shortfall.value == pytest.approx(40)
    model.mirp.update(with_port(shuttle(), "Mill", min_inventory=100, min_inventory_penalty=0))
    load_plan(model.mirp, extract_plan(model.mirp))
    assert (shortfall.value, shortfall.bounds) == (0, (0, 0))


@pytest.mark.parametrize("calls", range(1, 12, 2))
def test_the_next_update_mends_an_interrupted_one(calls):
    block, countdown = build_model(shuttle()).mirp, iter(range(calls, -1, -1))

    def interrupt():
        if not next(countdown):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), checkpoints(interrupt):
        block.update(with_vessels(shuttle(), capacity=70))
    block.update(shuttle())
    assert coefficients(block) == coefficients(build_model(shuttle()).mirp)
