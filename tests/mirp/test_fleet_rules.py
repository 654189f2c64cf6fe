"""Floors, draft, hire, redelivery and dockings, on instances small enough to work by hand."""

import random
from datetime import date

import pyomo.environ as pyo
import pytest

from pyomo_mirp import (
    Docking,
    FinalInventory,
    NoPlanError,
    Plan,
    Port,
    Vessel,
    Voyage,
    build_model,
    check_plan,
    evaluate_plan,
    solve,
)
from tests.mirp.instances import (
    FLEET_RULES,
    random_instance,
    shuttle,
    with_fleet_rules,
    with_port,
    with_vessels,
)
from tests.mirp.test_check import BEST, plan_of, rules_broken
from tests.mirp.test_model import FORMULATIONS, optimum, solved

# Without the reward, Ada sells 100 at 3 and pays 32 for the voyage and two berths: 268.
PLAIN = shuttle(end_reward=False)


def shallow(instance, port, max_draft, **changes):
    """Each 25 aboard put Ada one deeper, from 4 to 8."""
    return with_port(
        with_vessels(instance, empty_draft=4, full_draft=8, **changes), port, max_draft=max_draft
    )


def by_way_of_a_lock(max_draft):
    lock = Port(name="Lock", kind="consumption", capacity=0, initial_inventory=0, max_rate=0, max_amount=0)
    voyages = [
        Voyage(origin="Mine", destination="Lock", time=1, cost=10),
        Voyage(origin="Lock", destination="Mill", time=1, cost=10),
    ]
    return shallow(PLAIN.replace(ports=[*PLAIN.ports, lock], voyages=voyages), "Lock", max_draft)


BEA_IN_DOCK = Vessel(name="Bea", capacity=100, start_port="Mill", dockings=[Docking("Mill", 1, 5)])

BY_HAND = {
    # By period 3, the last in which Ada can leave, the Mine has made 90.
    "hard floor": (with_port(PLAIN, "Mine", min_inventory=100), 270 - 32),
    "floor that varies": (with_port(PLAIN, "Mine", min_inventory=[0, 0, 0, 0, 200]), 150 - 32),
    "floor that no ship reaches in time": (with_port(PLAIN, "Mill", min_inventory=61), None),
    "soft floor that pays to break": (
        with_port(PLAIN, "Mine", min_inventory=100, min_inventory_penalty=0.5),
        268 - 0.5 * 10,
    ),
    "soft floor that pays to keep": (
        with_port(PLAIN, "Mine", min_inventory=100, min_inventory_penalty=4),
        238,
    ),
    "soft floor until the ship comes": (
        with_port(PLAIN, "Mill", min_inventory=100, min_inventory_penalty=1),
        268 - 2 * 40,
    ),
    "soft floor above an empty tank": (
        with_port(PLAIN, "Mill", min_rate=40, max_rate=40, min_inventory=10, min_inventory_penalty=1),
        None,
    ),
    "draft on arrival": (shallow(PLAIN, "Mill", 7), 225 - 32),
    "draft on departure": (shallow(PLAIN, "Mine", 7), 225 - 32),
    "draft at the end": (shallow(shuttle(), "Mine", 7), (225 - 32) + (225 - 27 - 25)),
    "draft in passing": (by_way_of_a_lock(6), 150 - 32),
    "too deep when empty": (shallow(PLAIN, "Mill", 3.9), 0),
    "too deep to start": (shallow(PLAIN, "Mill", 7, start_port="Mill", initial_cargo=76), 0),
    "just afloat at the start, and back with as much": (
        shallow(PLAIN, "Mill", 7, start_port="Mill", initial_cargo=75),
        (225 - 7) + (225 - 32 - 20),
    ),
    "too deep to leave full": (shallow(PLAIN.replace(full_or_empty_departures=True), "Mine", 7), 0),
    "hire": (with_vessels(PLAIN, hire=10), 268 - 3 * 10),
    "hire from a later start": (with_vessels(PLAIN, hire=10, start_period=3), 268 - 3 * 10),
    "hire to the horizon": (with_vessels(shuttle(), hire=10), 516 - 5 * 10),
    "hire that does not pay": (with_vessels(PLAIN, hire=90), 0),
    "end period": (with_vessels(shuttle(), end_period=4), 268),
    "end period before any sale": (with_vessels(shuttle(), end_period=2), 0),
    "end port": (with_vessels(PLAIN, end_port="Mine"), 268 - 20),
    "end port and period": (with_vessels(PLAIN, end_port="Mine", end_period=4), 0),
    "end port out of reach": (with_vessels(PLAIN, end_port="Mill", end_period=2), 0),
    "docking with cargo aboard": (with_vessels(shuttle(), hire=1, dockings=[Docking("Mill", 3, 4)]), 268 - 5),
    "docking that leaves no time": (with_vessels(PLAIN, hire=10, dockings=[Docking("Mine", 1, 3)]), -30),
    "docking to sail back for": (with_vessels(PLAIN, dockings=[Docking("Mine", 5, 9)]), 268 - 20),
    "docking after the horizon": (with_vessels(PLAIN, hire=90, dockings=[Docking("Mine", 6, 9)]), 0),
    "docking takes no berth": (PLAIN.replace(vessels=[*PLAIN.vessels, BEA_IN_DOCK]), 268),
}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("case", BY_HAND)
def test_each_formulation_finds_the_optimum_worked_out_by_hand(case, formulation):
    instance, profit = BY_HAND[case]
    assert optimum(instance, formulation) == pytest.approx(profit, abs=1e-4)


@pytest.mark.parametrize("case", BY_HAND)
def test_the_planner_finds_the_optimum_worked_out_by_hand(case):
    instance, profit = BY_HAND[case]
    settings = {"time_limit": 600, "threads": 1, "options": {"backend": "local"}}
    if profit is None:
        with pytest.raises(NoPlanError, match="proven"):
            solve(instance, **settings)
    else:
        plan = solve(instance, **settings)
        assert check_plan(instance, plan) == []
        assert (plan.status, plan.profit) == ("optimal", pytest.approx(profit, abs=1e-4))


@pytest.mark.parametrize("rule", FLEET_RULES)
def test_the_formulations_agree_on_each_rule_alone(rule):
    changed = 0
    for seed in range(200, 206):
        plain = random_instance(seed)
        instance = with_fleet_rules(plain, [rule], seed)
        flow = optimum(instance, "flow")
        assert optimum(instance, FORMULATIONS[1 + seed % 2]) == pytest.approx(flow, abs=1e-3)
        changed = changed or flow != pytest.approx(optimum(plain, "flow"), abs=1e-3)
    assert changed


@pytest.mark.parametrize(
    ("instance", "rules"),
    [
        (with_port(shuttle(), "Mine", min_inventory=31), ["inventory"]),
        (with_port(shuttle(), "Mine", min_inventory=30), []),
        (shallow(shuttle(), "Mill", 7.99), ["draft"]),
        (shallow(shuttle(), "Mine", 7.99), ["draft", "draft"]),
        (shallow(shuttle(), "Mine", 8), []),
        (with_port(shuttle(), "Mine", max_draft=1), []),
        (with_vessels(shuttle(), end_period=4), ["end_period"]),
        (with_vessels(shuttle(), end_port="Mill"), ["end_port"]),
        (with_vessels(shuttle(), end_period=5, end_port="Mine"), []),
        (with_vessels(shuttle(), dockings=[Docking("Mill", 3, 3)]), ["docking"]),
        (with_vessels(shuttle(), dockings=[Docking("Mine", 2, 4)]), ["docking"]),
    ],
)
def test_the_checker_names_the_rule(instance, rules):
    assert rules_broken(instance, BEST) == rules


def test_an_unused_vessel_pays_and_owes_nothing_unless_it_docks():
    instance = shallow(shuttle(), "Mine", 1, hire=10, end_port="Mill", end_period=2)
    assert rules_broken(instance, [], profit=0) == []
    assert rules_broken(with_vessels(shuttle(), dockings=[Docking("Mine", 2, 2)]), []) == ["docking"]


def test_one_stay_aground_is_one_violation():
    assert rules_broken(shallow(shuttle(), "Mine", 3), [("Mine", t, 0) for t in (1, 2, 3)]) == ["draft"]


def test_hire_and_the_penalty_are_parts_of_profit():
    instance = with_port(with_vessels(shuttle(), hire=2), "Mill", min_inventory=70, min_inventory_penalty=3)
    evaluation = evaluate_plan(instance, plan_of(BEST))
    assert (evaluation.parts.hire, evaluation.parts.min_inventory_penalty) == (10, 60)
    assert (evaluation.profit, evaluation.violations) == (446, [])


def test_messages_give_dates():
    instance = with_port(shuttle(start_date=date(2027, 2, 27)), "Mill", min_rate=10, min_inventory=35)
    late, low = check_plan(instance, plan_of([("Mine", 1, 0), ("Mill", 4, 0)]))
    assert str(low) == "Mill on 1 Mar 2027 (period 3): it runs low: inventory 30, min_inventory 35"
    assert str(late).startswith(
        "Ada at Mine on 27 Feb 2027 (period 1): its next stop at Mill must be on 1 Mar 2027 (period 3), "
        "not 2 Mar 2027 (period 4)"
    )


def test_the_checker_s_rates_are_as_good_as_a_solver_s():
    """A soft floor pulls the stock up, and a soft final maximum pulls it down."""
    feasible = 0
    for seed in range(60):
        draw = random.Random(seed)

        def series(low, high, draw=draw):
            return [draw.randint(low, high) for _ in range(7)]

        port = Port(
            name="P",
            kind=draw.choice(["production", "consumption"]),
            capacity=series(70, 100),
            initial_inventory=draw.randint(30, 70),
            min_rate=series(0, 5),
            max_rate=series(5, 25),
            max_amount=0,
            min_inventory=series(0, 70 if seed % 4 else 40),
            min_inventory_penalty=draw.choice([0.4, 1, 2]) if seed % 4 else None,
            final_inventory=FinalInventory(minimum=5, maximum=40, penalty=draw.choice([None, 0, 1, 2.5, 5]))
            if seed % 4 == 0
            else FinalInventory(maximum=draw.randint(0, 50), penalty=draw.choice([None, 0, 1, 2.5, 5])),
        )
        instance = shuttle(periods=7, ports=[port], vessels=[], voyages=[])
        best, evaluation = solved(build_model(instance), "flow"), evaluate_plan(instance, Plan(routes={}))
        assert (best is None) == bool(evaluation.violations), seed
        if best is not None:
            assert evaluation.profit == pytest.approx(best, abs=1e-6), seed
            feasible += 1
    assert 30 < feasible < 60


@pytest.mark.parametrize("seed", range(12))
def test_the_rounding_rows_cut_off_no_plan_above_a_floor(seed):
    instance = with_fleet_rules(random_instance(seed), ["hard_floor", "draft"], seed)
    model, plain = build_model(instance), build_model(instance)
    plain.mirp.rounded_room.deactivate()
    plain.mirp.rounded_need.deactivate()
    assert solved(model, "flow") == pytest.approx(solved(plain, "flow"), abs=1e-3)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_rules_that_do_not_bind_add_nothing_to_the_model(formulation):
    loose = with_port(shallow(shuttle(), "Mill", 8, end_period=5), "Mine", min_inventory_penalty=2)
    plain, model = build_model(shuttle(), formulation), build_model(loose, formulation)
    for kind in (pyo.Var, pyo.Constraint):
        names = [[part.name for part in m.component_data_objects(kind)] for m in (plain, model)]
        assert names[0] == names[1]


def docked(*dockings, instance=PLAIN, **changes):
    return with_vessels(instance, dockings=[Docking(*docking) for docking in dockings], **changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: with_port(PLAIN, "Mill", min_inventory=201),
            "'Mill': min_inventory 201 is above capacity 200",
        ),
        (lambda: with_port(PLAIN, "Mill", min_inventory=[0, 201, 0, 0, 0]), "above capacity 200 in period 2"),
        (lambda: with_port(PLAIN, "Mill", min_inventory=[1, 2]), "min_inventory of port 'Mill' has 2 values"),
        (
            lambda: with_port(PLAIN, "Mill", min_inventory=9, final_inventory=FinalInventory(maximum=8)),
            "'Mill': min_inventory 9 is above the final inventory's maximum 8",
        ),
        (lambda: with_vessels(PLAIN, empty_draft=4), "'Ada': empty_draft needs a full_draft"),
        (lambda: with_vessels(PLAIN, full_draft=4), "'Ada': full_draft needs an empty_draft"),
        (
            lambda: with_vessels(PLAIN, empty_draft=5, full_draft=4),
            "'Ada': empty_draft 5 is above full_draft",
        ),
        (lambda: with_vessels(PLAIN, hire=-1), "hire"),
        (lambda: with_vessels(PLAIN, start_period=3, end_period=2), "'Ada': end_period 2 is before"),
        (lambda: with_vessels(PLAIN, end_port="Moon"), "end_port of vessel 'Ada' is 'Moon'"),
        (
            lambda: with_vessels(PLAIN, required=True, end_port="Mill", end_period=2),
            "'Ada': it must sail, but its end_port 'Mill' cannot be reached by period 2",
        ),
        (lambda: shallow(PLAIN, "Mine", 7, required=True, initial_cargo=76), "'Ada': .* too deep .* 'Mine'"),
        (lambda: Docking("Mill", 4, 3), "last_period 3 is before first_period 4"),
        (lambda: docked(("Moon", 3, 3)), "'Ada' has a docking at 'Moon'"),
        (lambda: docked(("Mine", 3, 4), ("Mine", 1, 3)), "'Ada': its dockings .* overlap"),
        (lambda: docked(("Mine", 1, 2), start_period=2), "'Ada': .* begins before start_period 2"),
        (lambda: docked(("Mine", 1, 3), end_period=2), "'Ada': .* ends after end_period 2"),
        (lambda: docked(("Mill", 2, 3)), "'Ada': .* cannot be reached: .* before period 3"),
        (lambda: docked(("Mill", 4, 4), ("Mine", 1, 3)), "'Mill' in period 4 cannot be reached"),
        (lambda: docked(("Mill", 3, 3), instance=PLAIN.replace(voyages=[])), "no voyages"),
        (lambda: docked(("Mill", 3, 3), instance=by_way_of_a_lock(3)), "no voyages"),
        (lambda: docked(("Mill", 3, 3), instance=shallow(PLAIN, "Mill", 3)), "too deep"),
        (lambda: docked(("Mill", 3, 4), end_port="Mine"), "end_port 'Mine' cannot be reached by period 5"),
    ],
)
def test_contradictions_are_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_docking_takes_its_fields_in_order_or_by_name():
    assert Docking("Mill", 3, last_period=4) == Docking(port="Mill", first_period=3, last_period=4)
    with pytest.raises(TypeError, match="got 4 values"):
        Docking("Mill", 3, 4, 5)


def test_a_shorter_horizon_cuts_floors_and_keeps_dockings():
    instance = with_port(docked(("Mill", 3, 4), ("Mill", 5, 5)), "Mill", min_inventory=[1, 2, 3, 4, 5])
    short = instance.with_periods(1)
    assert (short.ports[1].min_inventory, short.vessels) == ((1,), instance.vessels)
